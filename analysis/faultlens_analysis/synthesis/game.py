"""The Markov automaton of a tree whose spare gates wait for orders (Müller, chapter 4).

A *position* is the state after a wave. From it, chance takes a *branch*: a clock runs out, or the next
wave comes. The strategy then picks one of the branch's *options*, which leads to the next position.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from faultlens_analysis.arrays import Flags, Floats, Indices
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.batch import Batch
from faultlens_analysis.chain.clocks import Rates
from faultlens_analysis.chain.forgetting import Forgetting
from faultlens_analysis.chain.states import StateTable
from faultlens_analysis.chain.step import Stepper
from faultlens_analysis.chain.wave import BY_DEFAULT
from faultlens_analysis.net.nodes import Kind, Net

START, FAILED = 0, 1  # two positions that are no state

_BRANCHES_AT_ONCE = 2**14


@dataclass(frozen=True)
class Game:
    net: Net
    claims: list[tuple[int, int]]  # every gate and slot; the bits of `offered` and `taken` follow this
    states: StateTable  # of the positions from 2 on
    settled: Flags  # for each position: time passes there, so its branches have rates and not chances
    sources: Indices  # for each branch, ascending
    weights: Floats
    branches: Indices  # for each option, ascending; the default rule's option comes first
    targets: Indices
    # For each option, rows of packed bits.
    fallen: np.ndarray  # the nodes that go down in the wave
    offered: np.ndarray
    taken: np.ndarray


def explore(net: Net, root: int, planned: Sequence[int], budget: Budget) -> Game:
    return _Builder(net, root, planned, budget).run()


class _Builder:
    def __init__(self, net: Net, root: int, planned: Sequence[int], budget: Budget) -> None:
        self.net, self.root, self.planned, self.budget = net, root, list(planned), budget
        self.claims = [(gate, slot) for gate in planned for slot in range(1, len(net.nodes[gate].inputs))]
        self.stepper = Stepper(net, planned=planned)
        self.rates = Rates(net, self.stepper.clocks)
        # Dependents fail in company, which changes what a guard sees. So they are never forgotten.
        holds = net.of_kind(Kind.HOLD)
        self.forget = Forgetting(net, [root, *(reader for hold in holds for reader in net.readers[hold])])
        self.table = StateTable(net)
        self.settled = [np.zeros(2, bool)]
        self.branch_count = self.option_count = 0
        self.found: list[tuple[np.ndarray, ...]] = []

    def run(self) -> Game:
        stepper, budget = self.stepper, self.budget
        cases, after = stepper.start(budget)
        self._branch(np.full(cases.states.size, START), cases.chance, cases.states, after)
        done, at_once = 0, max(16, _BRANCHES_AT_ONCE // max(len(stepper.clocks), 1))
        while done < len(self.table):
            memory = self.table.bytes + self.option_count * (150 + len(self.net.nodes) // 4)
            budget.check(f"exploring {len(self.table):,} states and their choices", memory)
            numbers = np.arange(done, min(done + at_once, len(self.table)))
            self._expand(numbers)
            done += len(numbers)
        arrays = (np.concatenate(each) for each in zip(*self.found, strict=True))
        return Game(self.net, self.claims, self.table, np.concatenate(self.settled), *arrays)

    def _expand(self, numbers: Indices) -> None:
        stepper, states = self.stepper, self.table.states(numbers)
        resting = stepper.at_rest(states)
        rates = self.rates(states) * resting
        clocks, columns = rates.nonzero()
        before = states.take(columns)
        after, weights = (
            stepper.clocks.advanced(before, clocks, np.arange(len(columns))),
            rates[clocks, columns],
        )
        if not resting.all():
            busy = (~resting).nonzero()[0]
            cases = stepper.toss(stepper.cases(states.take(busy)), self.budget)
            following = stepper.flipped(cases.states, stepper.switches, stepper.next_flips(cases.states))
            columns, weights = (
                np.concatenate((columns, busy[cases.origin])),
                np.concatenate((weights, cases.chance)),
            )
            before, after = Batch.joined([before, cases.states]), Batch.joined([after, following])
        order = np.argsort(columns, kind="stable")
        self._branch(numbers[columns[order]] + 2, weights[order], before.take(order), after.take(order))

    def _branch(self, sources: Indices, weights: Floats, before: Batch, changed: Batch) -> None:
        """Repeats the wave for each way in which the planned gates can choose."""
        if self.stepper.wiring.restrictions:
            allowed = (~self.stepper.wave(before, changed.copy()).forbidden).nonzero()[0]
            sources, weights = sources[allowed], weights[allowed]
            before, changed = before.take(allowed), changed.take(allowed)
        branches, plans = np.arange(before.size), np.full((len(self.planned), before.size), BY_DEFAULT)
        after, offers = self._wave(before, changed, branches, plans)
        for row, gate in enumerate(self.planned):
            slots = [*range(1, len(self.net.nodes[gate].inputs)), 0]
            others = [(offers[gate][slot] & (after.memory[gate] != slot)).nonzero()[0] for slot in slots]
            if len(columns := np.concatenate(others)):
                self.budget.check(
                    "listing the choices", 12 * len(self.net.nodes) * (after.size + len(columns))
                )
                plan = plans[:, columns]
                plan[row] = np.repeat(slots, list(map(len, others)))
                more, offered = self._wave(before, changed, branches[columns], plan)
                branches, plans = np.concatenate((branches, branches[columns])), np.hstack((plans, plan))
                after = Batch.joined([after, more])
                offers = {each: np.hstack((offers[each], offered[each])) for each in offers}
        order = np.argsort(branches, kind="stable")
        branches, after = branches[order], after.take(order)
        offered_claims = np.array([offers[gate][slot][order] for gate, slot in self.claims])
        taken = np.array([after.memory[gate] == slot for gate, slot in self.claims]) & offered_claims
        bits = [after.down & ~before.down[:, branches], offered_claims, taken]
        packed = [np.packbits(each.T, axis=1, bitorder="little") for each in bits]
        self.found.append((sources, weights, branches + self.branch_count, self._enter(after), *packed))
        self.branch_count += len(sources)
        self.option_count += len(branches)

    def _wave(
        self, before: Batch, changed: Batch, columns: Indices, plans: Indices
    ) -> tuple[Batch, dict[int, Flags]]:
        after = changed.take(columns)
        wave = self.stepper.wave(before.take(columns), after, dict(zip(self.planned, plans, strict=True)))
        return after, {gate: np.array(offers) for gate, offers in wave.offers.items()}

    def _enter(self, states: Batch) -> Indices:
        targets = np.full(states.size, FAILED)
        going = ~states.down[self.root]
        resting = self.stepper.at_rest(states)
        for settled in (True, False):
            if len(columns := (going & (resting == settled)).nonzero()[0]):
                some = states.take(columns)
                if settled:
                    self.forget(some)
                numbers, fresh = self.table.number(some.packed())
                targets[columns] = numbers + 2
                self.settled.append(np.full(len(fresh), settled))
        return targets
