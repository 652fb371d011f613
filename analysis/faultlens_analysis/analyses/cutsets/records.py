"""The results of a cut set analysis, with their text and JSON. Needs no NumPy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from faultlens_analysis.analyses.record_json import fields_json
from faultlens_analysis.core.displayed import Displayed
from faultlens_analysis.questions.wording import show_question
from faultlens_language.base.units import show_given_time, show_number
from faultlens_language.model.names import spell

DEFAULT_LIMIT = 20

_OF_PATHS = {
    "unreliability": ("reliability", "at"),
    "unavailability": ("availability", "at"),
    "mean-unavailability": ("mean availability", "over"),
}
_ABOVE_THE_TOTAL = (
    "a share is above 100% because a set's figure assumes that no other event fails, "
    "and here other failures lower the total"
)


@dataclass(frozen=True)
class CutSet:
    """Events whose failures bring the element down, none of which can be left out."""

    events: tuple[str, ...]
    probability: float | None  # the `value`, unless the metric counts failures
    # Where the order of the failures matters, the first few orders that work. They leave out the events
    # that no dynamic gate sees. Empty if any order works, and None if that could not be worked out.
    sequences: tuple[tuple[str, ...], ...] | None = ()
    sequence_count: int = 0  # how many such orders there are in all
    # The element's metric if only these events can fail. Of a path set, the probability that they all work.
    value: float | None = None  # None if it cannot be computed
    share: float | None = None  # of the `total`. Sets overlap, so the shares may add up to more than 1


@dataclass(frozen=True, repr=False)
class CutSets(Displayed):
    """The minimal cut sets of an element. With a `max_order` or a `cutoff`, only those within it count."""

    element: str
    time: float
    max_order: int | None
    count: int
    by_order: Mapping[int, int]
    cutsets: tuple[CutSet, ...]  # likeliest first
    likeliest: bool  # whether it is certain that no set that is left out is likelier than one listed
    metric: str = "unreliability"  # of the values, at or up to the `time`, which is infinite for the long run
    total: float | None = None  # the element's own value, if it is exact and quick to get
    paths: bool = False  # whether the sets are minimal path sets: the element works while all of one do
    remarks: tuple[str, ...] = ()  # what the values assume
    cutoff: float | None = None  # the least product of the probabilities of a set's events
    bounds: tuple[float, float] | None = None  # guaranteed, on the element's value where it has no `total`

    @property
    def fault_tolerance(self) -> int | None:
        """How many failures are always survived. None without a cut set, or if the empty set is one.

        It is None for path sets too, and with a cutoff, which may leave out the smallest set.
        """
        least = min(self.by_order, default=0)
        return least - 1 if least and not self.paths and not self.cutoff else None


def show_kind(found: CutSets) -> str:
    return "path set" if found.paths else "cut set"


def show_cutoff(found: CutSets) -> str:
    """What follows a count of sets: ` down to a probability of 1e-12`, or nothing."""
    return f" down to a probability of {found.cutoff:g}" if found.cutoff else ""


def show_bounds(found: CutSets) -> str:
    if not found.bounds:
        return ""
    low, high = found.bounds  # six digits, so they are widened by what rounding may take
    low, high = low * (1 - 5e-6), min(1, high * (1 + 5e-6))
    return f"with all other sets, the {found.metric} is between {low:.6g} and {high:.6g}"


def show_metric(found: CutSets, unit: str | None) -> str:
    """What the values are: `mean unavailability over 10 y`."""
    is_timed = math.isfinite(found.time)
    if found.paths:
        name, link = _OF_PATHS[found.metric]
        if is_timed:
            return f"{name} {link} {show_given_time(found.time, unit)}"
        return "probability of working" if found.metric == "unreliability" else f"long-run {name}"
    if found.metric == "unreliability":
        return f"unreliability at {show_given_time(found.time, unit)}" if is_timed else "probability"
    per = f", per {unit}" if found.metric == "frequency" and unit else ""
    return show_question(found.metric, found.time if is_timed else None, unit) + per


def show_share(cutset: CutSet) -> str:
    if cutset.share is None:
        return "-"
    return f"{show_number(100 * cutset.share)}%" if not 0 < cutset.share < 1e-4 else "<0.01%"


def show_sequences(cutset: CutSet) -> str:
    """`only in the order A → B`; nothing if any order works."""
    if not cutset.sequences:
        return "orders not worked out" if cutset.sequences is None else ""
    shown = [" → ".join(map(spell, sequence)) for sequence in cutset.sequences[:2]]
    if cutset.sequence_count <= 2:
        return f"only in the order {' or '.join(shown)}"
    every = math.factorial(len(cutset.sequences[0]))
    return f"in {cutset.sequence_count:,} of {every:,} orders, such as {shown[0]}"


def cutsets_json(found: CutSets) -> dict[str, object]:
    keys = "element", "time", "max_order", "count", "by_order", "fault_tolerance", "likeliest", "cutsets"
    return fields_json(found, *keys, "metric", "total", "paths", "remarks", "cutoff", "bounds")


def with_share_remark(found: CutSets) -> CutSets:
    """The same sets, with a remark if one's share is above 100%, and otherwise without it."""
    remarks = [each for each in found.remarks if each != _ABOVE_THE_TOTAL]
    if any(each.events and round(each.share or 0, 4) > 1 for each in found.cutsets):
        remarks.append(_ABOVE_THE_TOTAL)
    return replace(found, remarks=tuple(remarks))
