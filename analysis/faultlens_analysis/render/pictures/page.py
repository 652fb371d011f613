"""The pictures as one web page without scripts. A folded gate leads to a sheet of its own, as on paper."""

import math
from collections.abc import Callable, Iterable, Iterator
from html import escape

from faultlens_analysis.core.printable import printable
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.render.pictures.blocks import Flow
from faultlens_analysis.render.pictures.elements import drawn_elements
from faultlens_analysis.render.pictures.flow import draw_flow
from faultlens_analysis.render.pictures.folding import MOST_COLUMNS, Forest
from faultlens_analysis.render.pictures.status import Statuses
from faultlens_analysis.render.pictures.svg import size_of
from faultlens_analysis.render.pictures.tree import Heat, draw_tree
from faultlens_language.model.elements import Model

_MOST_SHEETS = 300

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width">
<style>
body { --paper: #ffffff; --link: #1a6fd4; color: #24292f; background: var(--paper); }
body { margin: 2em; font: 15px system-ui, sans-serif; }
section { overflow-x: auto; }
section:has(.state-tables) { max-height: 90vh; }
h2 { font-size: 1.1em; }
section:target h2, a:hover text { color: #2f81f7; }
.toggle.open { display: none; }
@media (prefers-color-scheme: dark) { body { --paper: #1b1f24; --link: #58a6ff; color: #d5dae0; } }
</style>
"""


def sheets(
    model: Model,
    heat: Heat | None,
    documentation: Callable[[str], str],
    widest: float = math.inf,
    statuses: Statuses | None = None,
) -> Iterator[tuple[str, str]]:
    """The title and the picture of each sheet. Sheet n is at the address `#sheet-n`.

    A tree is folded until it is no wider than `widest`, or only its top gate is open.
    """
    if Modes(model).flowing.issuperset(model.tops) and not statuses:
        flow = Flow(model, model.top, others=True)
        yield flow.final, draw_flow(flow, heat, documentation)
        return
    parts = drawn_elements(model)
    tops, places = [model.top], {model.top: 0}  # the sheet that shows a gate's inputs

    def address(name: str) -> str:
        return f"#sheet-{places[name]}" if name in places else ""

    for number, top in enumerate(tops):
        forest = Forest(parts, top, others=number == 0)
        elsewhere = {name: False for name in forest.homes if places.get(name, number) != number}
        for columns in range(MOST_COLUMNS, 0, -1):
            forest.fold(elsewhere, columns=columns)
            if math.isinf(widest) or size_of(draw_tree(forest, heat, documentation))[0] <= widest:
                break
        shown = list(forest.shown())
        places.update((node.name, number) for node in shown if node.open)
        for node in shown:
            if node.part.links and node.name not in places and len(tops) < _MOST_SHEETS:
                places[node.name] = len(tops)
                tops.append(node.name)
        yield parts[top].label, draw_tree(forest, heat, documentation, address, statuses)
    if len(tops) == _MOST_SHEETS:
        yield "The rest", paragraph("The page ends here. `faultlens draw --element` draws any other gate.")


def page(
    title: str, trees: Iterable[tuple[str, str]], others: Iterable[tuple[str, str]], introduction: str = ""
) -> str:
    """The page, from titles with markup (SVG, a table or a `paragraph`). `others` follow the first sheet."""
    first, *rest = [(f' id="sheet-{number}"', *sheet) for number, sheet in enumerate(trees)]
    sections = (
        f"<section{address}><h2>{_text(heading)}</h2>\n{markup}</section>\n"
        for address, heading, markup in (first, *(("", *other) for other in others), *rest)
    )
    body = f"<h1>{_text(title)}</h1>\n{introduction}{''.join(sections)}"
    return f"{_HEAD}<title>{_text(title)}</title>\n{body}</html>\n"


def paragraph(text: str) -> str:
    return f"<p>{_text(text)}</p>"


def numbered(items: Iterable[str]) -> str:
    return f"<ol>{''.join(f'<li>{_text(each)}</li>' for each in items)}</ol>"


def _text(text: str) -> str:
    return escape(printable(text))
