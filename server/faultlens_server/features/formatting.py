"""Formats a file, with edits small enough that the cursor and marks stay where they are."""

import re

from lsprotocol import types as lsp

from faultlens_language.base.text import Edit, Span
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.formatter import Unformattable, format_document
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

_BLANKS = re.compile(r"\s*")


def edits(snapshot: Snapshot, compiler: Compiler | None = None) -> list[Edit]:
    """The edits that format the file. Raises `Unformattable`."""
    old, new = snapshot.document.text, format_document(snapshot.document, compiler)
    found: list[Edit] = []
    here = there = 0
    # The two texts differ only in blanks, and in a `;` here and there, so one pass pairs them up.
    while old != new and (here < len(old) or there < len(new)):
        start, begin = here, there
        while True:
            here, there = _after_blanks(old, here), _after_blanks(new, there)
            if old[here : here + 1] == new[there : there + 1]:
                break
            if old.startswith(";", here) or there == len(new):
                here += 1
            else:
                there += 1
        if old[start:here] != new[begin:there]:
            found.append(Edit(Span(start, here), new[begin:there]))
        while here < len(old) and not old[here].isspace() and old[here] == new[there : there + 1]:
            here, there = here + 1, there + 1
    return found


def _after_blanks(text: str, offset: int) -> int:
    found = _BLANKS.match(text, offset)
    return found.end() if found else offset


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, _: object) -> list[lsp.TextEdit] | None:
        try:
            return [*map(snapshot.positions.edit, edits(snapshot, server.files[snapshot.uri].compiler))]
        except Unformattable:
            return None  # the error is underlined already, and formatting on save must not nag

    server.on_file(lsp.TEXT_DOCUMENT_FORMATTING, handle)
