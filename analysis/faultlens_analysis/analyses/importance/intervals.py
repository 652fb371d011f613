"""Interval arithmetic on measures. The difference of two exact numbers need not be exact."""

import math

from faultlens_analysis.analyses.importance.records import EventImportance, Measure

_SIX_DIGITS = 1e-6


def between(value: float, low: float, high: float) -> Measure:
    """A measure with these bounds. It counts as exact if they agree to six digits."""
    exact = low == high or high - low <= _SIX_DIGITS * abs(value) < math.inf
    # Adding 0.0 turns −0.0 into 0.0.
    return Measure(value + 0.0, low + 0.0, high + 0.0, "exact" if exact else "bounds")


def about(value: float, error: float) -> Measure:
    return between(value, value - error, value + error)


def difference(one: Measure, other: Measure) -> Measure:
    return between(one.value - other.value, one.low - other.high, one.high - other.low)


def scaled(measure: Measure, factor: float) -> Measure:
    return between(measure.value * factor, *sorted((measure.low * factor, measure.high * factor)))


def ratio(above: Measure, below: Measure) -> Measure | None:
    """The quotient by a measure that is not negative. None where it could be 0 / 0."""
    if below.low > 0:
        ends = [top / bottom for top in (above.low, above.high) for bottom in (below.low, below.high)]
        return between(above.value / below.value, min(ends), max(ends))
    if above.low <= 0:
        return None
    value = above.value / below.value if below.value else math.inf
    return between(value, above.low / below.high if below.high else math.inf, math.inf)


def compared(event: str, probability: Measure, worst: Measure, best: Measure) -> EventImportance:
    """An event's measures from Q, from Q1 (`worst`: it is failed from the start) and from Q0 (`best`)."""
    share = ratio(difference(probability, best), probability) if probability.low > 0 else None
    worths = ratio(worst, probability), ratio(probability, best)
    return EventImportance(event, difference(worst, best), share, share, *worths, None)
