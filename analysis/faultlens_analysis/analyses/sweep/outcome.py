"""The results of a sweep, and which of its points is best. Needs no NumPy."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from faultlens_analysis.core.results import Question, Reason, Result
from faultlens_analysis.questions.defaults import Verdict
from faultlens_language.base.metrics import ALL_METRICS
from faultlens_language.model.axes import Axis, Skipped, Value

# Exact results are good to six digits, so a smaller difference ranks nothing.
_SAME = 1e-7


class Point(NamedTuple):
    """One combination of the parameters' values, with its results."""

    values: tuple[Value, ...]  # one for each axis
    questions: tuple[Question, ...]  # the first is the objective
    results: tuple[Result | None, ...]  # one for each question
    verdict: Verdict  # on all its requirements together
    error: str = ""  # why a result or a verdict is lacking
    reasons: frozenset[Reason] = frozenset()
    assumed: tuple[str, ...] = ()  # what the given steps left to chance, as in `Model.assumed`

    @property
    def objective(self) -> Result | None:
        return self.results[0]


@dataclass(frozen=True)
class Outcome:
    axes: tuple[Axis, ...]
    points: tuple[Point, ...]
    unit: str | None
    has_requirements: bool
    skipped: tuple[Skipped, ...] = ()  # values with which the model is invalid; they may be on no axis

    @property
    def reasons(self) -> frozenset[Reason]:
        """Why points lack a result."""
        return frozenset(reason for point in self.points for reason in point.reasons)

    @property
    def assumed(self) -> tuple[str, ...]:
        """What is assumed at any of the points."""
        return tuple(dict.fromkeys(phrase for point in self.points for phrase in point.assumed))

    def loss(self, result: Result) -> tuple[float, float, float]:
        """The result's value and bounds, negated if more is better, so that less is always better."""
        if ALL_METRICS[result.metric].more_is_better:
            return -result.value, -result.high, -result.low
        return result.value, result.low, result.high

    @cached_property
    def best(self) -> Point | None:
        """The best point that is known to meet the requirements. Of equal points, the first."""
        met = [(each, each.objective) for each in self.points if each.objective and each.verdict == "met"]
        if not met:
            return None
        leader = min((result for _, result in met), key=self.loss)
        return next(each for each, result in met if result is leader or _equal(result, leader))

    @property
    def best_settings(self) -> dict[str, str]:
        values = self.best.values if self.best else ()
        return {axis.name: value.text for axis, value in zip(self.axes, values, strict=False)}

    @cached_property
    def ties(self) -> list[Point]:
        """The other points that are known to be as good as the best."""
        if (best := self.best) is None:
            return []
        others = (each for each in self.points if each is not best and each.verdict == "met")
        return [each for each in others if _equal(each.objective, best.objective)]

    @cached_property
    def rivals(self) -> list[Point]:
        """The other points that may be better than the best, for all that their results say."""
        best = self.best
        leader = best.objective if best else None

        def may_beat(result: Result | None) -> bool:
            if result is None or leader is None:
                return True
            return not _equal(result, leader) and self.loss(result)[1] < self.loss(leader)[2]

        return [p for p in self.points if p is not best and p.verdict != "missed" and may_beat(p.objective)]

    @property
    def certain(self) -> bool:
        return self.best is not None and not self.rivals

    @property
    def edges(self) -> list[str]:
        """The parameters whose best value is the least or the greatest that was tried."""
        return [
            axis.name
            for axis, value in zip(self.axes, self.best.values if self.best else (), strict=False)
            if len(axis.values) > 2
            and value.number in (extreme(each.number for each in axis.values) for extreme in (min, max))
        ]


def _equal(one: Result | None, other: Result | None) -> bool:
    if one is None or other is None or not one.kind == other.kind == "exact":
        return False
    return math.isclose(one.value, other.value, rel_tol=_SAME)
