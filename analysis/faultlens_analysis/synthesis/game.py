"""The Markov automaton of a module whose spare gates wait for orders (Müller, chapter 4).

A *position* is the state after a wave. From it, chance takes a *branch*: a clock runs out, or the next
wave comes. The strategy then picks one of the branch's *options*, which leads to the next position.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Flags, Floats, Indices
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.batch import Batch
from faultlens_analysis.chain.clocks import Rates, fixed_period
from faultlens_analysis.chain.forgetting import Forgetting
from faultlens_analysis.chain.states import StateTable
from faultlens_analysis.chain.step import Stepper
from faultlens_analysis.chain.symmetry import Group, Sorter
from faultlens_analysis.net.nodes import Kind, Net
from faultlens_analysis.results import TooLarge, Unsupported
from faultlens_analysis.synthesis.options import Claim, claims_of, list_options

START, FAILED = 0, 1  # two positions that are no state

_BRANCHES_AT_ONCE = 2**13


class Module(NamedTuple):
    """A part of a tree that is solved by itself."""

    net: Net
    outputs: tuple[int, ...]
    planned: tuple[int, ...]
    events: frozenset[int]  # the nodes that a guard can name
    runs_on: bool  # after its outputs have failed, as they may be repaired

    @property
    def structure(self) -> tuple[object, ...]:
        """Equal for copies."""
        return (self.net.nodes, *self[1:])


@dataclass(frozen=True)
class Game:
    module: Module
    claims: list[Claim]
    states: StateTable  # of the positions from 2 on
    settled: Flags  # for each position: time passes there, so its branches have rates and not chances
    down: Flags  # (positions, outputs)
    sources: Indices  # for each branch, ascending
    weights: Floats
    branches: Indices  # for each option, ascending; the default rule's option comes first
    targets: Indices
    # For each option, rows of packed bits. An action is a claim, or after all those, the freeing of one.
    changed: np.ndarray  # the nodes that go down in the wave, then those that come up
    offered: np.ndarray
    taken: np.ndarray

    @property
    def size(self) -> int:
        return len(self.settled)

    @cached_property
    def firsts(self) -> Indices:
        """The first option of each branch."""
        return np.searchsorted(self.branches, np.arange(len(self.sources)))

    @cached_property
    def totals(self) -> Floats:
        return np.bincount(self.sources, self.weights, self.size).astype(float)


def explore(module: Module, most: int, budget: Budget, groups: Sequence[Group] = ()) -> Game:
    """With symmetry `groups`, the game has the right values, but no automaton can be read off it."""
    if any(map(fixed_period, module.net.nodes)):
        raise Unsupported("synthesis cannot weigh choices against ticks at fixed times")
    return _Builder(module, groups, budget).run(most)


class _Builder:
    def __init__(self, module: Module, groups: Sequence[Group], budget: Budget) -> None:
        net = module.net
        self.module, self.budget, self.sort = module, budget, Sorter(groups)
        self.stepper = Stepper(net, planned=module.planned)
        self.rates = Rates(net, self.stepper.clocks)
        # What fails in company, or more than once, changes what a guard sees. So it is never forgotten.
        kept = [reader for hold in net.of_kind(Kind.HOLD) for reader in net.readers[hold]]
        kept += [index for index in module.events if not net.nodes[index].steady]
        self.forget = Forgetting(net, [*module.outputs, *kept])
        self.table = StateTable(net)
        self.positions = [
            (np.zeros(2, bool), np.array([[False], [True]]).repeat(len(module.outputs), axis=1))
        ]
        self.branch_count = self.option_count = 0
        self.found: list[tuple[np.ndarray, ...]] = []

    def run(self, most: int) -> Game:
        cases, after = self.stepper.start(self.budget)
        self._branch(np.full(cases.states.size, START), cases.chance, cases.states, after)
        done, at_once = 0, max(16, _BRANCHES_AT_ONCE // max(len(self.stepper.clocks), 1))
        while done < len(self.table):
            memory = self.table.bytes + self.option_count * (150 + len(self.module.net.nodes) // 2)
            self.budget.check(f"exploring {len(self.table):,} states and their choices", memory)
            if len(self.table) > most:
                raise TooLarge(f"there are more than {most:,} states to choose in")
            numbers = np.arange(done, min(done + at_once, len(self.table)))
            self._expand(numbers)
            done += len(numbers)
        arrays = [
            np.concatenate(each) for rows in (self.positions, self.found) for each in zip(*rows, strict=True)
        ]
        return Game(self.module, claims_of(self.module.net, self.module.planned), self.table, *arrays)

    def _expand(self, numbers: Indices) -> None:
        stepper, states = self.stepper, self.table.states(numbers)
        resting = stepper.at_rest(states)
        rates = self.rates(states) * resting
        rows, columns = rates.nonzero()
        before = states.take(columns)
        after = stepper.clocks.advanced(before, rows, np.arange(len(columns)))
        allowed = np.arange(len(columns))
        if stepper.wiring.restrictions:
            allowed = (
                ~(stepper.wave(before, after.copy()).forbidden & stepper.clocks.blockable[rows])
            ).nonzero()[0]
        parts = [(columns[allowed], rates[rows, columns][allowed], before.take(allowed), after.take(allowed))]
        if len(busy := (~resting).nonzero()[0]):
            cases = stepper.toss(stepper.cases(states.take(busy)), self.budget)
            flips = stepper.next_flips(cases.states)
            moving = np.logical_or.reduce(flips)
            going, served = (
                cases.take(moving.nonzero()[0]),
                stepper.serve(cases.take((~moving).nonzero()[0]), self.budget),
            )
            following = stepper.flipped(going.states, stepper.switches, flips[:, moving])
            parts.append((busy[going.origin], going.chance, going.states, following))
            parts.append((busy[served.origin], served.chance, served.states, served.states))
        places, weights, befores, afters = zip(*parts, strict=True)
        order = np.argsort(sources := np.concatenate(places), kind="stable")
        before, after = Batch.joined(befores).take(order), Batch.joined(afters).take(order)
        self._branch(numbers[sources[order]] + 2, np.concatenate(weights)[order], before, after)

    def _branch(self, sources: Indices, weights: Floats, before: Batch, changed: Batch) -> None:
        branches, after, offered, taken = list_options(self.stepper, before, changed, self.budget)
        was = before.down[:, branches]
        bits = [np.concatenate((after.down & ~was, was & ~after.down)), offered, taken]
        packed = [np.packbits(each.T, axis=1, bitorder="little") for each in bits]
        self.found.append((sources, weights, branches + self.branch_count, self._enter(after), *packed))
        self.branch_count += len(sources)
        self.option_count += len(branches)

    def _enter(self, states: Batch) -> Indices:
        targets, outputs = np.full(states.size, FAILED), list(self.module.outputs)
        going = ~states.down[outputs].all(axis=0) | self.module.runs_on
        resting = self.stepper.at_rest(states)
        for settled in (True, False):
            columns = (going & (resting == settled)).nonzero()[0]
            if not len(columns):
                continue
            some = states.take(columns)
            if settled:
                self.forget(some)
            alive = ~(some.down[outputs] & some.fixed[outputs]).all(axis=0)
            cells = some.packed()[:, alive]
            self.sort(cells)
            numbers, fresh = self.table.number(cells)
            targets[columns[alive]] = numbers + 2
            self.positions.append((np.full(len(fresh), settled), (cells[outputs][:, fresh] & 1).T != 0))
        return targets
