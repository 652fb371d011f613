"""The four objectives as scores, of which more is better, and the score of given automata."""

import math
from collections.abc import Collection

from faultlens_analysis.budget import Budget
from faultlens_analysis.cache import Cache
from faultlens_analysis.monitoring.regions import under
from faultlens_analysis.results import Options, Question, Result
from faultlens_analysis.study import Study
from faultlens_analysis.synthesis.judge import SAME
from faultlens_language.model import Automaton, Model

_METRICS = {
    "mttf": "mttf",
    "availability": "unavailability",
    "observability": "observability",
    "mtto": "mtto",
}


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

    def reaches(self, score: float, bound: float | None, within: float = SAME) -> bool:
        """To be optimal, the downtime itself must agree. To be solved, the availability will do."""
        if bound is None or math.isinf(bound):
            return bound is not None and score >= bound
        size = min(abs(bound), self.value(bound)) if within == SAME else self.value(bound)
        return bound - score <= within * size + 1e-15 * (self.objective != "mttf")
