"""The results of an importance analysis, with their text and JSON. Needs no NumPy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from faultlens_analysis.analyses.record_json import fields_json
from faultlens_analysis.core.results import Reason, ResultKind
from faultlens_language.base.units import show_number


@dataclass(frozen=True)
class Measure:
    """A number with bounds, from `low` to `high`. It is `exact` if it has six digits or better."""

    value: float
    low: float
    high: float
    kind: ResultKind


@dataclass(frozen=True)
class EventImportance:
    """Q is the element's probability, Q1 that with the event failed from the start, Q0 with it never failing.

    A measure is None where it is undefined, as a ratio to a Q of 0 is, or could not be computed.
    """

    event: str
    birnbaum: Measure  # Q1 − Q0
    criticality: Measure | None  # (Q − Q0) / Q
    fussell_vesely: Measure | None  # the share of Q in which a minimal cut set with the event has occurred
    achievement_worth: Measure | None  # Q1 / Q
    reduction_worth: Measure | None  # Q / Q0
    mttf_sensitivity: Measure | None  # the change of the MTTF, in %, for each % that the event ages faster


@dataclass(frozen=True)
class Importance:
    """The importance measures of the events for one element, metric and time."""

    element: str
    metric: str
    time: float
    probability: Measure  # Q
    events: tuple[EventImportance, ...]  # by falling criticality
    method: str
    remarks: tuple[str, ...] = ()  # why a measure or an event is missing
    unreached: tuple[str, ...] = ()  # events that can affect the element, and got no row within the limits
    _reasons: frozenset[Reason] = field(default=frozenset(), repr=False)  # why they got none

    @property
    def complete(self) -> bool:
        """False for a partial table."""
        return not self.unreached


HEADINGS = {
    "criticality": "Criticality",
    "birnbaum": "Birnbaum",
    "fussell_vesely": "Fussell-Vesely",
    "achievement_worth": "RAW",
    "reduction_worth": "RRW",
    "mttf_sensitivity": "MTTF % per %",
}


def measure_columns(
    events: Sequence[EventImportance], headings: Mapping[str, str] = HEADINGS
) -> dict[str, list[str]]:
    """The text of each measure that some event has, as a column under its heading."""
    return {
        heading: [show_measure(getattr(each, key)) for each in events]
        for key, heading in headings.items()
        if any(getattr(each, key) for each in events)
    }


def show_measure(measure: Measure | None, digits: int = 3) -> str:
    """The value to as many digits as are certain. With fewer than two, the interval, rounded outwards."""
    if measure is None:
        return "-"
    for shown in range(digits, 1, -1):
        if measure.kind == "exact" or measure.high - measure.low <= abs(measure.value) / 10**shown < math.inf:
            return show_number(measure.value, shown)
    low, high = (
        show_number(end if math.isinf(end) else end + side * abs(end) * 10.0 ** (1 - digits) / 2, digits)
        for end, side in ((measure.low, -1), (measure.high, 1))
    )
    return f"{low} to {high}"


def importance_json(found: Importance) -> dict[str, object]:
    keys = "element", "metric", "time", "probability", "method", "remarks", "complete", "unreached", "events"
    return fields_json(found, *keys)
