"""Turns the criticality of each basic event into the `Heat` that colours a picture. It draws nothing."""

from faultlens_analysis.analyses.importance.measures import find_importance
from faultlens_analysis.analyses.importance.records import HEADINGS, Importance, show_measure
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Options, TooLarge
from faultlens_analysis.questions.wording import show_question
from faultlens_analysis.render.pictures.tree import Heat
from faultlens_language.model.elements import Model
from faultlens_language.model.names import spell

# Bounds that are wider than this share of the scale would make a colour a guess.
_WIDEST = 0.05
_WIDEST_ESTIMATE = 0.5  # of a 95% interval, whose value is likely near its middle and is labelled with it
_ROUGH = Options(precision=0.02)


def importance_heat(
    model: Model,
    element: str,
    time: float | None,
    budget: Budget,
    cache: Cache | None = None,
    metric: str | None = None,
) -> Heat:
    """Computes the criticalities, and returns them as `Heat`."""
    try:
        found = find_importance(model, element, time, budget, cache, metric=metric, options=_ROUGH)
    except TooLarge as error:
        message = "the importance of the events cannot be had within the limits"
        raise TooLarge(message, reasons=error.reasons) from None
    return heat_of(found, model)


def heat_of(found: Importance, model: Model) -> Heat:
    """The measure that ranks the events, as `Heat`. Raises `NoAnswer` if it is too vague to colour by."""
    question = show_question(found.metric, found.time, model.unit)
    if len(model.tops) > 1:
        question += f" of {spell(found.element)}"
    measures = {each.event: own for each in found.events if (own := getattr(each, found.ranked_by))}
    if not measures:
        raise NoAnswer(f"the {question} is not known to be above 0")
    heat = Heat(
        {name: float(measure.value) for name, measure in measures.items()},
        {name: show_measure(measure) for name, measure in measures.items()},
        f"{HEADINGS[found.ranked_by]}, for the {question}",
    )
    widest = _WIDEST_ESTIMATE if found.probability.kind == "estimate" else _WIDEST
    if any(measure.high - measure.low > widest * (heat.highest or 1) for measure in measures.values()):
        raise NoAnswer("only wide bounds on the importance of the events could be had in time")
    return heat
