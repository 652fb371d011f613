"""The commands, and what they found, at `toplevel`, and at parameters, scenarios and automata."""

from lsprotocol import types as lsp

from faultlens_language.base.text import Span
from faultlens_server.commands import analyze, preview, review, sweep
from faultlens_server.commands.table import offered
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot


def lenses(snapshot: Snapshot) -> list[lsp.CodeLens]:
    toplevel = snapshot.document.toplevel
    places = [(toplevel.start, offered(snapshot))] if toplevel else []
    places += analyze.at_scenarios(snapshot)
    lines = snapshot.positions.lines
    # Editors sort the lenses of a line by column, and not all of them stably.
    return [
        lsp.CodeLens(snapshot.positions.range(Span(offset, offset)), command)
        for start, offers in (
            *places,
            *sweep.at_parameters(snapshot),
            *review.at_automata(snapshot),
            *preview.at_scenarios(snapshot),
        )
        for line, column in [lines.place(start)]
        for index, command in enumerate(offers)
        for offset in [start + min(index, len(lines.line(line)) - column)]
    ]


def register(server: Server) -> None:
    server.on_file(lsp.TEXT_DOCUMENT_CODE_LENS, lambda snapshot, _: lenses(snapshot), any_format=True)
