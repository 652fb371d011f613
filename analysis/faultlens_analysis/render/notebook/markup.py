"""The pieces of a display, as HTML that can stand in any page.

Colours are inherited and styles are inline, so it suits any theme and changes nothing around it. A picture is
an image, so its style sheet stays inside it. All arguments are plain text, unless they are called `pieces`.
"""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import NamedTuple

from faultlens_analysis.core.displayed import Display
from faultlens_analysis.core.printable import printable

MOST_ROWS = 25
ALL_ROWS = "faultlens.to_pandas gives all."

_LONGEST_TEXT = 400
_MOST_NOTES = 12
_MOST_PHRASES = 10
_LARGEST_PICTURE = 150_000  # characters
_CELL = "padding:2px 10px;text-align:left;vertical-align:top"


class Context(NamedTuple):
    """What a display must say, and a record does not hold."""

    unit: str | None
    given: str = ""  # the sentences on the state from which the analysis started


def _text(text: str) -> str:
    cut = text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}… (cut short)"
    return escape(printable(cut))


def few(phrases: Sequence[str], between: str = ", ") -> str:
    """The first few phrases as plain text, and how many more there are."""
    more = f" and {len(phrases) - _MOST_PHRASES:,} more" if len(phrases) > _MOST_PHRASES else ""
    return between.join(phrases[:_MOST_PHRASES]) + more


def heading(text: str) -> str:
    return f'<p style="margin:4px 0"><strong>{_text(text)}</strong></p>'


def notes(*sentences: str) -> str:
    """A paragraph for each sentence that is not empty."""
    found = [each.strip() for each in sentences if each]
    if len(found) > _MOST_NOTES:
        found[_MOST_NOTES - 1 :] = [f"And {len(found) - _MOST_NOTES + 1:,} more notes."]
    return "".join(f'<p style="margin:4px 0">{_text(each)}</p>' for each in found)


def items(lines: Iterable[str]) -> str:
    found = "".join(f"<li>{_text(each)}</li>" for each in lines)
    return found and f'<ul style="margin:4px 0">{found}</ul>'


def remarks(found: Iterable[str]) -> str:
    return notes(*(f"Note: {each.removesuffix('.')}." for each in found))


def left_out(shown: int, count: int, noun: str, advice: str = ALL_ROWS) -> str:
    return notes(f"Shown are {shown:,} of {count:,} {noun}. {advice}") if count > shown else ""


def table(head: Sequence[str], rows: Iterable[Sequence[str]], most: int = MOST_ROWS) -> str:
    """The first `most` rows, without the columns that are empty in them. Leading blanks indent a cell."""
    shown = list(islice(rows, most))
    if not shown:
        return ""
    used = [place for place in range(len(head)) if any(row[place] for row in shown)]

    def line(row: Sequence[str], tag: str, style: str = "") -> str:
        cells = (
            f'<{tag} style="{_CELL}{style}">{"&emsp;" if row[place].startswith(" ") else ""}'
            f"{_text(row[place].lstrip())}</{tag}>"
            for place in used
        )
        return f"<tr>{''.join(cells)}</tr>"

    top = line(head, "th", ";border-bottom:1px solid #888")
    body = "".join(line(row, "td") for row in shown)
    style = "border-collapse:collapse;margin:6px 0;color:inherit;table-layout:auto"
    return f'<table style="{style}"><thead>{top}</thead><tbody>{body}</tbody></table>'


def display(context: Context, *pieces: str, svg: str | None = None, label: str = "") -> Display:
    """The pieces below what was given, and then the picture, which `label` describes."""
    picture = ""
    if svg and len(svg) > _LARGEST_PICTURE:
        svg, picture = None, notes("The picture is too large to show here.")
    elif svg:
        from faultlens_analysis.render.given import with_note

        address = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
        picture = f'<img alt="{_text(label)}" style="max-width:100%" src="{address}">'
        svg = with_note(svg, context.given)
    # The classes keep MathJax from reading the text between two dollar signs as a formula.
    opening = '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
    return Display(f"{opening}{notes(context.given)}{''.join(pieces)}{picture}</div>", svg)
