"""The results of an importance analysis, with their text and JSON. Needs no NumPy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from faultlens_analysis.analyses.record_json import fields_json
from faultlens_analysis.core.displayed import Displayed
from faultlens_analysis.core.results import Reason, ResultKind
from faultlens_language.base.units import show_number


@dataclass(frozen=True)
class Measure:
    """A number with bounds, from `low` to `high`. It is `exact` if it has six digits or better.

    Those of an `estimate` are a 95% interval.
    """

    value: float
    low: float
    high: float
    kind: ResultKind


@dataclass(frozen=True)
class EventImportance:
    """Q is the element's probability, Q1 that with the event failed from the start, Q0 with it never failing.

    A measure is None where it is undefined, as a ratio to a Q of 0 is, or could not be computed.
    Only a simulation gives the three shares.
    """

    event: str
    birnbaum: Measure | None  # Q1 − Q0
    criticality: Measure | None  # (Q − Q0) / Q
    fussell_vesely: Measure | None  # the share of Q in which a minimal cut set with the event has occurred
    achievement_worth: Measure | None  # Q1 / Q
    reduction_worth: Measure | None  # Q / Q0
    mttf_sensitivity: Measure | None  # the change of the MTTF, in %, for each % that the event ages faster
    downtime_share: Measure | None = None  # of the element's downtime: failed gates lead up from the event
    failure_share: Measure | None = None  # of the element's failures: the event sets them off
    cost_share: Measure | None = None  # of the model's cost: its own, and the element's by those two shares


@dataclass(frozen=True, repr=False)
class Importance(Displayed):
    """The importance measures of the events for one element, metric and time."""

    element: str
    metric: str
    time: float
    probability: Measure  # Q, which for `failures` and `frequency` is no probability
    events: tuple[EventImportance, ...]  # by the measure `ranked_by`, falling
    method: str
    remarks: tuple[str, ...] = ()  # why a measure or an event is missing
    unreached: tuple[str, ...] = ()  # events that can affect the element, and got no row within the limits
    _reasons: frozenset[Reason] = field(default=frozenset(), repr=False)  # why they got none
    # The components and common-cause groups that are divided into several events, each as a whole.
    groups: tuple[EventImportance, ...] = ()

    @property
    def complete(self) -> bool:
        """False for a partial table."""
        return not self.unreached

    @property
    def ranked_by(self) -> str:
        """The measure that orders the events: `criticality`, or a share if they were simulated."""
        if self.probability.kind != "estimate":
            return "criticality"
        return "failure_share" if self.metric == "unreliability" else "downtime_share"


HEADINGS = {
    "downtime_share": "Downtime share",
    "failure_share": "Failure share",
    "cost_share": "Cost share",
    "criticality": "Criticality",
    "birnbaum": "Birnbaum",
    "fussell_vesely": "Fussell-Vesely",
    "achievement_worth": "RAW",
    "reduction_worth": "RRW",
    "mttf_sensitivity": "MTTF % per %",
}


_MEANINGS = {
    "downtime_share": "downtime share is the part of the downtime in which failed gates lead up from the "
    "event (operational criticality index), so the shares of redundant parts overlap",
    "failure_share": "failure share is the part of the failures that the event sets off "
    "(failure criticality index, or Barlow-Proschan importance)",
    "cost_share": "cost share is the event's own costs, and the element's by the other two shares, "
    "as a part of all costs",
}


def share_remarks(events: Sequence[EventImportance]) -> list[str]:
    """What each share means that some event has."""
    return [meaning for key, meaning in _MEANINGS.items() if any(getattr(each, key) for each in events)]


def measure_columns(
    events: Sequence[EventImportance], headings: Mapping[str, str] = HEADINGS
) -> dict[str, list[str]]:
    """The text of each measure that some event has, as a column under its heading.

    Beside simulated shares, a measure that most events lack is left out.
    """
    fewest = len(events) / 2 if any(each.failure_share or each.downtime_share for each in events) else 0
    return {
        heading: [show_measure(getattr(each, key)) for each in events]
        for key, heading in headings.items()
        if sum(bool(getattr(each, key)) for each in events) > fewest
    }


def show_per(metric: str, unit: str | None) -> str:
    """What follows a figure of the metric in the model's own unit: `/h` for a frequency, else nothing."""
    return f"/{unit}" if unit and metric == "frequency" else ""


def show_measure(measure: Measure | None, digits: int = 3) -> str:
    """The value to as many digits as are certain. With fewer than two, the interval, rounded outwards."""
    if measure is None:
        return "-"
    if measure.kind == "estimate":
        return _show_estimate(measure)
    for shown in range(digits, 1, -1):
        if measure.kind == "exact" or measure.high - measure.low <= abs(measure.value) / 10**shown < math.inf:
            return show_number(measure.value, shown)
    low, high = (
        show_number(end if math.isinf(end) else end + side * abs(end) * 10.0 ** (1 - digits) / 2, digits)
        for end, side in ((measure.low, -1), (measure.high, 1))
    )
    return f"{low} to {high}"


def _show_estimate(measure: Measure) -> str:
    """The value with a margin that covers its 95% interval, or a lopsided interval itself."""
    value, low, high = measure.value, measure.low, measure.high
    margin = max(high - value, value - low)
    if not margin < value / 2 < math.inf:
        return show_measure(Measure(math.nan, low, high, "bounds"), 2)
    if margin <= 0:
        return show_number(value)
    places = 1 - math.floor(math.log10(margin))
    places -= margin * 10.0**places > 30
    shown = round(value, places)
    margin = math.ceil(max(high - shown, shown - low) * 10.0**places - 1e-9) / 10.0**places
    return f"{show_number(shown, 9)} ± {show_number(margin, 2)}"


def importance_json(found: Importance) -> dict[str, object]:
    keys = "element", "metric", "time", "probability", "method", "remarks", "complete", "unreached"
    return fields_json(found, *keys, "ranked_by", "events", "groups")
