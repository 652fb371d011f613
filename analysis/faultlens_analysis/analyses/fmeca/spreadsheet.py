"""An FMECA as CSV."""

from faultlens_analysis.analyses.fmeca.records import EndEffect, FailureMode, Fmeca
from faultlens_analysis.core.spreadsheet import Cell, as_csv
from faultlens_analysis.questions.wording import show_question
from faultlens_language.model.names import spell

_COLUMNS = (
    *("failure_mode", "description", "causes", "local_effects", "end_effect", "extent", "order", "cut_set"),
    *("rate", "rate_unit", "probability"),
    *("criticality", "criticality_low", "criticality_high", "criticality_kind", "criticality_method"),
    *("failure_share", "failure_share_kind", "failure_share_method", "detection", "compensation"),
)
# Without the byte order mark, Excel does not read UTF-8.
HEAD = "\ufeff" + ",".join(f'"{name}"' for name in _COLUMNS) + "\r\n"


def spreadsheet(found: Fmeca) -> str:
    ends = {end.element: end for end in found.end_effects}
    return HEAD + as_csv(_cells(row, ends[row.end_effect], found.unit) for row in found.rows)


def _cells(row: FailureMode, end: EndEffect, unit: str | None) -> list[Cell]:
    criticality: list[Cell] = [None] * 5
    share: list[Cell] = [None] * 3
    if measure := row.criticality:
        method = f"for the {show_question(end.metric, end.time, unit)}: {end.method}"
        criticality = [measure.value, measure.low, measure.high, measure.kind, method]
    if row.failure_share is not None and (whole := end.failures):
        method = f"of the {show_question(whole.metric, whole.time, unit)}: {whole.method}"
        share = [row.failure_share, whole.kind, method]
    return [
        *(row.name, row.description, " ".join(row.causes), " ".join(row.local_effects)),
        *(row.end_effect, row.extent, len(row.cut_set) or None, ", ".join(map(spell, row.cut_set))),
        *(row.rate, f"1/{unit}" if unit and row.rate is not None else None, row.probability),
        *criticality,
        *share,
        *(" ".join(row.detection), " ".join(row.compensation)),
    ]
