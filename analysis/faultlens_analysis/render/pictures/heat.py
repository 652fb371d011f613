"""Turns the criticality of each basic event into the `Heat` that colours a picture. It draws nothing."""

from faultlens_analysis.analyses.importance.measures import find_importance
from faultlens_analysis.analyses.importance.records import Importance, show_measure
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, TooLarge
from faultlens_analysis.questions.wording import show_question
from faultlens_analysis.render.pictures.tree import Heat
from faultlens_language.model.elements import Model

# Bounds that are wider than this share of the scale would make a colour a guess.
_WIDEST = 0.05


def importance_heat(
    model: Model, element: str, time: float | None, budget: Budget, cache: Cache | None = None
) -> Heat:
    """Computes the criticalities, and returns them as `Heat`."""
    try:
        found = find_importance(model, element, time, budget, cache)
    except TooLarge as error:
        message = "the importance of the events cannot be had within the limits"
        raise TooLarge(message, reasons=error.reasons) from None
    return heat_of(found, model.unit)


def heat_of(found: Importance, unit: str | None) -> Heat:
    """The criticalities as `Heat`. Raises `NoAnswer` if their bounds are too wide to colour by."""
    question = show_question(found.metric, found.time, unit)
    measures = {each.event: each.criticality for each in found.events if each.criticality}
    if not measures:
        raise NoAnswer(f"the {question} is not known to be above 0")
    heat = Heat(
        {name: float(measure.value) for name, measure in measures.items()},
        {name: show_measure(measure) for name, measure in measures.items()},
        f"Criticality, for the {question}",
    )
    if any(measure.high - measure.low > _WIDEST * (heat.highest or 1) for measure in measures.values()):
        raise NoAnswer("only wide bounds on the importance of the events could be had in time")
    return heat
