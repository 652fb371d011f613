"""The commands, and what they found, at the `toplevel` statement, at each `param` and at the automata."""

from collections.abc import Sequence

from lsprotocol import types as lsp

from faultlens_language.text import Span
from faultlens_server.commands import offered
from faultlens_server.features import review, sweep
from faultlens_server.server import Server
from faultlens_server.snapshot import Snapshot


def lenses(snapshot: Snapshot, commands: Sequence[lsp.Command]) -> list[lsp.CodeLens]:
    toplevel = snapshot.document.toplevel
    places = [(toplevel.start, commands)] if toplevel else []
    # Editors sort the lenses of a line by column, and not all of them stably.
    return [
        lsp.CodeLens(snapshot.positions.range(Span(column, column)), command)
        for start, offers in (*places, *sweep.at_parameters(snapshot), *review.at_automata(snapshot))
        for index, command in enumerate(offers)
        for column in [start + min(index, len("toplevel"))]
    ]


def register(server: Server) -> None:
    server.on_file(
        lsp.TEXT_DOCUMENT_CODE_LENS, lambda snapshot, _: lenses(snapshot, offered(server, snapshot))
    )
