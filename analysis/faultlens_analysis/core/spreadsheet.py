"""CSV (RFC 4180) in which no text of a user acts as a formula."""

import csv
import io
import re
from collections.abc import Iterable

from faultlens_analysis.core.printable import printable

Cell = str | float | None

# Where the list separator is a semicolon, a spreadsheet starts a new cell after each, despite the quotes.
_FORMULA = re.compile(r'(?:^|(?<=;))(?=[\s"]*[=+\-@＝＋－＠])')


def as_csv(rows: Iterable[Iterable[Cell]]) -> str:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Cell) -> Cell:
    """The cell, with an apostrophe before anything that a spreadsheet would take for a formula."""
    return _FORMULA.sub("'", printable(cell)) if isinstance(cell, str) else cell
