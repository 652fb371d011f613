"""The objectives of synthesis, with one record for each. Importing this costs no NumPy.

Synthesis compares *scores*: the value of the objective's metric, negated where less is better.
"""

import math
from typing import NamedTuple

from faultlens_analysis.core.results import BadQuestion, Question, Result
from faultlens_language.base.metrics import ALL_METRICS, GoalKind
from faultlens_language.model.elements import Event, MaintenanceModule, Model, Repair
from faultlens_language.model.observation import is_observed

SAME = 5e-7  # values this close agree to the six digits that "exact" promises
SOLVED = 0.01  # a module counts as solved if at most this share is left to gain
LAST_BITS = 2**-50  # availabilities that are closer than this cannot be told apart
_LEAST_AVAILABILITY = 1e-9  # below this, one minus the unavailability has fewer than six digits


def exceeds(score: float, other: float, margin: float) -> bool:
    """Whether the first score is higher by more than the share `margin`. Either may be infinite."""
    return score > other + margin * min(abs(other), 1e300)


class Objective(NamedTuple):
    name: str  # also the name of its record in `ALL_METRICS`
    metric: str  # what is computed to evaluate a strategy
    tolerance: float = 0  # scores that differ by no more than this are equal
    loss: str = ""  # if its value is one minus the metric: what that measures. A gain is a share of it
    negated_top: bool = False  # the metric is that of the negated top event; see `PolicyEvaluator`
    time: float | None = None  # the mission time, if the metric needs one

    @property
    def complement(self) -> bool:
        """Whether its value is one minus the metric."""
        return bool(self.loss)

    def question(self, element: str) -> Question:
        """What is asked to evaluate a strategy."""
        return Question(element, self.metric, self.time)

    @property
    def goal(self) -> GoalKind:
        return ALL_METRICS[self.name].goal

    @property
    def more_is_better(self) -> bool:
        return ALL_METRICS[self.name].more_is_better

    @property
    def observed(self) -> bool:
        """Whether it measures what observers report."""
        return ALL_METRICS[self.name].observed

    @property
    def ends_at_failure(self) -> bool:
        return self.goal == "first-failure"

    @property
    def sign(self) -> int:
        """The factor from the metric to the score."""
        return 1 if self.more_is_better != self.complement else -1

    def score(self, result: Result) -> float:
        return self.sign * result.value

    def span(self, result: Result) -> tuple[float, float]:
        """The lowest and the highest score that the result allows."""
        ends = self.sign * result.low, self.sign * result.high
        return min(ends), max(ends)

    def value(self, score: float) -> float:
        """The value that the user sees for a score."""
        return 1 + score if self.complement else abs(score)

    def bound_value(self, bound: float | None) -> float | None:
        """The value of an upper bound on the score, rounded outwards where its digits are lost."""
        if bound is None:
            return None
        return max(self.value(bound), _LEAST_AVAILABILITY) if self.complement else self.value(bound)

    def reaches(self, score: float, bound: float | None, within: float = SAME) -> bool:
        """Whether the score is within that share of the upper bound.

        The chance of failure must agree too, unless an availability is only to be within a larger share.
        """
        if bound is None or math.isinf(bound):
            return bound is not None and score >= bound
        if self.complement and self.value(bound) < _LEAST_AVAILABILITY:
            return False
        strict = within == SAME or self.ends_at_failure
        size = min(abs(bound), self.value(bound)) if strict else self.value(bound)
        return bound - score <= within * size + self.tolerance

    def beats(self, value: float, other: float) -> bool:
        """Whether the first value is better by more than the rounding of exact results."""
        if self.complement:
            return value > other + 2 * SAME * min(other, abs(1 - other)) + LAST_BITS
        return value > other * (1 + 2 * SAME) if self.more_is_better else value < other * (1 - 2 * SAME)


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("mttf", "mttf"),
        Objective("availability", "unavailability", loss="downtime"),
        Objective("reliability", "unreliability", loss="mission failures"),
        Objective("observability", "observability", 1e-15),
        Objective("mtto", "mtto", 1e-15),
    )
}


def choose_objective(model: Model, name: str | None) -> Objective:
    """The objective of that name. Without one: availability for a tree with repair, and else the MTTF."""
    if name is None:
        repaired = any(
            each.repairs if isinstance(each, Event) else isinstance(each, Repair | MaintenanceModule)
            for each in model.elements.values()
        )
        name = "availability" if repaired else "mttf"
    if name not in OBJECTIVES:
        usual, observed = (
            [key for key, each in OBJECTIVES.items() if each.observed == wanted] for wanted in (False, True)
        )
        choices = f"{', '.join(usual[:-1])} or {usual[-1]}, or with observers {' or '.join(observed)}"
        raise BadQuestion(f"there is no objective {name!r}; choose {choices}")
    if OBJECTIVES[name].observed and not is_observed(model):
        raise BadQuestion(f"the objective {name} is about reports, and this tree has no observer")
    if not ALL_METRICS[OBJECTIVES[name].metric].needs_time:
        return OBJECTIVES[name]
    if not model.mission:
        raise BadQuestion(f"the objective {name} needs a mission time: add a line such as `mission 1000;`")
    return OBJECTIVES[name]._replace(time=model.mission)
