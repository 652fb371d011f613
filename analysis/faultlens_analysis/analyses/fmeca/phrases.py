"""Mean lifetimes and rates of events, and the wording of times and probabilities in an FMECA."""

import math
from collections.abc import Iterable

from faultlens_language.base.units import show_given_time, show_number
from faultlens_language.model import means
from faultlens_language.model.elements import NEVER, Distribution, Event

_MOST_SENTENCES = 8


def mean(life: Distribution) -> float:
    """The mean of a distribution, in closed form."""
    if life.family != "normal":
        return means.mean(life)
    from scipy.special import erfcx

    centre, deviation = life.arguments  # cut off at 0
    return centre + deviation * math.sqrt(2 / math.pi) / float(erfcx(-centre / deviation / 2**0.5))


def mean_life(event: Event) -> float | None:
    """The event's mean time to failure while it is active and not maintained. None if it never wears out."""
    return sum(map(mean, event.stages)) if event.wears and NEVER not in event.stages else None


def own_rate(event: Event) -> float | None:
    """One over the event's mean time to failure, or the frequency of an initiating event."""
    if event.frequency is not None:
        return event.frequency
    if (life := mean_life(event)) is None:
        return None
    if event.stages[0].family == "exponential" and len(event.stages) == 1:
        return event.stages[0].arguments[0]  # as written: inverting it twice may change the last digit
    return 1 / life if life else math.inf


def show_span(time: Distribution, unit: str | None) -> str:
    """`4 h`, or `4 h on average`."""
    return show_given_time(mean(time), unit, 3) + ("" if time.family == "dirac" else " on average")


def show_chance(chance: float) -> str:
    return show_number(chance, 12 if chance > 0.999 else 3)


def sentences(found: Iterable[str]) -> tuple[str, ...]:
    """The distinct sentences. If there are many, the last one counts those that are left out."""
    distinct = list(dict.fromkeys(found))
    if len(distinct) > _MOST_SENTENCES:
        distinct[_MOST_SENTENCES - 1 :] = [f"And {len(distinct) - _MOST_SENTENCES + 1:,} more."]
    return tuple(distinct)
