"""The four objectives as scores, of which more is better, and the score of given automata."""

import math
from collections.abc import Collection
from contextlib import suppress

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.uptime import MOSTLY_DOWN, upside_down
from faultlens_analysis.synthesis.partial_observation.regions import under
from faultlens_analysis.synthesis.policy_evaluation import SAME
from faultlens_language.model.elements import Automaton, Model

_METRICS = {
    "mttf": "mttf",
    "availability": "unavailability",
    "observability": "observability",
    "mtto": "mtto",
}
_ROUNDING = 1e-9  # scores do not tell smaller availabilities apart to six digits


class Scores:
    def __init__(self, objective: str, cache: Cache) -> None:
        self.objective, self._cache = objective, cache
        self._sign = 1 if objective in ("mttf", "observability") else -1

    def result(
        self,
        model: Model,
        root: str,
        automata: Collection[Automaton] | None,
        budget: Budget,
        options: Options,
    ) -> Result:
        """Gates that no automaton controls do nothing; with None, all follow the default rule."""
        study = Study(model if automata is None else under(model, automata), self._cache)
        return study.answer(Question(root, _METRICS[self.objective]), budget, options)

    def of(self, result: Result) -> float:
        return self._sign * result.value

    def span(self, result: Result) -> tuple[float, float]:
        ends = self._sign * result.low, self._sign * result.high
        return min(ends), max(ends)

    def value(self, score: float) -> float:
        """As the user knows it."""
        return 1 + score if self.objective == "availability" else abs(score)

    def limit(self, bound: float | None) -> float | None:
        """The value of a bound, rounded outwards where its digits are lost."""
        if bound is None:
            return None
        return max(self.value(bound), _ROUNDING) if self.objective == "availability" else self.value(bound)

    def figures(
        self, model: Model, automata: Collection[Automaton] | None, result: Result, budget: Budget
    ) -> tuple[float, float, float]:
        """The value of that result, and its two ends. A small availability is computed directly."""
        if self.objective == "availability" and result.kind == "exact" and result.value > MOSTLY_DOWN:
            with suppress(NoAnswer):
                turned, up = upside_down(model)
                value = self.result(turned, up, automata, budget, Options("exact")).value
                return value, value, value
        low, high = sorted(map(self.value, self.span(result)))
        return self.value(self.of(result)), low, high

    def reaches(self, score: float, bound: float | None, within: float = SAME) -> bool:
        """To be optimal, the downtime itself must agree. To be solved, the availability will do."""
        if bound is None or math.isinf(bound):
            return bound is not None and score >= bound
        if self.objective == "availability" and self.value(bound) < _ROUNDING:
            return False
        size = min(abs(bound), self.value(bound)) if within == SAME else self.value(bound)
        return bound - score <= within * size + 1e-15 * (self.objective != "mttf")
