"""The commands, and what they found, at the `toplevel` statement, at each `param` and at the automata."""

from collections.abc import Sequence

from lsprotocol import types as lsp

from faultlens_language.base.text import Span
from faultlens_server.commands import review, sweep
from faultlens_server.commands.dispatch import offered
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot


def lenses(snapshot: Snapshot, commands: Sequence[lsp.Command]) -> list[lsp.CodeLens]:
    toplevel = snapshot.document.toplevel
    places = [(toplevel.start, commands)] if toplevel else []
    lines = snapshot.positions.lines
    # Editors sort the lenses of a line by column, and not all of them stably.
    return [
        lsp.CodeLens(snapshot.positions.range(Span(offset, offset)), command)
        for start, offers in (*places, *sweep.at_parameters(snapshot), *review.at_automata(snapshot))
        for line, column in [lines.place(start)]
        for index, command in enumerate(offers)
        for offset in [start + min(index, len(lines.line(line)) - column)]
    ]


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, _: object) -> list[lsp.CodeLens]:
        return lenses(snapshot, offered(server, snapshot))

    server.on_file(lsp.TEXT_DOCUMENT_CODE_LENS, handle, any_format=True)
