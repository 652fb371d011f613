"""A synthesised strategy beside the automata that the file has. Importing this costs no NumPy."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question, Result, Strategy
from faultlens_language.model.elements import Model

if TYPE_CHECKING:
    from faultlens_analysis.core.cache import Cache

NOTICING = ("observability", "mtto")  # for trees with observers
OBJECTIVES = ("mttf", "availability", *NOTICING)

# Synthesis may use all the time that it gets, and the file's own automata need a little after it.
_SHARE = 0.85
_SAME = 1e-6


class Review(NamedTuple):
    strategy: Strategy
    # What the file's automata achieve, with the objective as its metric. None without any, or without time.
    current: Result | None


def require_objective(objective: str | None) -> None:
    if objective not in (None, *OBJECTIVES):
        raise BadQuestion(
            f"there is no objective {objective!r}; choose mttf or availability, "
            f"or with observers {' or '.join(NOTICING)}"
        )


def review(
    model: Model, budget: Budget, objective: str | None, options: Options, cache: "Cache | None" = None
) -> Review:
    """Without an objective, synthesis chooses the one that suits the tree."""
    require_objective(objective)
    from faultlens_analysis.planner.study import Study
    from faultlens_analysis.synthesis.planner import synthesize

    share = budget.share(_SHARE) if model.automata else budget
    found = synthesize(replace(model, automata=()), share, objective, options, cache, compare=True)
    if not model.automata:
        return Review(found, None)
    if model.automata == found.automata:
        figures = (found.value, found.low, found.high)
        return Review(found, Result(model.top, found.objective, None, *figures, found.kind, found.method))
    metric = "unavailability" if found.objective == "availability" else found.objective
    try:
        own = Study(model, cache).answer(Question(model.top, metric), budget, options)
    except NoAnswer:
        return Review(found, None)
    if metric != found.objective:
        own = replace(own, metric=found.objective, value=1 - own.value, low=1 - own.high, high=1 - own.low)
    return Review(_beside(found, own), own)


def _beside(found: Strategy, own: Result) -> Strategy:
    """Automata that act at other moments than synthesis does can beat it. It then proves nothing of them."""
    if found.objective == "mtto":
        beats = [own.high < each * (1 - _SAME) for each in (found.low, found.bound or 0)]
    else:
        beats = [
            own.low > _just_above(each, found.objective) for each in (found.high, found.bound or math.inf)
        ]
    return replace(found, optimal=found.optimal and not beats[0], bound=None if beats[1] else found.bound)


def _just_above(value: float, objective: str) -> float:
    """The least value that is better by more than rounding. For an availability, the downtime counts."""
    return value + _SAME * (min(value, abs(1 - value) + 1e-9) if objective == "availability" else value)
