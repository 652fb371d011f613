"""Turns a scheduler, which sees whole states, into a machine that sees only which events change.

A state of the machine is a *belief*: the positions that the changes so far allow. That is one, unless wear
levels or coins are hidden. Where those positions want different actions, the best on average wins.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.game import Game
from faultlens_analysis.synthesis.markov_automaton import FAILED, START
from faultlens_analysis.synthesis.mealy import Entry, Machine, bits_of
from faultlens_analysis.synthesis.positions import Branch, Option, Positions
from faultlens_analysis.synthesis.scheduler import TIE, Scheduler
from faultlens_language.base.graphs import reachable

Belief = frozenset[int]


class Departure(NamedTuple):
    """A case in which a gate does something else than the default rule."""

    weight: float  # of its branch
    events: int
    taken: int  # the gate's own actions
    instead_of: int
    on_primary: bool
    target: int
    default_target: int
    held_back: int  # its claims on the free spares beside which it stays down


class Extract(NamedTuple):
    machine: Machine
    facts: list[tuple[int, int]]  # for each state: the claims in force, and the events that are down
    departures: dict[
        int, list[Departure]
    ]  # by gate: its likeliest, and one for each spare that it holds back
    order: list[int]  # in which to list the claims
    compromised: bool  # something that the scheduler goes by is hidden from the machine


class _Step(NamedTuple):
    picks: list[tuple[int, Option]]  # for each position, the option that it gets
    target: Belief


def extract(game: Game, scheduler: Scheduler, budget: Budget) -> Extract:
    return _Extractor(game, scheduler, budget).run()


class _Extractor:
    def __init__(self, game: Game, scheduler: Scheduler, budget: Budget) -> None:
        self.game, self.scheduler, self.budget, self.at = game, scheduler, budget, Positions(game, scheduler)
        self.departures: dict[int, dict[int, Departure]] = defaultdict(dict)  # by gate and `held_back`
        self.compromised = False
        self.worth = np.minimum(scheduler.values, 1e200)
        if scheduler.gains is not None:
            self.worth -= scheduler.gains.round(12) * 1e6 * np.abs(self.worth).max()

    def _closed(self, positions: Collection[int]) -> Belief:
        def unseen(position: int) -> list[int]:
            return [branch.options[0].target for branch in self.at.branches(position).get(0, ())]

        return frozenset(reachable(positions, unseen) - {FAILED})

    def _steps(self, belief: Belief) -> Iterator[tuple[int, _Step]]:
        seen = defaultdict[int, list[Branch]](list)
        for position in belief:
            for events, branches in self.at.branches(position).items():
                seen[events] += branches
        seen.pop(0, None)
        for events, branches in seen.items():
            options = self._agreed(branches)
            # Where the event is forgotten, it may still fail, and nothing comes of it.
            idle = [
                each
                for each in belief
                if len(belief) > 1 and events.bit_count() == 1 and self._forgotten(each) & events
            ]
            picks = [(branch.source, option) for branch, option in zip(branches, options, strict=True)]
            for branch, option in zip(branches, options, strict=True):
                self._note_departures(events, branch, option)
            yield events, _Step(picks, self._closed([option.target for option in options] + idle))

    def _forgotten(self, position: int) -> int:
        """The events that are either down for good or forgotten, in a position where time passes."""
        return (
            self.at.state(position).down & self.at.events & self.at.steady
            if self.game.settled[position]
            else 0
        )

    def _agreed(self, branches: list[Branch]) -> list[Option]:
        """One option for each branch, such that one list of actions brings about all of them."""
        wanted = [branch.options[0] for branch in branches]
        together = reduce(or_, [option.taken for option in wanted])
        if all(option.taken == together & option.offered for option in wanted):
            return wanted
        best, most = wanted, None
        weights = [each.weight for each in branches]
        weights = weights if any(weights) else [1.0] * len(branches)
        for actions in dict.fromkeys(option.taken for branch in branches for option in branch.options):
            options = [next((o for o in b.options if o.taken == actions & o.offered), None) for b in branches]
            found = [option for option in options if option is not None]
            if len(found) == len(branches):
                worth = float(self.worth[[each.target for each in found]] @ weights)
                if most is None or worth > most + TIE * abs(most):
                    best, most = found, worth
        self.compromised |= any(
            branch.weight and (most is None or option is not branch.options[0])
            for branch, option in zip(branches, best, strict=True)
        )
        return best

    def _note_departures(self, events: int, branch: Branch, option: Option) -> None:
        for gate, claims in self.at.of_gate.items() if option is not branch.default else ():
            own = claims | claims << self.at.width
            taken, usual = option.taken & own, branch.default.taken & own
            held_back = self.at.held_back(branch.source, option, gate)
            if taken != usual or held_back:
                known = self.departures[gate].get(held_back)
                if known is None or branch.weight > known.weight:
                    on_primary = not self.at.state(branch.source).held & claims
                    targets = option.target, branch.default.target
                    self.departures[gate][held_back] = Departure(
                        branch.weight, events, taken, usual, on_primary, *targets, held_back
                    )

    def _history(self, steps: dict[Belief, dict[int, _Step]], start: Belief) -> dict[Belief, tuple[int, int]]:
        """What has gone down for good on every path to each belief, and what was passed over on some."""
        found, queue, waiting = {start: (0, 0)}, [start], {start}
        for belief in queue:
            self.budget.check("extracting the automaton")
            waiting.remove(belief)
            known, passed = found[belief]
            for picks, target in steps[belief].values():
                fallen = reduce(and_, [option.changed for _, option in picks]) & self.at.steady
                old = found.get(target, (-1, 0))
                declined = reduce(
                    or_, [self.at.passed_over(option) for _, option in picks if option.offered], passed
                )
                new = (old[0] & (known | fallen), old[1] | declined)
                if target and new != old:
                    found[target] = new
                    queue += [target] * (target not in waiting)
                    waiting.add(target)
        return found

    def run(self) -> Extract:
        at, start = self.at, self._closed([START])
        steps: dict[Belief, dict[int, _Step]] = {}
        queue = [start]
        for belief in queue:
            if belief not in steps:
                self.budget.check(f"extracting an automaton of {len(steps):,} states", 12_000 * len(steps))
                steps[belief] = dict(self._steps(belief))
                queue += [step.target for step in steps[belief].values() if step.target]
        numbers, history = (
            {belief: number for number, belief in enumerate(steps)},
            self._history(steps, start),
        )
        machine: Machine = []
        facts = []
        for belief, number in numbers.items():
            self.budget.check("extracting the automaton")
            row, (known, passed) = {}, history[belief]
            for events, (picks, target) in steps[belief].items():
                needed = reduce(or_, [option.taken for _, option in picks if option.target != FAILED], 0)
                allowed = reduce(and_, [at.harmless(*pick, known, passed) for pick in picks])
                row[events] = Entry(needed, needed | allowed, numbers[target] if target else None)
            for position in belief:
                if unsure := self._forgotten(position) & ~known:
                    allowed = at.harmless(position, Option(0, 0, 0, position), known, passed)
                    for event in bits_of(unsure):
                        needed, before, following = row.get(1 << event, Entry(0, -1, number))
                        row[1 << event] = Entry(needed, needed | (before & allowed), following)
            machine.append(row)
            states = [at.state(position) for position in belief]
            down = reduce(and_, [known | (state.down & ~state.fixed) for state in states], at.events)
            facts.append((reduce(and_, [state.held for state in states], -1), down))
        departures = {gate: _telling(cases.values()) for gate, cases in self.departures.items()}
        return Extract(machine, facts, departures, at.order, self.compromised)


def _telling(cases: Collection[Departure]) -> list[Departure]:
    """The likeliest, unless it is a contingency, and the likeliest in which each spare is held back."""
    found, named = list[Departure](), 0
    for case in sorted(cases, key=lambda each: -each.weight):
        if case.held_back & ~named or (case.weight and not found):
            found.append(case)
            named |= case.held_back
    return found
