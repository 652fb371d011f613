"""An imported table, whose cells are the parameters `row.column`."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, respell
from faultlens_language.model.names import listed, nearest
from faultlens_language.syntax.cells import BadCell, Reading, Unit, decimal_mark, read_cell, read_unit
from faultlens_language.syntax.nodes import Name
from faultlens_language.syntax.table import Column, Row, address, cell_at, key_of, read_rows

SUFFIXES = (".csv", ".tsv")

_MOST_SEARCHED = 2_000  # rows, for a suggestion
_OF_UNITS = re.compile(r"(?:(\w+)_)?(?:units?|uom|einheit)")
_SURE_FRACTION = re.compile(r"0[.,]\d|\d[.,]\d+[eE]")  # unlike `3.1`, which may number a section


class Table:
    """A parsed table. A cell is read when it is first used, so a fault in another does no harm."""

    def __init__(self, path: Path, shown: str, text: str) -> None:
        """Raises `OSError` if the text is no table."""
        self.path, self.shown, self.text = path, shown, text
        self.delimiter, rows = read_rows(text)
        self.rows: dict[str, list[Row]] = {}
        for row in rows:
            self.rows.setdefault(key_of(row.name), []).append(row)
        self._digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
        self._found: dict[str, list[Cell]] = {}
        self._marks: dict[int, set[str]] = {}

    def __repr__(self) -> str:
        """A part of the cache keys of the compiler, so it changes with the text."""
        return f"Table({self.shown!r}, {self._digest})"

    def cells(self, name: str) -> list["Cell"]:
        """The cells that `row.column` may mean."""
        if name not in self._found:
            row, _, column = map(key_of, name.partition("."))
            pairs = ((each, c) for each in self.rows.get(row, ()) for c in each.header.columns)
            self._found[name] = [Cell(self, each, c) for each, c in pairs if column in c.keys]
        return self._found[name]

    def column(self, place: int) -> Iterable[str]:
        return (cell_at(row.record, place) for same in self.rows.values() for row in same)

    def marks(self, place: int) -> set[str]:
        """The decimal marks that other cells show. `1,000` has a meaning only if there is exactly one."""
        if place not in self._marks:
            marks = {*map(decimal_mark, set(self.column(place))), *self._sure_marks} - {""}
            # Semicolons come with decimal commas, so a point may be left from an import in another locale.
            self._marks[place] = marks | {","} if marks and self.delimiter == ";" else marks
        return self._marks[place]

    @cached_property
    def _sure_marks(self) -> set[str]:
        cells = {cell for same in self.rows.values() for row in same for cell in row.record.cells}
        return {decimal_mark(cell) for cell in cells if _SURE_FRACTION.match(cell)}


class Cell:
    """One cell of a table."""

    def __init__(self, table: Table, row: Row, column: Column) -> None:
        self.table, self.row, self.column = table, row, column

    @property
    def address(self) -> str:
        return address(self.row.record, self.column.place)

    @property
    def text(self) -> str:
        return cell_at(self.row.record, self.column.place)

    def __str__(self) -> str:
        return f"cell {self.address} of {self.table.shown}"

    @cached_property
    def value(self) -> "Reading | Fault":
        try:
            self._check_width()
            # Only a number such as `1,000` needs the other cells.
            is_doubtful = re.search(r"[.,]\d{3}(?![\deE])", self.text) and not self.text.startswith("0")
            marks = self.table.marks(self.column.place) if is_doubtful else set()
            return read_cell(self.text, self._unit(), marks)
        except BadCell as error:
            return Fault(*error.args)

    def _check_width(self) -> None:
        cells, width = self.row.record.cells, self.row.header.width
        if len(cells) <= width:
            return
        is_cut = any(a.isdigit() and b[:1].isdigit() for a, b in pairwise(cells))
        if (is_cut and self.table.delimiter == ",") or any(cells[width:]):
            hint = f"Its columns may have shifted. A cell that holds `{self.table.delimiter}` needs quotes."
            raise BadCell("is in a row with more cells than there are headings", hint)

    def _unit(self) -> Unit | None:
        """The unit of its heading, or else that in the row's column of units."""
        own = self.column
        for other in self.row.header.columns:
            if not (found := _OF_UNITS.fullmatch(other.keys[0])) or not self._takes_unit_from(
                other, found[1]
            ):
                continue
            written = cell_at(self.row.record, other.place)
            unit, place = read_unit(written), address(self.row.record, other.place)
            if unit and own.unit in (None, unit):
                return unit
            if unit:
                raise BadCell(
                    f"has one unit in its heading, and another in {place}", "Remove one of the two."
                )
            # A column `Unit` without any may well name the units of a plant.
            if not own.unit and written and (found[1] or any(map(read_unit, self.table.column(other.place)))):
                raise BadCell(f"has an unknown unit in {place}", "Write one such as h, y, 1/h, FIT or %.")
        return own.unit

    def _takes_unit_from(self, units: Column, prefix: str | None) -> bool:
        """`Rate unit` is that of `Rate`. Else it is that of its left neighbour, or failing that its right."""
        columns = self.row.header.columns
        if named := [each for each in columns if each.keys[0] == prefix]:
            return self.column in named
        left = cell_at(self.row.record, units.place - 1)
        has_left = units is not columns[0] and (not left or any(map(str.isdigit, left[:2])))
        return self.column.place == units.place + (-1 if has_left else 1)


