"""The names that a file defines, for an editor. Worked out on demand, so a keystroke pays nothing."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from faultlens_language.lowering.definitions import UNKNOWN
from faultlens_language.lowering.scope import DIALECT_COMMENT
from faultlens_language.lowering.tree import Tree
from faultlens_language.model import Element
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Name, Statement
from faultlens_language.text import LINE_END, Span
from faultlens_language.vocabulary import Kind, find_kind

_MARKS = re.compile(r"^\s*(?://+|/\*+|\*+(?!/))\s?|\s*\*+/$")


@dataclass(frozen=True)
class Symbol:
    name: str
    statement: Statement
    span: Span  # of its name, quotes included
    word: str  # its kind as spelt, in lower case; empty for a basic event, `?` if it could not be read
    element: Element | None  # None if its own statement has an error
    _table: "Symbols" = field(repr=False, compare=False)

    @property
    def kind(self) -> Kind | None:
        return find_kind(self.word)

    @property
    def documentation(self) -> str:
        """The comment lines directly above it, without their marks."""
        return self._table.comment_above(self.statement.start)

    @property
    def references(self) -> list[Span]:
        """Each use of its name, in the order of the file."""
        return self._table.uses.get(self.name, [])


class Symbols(Mapping[str, Symbol]):
    def __init__(self, tree: Tree, statements: list[Statement], comments: list[Span]) -> None:
        self._tree, self._statements, self._comments = tree, statements, comments

    def __len__(self) -> int:
        return len(self._tree.lowered)

    def __iter__(self) -> Iterator[str]:
        return iter(self._tree.lowered)

    def __contains__(self, name: object) -> bool:
        return name in self._tree.lowered

    def __getitem__(self, name: str) -> Symbol:
        tree = self._tree
        lowered, assembled = tree.lowered[name], tree.get(name)
        # The model may have another kind under this name, as for a `seq` with an output.
        element = assembled if type(assembled) is type(lowered.element) else lowered.element
        span = tree.name_span(name)
        return Symbol(name, tree.places[name], span, lowered.word, element if lowered.sound else None, self)

    def at(self, offset: int) -> tuple[Symbol, Span] | None:
        """The element whose name, in its definition or in a use, touches the offset."""
        index = bisect_right(self._statements, offset, key=lambda statement: statement.start) - 1
        for statement in self._statements[max(index, 0) : index + 1]:
            for name in self._names_in(statement):
                if name.text in self and name.span.touches(offset - statement.start):
                    return self[name.text], name.span.shifted(statement.start)
        return None

    @cached_property
    def uses(self) -> dict[str, list[Span]]:
        """Where each name stands, defined or not, other than in its first definition."""
        uses: dict[str, list[Span]] = {}
        for statement in self._statements:
            for name in self._names_in(statement):
                span = name.span.shifted(statement.start)
                if name.text not in self or span != self._tree.name_span(name.text):
                    uses.setdefault(name.text, []).append(span)
        return uses

    def _names_in(self, statement: Statement) -> list[Name]:
        match node := statement.parsed.node:
            case nodes.Definition():
                lowered = self._tree.lowered.get(node.name.text)
                if (
                    lowered is None
                    or lowered.word == UNKNOWN
                    or not self._is_like_first(node.name.text, statement)
                ):
                    return [node.name, *(each.name for each in node.references)]
                return [
                    node.name,
                    *sorted((use.reference.name for use in lowered.uses), key=lambda n: n.span),
                ]
            case nodes.Toplevel():
                return [node.name]
            case nodes.Require():
                return [node.element.name]
            case nodes.Recovery():
                return list(node.gates)
            case nodes.Step():
                acted_on = (name for action in node.actions for name in action if name)
                return [*(name for name, _ in node.guard), *acted_on]
            case nodes.Broken():
                return [word for word in node.words if word.text in self]
        return []

    def _is_like_first(self, name: str, statement: Statement) -> bool:
        return self._tree.places[name].parsed.text == statement.parsed.text

    def comment_above(self, start: int) -> str:
        text, lines = self._tree.text, list[str]()
        for index in reversed(range(bisect_left(self._comments, (start, 0)))):
            comment = self._comments[index]
            gap = text[comment.end : start]
            before = text[max(comment.start - 200, 0) : comment.start].rstrip(" \t")
            if gap.strip() or len(LINE_END.findall(gap)) != 1 or before[-1:] not in "\r\n":
                break
            if DIALECT_COMMENT.match(text, *comment):
                break
            lines[:0] = [_MARKS.sub("", line).rstrip() for line in LINE_END.split(comment.of(text))]
            start = comment.start
        return "\n".join(lines).strip()
