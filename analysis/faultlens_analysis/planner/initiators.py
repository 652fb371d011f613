"""Counts the occurrences of what rests on initiating events.

An initiating event occurs independently of the state. So the expected number of times that it finds a
condition holding is its rate times the expected time for which that holds: a charge on downtime.
"""

from faultlens_analysis.core.goals import Charge
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.net.occurrences import between, exposed
from faultlens_analysis.net.translation import Translation
from faultlens_language.base.metrics import Metric
from faultlens_language.model.elements import Model
from faultlens_language.model.initiators import initiators
from faultlens_language.model.names import spell


def initiators_below(model: Model, translation: Translation, element: str) -> dict[str, float]:
    """The initiating events that the element rests on, with their frequencies."""
    names = (translation.net.names[index] for index in translation.obstacles)
    if not (found := initiators(model.elements[name] for name in names)):
        return {}
    cone = translation.net.cone([translation.seen[element]])
    return {name: frequency for name, frequency in found.items() if translation.own[name] in cone}


def occurrences(
    translation: Translation, element: str, starts: dict[str, float], weight: float = 1, heading: str = ""
) -> list[Charge]:
    """The charges that add `weight` for each occurrence of the element, and for each lasting failure."""
    charges = [
        Charge(translation.root(key), 0, weight * frequency, heading or start)
        for start, frequency in starts.items()
        if (key := exposed(element, start)) in translation.seen
    ]
    if (key := between(element)) in translation.seen:
        charges.append(Charge(translation.root(key), weight, 0, heading or None))
    return charges


def require_countable(element: str, starts: dict[str, float], metric: Metric) -> None:
    """Raises `Unsupported` for a metric that needs the element to stay failed, or to fail a first time."""
    if metric.goal in ("failures", "cost"):
        return
    start = next(iter(starts))
    what = "is an" if start == element else f"rests on {spell(start)}, an"
    advice = "ask for its frequency"
    if metric.goal == "first-failure":
        advice += ", its mtbf, or its failures, which are no less than the chance of at least one"
    message = f"{spell(element)} {what} initiating event, and has no {metric.label}: {advice}"
    raise Unsupported(message, (element,))
