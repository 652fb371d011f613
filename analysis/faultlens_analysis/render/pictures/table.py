"""Writes the state tables of automata as HTML, and draws them as SVG."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import tostring

from faultlens_analysis.core.printable import printable
from faultlens_analysis.render.pictures.automaton import step_key
from faultlens_analysis.render.pictures.state_table import (
    LEGEND,
    LONGEST_LINE,
    MOST_STATES,
    Line,
    StateTable,
    state_tables,
)
from faultlens_analysis.render.pictures.svg import Tag, canvas, finish, shortened, stylesheet, text_width
from faultlens_language.model.elements import Automaton, Model
from faultlens_language.model.names import spell

_WIDEST = 1200  # pixels of an SVG
_LINE = 15
_PADDING = 8


def table_html(
    automata: Sequence[Automaton],
    model: Model,
    current: Sequence[str] = (),
    widest: float = math.inf,
    most_states: int = MOST_STATES,
) -> str:
    """The tables as part of a web page, with their styles. `current` has the state of each automaton.

    A table that is wider than `widest` is cut into bands. Any other scrolls below its headings.
    """
    root, tables = Tag("div", {"class": "state-tables"}), state_tables(automata, model, current, most_states)
    root.add("style").text = stylesheet("table.css")
    for table in tables:
        heading = _put(root, "h3", f"{table.name} ")
        heading.mark("step", step_key(table.number))
        _put(heading, "span", table.summary, "detail")
        for band in table.bands(widest):
            _write_band(root.add("table"), band, current[table.number] if current else None)
    _put(root, "p", _footnote(len(automata) - len(tables)), "detail")
    return tostring(root, encoding="unicode", method="html") + "\n"


def _footnote(more: int) -> str:
    return f"{LEGEND} Not shown: {more} more automata." if more else LEGEND


def _put(parent: Tag, tag: str, text: str, style: str = "", **attributes: str) -> Tag:
    element = parent.add(tag, style, **attributes)
    element.text = printable(text)
    return element


def _write_band(parent: Tag, table: StateTable, current: str | None) -> None:
    head, body = parent.add("thead").add("tr"), parent.add("tbody")
    _put(head, "th", table.corner, "detail")
    for column in table.columns:
        heading = head.add("th", scope="col")
        for text in column.heading:
            _put(heading, "div", text)
    for state in table.states:
        row = body.add("tr", "current", aria_current="true") if state == current else body.add("tr")
        name = row.add("th", scope="row")
        if state == current:
            _put(name, "span", "▶ ", "status")
        _put(name, "span", spell(state))
        for column in table.columns:
            entry = row.add("td")
            if cell := column.cells.get(state):
                entry.mark("step", cell.key)
                for line in cell.lines:
                    _put(entry, "div", *line)


def draw_tables(automata: Sequence[Automaton], model: Model, caption: str = "") -> str:
    """The SVG of the tables, one below the other. A wide one is cut into bands."""
    content, tables, top = canvas(), state_tables(automata, model), 0.0
    footnote = _footnote(len(automata) - len(tables))
    width = max(text_width(caption, 13) * 1.1, text_width(footnote, 10))
    if caption:
        content.write(caption, 0, 12, "heading")
        top = 32
    for table in tables:
        name, summary = shortened(table.name, LONGEST_LINE), shortened(table.summary, 3 * LONGEST_LINE)
        content.write(name, 0, top + 12, "heading")
        content.write(summary, 0, top + 27, "detail")
        width, top = max(width, text_width(name, 13) * 1.1, text_width(summary, 10)), top + 36
        for band in table.bands(_WIDEST):
            across, down = _draw_band(content.group(0, top), band)
            width, top = max(width, across), top + down + 20
    content.write(footnote, 0, top + 4, "detail")
    return finish(content, width, top + 4, "State tables of the recovery automata")


def _draw_band(parent: Tag, table: StateTable) -> tuple[float, float]:
    """Draws a table, and returns its size."""
    lefts = [0.0, table.state_width]
    for column in table.columns:
        lefts.append(lefts[-1] + column.width)
    headings = ([Line(text, "strong") for text in column.heading] for column in table.columns)
    rows: list[list[Sequence[Line]]] = [[[Line(table.corner, "detail")], *headings]]
    for state in table.states:
        cells = (column.cells.get(state) for column in table.columns)
        rows.append([[Line(spell(state), "strong")], *(cell.lines if cell else () for cell in cells)])
    top = 0
    for number, row in enumerate(rows):
        height = _LINE * max(map(len, row)) + _PADDING
        if number % 2 == 0:
            parent.add("rect", "card unlined", y=top, width=lefts[-1], height=height)
        for left, lines in zip(lefts, row, strict=False):
            for place, (text, style) in enumerate(lines, 1):
                parent.write(shortened(text, LONGEST_LINE), left + _PADDING, top + _LINE * place, style)
        top += height
    rules = "".join(f"M{left:.1f} 0V{top}" for left in lefts)
    parent.add("path", "grid", d=f"{rules}M0 0H{lefts[-1]:.1f}M0 {top}H{lefts[-1]:.1f}")
    return lefts[-1], top
