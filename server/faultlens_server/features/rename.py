"""Renames an element, a parameter, an automaton or a state, with quotes where the new name needs them."""

import re
import unicodedata

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from faultlens_language.names import spell
from faultlens_language.syntax.cutter import QUOTED
from faultlens_language.text import Edit, Span
from faultlens_language.units import HOURS
from faultlens_server.candidates import spell_safely
from faultlens_server.mentions import Mention, Space
from faultlens_server.place import unquoted
from faultlens_server.server import Server
from faultlens_server.snapshot import Snapshot


class BadName(ValueError):
    pass


def prepare(snapshot: Snapshot, offset: int) -> lsp.PrepareRenamePlaceholder | None:
    mention = snapshot.mention_at(offset)
    return mention and lsp.PrepareRenamePlaceholder(snapshot.positions.range(mention.span), mention.name)


def rename(snapshot: Snapshot, offset: int, typed: str) -> list[Edit]:
    """Raises `BadName` if the rename would change what the file means."""
    mention, text = snapshot.mention_at(offset), snapshot.document.text
    if mention is None:
        raise BadName("There is no name here.")
    typed = typed.strip()
    name = unquoted(typed) if re.fullmatch(QUOTED, typed) else unicodedata.normalize("NFC", typed)
    if name == mention.name:
        return []
    _check(snapshot, mention, name)
    found = list(snapshot.occurrences(mention.space, mention.name, offset))
    if mention.space is Space.PARAMETER:
        return [Edit(each.span, name) for each in found]
    # A file that quotes all its names keeps doing so, for the tools that need it. One that does not loses
    # the quotes that only the old name needed.
    by_choice = spell_safely(mention.name) == mention.name
    return [
        Edit(
            span, spell_safely(name, text[span.start] in "\"'" and (by_choice or _touches_a_word(text, span)))
        )
        for span in (each.span for each in found)
    ]


def _touches_a_word(text: str, span: Span) -> bool:
    return re.search(r"[\w'-]", text[span.start - 1 : span.start] + text[span.end : span.end + 1]) is not None


def _check(snapshot: Snapshot, old: Mention, name: str) -> None:
    if not name or "\n" in name or "\r" in name:
        raise BadName("A name is one line of text.")
    taken = snapshot.occurrences(old.space, name, old.span.start)
    if any(each.defines or old.space is Space.STATE for each in taken):
        raise BadName(f"The {old.space.value} {spell(name)} exists already.")
    if old.space is Space.PARAMETER and not re.fullmatch(r"[^\W\d]\w*", name):
        raise BadName("A parameter's name is letters, digits and _, and does not begin with a digit.")
    if old.space is Space.PARAMETER and name in HOURS:
        raise BadName(f"{name} is a unit: a parameter of that name would change what 2/{name} means.")


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, params: lsp.RenameParams) -> lsp.WorkspaceEdit:
        try:
            edits = rename(snapshot, snapshot.positions.offset(params.position), params.new_name)
        except BadName as error:
            raise JsonRpcException(str(error), lsp.LSPErrorCodes.RequestFailed) from None
        return server.editor.workspace_edit(snapshot, edits)

    server.on_position(lsp.TEXT_DOCUMENT_PREPARE_RENAME, prepare)
    server.on_file(lsp.TEXT_DOCUMENT_RENAME, handle)