class Fault(NamedTuple):
    """Why a cell has no value."""

    what: str
    hint: str


def find_cells(name: str, tables: Iterable[Table]) -> list[Cell]:
    return [cell for table in tables for cell in table.cells(name)]


def unit_of_cell(name: str, tables: Iterable[Table]) -> str:
    """The unit that the table gives the parameter, as it follows a number. Empty if it gives none."""
    values = (cell.value for cell in find_cells(name, tables))
    return next((each.suffix for each in values if isinstance(each, Reading)), "")


def no_value(name: Name, tables: Sequence[Table]) -> Diagnostic:
    """The error for a `row.column` that has no value."""
    match find_cells(name.text, tables):
        case [Cell(value=Fault(what, hint)) as cell]:
            return Diagnostic("bad-import", name.span, f"{name.text}: {cell} {what}", hint)
        case [_]:
            message = f"{name.text} is no parameter, because the model does not use that cell"
            return Diagnostic("undefined-name", name.span, message, "Write its value.")
        case [first, second, *_]:
            which = "columns" if first.row is second.row else "rows"
            message = f"{name.text} may be {first} or {second}"
            return Diagnostic("bad-import", name.span, message, f"Give the two {which} different names.")
    row, _, column = name.text.partition(".")
    near = None
    if not tables:
        message = f"there is no parameter {name.text}"
        hint = 'A name with a dot is a cell of a table: add `import "parts.csv";`.'
    elif found := [(table, each) for table in tables for each in table.rows.get(key_of(row), ())]:
        columns = list(dict.fromkeys(c.name for _, each in found for c in each.header.columns))
        message = f"{found[0][0].shown} has no column {column} for {row}"
        hint = f"It has {listed(columns, most=10) or 'none'}."
        longer = (each for each in columns if each.startswith(column.lower()))
        near = (close := next(longer, None) or nearest(column, columns)) and f"{row}.{close}"
    else:
        message = f"there is no row {row} in {listed([table.shown for table in tables], 'or')}"
        is_small = sum(len(table.rows) for table in tables) <= _MOST_SEARCHED
        close = (
            nearest(row, (s[0].name for table in tables for s in table.rows.values())) if is_small else None
        )
        near = close and f"{close}.{column}"
        hint = f"Did you mean {near}?" if near else "The first column names a row; `_` stands for a blank."
    return Diagnostic("undefined-name", name.span, message, hint, respell(name.span, name.text, near, ()))
