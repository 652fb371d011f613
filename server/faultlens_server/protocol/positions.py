"""Converts between offsets, which count code points, and the editor's positions.

Only this module knows the position encoding. pygls's own conversion is not used: it breaks lines at form
feed and U+2028, which LSP does not.
"""

from functools import cached_property

from lsprotocol import types as lsp

from faultlens_language.base.text import Edit, Lines, Span

# The codec of each position encoding, and the bytes in one of its units.
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions:
    """A text, and the conversion between its offsets and LSP positions."""

    def __init__(self, text: str, encoding: str = "utf-16") -> None:
        self.text = text
        self.encoding = encoding
        self._codec, self._unit = _CODECS[encoding]

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.text)

    def width(self, text: str) -> int:
        """The length of a text as the editor counts it."""
        return len(text) if text.isascii() else len(text.encode(self._codec, "surrogatepass")) // self._unit

    def place(self, offset: int) -> tuple[int, int]:
        offset = min(max(offset, 0), len(self.text))
        line, column = self.lines.place(offset)
        return line, self.width(self.text[offset - column : offset])

    def position(self, offset: int) -> lsp.Position:
        return lsp.Position(*self.place(offset))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(self.position(span.start), self.position(span.end))

    def edit(self, edit: Edit) -> lsp.TextEdit:
        return lsp.TextEdit(self.range(edit.span), edit.text)

    def offset(self, position: lsp.Position) -> int:
        """The offset of a position. Past a line's end it is that end, and inside a character its start."""
        if position.line >= len(self.lines.starts):
            return len(self.text)
        start, line = self.lines.starts[position.line], self.lines.line(position.line)
        if line.isascii():
            return start + min(position.character, len(line))
        left = position.character
        for column, character in enumerate(line):
            left -= self.width(character)
            if left < 0:
                return start + column
        return start + len(line)

    def span(self, range_: lsp.Range) -> Span:
        return Span(*sorted((self.offset(range_.start), self.offset(range_.end))))

    def changed(self, change: lsp.TextDocumentContentChangeEvent) -> "Positions":
        if isinstance(change, lsp.TextDocumentContentChangeWholeDocument):
            return Positions(change.text, self.encoding)
        lines = self.lines.edited(Edit(self.span(change.range), change.text))
        changed = Positions(lines.text, self.encoding)
        changed.lines = lines
        return changed
