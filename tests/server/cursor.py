"""A test of a feature is a tiny source in which `‸` marks the cursor."""

from lsprotocol import types as lsp

from faultlens_language.base.text import Edit, apply_edits
from faultlens_server.protocol.positions import Positions
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.settings import Settings
from faultlens_server.workspace.snapshot import Snapshot


def snapshot_of(text: str, encoding: str = "utf-16", **settings) -> Snapshot:
    return OpenFile("file:///model.dft", 1, Positions(text, encoding), Settings(**settings)).snapshot


def at(marked: str, **settings) -> tuple[Snapshot, int]:
    return snapshot_of(marked.replace("‸", ""), **settings), marked.index("‸")


def text_of(snapshot: Snapshot, where: lsp.Range) -> str:
    return snapshot.positions.span(where).of(snapshot.document.text)


def marked(snapshot: Snapshot, ranges) -> str:
    """The text, with each range in «guillemets»."""
    text = snapshot.document.text
    spans = [snapshot.positions.span(each) for each in ranges]
    return apply_edits(text, [Edit(span, f"«{span.of(text)}»") for span in spans])
