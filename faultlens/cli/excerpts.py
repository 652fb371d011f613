"""Renders a diagnostic with its source line and carets."""

from typing import TextIO

from faultlens._api.records import imported_name
from faultlens.cli.terminal import paint, width
from faultlens_analysis.core.printable import printable
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Lines, Span

_CONTEXT = 60  # characters on each side of the carets
_MOST_RELATED = 4


def headline(file: str, lines: Lines, diagnostic: Diagnostic, stream: TextIO) -> str:
    """The diagnostic's first line, in the form that editors and CI logs turn into a link."""
    line, column = lines.place(diagnostic.span.start)
    severity = paint(diagnostic.severity, diagnostic.severity, stream)
    message, code = (
        paint(diagnostic.message, "strong", stream),
        paint(f"[{diagnostic.code}]", "faint", stream),
    )
    return f"{printable(file)}:{line + 1}:{column + 1}: {severity}: {message} {code}"


def render(file: str, lines: Lines, diagnostic: Diagnostic, stream: TextIO) -> str:
    imported = [(each, Lines(each.text)) for each in diagnostic.elsewhere[:_MOST_RELATED]]
    gutter = max(len(str(len(each.starts))) for each in (lines, *(other for _, other in imported))) + 2
    output = [headline(file, lines, diagnostic, stream)]
    marks = [(diagnostic.span, "^", "", diagnostic.severity)]
    related = [(span, "-", message, "faint") for span, message in diagnostic.related[:_MOST_RELATED]]
    output += _marked(lines, [*marks, *related], gutter, stream)
    for each, other in imported:
        line, column = other.place(each.span.start)
        output.append(f"{'':{gutter}}--> {printable(imported_name(file, each))}:{line + 1}:{column + 1}")
        output += _marked(other, [(each.span, "-", each.message, "faint")], gutter, stream)
    output.append(f"{'':{gutter}} = {printable(diagnostic.hint)}")
    return "\n".join(output) + "\n"


def _marked(lines: Lines, marks: list[tuple[Span, str, str, str]], gutter: int, stream: TextIO) -> list[str]:
    output, previous = [], None
    for span, mark, label, style in marks:
        number, shown, indent, length = _excerpt(lines, span)
        if (number, shown) != previous:
            output.append(f"{number + 1:>{gutter}} | {shown}".rstrip())
        previous = number, shown
        output.append(
            f"{'':{gutter}} | {' ' * indent}{paint(f'{mark * length} {label}'.rstrip(), style, stream)}"
        )
    return output


def _excerpt(lines: Lines, span: Span) -> tuple[int, str, int, int]:
    """The span's first line, cut down if it is long, and the columns before and in the span."""
    number, start = lines.place(span.start)
    line = lines.line(number)
    end = min(start + span.end - span.start, start + 2 * _CONTEXT, len(line))
    before = ("…" if start > _CONTEXT else "") + printable(line[max(start - _CONTEXT, 0) : start])
    marked = printable(line[start:end])
    after = printable(line[end : end + _CONTEXT]) + ("…" if len(line) > end + _CONTEXT else "")
    return number, before + marked + after, width(before), max(width(marked), 1)
