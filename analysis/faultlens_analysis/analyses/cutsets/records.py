"""The results of a cut set analysis, with their text and JSON. Needs no NumPy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from faultlens_analysis.analyses.record_json import fields_json
from faultlens_language.model.names import spell

DEFAULT_LIMIT = 20


@dataclass(frozen=True)
class CutSet:
    """Events whose failures bring the element down, none of which can be left out."""

    events: tuple[str, ...]
    # The chance that the element fails by the time if only these events can. None if it cannot be computed.
    probability: float | None
    # Where the order of the failures matters, the first few orders that work. They leave out the events
    # that no dynamic gate sees. Empty if any order works, and None if that could not be worked out.
    sequences: tuple[tuple[str, ...], ...] | None = ()
    sequence_count: int = 0  # how many such orders there are in all


@dataclass(frozen=True)
class CutSets:
    """The minimal cut sets of an element. With a `max_order`, every field is about those up to it."""

    element: str
    time: float
    max_order: int | None
    count: int
    by_order: Mapping[int, int]
    cutsets: tuple[CutSet, ...]  # likeliest first
    likeliest: bool  # whether it is certain that no set that is left out is likelier than one listed

    @property
    def fault_tolerance(self) -> int | None:
        """How many failures are always survived. None without a cut set, or if the empty set is one."""
        least = min(self.by_order, default=0)
        return least - 1 if least else None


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
    return fields_json(found, *keys)
