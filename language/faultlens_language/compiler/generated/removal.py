"""Takes synthesised automata out of a text, and leaves the comments that a user added to them."""

import re

from faultlens_language.base.text import LINE_END, Edit, Span, line_end_of
from faultlens_language.compiler.generated.headers import Stamped

_REST_OF_LINE = re.compile(r"[ \t]*(?:\r\n|\r|\n|\Z)")
# So that `// reviewed` is not taken to be about the automaton that follows.
_INTRODUCTION = "// Comments on an earlier automaton:"


def replacement(text: str, stamped: Stamped, new: str = "") -> Edit:
    """The edit that puts the lines `new`, or nothing, in place of unedited automata."""
    line_end, span = line_end_of(text), stamped.span
    remarks = _remark_lines(text, stamped)
    kept = line_end.join([_INTRODUCTION, *remarks]) if remarks else ""
    below = _REST_OF_LINE.match(text, span.end)
    if new:
        return Edit(span, (2 * line_end).join(filter(None, [kept, LINE_END.sub(line_end, new)])))
    if kept:
        return Edit(span, kept if below else kept + line_end)
    # With the blank lines above it and its own line end, where it has its lines to itself.
    above = LINE_END.search(text, len(text[: span.start].rstrip()), span.start)
    return Edit(Span(above.end() if above else span.start, below.end() if above and below else span.end), "")


def disowning(stamped: Stamped, title: str) -> Edit:
    """The edit that replaces the header, stamp and all, by a plain comment."""
    return Edit(Span(stamped.header.start, stamped.stamp_span.end), f"// {title}")


def _remark_lines(text: str, stamped: Stamped) -> list[str]:
    """A comment at the end of a line keeps that line, which is what it is about."""
    lines, done = [], stamped.stamp_span.end
    for remark in stamped.remarks(text):
        start = max(done, *(text.rfind(end, done, remark.start) + 1 for end in "\r\n"))
        piece, done = text[start : remark.end], remark.end
        is_comment = not text[start : remark.start].strip() and piece.lstrip().startswith("//")
        if is_comment or (start == remark.start and remark in stamped.comments):
            lines.append(piece.strip())
        else:
            lines += [
                line if line.startswith("//") else f"// {line}".rstrip() for line in LINE_END.split(piece)
            ]
    return lines
