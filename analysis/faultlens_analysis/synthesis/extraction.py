"""Turns a scheduler, which sees whole states, into a machine that sees only which events fail.

A state of the machine is the set of positions that the failures so far allow: one, unless wear levels
or coins are hidden. Where those positions want different claims, the best on average wins.

Sets of nodes and sets of claims are integers, with one bit for each.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache, reduce
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from faultlens_analysis.budget import Budget
from faultlens_analysis.net.nodes import Role
from faultlens_analysis.synthesis.game import FAILED, START, Game
from faultlens_analysis.synthesis.machine import Entry, Machine, bits_of
from faultlens_analysis.synthesis.scheduler import TIE, Scheduler
from faultlens_language.graphs import components, reachable

Belief = frozenset[int]


class Option(NamedTuple):
    taken: int
    offered: int
    fallen: int
    target: int


class Branch(NamedTuple):
    source: int
    weight: float
    options: list[Option]  # the scheduler's comes first


class Departure(NamedTuple):
    slot: int  # 0 leaves the gate failed
    instead_of: int
    at_first: bool  # it is the gate's primary that has failed


class _Step(NamedTuple):
    picks: list[tuple[int, Option]]  # for each position, the option that it gets
    target: Belief


def extract(
    game: Game, scheduler: Scheduler, events: Collection[int], budget: Budget
) -> tuple[Machine, dict[int, Departure]]:
    """The machine, and the likeliest way in which each gate departs from the default rule."""
    return _Extractor(game, scheduler, events, budget).run()


class _Extractor:
    def __init__(self, game: Game, scheduler: Scheduler, events: Collection[int], budget: Budget) -> None:
        self.game, self.scheduler, self.budget = game, scheduler, budget
        self.events = sum(1 << index for index in events)
        self.first_branch = np.searchsorted(game.sources, np.arange(len(game.settled) + 1)).tolist()
        self.first_option = np.searchsorted(game.branches, np.arange(len(game.sources) + 1))
        self.of_gate: dict[int, int] = defaultdict(int)
        self.of_spare: dict[int, int] = defaultdict(int)
        for bit, (gate, slot) in enumerate(game.claims):
            self.of_gate[gate] |= 1 << bit
            self.of_spare[game.net.nodes[gate].inputs[slot]] |= 1 << bit
        self.branches, self.state = cache(self._branches), cache(self._state)
        self.departures: dict[int, tuple[float, Departure]] = {}

    def _branches(self, position: int) -> dict[int, list[Branch]]:
        """By the set of events that fail in them."""
        game, found = self.game, defaultdict(list)
        low, high = self.first_branch[position : position + 2]
        edges = self.first_option[low : high + 1].tolist()
        span = slice(edges[0], edges[-1])
        columns = [
            [int.from_bytes(row, "little") for row in each[span]]
            for each in (game.taken, game.offered, game.fallen)
        ]
        options = [Option(*each) for each in zip(*columns, game.targets[span].tolist(), strict=True)]
        weights = (
            game.weights[low:high] / game.weights[low:high].sum() * (self.scheduler.visits[position] + 1e-30)
        )
        for place, (weight, best) in enumerate(
            zip(weights.tolist(), self.scheduler.chosen[low:high].tolist(), strict=True)
        ):
            own = options[edges[place] - edges[0] : edges[place + 1] - edges[0]]
            own.insert(0, own.pop(best - edges[place]))
            found[own[0].fallen & self.events].append(Branch(position, weight, own))
        return dict(found)

    def _state(self, position: int) -> tuple[int, int, dict[int, int]]:
        """The nodes that are down or forgotten, the claims whose spare is in use, and each gate's slot."""
        if position == START:
            down, memory = 0, [0] * len(self.game.net.nodes)
        else:
            state = self.game.states.states(np.array([position - 2]))
            down = int.from_bytes(np.packbits(state.down[:, 0], bitorder="little"), "little")
            memory = state.memory[:, 0].tolist()
        nodes, slots = self.game.net.nodes, {gate: memory[gate] for gate in self.of_gate}
        users = {
            link.target
            for gate in slots
            for pool in nodes[gate].linked(Role.POOL)
            for link in nodes[pool.target].links
        }
        used = [nodes[gate].inputs[memory[gate]] for gate in {*slots, *users} if not down >> gate & 1]
        return down, reduce(or_, [self.of_spare.get(spare, 0) for spare in used], 0), slots

    def _closed(self, positions: Collection[int]) -> Belief:
        def unseen(position: int) -> list[int]:
            return [branch.options[0].target for branch in self.branches(position).get(0, ())]

        return frozenset(reachable(positions, unseen) - {FAILED})

    def _steps(self, belief: Belief) -> Iterator[tuple[int, _Step]]:
        seen = defaultdict[int, list[Branch]](list)
        for position in belief:
            for events, branches in self.branches(position).items():
                seen[events] += branches
        seen.pop(0, None)
        for events, branches in seen.items():
            options = self._agreed(branches)
            # Where the event is forgotten, it may still fail, and nothing comes of it.
            idle = [p for p in belief if len(belief) > 1 and self.game.settled[p] and self._forgot(p, events)]
            picks = [(branch.source, option) for branch, option in zip(branches, options, strict=True)]
            for branch, option in zip(branches, options, strict=True):
                self._note_departures(branch, option)
            yield events, _Step(picks, self._closed([option.target for option in options] + idle))

    def _forgot(self, position: int, events: int) -> bool:
        return events & (events - 1) == 0 and bool(self.state(position)[0] & events)

    def _agreed(self, branches: list[Branch]) -> list[Option]:
        """One option for each branch, such that one list of claims brings about all of them."""
        if len(branches) == 1:
            return branches[0].options[:1]
        best, most = [branch.options[0] for branch in branches], -1.0
        for claims in dict.fromkeys(option.taken for branch in branches for option in branch.options):
            options = [next((o for o in b.options if o.taken == claims & o.offered), None) for b in branches]
            found = [option for option in options if option is not None]
            if len(found) == len(branches):
                values = self.scheduler.values[[option.target for option in found]]
                worth = float(np.minimum(values, 1e200) @ [branch.weight for branch in branches])
                if worth > most * (1 + TIE):
                    best, most = found, worth
        return best

    def _note_departures(self, branch: Branch, option: Option) -> None:
        for gate, own in self.of_gate.items() if option.offered else ():
            offered, taken = option.offered & own, option.taken & own
            if taken != offered & -offered and branch.weight > self.departures.get(gate, (0,))[0]:
                slot, default = (
                    self.game.claims[x.bit_length() - 1][1] if x else 0 for x in (taken, offered & -offered)
                )
                at_first = self.state(branch.source)[2][gate] == 0
                self.departures[gate] = (branch.weight, Departure(slot, default, at_first))

    def run(self) -> tuple[Machine, dict[int, Departure]]:
        start = self._closed([START])
        steps: dict[Belief, dict[int, _Step]] = {}
        queue = [start]
        for belief in queue:
            if belief not in steps:
                self.budget.check(f"extracting an automaton of {len(steps):,} states", 12_000 * len(steps))
                steps[belief] = dict(self._steps(belief))
                queue += [step.target for step in steps[belief].values() if step.target]
        numbers = {belief: number for number, belief in enumerate(steps)}
        order = components(
            [start], lambda belief: [step.target for step in steps[belief].values() if step.target]
        )
        # What has gone down on every path to a state, and the claims that were passed over on some path.
        surely, declined = {start: 0}, defaultdict[Belief, int](int)
        machine: Machine = [{} for _ in steps]
        for belief in (
            belief for group in reversed(order) for belief in sorted(group, key=numbers.__getitem__)
        ):
            self.budget.check("extracting the automaton")
            row, known, passed = machine[numbers[belief]], surely[belief], declined[belief]
            for events, (picks, target) in steps[belief].items():
                needed = reduce(or_, [option.taken for _, option in picks])
                allowed = reduce(and_, [self._harmless(*pick, known, passed) for pick in picks])
                row[events] = Entry(needed, needed | allowed, numbers[target] if target else None)
                if target:
                    fallen = reduce(and_, [option.fallen for _, option in picks])
                    surely[target] = surely.get(target, -1) & (known | fallen)
                    declined[target] |= reduce(
                        or_, [self._passed_over(option) for _, option in picks], passed
                    )
            for position in (position for position in belief if self.game.settled[position]):
                allowed = self._harmless(position, Option(0, 0, 0, position), known, passed)
                for event in bits_of(self.state(position)[0] & self.events & ~known):
                    needed, before, target_number = row.get(1 << event, Entry(0, -1, numbers[belief]))
                    row[1 << event] = Entry(needed, needed | (before & allowed), target_number)
        return machine, {gate: departure for gate, (_, departure) in self.departures.items()}

    def _passed_over(self, option: Option) -> int:
        failed = [own for own in self.of_gate.values() if option.offered & own and not option.taken & own]
        return option.offered & reduce(or_, failed, 0)

    def _harmless(self, position: int, option: Option, known: int, passed: int) -> int:
        """The claims that would change nothing here, or nothing that matters."""
        if option.target == FAILED:
            return ~passed
        down, harmless, _ = self.state(position)
        for gate, own in self.of_gate.items():
            if (down | option.fallen) >> gate & 1:
                harmless |= own & ~passed & ~option.offered
        for spare, claims in self.of_spare.items():
            if (known | option.fallen) >> spare & 1:
                harmless |= claims
        return harmless
