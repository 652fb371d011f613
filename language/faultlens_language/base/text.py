"""Spans, edits and line numbers in a text. An offset counts code points."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

BYTE_ORDER_MARK = "\ufeff"
# A character of a bare name, or nearly. The grammar's `\w` has the combining marks, and Python's has not.
LETTER = r"[^\s\x00-/:-@\[-^`{-\x7f]"

# The line ends of LSP. `str.splitlines` knows more, and would disagree with the editor.
LINE_END = re.compile(r"\r\n|\r|\n")
BLANK_REST_OF_LINE = re.compile(r"[ \t]*(?:\r\n|\r|\n|\Z)")


class Span(NamedTuple):
    """A range of offsets. `end` is exclusive."""

    start: int
    end: int

    def shifted(self, by: int) -> "Span":
        return Span(self.start + by, self.end + by)

    def of(self, text: str) -> str:
        return text[self.start : self.end]

    def touches(self, offset: int) -> bool:
        """Whether the offset lies in the span or at either end."""
        return self.start <= offset <= self.end


class Edit(NamedTuple):
    """The replacement of a span by a text."""

    span: Span
    text: str


def insertion(offset: int, text: str) -> Edit:
    return Edit(Span(offset, offset), text)


def deletion(text: str, span: Span) -> Edit:
    """The edit that removes a span together with the blanks before it."""
    start = span.start
    while 0 < start <= len(text) and text[start - 1] in " \t":
        start -= 1
    return Edit(Span(start, span.end), "")


def line_removal(text: str, span: Span) -> Edit:
    """The edit that removes a span, and its line if nothing else is on it."""
    start = deletion(text, span).span.start
    rest = BLANK_REST_OF_LINE.match(text, span.end)
    alone = rest and (start == 0 or text[start - 1 : start] in "\r\n")
    return Edit(Span(start, rest.end() if rest and alone else span.end), "")


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """The edited text. The edits must not overlap; those at one offset keep their order."""
    pieces, done = [], 0
    for span, replacement in sorted(edits, key=lambda edit: edit.span):
        pieces += [text[done : span.start], replacement]
        done = span.end
    return "".join([*pieces, text[done:]])


def line_end_of(text: str) -> str:
    """The line end that the text uses, going by its first."""
    found = LINE_END.search(text)
    return found.group() if found else "\n"


class Lines:
    """Converts offsets to lines and columns, both counted from 0."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.starts = [0, *(found.end() for found in LINE_END.finditer(text))]

    def edited(self, edit: Edit) -> "Lines":
        """The lines of the text after the edit. Only those that it touches are searched for their ends."""
        (start, end), lines = edit.span, Lines("")
        lines.text = text = "".join((self.text[:start], edit.text, self.text[end:]))
        by = len(text) - len(self.text)
        # An edit next to a `\r` or a `\n` may join the two, or part them.
        first, last = max(bisect_left(self.starts, start), 1), bisect_right(self.starts, end + 1)
        stop = self.starts[last] + by if last < len(self.starts) else len(text)
        found = [each.end() for each in LINE_END.finditer(text, self.starts[first - 1], stop)]
        lines.starts = self.starts[:first] + found + [each + by for each in self.starts[last + 1 :]]
        return lines

    def place(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self.starts, offset) - 1
        return line, offset - self.starts[line]

    def line(self, number: int) -> str:
        end = self.starts[number + 1] if number + 1 < len(self.starts) else len(self.text)
        return self.text[self.starts[number] : end].rstrip("\r\n")
