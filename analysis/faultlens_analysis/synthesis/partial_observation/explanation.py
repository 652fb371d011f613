"""Keeps where each automaton of a search came from, to give the reasons of those that are chosen."""

import math
from contextlib import suppress
from functools import partial

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options
from faultlens_analysis.synthesis.objectives import exceeds
from faultlens_analysis.synthesis.partial_observation.departures import departures
from faultlens_analysis.synthesis.partial_observation.pomdp import ObservedModule
from faultlens_analysis.synthesis.partial_observation.pomdp_solver import Solution
from faultlens_analysis.synthesis.partial_observation.reasons import (
    held_back,
    heuristic_reasons,
    rule_reasons,
)
from faultlens_analysis.synthesis.policy_evaluation import PolicyEvaluator
from faultlens_language.base.metrics import ALL_METRICS
from faultlens_language.model.elements import Automaton, Model
from faultlens_language.model.names import listed

_FOLLOWING_SECONDS, _VALUING_SECONDS = 1.0, 1.5
_LEAST_LOSS = 1e-4


class Explainer:
    """With `values_rules`, a reason also says what the default would lose in that rule."""

    def __init__(self, model: Model, evaluator: PolicyEvaluator, values_rules: bool) -> None:
        self._model, self._evaluator, self._values_rules = model, evaluator, values_rules
        self.origins: dict[Automaton, tuple[ObservedModule, Solution]] = {}  # of those from a POMDP
        self.given: dict[Automaton, tuple[str, ...]] = {}  # the reasons of those that bring their own

    def reasons(self, budget: Budget) -> list[str]:
        """The reasons of the best automata. The rules of copies of a module are described once."""
        reasons, remarks, copies = list[str](), list[str](), dict[int, list[Automaton]]()
        for automaton in self._evaluator.best.automata:
            if automaton in self.origins:
                copies.setdefault(id(self.origins[automaton][1]), []).append(automaton)
                remarks += self._remarks(automaton)
            else:
                reasons += self.given.get(automaton) or heuristic_reasons(automaton)
        following, valuing = budget.share(0.3, _FOLLOWING_SECONDS), budget.share(0.6, _VALUING_SECONDS)
        for first, *others in copies.values():
            module, solution = self.origins[first]
            found = departures(self._model, module, solution.lookahead, first, following)
            own = rule_reasons(first, found, self._model.unit, partial(self._loss, first, budget=valuing))
            if own and others:
                gates = [gate for each in others for gate in each.gates]
                own.append(f"The rules for {listed(gates)} are like those for {listed(first.gates)}.")
            reasons += own
        return reasons + remarks

    def _remarks(self, automaton: Automaton) -> list[str]:
        module, solution = self.origins[automaton]
        remarks = held_back(self._model, module, solution.controller)
        if not solution.complete:
            remarks.append(
                f"{listed(automaton.gates)}: each claim has its fallbacks, but the search could not follow "
                "what only a rate of 0 rules out, such as a spare that is dead on the shelf."
            )
        return remarks

    def _loss(self, automaton: Automaton, changed: Automaton, budget: Budget) -> str:
        """A sentence on the value with the changed automaton, if that is worse and quickly known."""
        objective, best = self._evaluator.objective, self._evaluator.best
        known = best.result.kind == "exact" and 0 < best.result.value < math.inf
        if self._values_rules and known and changed != automaton and budget.left > 0:
            with suppress(NoAnswer):
                automata = tuple(changed if each == automaton else each for each in best.automata)
                other = self._evaluator.evaluate(automata, budget.share(0.5), Options("exact")).result
                share = other.value / best.result.value - 1
                if exceeds(objective.score(best.result), objective.score(other), _LEAST_LOSS) and share < 1e6:
                    size = f"{100 * abs(share):.2g}%" if abs(share) < 0.1 else f"{abs(share):,.0%}"
                    label, way = ALL_METRICS[objective.metric].label, "higher" if share > 0 else "lower"
                    return f"With the default here, the {label} would be {size} {way}."
        return ""
