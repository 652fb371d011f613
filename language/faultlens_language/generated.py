"""Recognises synthesised automata that nobody has edited, and says when the tree has left them behind."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from faultlens_language.automata_text import HEADER, Origin, checksum
from faultlens_language.diagnostics import Diagnostic, fix
from faultlens_language.text import LINE_END, Edit, Span

_REST_OF_LINE = re.compile(r"[ \t]*(?:\r\n|\r|\n|\Z)")


class Generated(NamedTuple):
    header: Span
    span: Span  # from the header to the last `}`
    origin: Origin | None


def find_generated(text: str, comments: Sequence[Span], blocks: Sequence[Span]) -> list[Generated]:
    """Each header with its automata, where they still have its checksum."""
    found: list[Generated] = []
    for comment in comments if blocks else ():
        if text.find("]", *comment) > 0 and (header := HEADER.fullmatch(text, *comment)):
            first, count = bisect_left(blocks, comment), int(header["count"])
            for last in blocks[first : first + count][-1:]:
                if checksum(text[comment.end : last.end]) == header["checksum"]:
                    origin = Origin(header["objective"], header["tree"]) if header["tree"] else None
                    found.append(Generated(comment, Span(comment.start, last.end), origin))
    return found


def removal(text: str, span: Span) -> Edit:
    """With the blank lines above it and its own line end, where it has its lines to itself."""
    above = LINE_END.search(text, len(text[: span.start].rstrip()), span.start)
    below = _REST_OF_LINE.match(text, span.end)
    return Edit(Span(above.end() if above else span.start, below.end() if above and below else span.end), "")


def outdated(text: str, generated: Generated, difference: str) -> Diagnostic:
    """For an automaton that fits the tree but for one `difference` in how an attribute is read."""
    message = f"this recovery was synthesised {difference}"
    return replace(stale(text, generated, fits=True), code="outdated-recovery", message=message)


def stale(text: str, generated: Generated, fits: bool) -> Diagnostic:
    """An automaton that no longer `fits` has errors, and nothing can be synthesised until it is gone."""
    option = f" --objective {generated.origin.objective}" if generated.origin else ""
    hint = "It may no longer be the best, and the figures in this comment are out of date. "
    hint += "Replace it with its lens, or with "
    fixes = fix("Remove the stale automaton", removal(text, generated.span))
    if fits:
        fixes = (
            fix("Keep it as my own", Edit(generated.header, "// Synthesised for an earlier tree.")) + fixes
        )
    else:
        hint = "It no longer fits the tree. Remove it, and then run "
    return Diagnostic(
        "stale-recovery",
        generated.header,
        "the tree has changed since this recovery was synthesised",
        f"{hint}`faultlens synthesize --write{option}`.",
        fixes,
    )
