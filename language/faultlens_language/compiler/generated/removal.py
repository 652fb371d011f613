"""Removes synthesised automata from a text, but keeps the comments that a user added to them."""

from faultlens_language.base.text import BLANK_REST_OF_LINE, LINE_END, Edit, Span, line_end_of
from faultlens_language.compiler.generated.headers import Stamped

# So that `// reviewed` is not taken to be about the automaton that follows.
_INTRODUCTION = "// Comments on an earlier automaton:"


def replacement(text: str, stamped: Stamped, new: str = "") -> Edit:
    """The edit that puts the lines `new`, or nothing, in place of unedited automata."""
    line_end, span = line_end_of(text), stamped.span
    comments = _comment_lines(text, stamped)
    kept = line_end.join([_INTRODUCTION, *comments]) if comments else ""
    below = BLANK_REST_OF_LINE.match(text, span.end)
    if new:
        return Edit(span, (2 * line_end).join(filter(None, [kept, LINE_END.sub(line_end, new)])))
    if kept:
        return Edit(span, kept if below else kept + line_end)
    # With the blank lines above it and its own line end, where it has its lines to itself.
    above = LINE_END.search(text, len(text[: span.start].rstrip()), span.start)
    return Edit(Span(above.end() if above else span.start, below.end() if above and below else span.end), "")


def unstamp(stamped: Stamped, title: str) -> Edit:
    """The edit that replaces the header, stamp and all, by a plain comment."""
    return Edit(Span(stamped.header.start, stamped.stamp_span.end), f"// {title}")


def _comment_lines(text: str, stamped: Stamped) -> list[str]:
    """The user's comments, as comment lines. One at the end of a line of code keeps that code."""
    lines, done = [], stamped.stamp_span.end
    for comment in stamped.user_comments(text):
        start = max(done, *(text.rfind(end, done, comment.start) + 1 for end in "\r\n"))
        piece, done = text[start : comment.end], comment.end
        is_comment = not text[start : comment.start].strip() and piece.lstrip().startswith("//")
        if is_comment or (start == comment.start and comment in stamped.comments):
            lines.append(piece.strip())
        else:
            for line in LINE_END.split(piece):
                lines.append(line if line.startswith("//") else f"// {line}".rstrip())
    return lines
