"""Colours by meaning: a gate differs from a basic event wherever it is used, and a name from a keyword."""

import asyncio
import re
from collections.abc import Container, Iterator
from heapq import merge
from itertools import islice

from lsprotocol import types as lsp

from faultlens_language.base.text import Span
from faultlens_language.base.units import HOURS
from faultlens_language.syntax.nodes import Statement
from faultlens_server.names.members import Member, members
from faultlens_server.names.mentions import Space
from faultlens_server.names.tokens import TokenRole, words
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

TYPES = (
    *("keyword", "type", "property", "method", "number", "string", "comment"),
    *("function", "variable", "parameter", "namespace", "enumMember", "class"),
)
MODIFIERS = ("declaration",)

_OF_ROLE = {
    TokenRole.KEYWORD: "keyword",
    TokenRole.KIND: "type",
    TokenRole.ATTRIBUTE: "property",
    TokenRole.CALLEE: "method",
    TokenRole.NUMBER: "number",
    TokenRole.TEXT: "string",
}
_OF_SPACE = {Space.PARAMETER: "parameter", Space.AUTOMATON: "namespace", Space.STATE: "enumMember"}
_OF_SPACE |= {Space.TEMPLATE: "class", Space.MODE: "enumMember", Space.ARGUMENT: "parameter"}
_OF_SPACE |= {Space.SCENARIO: "namespace"}
_NUMBERS = {name: number for number, name in enumerate(TYPES)}
_BATCH = 200
_LINE = re.compile(r"[^\r\n]+")


def tokens(snapshot: Snapshot, span: Span) -> Iterator[tuple[Span, str, bool]]:
    """Each word in order, with its type and whether it is being defined. An undefined name has no colour."""
    symbols, names, file = snapshot.document.symbols, snapshot.names, snapshot.file
    of_element: dict[str, str] = {}
    local, last = dict[str, Member](), None
    for statement in snapshot.statements_in(span):
        start, parsed = statement
        scope = snapshot.scope_at(start)
        if scope.template and scope.template is not last:
            local, last = members(names, scope, ""), scope.template
        for at, role, mention in words(parsed, names.mentions(file, Statement(0, parsed))):
            kind = _OF_ROLE.get(role)
            if mention and mention.space is Space.PARAMETER and mention.name not in names.parameters(scope):
                is_cell = mention.name in snapshot.document.scope.parameters
                kind = "number" if mention.name in HOURS else _OF_SPACE[Space.PARAMETER] if is_cell else None
            elif mention and mention.space is not Space.ELEMENT:
                kind = _OF_SPACE[mention.space]
            elif mention and scope.template and (first := mention.name.partition(".")[0]) in local:
                member = local.get(mention.name, local[first])
                kind = "parameter" if member.word == "input" else "function" if member.kind else "variable"
            elif mention and mention.name in symbols:
                if mention.name not in of_element:
                    of_element[mention.name] = "function" if symbols[mention.name].kind else "variable"
                kind = of_element[mention.name]
            if kind:
                yield at.shifted(start), kind, bool(mention and mention.defines)


def encoded(
    snapshot: Snapshot, span: Span, types: Container[str] = TYPES, modifiers: Container[str] = MODIFIERS
) -> Iterator[tuple[int, int, int, int, int]]:
    """The tokens in LSP's relative encoding, with comments for an editor that has no grammar for them."""
    positions, text = snapshot.positions, snapshot.document.text
    comments = ((line, "comment", False) for line in _comment_lines(snapshot, span))
    line, column, marks_definitions = 0, 0, "declaration" in modifiers
    for at, kind, defines in merge(tokens(snapshot, span), comments):
        if kind not in types:
            continue
        row, start = positions.place(at.start)
        step, length = start - column if row == line else start, positions.width(at.of(text))
        yield row - line, step, length, _NUMBERS[kind], int(defines and marks_definitions)
        line, column = row, start


def _comment_lines(snapshot: Snapshot, span: Span) -> Iterator[Span]:
    for comment in snapshot.document.comments:
        if comment.end >= span.start and comment.start <= span.end:
            yield from (Span(*line.span()) for line in _LINE.finditer(snapshot.document.text, *comment))


def register(server: Server) -> None:
    async def handle(params: lsp.SemanticTokensParams | lsp.SemanticTokensRangeParams) -> object:
        snapshot = server.snapshot(params.text_document.uri)
        if snapshot is None or snapshot.foreign:
            return None
        span = Span(0, len(snapshot.document.text))
        if isinstance(params, lsp.SemanticTokensRangeParams):
            span = snapshot.positions.span(params.range)
        known = server.editor.capability.of_legend
        types, modifiers = set(known(TYPES, "token_types")), known(MODIFIERS, "token_modifiers")
        data, pending = list[int](), encoded(snapshot, span, types, modifiers)
        while batch := [number for token in islice(pending, _BATCH) for number in token]:
            data += batch
            await asyncio.sleep(0)  # a large file must not hold up a keystroke, or its own cancellation
        return {"data": data}  # lsprotocol would convert each of these numbers in turn

    legend = lsp.SemanticTokensLegend(list(TYPES), list(MODIFIERS))
    server.feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, legend)(handle)
    server.feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_RANGE, legend)(handle)
