"""The outline of a file: its parameters, elements, templates, automata and scenarios, with what they hold."""

from lsprotocol import types as lsp

from faultlens_language.base.text import Span
from faultlens_language.base.vocabulary import find_kind
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Statement
from faultlens_language.syntax.outline import Block, Outline, TemplateBlock
from faultlens_server.names.mentions import Space, mentions
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot


def icon(word: str) -> lsp.SymbolKind:
    """The symbol kind of an element whose kind is spelt `word`."""
    return lsp.SymbolKind.Function if find_kind(word) else lsp.SymbolKind.Variable


def label(name: str) -> str:
    """The name of a symbol, in quotes if it is blank: editors reject a blank one."""
    return name if name.strip() else f'"{name}"'


def outline(snapshot: Snapshot) -> list[lsp.DocumentSymbol]:
    document, parts = snapshot.document, snapshot.file.outline
    written = (document.symbols[name] for name in document.symbols if not document.symbols.is_member(name))
    found = [_element(snapshot, each.name, each.statement, each.span, each.word) for each in written]
    found += [_template(snapshot, each) for each in parts.templates]
    for name, spans in document.scenario_spans.items():
        found.append(_symbol(snapshot, name, lsp.SymbolKind.Event, spans.span, spans.name, "scenario"))
    return _with_parameters_and_automata(snapshot, parts, found)


def _with_parameters_and_automata(
    snapshot: Snapshot, parts: Outline, found: list[lsp.DocumentSymbol]
) -> list[lsp.DocumentSymbol]:
    for statement in parts.of("param"):
        if isinstance(node := statement.parsed.node, nodes.Param):
            name, kind = node.name.span.shifted(statement.start), lsp.SymbolKind.Constant
            found.append(_symbol(snapshot, node.name.text, kind, statement.span, name, "parameter"))
    found += [_automaton(snapshot, block) for block in parts.blocks]
    return sorted(found, key=lambda symbol: (symbol.range.start.line, symbol.range.start.character))


def _element(
    snapshot: Snapshot, name: str, statement: Statement, span: Span, word: str
) -> lsp.DocumentSymbol:
    start, node = statement.start, statement.parsed.node
    if nodes.is_instance(node):
        word = " ".join(["instance", *(each.name.text for each in node.references[:1])])
    kind = icon(word.partition(" ")[0])
    symbol = _symbol(snapshot, name, kind, statement.span, span, word or "basic event")
    if nodes.is_mode_group(node):
        symbol.children = [
            _symbol(
                snapshot, key.text, lsp.SymbolKind.Field, at.shifted(start), key.span.shifted(start), "mode"
            )
            for key, at in ((each.key, each.span) for each in node.settings if nodes.is_mode(node, each.key))
        ]
    return symbol


def _template(snapshot: Snapshot, template: TemplateBlock) -> lsp.DocumentSymbol:
    head, found = template.head, []
    name = next((each.span for each in mentions(head.parsed, head.start)), head.span)
    for statement in template.outline.definitions.values():
        if isinstance(node := statement.parsed.node, nodes.Definition):
            span, word = node.name.span.shifted(statement.start), node.kind.text.lower() if node.kind else ""
            found.append(_element(snapshot, node.name.text, statement, span, word))
    symbol = _symbol(snapshot, template.name, lsp.SymbolKind.Class, template.span, name, "template")
    symbol.children = _with_parameters_and_automata(snapshot, template.outline, found)
    return symbol


def _automaton(snapshot: Snapshot, block: Block) -> lsp.DocumentSymbol:
    named = [each for start, parsed in snapshot.statements_in(block.span) for each in mentions(parsed, start)]
    heads = ((each.name, each.span) for each in named if each.space is Space.AUTOMATON)
    name, span = next(heads, ("recovery", block.head.span))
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
    convert = snapshot.positions.range
    return lsp.DocumentSymbol(label(name), kind, convert(whole), convert(span), detail)


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, _: object) -> list[lsp.DocumentSymbol] | list[lsp.SymbolInformation]:
        symbols = outline(snapshot)
        server.editor.capability.symbols(symbols, "text_document.document_symbol")
        if server.editor.capability("text_document.document_symbol.hierarchical_document_symbol_support"):
            return symbols
        places = ((each, lsp.Location(snapshot.uri, each.range)) for each in symbols)
        return [lsp.SymbolInformation(location=at, name=each.name, kind=each.kind) for each, at in places]

    server.on_file(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL, handle)
