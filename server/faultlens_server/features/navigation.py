"""Go to definition, references, highlights, and the links to imported files."""

from lsprotocol import types as lsp

from faultlens_language.base.text import Span
from faultlens_language.resolve.tables import Table
from faultlens_language.reuse.imports import File
from faultlens_language.syntax.nodes import Initial, Step
from faultlens_server.features import cells
from faultlens_server.names.mentions import Space
from faultlens_server.names.resolution import Occurrence
from faultlens_server.workspace.search import importers_area, occurrences_in, search
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

_START = lsp.Range(lsp.Position(0, 0), lsp.Position(0, 0))


def _imported(snapshot: Snapshot) -> list[tuple[Span, str]]:
    imports = snapshot.document.imports
    links: list[tuple[Span, File | Table]] = [*imports.links[snapshot.file]]
    links += imports.tables.get(snapshot.file, ())
    return [(span, snapshot.project.address(file.path)[0]) for span, file in links if file.path]


def links(snapshot: Snapshot) -> list[lsp.DocumentLink]:
    return [lsp.DocumentLink(snapshot.positions.range(span), uri) for span, uri in _imported(snapshot)]


def definition(snapshot: Snapshot, offset: int) -> list[lsp.Location]:
    if rows := cells.definition(snapshot, offset):
        return rows
    # The `ok` of `ecu.ok` is defined by `ecu`.
    mention = snapshot.mention_at(offset)
    back = mention.span.end - len(".ok") if mention and mention.name.endswith(".ok") else offset
    if (at := snapshot.occurrence_at(offset) or snapshot.occurrence_at(back)) is None:
        return [lsp.Location(uri, _START) for span, uri in _imported(snapshot) if span.touches(offset)]
    if at.target.space is Space.STATE:
        # Naming a state creates it. What a reader wants to see is where its transitions are.
        states = occurrences_in(snapshot.names, snapshot.file, at.target)
        return [snapshot.location(min(states, key=lambda each: _rank_as_definition(snapshot, each)).span)]
    files = search(snapshot, at.target)
    return [found.location(each) for found in files for each in found.occurrences if each.defines]


def _rank_as_definition(snapshot: Snapshot, state: Occurrence) -> int:
    statement = snapshot.statement_at(state.span.start)
    node = statement and statement.parsed.node
    if statement and isinstance(node, Step) and statement.start == state.span.start:
        return 0
    return 1 if isinstance(node, Initial) else 2


def references(snapshot: Snapshot, offset: int, with_definition: bool = True) -> list[lsp.Location]:
    at = snapshot.occurrence_at(offset)
    return [
        found.location(each)
        for found in (search(snapshot, at.target, importers_area(snapshot, at.target)) if at else ())
        for each in found.occurrences
        if with_definition or not each.defines
    ]


def highlights(snapshot: Snapshot, offset: int) -> list[lsp.DocumentHighlight]:
    kinds, at = lsp.DocumentHighlightKind, snapshot.occurrence_at(offset)
    found = occurrences_in(snapshot.names, snapshot.file, at.target) if at else ()
    convert = snapshot.positions.range
    return [lsp.DocumentHighlight(convert(o.span), kinds.Write if o.defines else kinds.Read) for o in found]


def register(server: Server) -> None:
    def find_references(snapshot: Snapshot, params: lsp.ReferenceParams) -> list[lsp.Location]:
        offset = snapshot.positions.offset(params.position)
        return references(snapshot, offset, params.context.include_declaration)

    server.on_position(lsp.TEXT_DOCUMENT_DEFINITION, definition)
    server.on_position(lsp.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT, highlights)
    server.on_file(lsp.TEXT_DOCUMENT_REFERENCES, find_references)
    server.on_file(lsp.TEXT_DOCUMENT_DOCUMENT_LINK, lambda snapshot, _: links(snapshot))
