"""Turns the cells that the files use into parameters. The other cells of a table cost nothing."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from faultlens_language.base.diagnostics import Rejected
from faultlens_language.base.options import BadOption
from faultlens_language.base.text import Span
from faultlens_language.base.units import HOURS
from faultlens_language.resolve.scope import mentions_units, read_option
from faultlens_language.resolve.tables import Cell, find_cells, no_value
from faultlens_language.resolve.values import Amount, Scope, evaluate, symbols
from faultlens_language.reuse.imports import File, Imports
from faultlens_language.syntax.cells import Reading
from faultlens_language.syntax.nodes import Expression, Name, Number, Operation

_DOTTED = re.compile(r"(?<![\w.])[^\W\d]\w*+\.\w++")
_NOWHERE = Span(0, 0)


class UsedCells:
    """The cells that each file names, and the values that settings give them."""

    def __init__(self, imports: Imports, settings: Mapping[str, str]) -> None:
        self._imports = imports
        self._set: dict[tuple[object, str], tuple[str, Expression]] = {}
        self._names: dict[File, dict[str, None]] = {file: {} for file in imports.links}
        self.set_names: set[str] = set()  # the settings that are those of cells
        if not (tables := imports.visible_tables(imports.main)):
            return
        for file, names in self._names.items():
            values = " ".join([each.parsed.values for each in file.syntax.statements])
            names |= dict.fromkeys(_DOTTED.findall(" ".join([values, *settings.values()])))
        for name in filter(_DOTTED.fullmatch, settings):
            cells = find_cells(name, tables)
            if len(cells) != 1:
                error = no_value(Name(name, _NOWHERE), tables)
                raise BadOption(f"cannot set {name}: {error.message}. {error.hint}")
            if _identity(cells[0]) in self._set:
                raise BadOption(f"{name} and {self._set[_identity(cells[0])][0]} are one cell: set it once")
            self._set[_identity(cells[0])] = name, read_option(settings[name], f"the value of {name}")
            self.set_names.add(name)

    def _cells(self, file: File) -> Iterable[tuple[str, Cell]]:
        tables = self._imports.visible_tables(file)
        found = ((name, find_cells(name, tables)) for name in self._names[file])
        return ((name, cells[0]) for name, cells in found if len(cells) == 1)

    def unit_of(self, file: File) -> str | None:
        """Hours if a cell that the file uses has a unit, as if the value stood in the file."""
        values = (cell.value for _, cell in self._cells(file))
        return "h" if any(isinstance(each, Reading) and each.suffix for each in values) else None

    def added_to(self, scope: Scope, file: File, units: Mapping[File, str | None]) -> Scope:
        """The scope with the file's cells. One without a value stays out, and is an error at its use."""
        if not (tables := self._imports.visible_tables(file)):
            return scope
        amounts, scales = dict[str, Amount | None](), dict[str, float]()
        sizes = {table: self._scale(table, scope.unit, units) for table in tables}
        plain = Scope(unit=scope.unit)
        of_suffix: dict[str, Amount] = {}
        for name, cell in self._cells(file):
            if self._set and _identity(cell) in self._set:
                amounts[name] = _overridden(cell, *self._set[_identity(cell)], plain)
            elif isinstance(value := cell.value, Reading):
                if value.suffix not in of_suffix:
                    of_suffix[value.suffix] = evaluate(_one(value.suffix), plain)
                one = of_suffix[value.suffix]
                amounts[name] = Amount(value.number * one.value, one.dimension)
            scales[name] = sizes[cell.table]
        # A name that is clear in an imported file may be ambiguous among the tables of this one.
        kept = {name: each for name, each in scope.parameters.items() if name not in self._names[file]}
        return replace(scope, parameters=kept, tables=tables).with_parameters(amounts, scales)

    def _scale(self, table: object, unit: str | None, units: Mapping[File, str | None]) -> float:
        """The size of the unit of a table's bare numbers: that of the files that import it, if they agree."""
        importers = (
            file for file, links in self._imports.tables.items() if any(t is table for _, t in links)
        )
        sizes = {HOURS[units[file] or unit] / HOURS[unit] for file in importers} if unit else {1.0}
        return sizes.pop() if len(sizes) == 1 else math.nan


def _identity(cell: Cell) -> tuple[object, str]:
    return cell.table, cell.address


def _one(suffix: str) -> Expression:
    if suffix.startswith("/"):
        return Operation(("/",), (_one(""), _one(suffix[1:])), _NOWHERE)
    return Number(1.0, Name(suffix, _NOWHERE) if suffix else None, _NOWHERE)


def _overridden(cell: Cell, name: str, value: Expression, scope: Scope) -> Amount:
    """The value that a setting gives a cell."""
    if any(each.text not in HOURS for each in symbols(value)):
        raise BadOption(f"cannot set {name}: a cell takes a number, and no parameter")
    try:
        amount = evaluate(value, scope)
    except Rejected as error:
        raise BadOption(f"cannot set {name}: {error}") from None
    if scope.unit is None and mentions_units(value, {}):
        raise BadOption(f"cannot set {name} to a value with a unit: the model has no units")
    suffix = cell.value.suffix if isinstance(cell.value, Reading) else ""
    # Whoever sees 2000 below `Rate [FIT]` and sets 3000 does not mean 3000 per hour.
    if amount.value and not amount.dimension and suffix.removeprefix("/") not in ("", scope.unit):
        raise BadOption(f"cannot set {name}: {cell} has a unit, so write one, as in {amount.value:g}{suffix}")
    return amount
