"""Follows an automaton through its module's POMDP, to find the rules that depart from the default.

Over reports, the default is that each gate takes its leftmost free spare at the nearest report.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.markov_automaton import START
from faultlens_analysis.synthesis.mealy import bits_of
from faultlens_analysis.synthesis.naming import spare_of
from faultlens_analysis.synthesis.partial_observation.actions import Actions
from faultlens_analysis.synthesis.partial_observation.beliefs import Cases
from faultlens_analysis.synthesis.partial_observation.heuristic_policies import heuristic_automata
from faultlens_analysis.synthesis.partial_observation.lookahead import Lookahead
from faultlens_analysis.synthesis.partial_observation.pomdp import ObservedModule
from faultlens_language.model.elements import Action, Automaton, Change, Model

_MOST_STEPS, _NEGLIGIBLE = 150, 1e-7  # beliefs that are followed, and a chance that is not

Guard = tuple[Change, ...]


@dataclass
class Departure:
    """A state and a report at which the automaton leaves the gates otherwise than the default would."""

    state: str
    guard: Guard
    actions: tuple[Action, ...]  # none if it has no such transition
    default: tuple[Action, ...]
    visits: float = 0  # how often it gets there while a claim can help; 0 if that is too rare to tell
    hopeless: bool = False  # it also gets there when nothing can help
    # For each gate, the visits at which a claim can bring it back, and at which it holds a spare in vain.
    in_need: dict[str, float] = field(default_factory=dict)
    in_vain: dict[str, float] = field(default_factory=dict)


def departures(
    model: Model, module: ObservedModule, lookahead: Lookahead, automaton: Automaton, budget: Budget
) -> list[Departure]:
    """The automaton's departures, the earliest first. A timeout is taken as able to come at any time."""
    return _Follower(model, module, lookahead, automaton).run(budget)


class _Follower:
    def __init__(
        self, model: Model, module: ObservedModule, lookahead: Lookahead, automaton: Automaton
    ) -> None:
        self._module, self._automaton, self._pomdp = module, automaton, lookahead.pomdp
        self._update, self._actions = lookahead.update, Actions(lookahead.pomdp, lookahead.values)
        names = module.net.names
        self._gates = [names[gate] for gate in module.gates]
        self._claims = [Action(names[each[0]], spare_of(model, module.net, each)) for each in module.claims]
        self._steps = {(each.source, frozenset(each.guard)): each for each in automaton.transitions}
        self._heard = {change.element for each in automaton.transitions for change in each.guard}
        self._defaults = [
            step for each in heuristic_automata(model, self._gates) for step in each.transitions
        ]
        self._rules: dict[tuple[str, frozenset[Change]], Departure] = {}
        self._departing: set[tuple[str, frozenset[Change]]] = set()
        self._waiting: dict[str, Cases] = {}  # the reports that are still to be followed from each state

    def run(self, budget: Budget) -> list[Departure]:
        self._wait(self._automaton.initial, np.eye(1, self._pomdp.size, START)[0])
        for _ in range(_MOST_STEPS):
            masses = {state: float(cases.masses.sum()) for state, cases in self._waiting.items()}
            if max(masses.values(), default=0) < _NEGLIGIBLE or budget.left < 0:
                break
            state = max(masses, key=masses.__getitem__)
            for failed, repaired, cases in self._waiting.pop(state).by_report(self._pomdp):
                changes = [(bit, False) for bit in bits_of(failed)] + [
                    (bit, True) for bit in bits_of(repaired)
                ]
                self._follow(state, tuple(Change(self._module.monitored[b], up) for b, up in changes), cases)
        found = [rule for key, rule in self._rules.items() if key in self._departing]
        for key, step in self._steps.items():
            if (
                step.guard
                and key not in self._rules
                and step.actions != (default := self._default(step.guard))
            ):
                found.append(Departure(step.source, step.guard, step.actions, default))
        return found

    def _follow(self, state: str, report: Guard, cases: Cases) -> None:
        pomdp, guard = self._pomdp, tuple(each for each in report if each.element in self._heard)
        step = self._steps.get((state, frozenset(guard))) if guard else None
        actions, default = step.actions if step else (), self._default(report)
        key = state, frozenset(guard or report)
        rule = self._rules.setdefault(key, Departure(state, guard or report, actions, default))
        helpable = ~np.asarray(pomdp.ended[pomdp.successor[cases.decisions]].all(axis=1))
        rule.hopeless |= bool(cases.masses @ ~helpable > _NEGLIGIBLE)
        if not len((cases := cases.take(helpable)).masses):
            return
        self._count(rule, cases)
        decisions, configs, usual = cases.decisions, self._after(cases, actions), self._after(cases, default)
        differs = pomdp.successor[decisions, configs] != pomdp.successor[decisions, usual]
        if step is None and any(each.gate for each in default):  # the default claims only once in a wave
            differs = pomdp.failed[decisions, configs] & ~pomdp.failed[decisions, usual] != 0
        if differs.any():
            self._departing.add(key)
        after, target = (
            cases.after_response(pomdp, configs if actions else None),
            step.target if step else state,
        )
        self._add(target, after.take(after.observed != 0))
        self._wait(target, after.take(after.observed == 0).over_states(pomdp))

    def _count(self, rule: Departure, cases: Cases) -> None:
        pomdp, (decisions, configs, _, masses) = self._pomdp, cases
        rule.visits += float(masses.sum())
        in_need = pomdp.failed[decisions, configs] & ~np.bitwise_and.reduce(pomdp.failed[decisions], axis=1)
        holding = pomdp.slots[pomdp.effective[decisions, configs]] > 0
        for column, gate in enumerate(self._gates):
            in_vain = holding[:, column] & (pomdp.failed[decisions, 0] >> column & 1 == 0)
            rule.in_need[gate] = rule.in_need.get(gate, 0) + float(masses @ (in_need >> column & 1))
            rule.in_vain[gate] = rule.in_vain.get(gate, 0) + float(masses @ in_vain)

    def _default(self, report: Guard) -> tuple[Action, ...]:
        steps = dict.fromkeys(each.actions for each in self._defaults if set(each.guard) <= set(report))
        return tuple(action for actions in steps for action in actions)

    def _after(self, cases: Cases, actions: Sequence[Action]) -> Indices:
        steps = [
            (number, action.gate is None)
            for action in actions
            for number, claim in enumerate(self._claims)
            if claim.spare == action.spare and action.gate in (None, claim.gate)
        ]
        return self._actions.performed(cases, steps)

    def _wait(self, state: str, belief: Floats) -> None:
        if belief.any():
            states = [state]
            for each in states:
                if (timeout := self._steps.get((each, frozenset()))) and timeout.target not in states:
                    states.append(timeout.target)
            cases = self._update.next_reports(belief / len(states))
            for each in states:
                self._add(each, cases)

    def _add(self, state: str, cases: Cases) -> None:
        if len(cases.masses):
            known = self._waiting.get(state)
            self._waiting[state] = cases if known is None else known.joined(self._pomdp, cases)
