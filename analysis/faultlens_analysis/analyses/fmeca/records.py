"""What an FMECA answers. Importing this costs no NumPy."""

from dataclasses import asdict, dataclass, field, replace
from functools import cache
from typing import Literal

from faultlens_analysis.analyses.importance.records import Measure
from faultlens_analysis.core.results import Reason, Result, json_number
from faultlens_analysis.questions.wording import Json, result_json

# alone: it is a minimal cut set. combined: it is in a larger one. indirect: it is in none, but may have
# some influence. none: it has no influence. unknown: the cut sets could not be found.
Extent = Literal["alone", "combined", "indirect", "none", "unknown"]


@dataclass(frozen=True)
class FailureMode:
    """One basic event, and what it does to one end effect. The tuples of text hold one sentence each."""

    name: str
    description: str
    causes: tuple[str, ...]
    local_effects: tuple[str, ...]
    end_effect: str  # an element
    extent: Extent
    cut_set: tuple[str, ...]  # one of the smallest minimal cut sets with this event, if one was found
    rate: float | None  # one over its own mean life while active; None if it does not wear
    probability: float | None  # that it is failed from the start, or fails on its first demand
    criticality: Measure | None  # (Q − Q0) / Q, as in `EventImportance`
    failure_share: float | None  # with repair: the share of the end effect's failures that it sets off
    detection: tuple[str, ...]
    compensation: tuple[str, ...]


@dataclass(frozen=True)
class EndEffect:
    """What the criticalities and shares of its rows refer to."""

    element: str
    description: str
    metric: str
    time: float | None  # None for the long run
    probability: Measure | None  # Q
    method: str  # of the criticalities; empty if there are none
    failures: Result | None  # the whole of which each `failure_share` is a part


@dataclass(frozen=True)
class Fmeca:
    end_effects: tuple[EndEffect, ...]
    rows: tuple[FailureMode, ...]  # for each end effect, the most critical first
    unit: str | None
    remarks: tuple[str, ...]  # why something is missing
    complete: bool  # False if the limits ran out for something
    _reasons: frozenset[Reason] = field(default=frozenset(), repr=False)  # why it is not complete

    def to_csv(self) -> str:
        """The text of a CSV file, with its byte order mark and line ends. Write it as UTF-8, unchanged."""
        from faultlens_analysis.analyses.fmeca.spreadsheet import spreadsheet

        return spreadsheet(self)


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return [*map(_plain, value)]
    return json_number(value) if isinstance(value, float) else value


def fmeca_json(found: Fmeca) -> Json:
    ends = [
        {key: _plain(value) for key, value in asdict(end).items()}
        | {"failures": end.failures and result_json(end.failures)}
        for end in found.end_effects
    ]
    # The rows below a wide AND share one long cut set, which must not be copied for each.
    shared = cache(list[str])
    rows = [asdict(replace(row, cut_set=())) for row in found.rows]
    return {
        "end_effects": ends,
        "rows": [
            {key: _plain(value) for key, value in each.items()} | {"cut_set": shared(row.cut_set)}
            for each, row in zip(rows, found.rows, strict=True)
        ],
        "unit": found.unit,
        "remarks": list(found.remarks),
        "complete": found.complete,
    }
