"""The outline of a file: its parameters, elements, and automata with their states."""

from lsprotocol import types as lsp

from faultlens_language.document import RecoveryBlock
from faultlens_language.syntax import nodes
from faultlens_language.text import Span
from faultlens_language.vocabulary import find_kind
from faultlens_server.mentions import Space, mentions
from faultlens_server.server import Server
from faultlens_server.snapshot import Snapshot


def icon(word: str) -> lsp.SymbolKind:
    """For an element whose kind is spelt so."""
    return lsp.SymbolKind.Function if find_kind(word) else lsp.SymbolKind.Variable


def label(name: str) -> str:
    """Editors reject a symbol whose name is blank."""
    return name if name.strip() else f'"{name}"'


def outline(snapshot: Snapshot) -> list[lsp.DocumentSymbol]:
    document = snapshot.document
    found = [
        _symbol(
            snapshot, each.name, icon(each.word), each.statement.span, each.span, each.word or "basic event"
        )
        for each in document.symbols.values()
    ]
    for statement in document.statements:
        if isinstance(node := statement.parsed.node, nodes.Param):
            name = node.name.span.shifted(statement.start)
            found.append(
                _symbol(snapshot, node.name.text, lsp.SymbolKind.Constant, statement.span, name, "parameter")
            )
    found += [_automaton(snapshot, block) for block in document.recoveries]
    return sorted(found, key=lambda symbol: (symbol.range.start.line, symbol.range.start.character))


def _automaton(snapshot: Snapshot, block: RecoveryBlock) -> lsp.DocumentSymbol:
    named = [each for start, parsed in snapshot.statements_in(block.span) for each in mentions(parsed, start)]
    name, span = next(
        (each[1:3] for each in named if each.space is Space.AUTOMATON), ("recovery", block.head)
    )
    states: dict[str, Span] = {}
    for each in named:
        if each.space is Space.STATE and block.span.touches(each.span.end):
            states.setdefault(each.name, each.span)
    symbol = _symbol(snapshot, name, lsp.SymbolKind.Module, block.span, span, "recovery")
    symbol.children = [
        _symbol(snapshot, state, lsp.SymbolKind.EnumMember, at, at, "state") for state, at in states.items()
    ]
    return symbol


def _symbol(
    snapshot: Snapshot, name: str, kind: lsp.SymbolKind, whole: Span, span: Span, detail: str
) -> lsp.DocumentSymbol:
    return lsp.DocumentSymbol(
        label(name), kind, snapshot.positions.range(whole), snapshot.positions.range(span), detail
    )


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, _: object) -> list[lsp.DocumentSymbol] | list[lsp.SymbolInformation]:
        symbols = outline(snapshot)
        if server.editor.capability("text_document.document_symbol.hierarchical_document_symbol_support"):
            return symbols
        return [
            lsp.SymbolInformation(
                location=lsp.Location(snapshot.uri, each.range), name=each.name, kind=each.kind
            )
            for each in symbols
        ]

    server.on_file(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL, handle)
