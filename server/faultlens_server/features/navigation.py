"""Go to definition, references and highlights."""

from lsprotocol import types as lsp

from faultlens_language.syntax.nodes import Initial, Step
from faultlens_server.mentions import Mention, Space
from faultlens_server.server import Server
from faultlens_server.snapshot import Snapshot


def occurrences(snapshot: Snapshot, offset: int) -> list[Mention]:
    mention = snapshot.mention_at(offset)
    return list(snapshot.occurrences(mention.space, mention.name, offset)) if mention else []


def definition(snapshot: Snapshot, offset: int) -> list[lsp.Location]:
    found = occurrences(snapshot, offset)
    if found and found[0].space is Space.STATE:
        # Naming a state creates it. What a reader wants to see is where its transitions are.
        return [snapshot.location(min(found, key=lambda each: _distance_from_home(snapshot, each)).span)]
    return [snapshot.location(each.span) for each in found if each.defines]


def _distance_from_home(snapshot: Snapshot, state: Mention) -> int:
    statement = snapshot.statement_at(state.span.start)
    node = statement and statement.parsed.node
    if statement and isinstance(node, Step) and statement.start == state.span.start:
        return 0
    return 1 if isinstance(node, Initial) else 2


def references(snapshot: Snapshot, offset: int, with_definition: bool = True) -> list[lsp.Location]:
    found = occurrences(snapshot, offset)
    return [snapshot.location(each.span) for each in found if with_definition or not each.defines]


def highlights(snapshot: Snapshot, offset: int) -> list[lsp.DocumentHighlight]:
    kinds = lsp.DocumentHighlightKind
    return [
        lsp.DocumentHighlight(
            snapshot.positions.range(each.span), kinds.Write if each.defines else kinds.Read
        )
        for each in occurrences(snapshot, offset)
    ]


def register(server: Server) -> None:
    def find_references(snapshot: Snapshot, params: lsp.ReferenceParams) -> list[lsp.Location]:
        return references(
            snapshot, snapshot.positions.offset(params.position), params.context.include_declaration
        )

    server.on_position(lsp.TEXT_DOCUMENT_DEFINITION, definition)
    server.on_position(lsp.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT, highlights)
    server.on_file(lsp.TEXT_DOCUMENT_REFERENCES, find_references)
