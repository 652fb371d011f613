"""The columns of an FMECA's CSV file."""

from collections.abc import Iterable, Mapping

from faultlens_analysis.core.spreadsheet import Cell, as_csv

_COLUMNS = (
    *("failure_mode", "description", "causes", "local_effects", "end_effect", "extent", "order", "cut_set"),
    *("rate", "rate_unit", "probability"),
    *("criticality", "criticality_low", "criticality_high", "criticality_kind", "criticality_method"),
    *("failure_share", "failure_share_kind", "failure_share_method", "detection", "compensation"),
)
# Without the byte order mark, Excel does not read UTF-8.
HEAD = "\ufeff" + ",".join(f'"{name}"' for name in _COLUMNS) + "\r\n"


def spreadsheet(rows: Iterable[Mapping[str, Cell]]) -> str:
    """The file's text, from each row's cells by column. A cell that is not given stays empty."""
    return HEAD + as_csv(map(row.get, _COLUMNS) for row in rows)
