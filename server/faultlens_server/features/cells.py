"""What the editor shows of the cells of imported tables: names to complete, a hover, and their place."""

from collections.abc import Iterator

from lsprotocol import types as lsp

from faultlens_language.base.text import Span
from faultlens_language.resolve.tables import Cell, Fault, find_cells
from faultlens_language.syntax.cells import Reading
from faultlens_language.syntax.table import key_of
from faultlens_server.features.help.reuse import value_of
from faultlens_server.names.mentions import Space
from faultlens_server.protocol import markdown
from faultlens_server.protocol.positions import Positions
from faultlens_server.workspace.snapshot import Snapshot


def cells_at(snapshot: Snapshot, offset: int) -> tuple[str, Span, list[Cell]] | None:
    """The `row.column` at the offset, its span, and the cells that it may mean."""
    tables = snapshot.document.scope.tables
    statement = snapshot.statement_at(offset) if tables else None
    for each in snapshot.names.mentions(snapshot.file, statement) if statement else ():
        is_here = each.space is Space.PARAMETER and "." in each.name and each.span.touches(offset)
        if is_here and (cells := find_cells(each.name, tables)):
            return each.name, each.span, cells
    return None


def hover(snapshot: Snapshot, offset: int) -> tuple[str, Span] | None:
    """The value and the origin of the cell at the offset, and the span of its name."""
    if (found := cells_at(snapshot, offset)) is None:
        return None
    name, span, cells = found
    lines = []
    for cell in cells:
        place = f"Cell {cell.address} of {markdown.code(cell.table.shown)}"
        what = markdown.text(cell.value.what) if isinstance(cell.value, Fault) else None
        lines.append(f"{place} {what or f'holds {markdown.code(str(cell.value))}'}.")
    return markdown.paragraphs(f"{markdown.code(name)} {value_of(snapshot, name)}".strip(), *lines), span


def definition(snapshot: Snapshot, offset: int) -> list[lsp.Location]:
    """The row of the cell at the offset."""
    found, locations = cells_at(snapshot, offset), []
    for cell in found[2] if found else ():
        positions = Positions(cell.table.text, snapshot.positions.encoding)
        uri = snapshot.project.address(cell.table.path)[0]
        locations.append(lsp.Location(uri, positions.range(cell.row.record.span)))
    return locations


def completions(snapshot: Snapshot, typed: str) -> Iterator[tuple[str, str]]:
    """The rows that begin with what is typed, or after a dot that row's values. Each has a remark."""
    row, dot, _ = typed.partition(".")
    key = key_of(row)
    for table in snapshot.document.scope.tables:
        if not dot:
            rows = (same[0] for each, same in table.rows.items() if each.startswith(key))
            yield from ((each.name, f"row of {table.shown}") for each in rows)
            continue
        for each in table.rows.get(key, ())[:1]:
            for cell in (Cell(table, each, column) for column in each.header.columns):
                if isinstance(cell.value, Reading):
                    yield f"{row}.{cell.column.name}", str(cell.value)
