"""The symbol table for editors. It is computed on demand, so it adds nothing to a keystroke."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from faultlens_language.base.text import LINE_END, Span
from faultlens_language.base.vocabulary import Keyword, find_kind
from faultlens_language.model.elements import Element
from faultlens_language.resolve.definitions import UNKNOWN
from faultlens_language.resolve.scope import DIALECT_COMMENT
from faultlens_language.resolve.tree import Tree
from faultlens_language.reuse.frames import Frames
from faultlens_language.reuse.imports import File
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Name, Statement

_MARKS = re.compile(r"^\s*(?://+|/\*+|\*+(?!/))\s?|\s*\*+/$")


@dataclass(frozen=True)
class Symbol:
    """A defined element, with its place in the main file."""

    name: str
    statement: Statement  # in the main file: for `Left.Board`, that of the instance `Left`
    span: Span  # of its name there, quotes included
    word: str  # its kind as spelt, in lower case; empty for a basic event, `?` if it could not be read
    element: Element | None  # None if its own statement has an error
    _table: "Symbols" = field(repr=False, compare=False)

    @property
    def kind(self) -> Keyword | None:
        return find_kind(self.word)

    @property
    def documentation(self) -> str:
        """The comment lines directly above it, without their marks."""
        return self._table.documentation(self.name)

    @property
    def references(self) -> list[Span]:
        """Each use of its name, in the order of the file."""
        return self._table.uses.get(self.name, [])


class Symbols(Mapping[str, Symbol]):
    """The symbols of a document, by name."""

    def __init__(self, tree: Tree, frames: Frames) -> None:
        self._tree, self._frames = tree, frames
        self._statements = frames.imports.main.outline.statements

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
        written = tree.roots.get(name) or tree.originals.get(name, name)
        statement, span = tree.statement(written), tree.written_span(written)
        return Symbol(name, statement, span, lowered.word, element if lowered.valid else None, self)

    def is_member(self, name: str) -> bool:
        """Whether it has no statement of its own in the main file, like `ecu.S` and `Left.Board`."""
        return self._tree.written_as(name) != name

    def is_stand_in(self, name: str) -> bool:
        """Whether it is a share or a common cause, of which only the model has the true element."""
        return self._tree.lowered[name].is_share or self._tree.lowered[name].word == "ccf"

    def written_as(self, name: str) -> str:
        """The name in the main file's statement that defines it, directly or not."""
        return self._tree.written_as(name)

    def whole_of(self, name: str) -> str | None:
        """`ecu` for `ecu.S` and for `ecu.ok`."""
        return self._tree.group_of.get(name)

    def copies_of(self, name: str) -> list[str]:
        """All copies of an event with `repl=`, given any one of them. Empty for any other element."""
        return self._tree.copies.get(self._tree.originals.get(name, name), [])

    def root_of(self, name: str) -> str | None:
        """`Left` for all that the instance `Left` holds."""
        return self._tree.roots.get(name)

    def definition(self, name: str) -> Statement:
        """The statement that defines it. In a template, its start is a virtual offset (`Frames`)."""
        return self._tree.places[name]

    def shown(self, name: str) -> Statement:
        """Like `definition`, but for an instance its own statement."""
        return self._tree.statement(name)

    def template_of(self, name: str) -> str | None:
        """The name of its template, if it is an instance."""
        return self._tree.instances[name].template if name in self._tree.instances else None

    def documentation(self, name: str) -> str:
        """The comment above it. An instance without one has that of its template's top event."""
        for statement in (self._tree.statement(name), self._tree.places[name]):
            frame, span = self._frames.locate(statement.span)
            if comment := comment_above(frame.file, span.start):
                return comment
        return ""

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
        """The spans of each name, defined or not, except that in its first definition."""
        uses: dict[str, list[Span]] = {}
        for statement in self._statements:
            for name in self._names_in(statement):
                span = name.span.shifted(statement.start)
                if name.text not in self or span != self[name.text].span:
                    uses.setdefault(name.text, []).append(span)
        return uses

    def _names_in(self, statement: Statement) -> list[Name]:
        match node := statement.parsed.node:
            case nodes.Definition() if nodes.is_instance(node):
                uses = (use for start, use in self._tree.arguments if start == statement.start)
                return [node.name, *(use.reference.name for use in uses)]
            case nodes.Definition():
                lowered = self._tree.lowered.get(node.name.text)
                is_first = lowered and self._tree.places[node.name.text].parsed.text == statement.parsed.text
                if lowered is None or lowered.word == UNKNOWN or not is_first:
                    return [node.name, *(each.name for each in node.references)]
                used = (use.reference.name for each in (lowered, *lowered.members) for use in each.uses)
                return [node.name, *sorted(used, key=lambda name: name.span)]
            case nodes.Toplevel():
                return list(node.names)
            case nodes.Require():
                return [node.element.name]
            case nodes.Broken():
                return [word for word in node.words if word.text in self]
        return nodes.names_in_automaton(node) or nodes.names_in_step(node)

    def comment_above(self, start: int) -> str:
        return comment_above(self._frames.imports.main, start)


def comment_above(file: File, start: int) -> str:
    """The comment lines directly above the offset, without their comment marks."""
    text, comments, lines = file.text, file.syntax.comments, list[str]()
    for index in reversed(range(bisect_left(comments, (start, 0)))):
        comment = comments[index]
        gap = text[comment.end : start]
        before = text[max(comment.start - 200, 0) : comment.start].rstrip(" \t")
        if gap.strip() or len(LINE_END.findall(gap)) != 1 or before[-1:] not in "\r\n":
            break
        if DIALECT_COMMENT.match(text, *comment):
            break
        lines[:0] = [_MARKS.sub("", line).rstrip() for line in LINE_END.split(comment.of(text))]
        start = comment.start
    return "\n".join(lines).strip()
