"""Arithmetic that carries its error along: a difference of two exact numbers need not be exact."""

import math

from faultlens_analysis.analyses.importance.records import EventImportance, Measure

_SIX_DIGITS = 1e-6


def between(value: float, low: float, high: float) -> Measure:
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
    """`below` is not negative. None where the ratio could be 0 / 0."""
    if below.low > 0:
        ends = [top / bottom for top in (above.low, above.high) for bottom in (below.low, below.high)]
        return between(above.value / below.value, min(ends), max(ends))
    if above.low <= 0:
        return None
    value, low = (
        top / bottom if bottom else math.inf
        for top, bottom in ((above.value, below.value), (above.low, below.high))
    )
    return between(value, low, math.inf)


def compared(event: str, probability: Measure, worst: Measure, best: Measure) -> EventImportance:
    """From the probability as it is, with the event failed from the start, and with it never failing."""
    share = ratio(difference(probability, best), probability) if probability.low > 0 else None
    worths = ratio(worst, probability), ratio(probability, best)
    return EventImportance(event, difference(worst, best), share, share, *worths, None)
