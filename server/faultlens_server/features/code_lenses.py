"""The commands, and what they found, at `toplevel`, and at parameters, scenarios and automata."""

from lsprotocol import types as lsp

from faultlens_language.base.text import Span
from faultlens_server.commands import analyze, menu, preview, review, sweep
from faultlens_server.commands.table import all_offered, offered
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot


def _at_toplevel(snapshot: Snapshot, has_menu: bool) -> list[lsp.Command]:
    few = offered(snapshot)
    if has_menu:
        return few
    shown = {each.title: each for each in few if each.command != menu.NAME}
    return [*shown.values(), *(each for each in all_offered(snapshot) if each.title not in shown)]


def lenses(snapshot: Snapshot, has_menu: bool = True) -> list[lsp.CodeLens]:
    toplevel = snapshot.document.toplevel
    places = [(toplevel.start, _at_toplevel(snapshot, has_menu))] if toplevel else []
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
    server.on_file(
        lsp.TEXT_DOCUMENT_CODE_LENS,
        lambda snapshot, _: lenses(snapshot, server.editor.can_ask),
        any_format=True,
    )
