"""The results of an FMECA, with their JSON and their rows of CSV. Needs no NumPy."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal

from faultlens_analysis.analyses.fmeca.spreadsheet import spreadsheet
from faultlens_analysis.analyses.importance.records import Measure
from faultlens_analysis.analyses.record_json import fields_json
from faultlens_analysis.core.displayed import Displayed
from faultlens_analysis.core.results import Reason, Result
from faultlens_analysis.core.spreadsheet import Cell
from faultlens_analysis.questions.wording import Json, show_question
from faultlens_language.model.names import spell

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
    downtime_share: Measure | None = None  # if it was simulated; as in `EventImportance`


@dataclass(frozen=True)
class EndEffect:
    """An element whose failure is an end effect, with the totals that its rows' numbers refer to."""

    element: str
    description: str
    metric: str
    time: float | None  # None for the long run
    probability: Measure | None  # Q
    method: str  # of the criticalities; empty if there are none
    failures: Result | None  # the whole of which each `failure_share` is a part


@dataclass(frozen=True, repr=False)
class Fmeca(Displayed):
    """A failure modes, effects and criticality analysis: a row for each failure mode and end effect."""

    end_effects: tuple[EndEffect, ...]
    rows: tuple[FailureMode, ...]  # for each end effect, the most critical first
    unit: str | None
    remarks: tuple[str, ...]  # why something is missing
    complete: bool  # False if the limits ran out for something
    _reasons: frozenset[Reason] = field(default=frozenset(), repr=False)  # why it is not complete

    def to_csv(self) -> str:
        """The text of a CSV file, with its byte order mark and line ends. Write it as UTF-8, unchanged."""
        ends = {end.element: end for end in self.end_effects}
        return spreadsheet(_cells(row, ends[row.end_effect], self.unit) for row in self.rows)


def _cells(row: FailureMode, end: EndEffect, unit: str | None) -> dict[str, Cell]:
    """A row's cells, by the names of the spreadsheet's columns."""
    cells = {key: " ".join(value) if isinstance(value, tuple) else value for key, value in vars(row).items()}
    cells |= {"failure_mode": row.name, "order": len(row.cut_set) or None, "failure_share": None}
    cells["cut_set"] = ", ".join(map(spell, row.cut_set))
    cells["rate_unit"] = f"1/{unit}" if unit and row.rate is not None else None
    if measure := row.criticality:
        cells |= {"criticality": measure.value, "criticality_kind": measure.kind}
        cells |= {"criticality_low": measure.low, "criticality_high": measure.high}
        cells["criticality_method"] = f"for the {show_question(end.metric, end.time, unit)}: {end.method}"
    if share := row.downtime_share:
        cells["downtime_share"] = share.value
        cells |= {"downtime_share_low": share.low, "downtime_share_high": share.high}
    if row.failure_share is not None and (whole := end.failures):
        method = f"of the {show_question(whole.metric, whole.time, unit)}: {whole.method}"
        cells |= {"failure_share": row.failure_share, "failure_share_kind": whole.kind}
        cells["failure_share_method"] = method
    return cells


def fmeca_json(found: Fmeca) -> Json:
    # The rows below a wide AND share one long cut set, which must not be copied for each.
    shared = cache(list[str])
    rows = [fields_json(replace(row, cut_set=())) | {"cut_set": shared(row.cut_set)} for row in found.rows]
    return fields_json(replace(found, rows=())) | {"rows": rows}
