"""Puts new recovery automata in place of a file's own."""

import re

from faultlens_language.automata_text import HEADER, checksum, recovery_text
from faultlens_language.document import Document
from faultlens_language.text import LINE_END, Edit, Lines, Span, apply_edits, insertion, line_end_of

__all__ = ["recovery_text", "replace_recovery"]


def replace_recovery(document: Document, text: str) -> list[Edit]:
    """Edits that make `text`, from `recovery_text`, the only automata of a document without errors.

    Generated automata that nobody has edited are removed. All others are kept, as comments.
    """
    source, line_end = document.text, line_end_of(document.text)
    generated = _generated(document)
    edits = [Edit(_with_blank_lines(source, span), "") for span in generated]
    for block in document.recoveries:
        if not any(span.touches(block.span.start) for span in generated):
            edits.append(_commented_out(source, block.span, line_end))
    if text:
        edits += [
            edit
            for each in document.diagnostics
            if each.code == "missing-last-semicolon"
            and not any(block.span.touches(each.span.start) for block in document.recoveries)
            for edit in each.fixes[0].edits
        ]
        ended = apply_edits(source, edits).endswith(("\n", "\r"))
        edits.append(insertion(len(source), LINE_END.sub(line_end, text if ended else "\n" + text)))
    return _joined(edits)


def _generated(document: Document) -> list[Span]:
    """Each header with its automata, where they still have its checksum."""
    spans = []
    for comment in document.comments:
        if header := HEADER.fullmatch(document.text, *comment):
            blocks = [block for block in document.recoveries if block.span.start > comment.start]
            last = blocks[: int(header["count"])][-1:]
            if last and checksum(document.text[comment.end : last[0].span.end]) == header["checksum"]:
                spans.append(Span(comment.start, last[0].span.end))
    return spans


def _with_blank_lines(source: str, span: Span) -> Span:
    """With the blank lines above it and its own line end, where it has its lines to itself."""
    start = len(source[: span.start].rstrip())
    above = LINE_END.search(source, start, span.start)
    below = re.compile(r"[ \t]*(?:\r\n|\r|\n|\Z)").match(source, span.end)
    return Span(above.end() if above else span.start, below.end() if above and below else span.end)


def _commented_out(source: str, span: Span, line_end: str) -> Edit:
    lines = Lines(source)
    rest = lines.line(lines.place(span.end)[0])[lines.place(span.end)[1] :].strip()
    commented = line_end.join(f"// {line}".rstrip() for line in LINE_END.split(span.of(source)))
    # Code that follows the `}` on its line must stay code.
    return Edit(span, commented + line_end * bool(rest and not rest.startswith("//")))


def _joined(edits: list[Edit]) -> list[Edit]:
    """Editors disagree about the order of edits that touch, so none may."""
    joined: list[Edit] = []
    for edit in sorted(edits, key=lambda each: each.span):
        if joined and joined[-1].span.end >= edit.span.start:
            last = joined.pop()
            edit = Edit(Span(last.span.start, edit.span.end), last.text + edit.text)
        joined.append(edit)
    return joined
