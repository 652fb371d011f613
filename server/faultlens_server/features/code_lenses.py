"""The commands, and what they found, at the `toplevel` statement."""

from collections.abc import Sequence

from lsprotocol import types as lsp

from faultlens_language.text import Span
from faultlens_server.commands import offered
from faultlens_server.server import Server
from faultlens_server.snapshot import Snapshot


def lenses(snapshot: Snapshot, commands: Sequence[lsp.Command]) -> list[lsp.CodeLens]:
    toplevel = snapshot.document.toplevel
    if toplevel is None:
        return []
    # Editors sort the lenses of a line by column, and not all of them stably.
    columns = (toplevel.start + min(index, len("toplevel")) for index in range(len(commands)))
    return [
        lsp.CodeLens(snapshot.positions.range(Span(column, column)), command)
        for column, command in zip(columns, commands, strict=True)
    ]


def register(server: Server) -> None:
    server.on_file(
        lsp.TEXT_DOCUMENT_CODE_LENS, lambda snapshot, _: lenses(snapshot, offered(server, snapshot))
    )
