"""Folds blocks, statements and comments of several lines, and a comment with the statements under it."""

from lsprotocol import types as lsp

from faultlens_language.base.text import Span
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot


def folds(snapshot: Snapshot) -> list[lsp.FoldingRange]:
    document, lines = snapshot.document, snapshot.positions.lines

    def extent(span: Span) -> tuple[int, int]:
        return lines.place(span.start)[0], lines.place(span.end)[0]

    comments: list[tuple[int, int]] = []
    for first, last in (extent(span) for span in document.comments if _begins_line(snapshot, span)):
        joins = comments and comments[-1][1] + 1 == first
        comments.append((comments.pop()[0] if joins else first, last))
    long = (each.span for each in document.statements if "\n" in each.parsed.text or "\r" in each.parsed.text)
    outline = snapshot.file.outline
    blocks = (
        each.span for part in (snapshot.recoveries, outline.templates, outline.scenarios) for each in part
    )
    code = [extent(span) for span in (*blocks, *long)]
    # A heading is one comment line after a blank line. Its section ends at the next blank line.
    inside = {line for first, last in (*code, *comments) for line in range(first, last)}
    for first, last in comments:
        if first == last and first not in inside and not (first and lines.line(first - 1).strip()):
            while last + 1 < len(lines.starts) and (last in inside or lines.line(last + 1).strip()):
                last += 1
            code += [(first, last)] if last > first + 1 else []
    ranges = [lsp.FoldingRange(*each, kind=lsp.FoldingRangeKind.Comment) for each in comments]
    ranges += [lsp.FoldingRange(*each) for each in code]
    ranges.sort(key=lambda each: each.start_line)
    return [each for each in ranges if each.end_line > each.start_line]


def _begins_line(snapshot: Snapshot, span: Span) -> bool:
    column = snapshot.positions.lines.place(span.start)[1]
    return not snapshot.document.text[span.start - column : span.start].strip()


def register(server: Server) -> None:
    method = lsp.TEXT_DOCUMENT_FOLDING_RANGE
    server.on_file(method, lambda snapshot, _: server.editor.capability.folds(folds(snapshot)))
