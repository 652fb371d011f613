"""The columns of an FMECA's CSV file."""

from collections.abc import Iterable, Mapping

from faultlens_analysis.core.spreadsheet import Cell, as_csv

_COLUMNS = (
    *("failure_mode", "description", "causes", "local_effects", "end_effect", "extent", "order", "cut_set"),
    *("rate", "rate_unit", "probability"),
    *("criticality", "criticality_low", "criticality_high", "criticality_kind", "criticality_method"),
    *("failure_share", "failure_share_kind", "failure_share_method", "detection", "compensation"),
)
_SIMULATED = "downtime_share", "downtime_share_low", "downtime_share_high"  # only where a row has them
# The first line, without those columns and with them. Without the byte order mark, Excel does not read UTF-8.
HEADS = tuple(
    "\ufeff" + ",".join(f'"{name}"' for name in (*_COLUMNS, *more)) + "\r\n" for more in ((), _SIMULATED)
)


def spreadsheet(rows: Iterable[Mapping[str, Cell]]) -> str:
    """The file's text, from each row's cells by column. A cell that is not given stays empty."""
    rows = list(rows)
    more = _SIMULATED if any(row.get(_SIMULATED[0]) is not None for row in rows) else ()
    return HEADS[bool(more)] + as_csv(map(row.get, (*_COLUMNS, *more)) for row in rows)
