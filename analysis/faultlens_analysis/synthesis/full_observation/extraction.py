"""Turns a policy, which sees whole states, into a Mealy machine, which sees only the events that change.

A state of the machine is a *belief*: the set of MDP states that the changes so far allow. It has one member,
unless wear levels or coins are hidden. Where the members need different actions, the best on average wins.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.full_observation.mdp import ModuleMDP
from faultlens_analysis.synthesis.full_observation.state_reader import Branch, Choice, StateReader
from faultlens_analysis.synthesis.markov_automaton import FAILED, START
from faultlens_analysis.synthesis.mdp_solver import TIE, Policy
from faultlens_analysis.synthesis.mealy import Entry, MealyMachine, bits_of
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


class Extraction(NamedTuple):
    """The Mealy machine of a policy before minimisation, and how it departs from the default rule."""

    machine: MealyMachine
    departures: dict[int, list[Departure]]  # by gate, the likeliest first
    order: list[int]  # in which to list the claims
    suboptimal: bool  # the policy depends on something that the machine cannot see


class _Step(NamedTuple):
    picks: list[tuple[int, Choice]]  # for each state, the choice that it gets
    target: Belief


class Extractor:
    """Builds the machine by a subset construction."""

    def __init__(self, mdp: ModuleMDP, policy: Policy, budget: Budget) -> None:
        self.mdp, self.policy, self.budget, self.reader = mdp, policy, budget, StateReader(mdp, policy)
        self.departures: dict[int, dict[object, Departure]] = defaultdict(dict)  # by gate and kind
        self.suboptimal = False
        self.values = np.minimum(policy.values, 1e200)
        if policy.gains is not None:
            self.values -= policy.gains.round(12) * 1e6 * np.abs(self.values).max()

    def _closure(self, states: Collection[int]) -> Belief:
        """These states, and all that follow them without a visible change."""

        def unobserved(state: int) -> list[int]:
            return [branch.choices[0].target for branch in self.reader.branches(state).get(0, ())]

        return frozenset(reachable(states, unobserved) - {FAILED})

    def _steps(self, belief: Belief) -> Iterator[tuple[int, _Step]]:
        seen = defaultdict[int, list[Branch]](list)
        for state in belief:
            for events, branches in self.reader.branches(state).items():
                seen[events] += branches
        seen.pop(0, None)
        for events, branches in seen.items():
            choices = self._common_choices(branches)
            # Where the event is a don't-care, it may still fail, with no effect.
            idle = [
                each
                for each in belief
                if len(belief) > 1 and events.bit_count() == 1 and self._dont_cares(each) & events
            ]
            picks = [(branch.source, choice) for branch, choice in zip(branches, choices, strict=True)]
            for branch, choice in zip(branches, choices, strict=True):
                self._note_departures(events, branch, choice)
            yield events, _Step(picks, self._closure([choice.target for choice in choices] + idle))

    def _dont_cares(self, state: int) -> int:
        """The events that are down for good or don't-cares in a state. None unless it is Markovian."""
        if not self.mdp.markovian[state]:
            return 0
        return self.reader.status(state).down & self.reader.events & self.reader.irreversible

    def _common_choices(self, branches: list[Branch]) -> list[Choice]:
        """One choice for each branch, such that one list of actions brings about all of them."""
        wanted = [branch.choices[0] for branch in branches]
        together = reduce(or_, [choice.taken for choice in wanted])
        if all(choice.taken == together & choice.offered for choice in wanted):
            return wanted
        best, most = wanted, None
        weights = [each.weight for each in branches]
        weights = weights if any(weights) else [1.0] * len(branches)
        for actions in dict.fromkeys(choice.taken for branch in branches for choice in branch.choices):
            choices = [next((o for o in b.choices if o.taken == actions & o.offered), None) for b in branches]
            found = [choice for choice in choices if choice is not None]
            if len(found) == len(branches):
                value = float(self.values[[each.target for each in found]] @ weights)
                if most is None or value > most + TIE * abs(most):
                    best, most = found, value
        self.suboptimal |= any(
            branch.weight and (most is None or choice is not branch.choices[0])
            for branch, choice in zip(branches, best, strict=True)
        )
        return best

    def _note_departures(self, events: int, branch: Branch, choice: Choice) -> None:
        for gate, claims in self.reader.of_gate.items() if choice is not branch.default else ():
            own = claims | claims << self.reader.width
            taken, usual = choice.taken & own, branch.default.taken & own
            held_back = self.reader.held_back(branch.source, choice, gate)
            if taken != usual or held_back:
                kind = events, taken, usual, held_back
                known = self.departures[gate].get(kind)
                if known is None or branch.weight > known.weight:
                    on_primary = not self.reader.status(branch.source).held & claims
                    targets = choice.target, branch.default.target
                    self.departures[gate][kind] = Departure(
                        branch.weight, events, taken, usual, on_primary, *targets, held_back
                    )

    def _history(self, steps: dict[Belief, dict[int, _Step]], start: Belief) -> dict[Belief, tuple[int, int]]:
        """For each belief: what has failed for good on every path to it, and the claims declined on some."""
        found, queue, waiting = {start: (0, 0)}, [start], {start}
        for belief in queue:
            self.budget.check("extracting the automaton")
            waiting.remove(belief)
            known, passed = found[belief]
            for picks, target in steps[belief].values():
                failed = reduce(and_, [choice.changed for _, choice in picks]) & self.reader.irreversible
                old = found.get(target, (-1, 0))
                declined = reduce(
                    or_, [self.reader.passed_over(choice) for _, choice in picks if choice.offered], passed
                )
                new = (old[0] & (known | failed), old[1] | declined)
                if target and new != old:
                    found[target] = new
                    queue += [] if target in waiting else [target]
                    waiting.add(target)
        return found

    def run(self) -> Extraction:
        reader, start = self.reader, self._closure([START])
        steps: dict[Belief, dict[int, _Step]] = {}
        queue = [start]
        for belief in queue:
            if belief not in steps:
                self.budget.check(f"extracting an automaton of {len(steps):,} states", 12_000 * len(steps))
                steps[belief] = dict(self._steps(belief))
                queue += [step.target for step in steps[belief].values() if step.target]
        numbers = {belief: number for number, belief in enumerate(steps)}
        history = self._history(steps, start)
        machine: MealyMachine = []
        for belief, number in numbers.items():
            self.budget.check("extracting the automaton")
            row, (known, passed) = {}, history[belief]
            for events, (picks, target) in steps[belief].items():
                needed = reduce(or_, [choice.taken for _, choice in picks if choice.target != FAILED], 0)
                allowed = reduce(and_, [reader.harmless(*pick, known, passed) for pick in picks])
                row[events] = Entry(needed, needed | allowed, numbers[target] if target else None)
            for state in belief:
                if unsure := self._dont_cares(state) & ~known:
                    allowed = reader.harmless(state, Choice(0, 0, 0, state), known, passed)
                    for event in bits_of(unsure):
                        needed, before, following = row.get(1 << event, Entry(0, -1, number))
                        row[1 << event] = Entry(needed, needed | (before & allowed), following)
            machine.append(row)
        departures = {
            gate: sorted(cases.values(), key=lambda each: -each.weight)
            for gate, cases in self.departures.items()
        }
        return Extraction(machine, departures, reader.order, self.suboptimal)
