"""The pictures of a report. They escape their own text, so they alone go into the page as markup."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from markupsafe import Markup

from faultlens_analysis.analyses.curves import Series
from faultlens_analysis.analyses.event_trees import Answers
from faultlens_analysis.analyses.fmeca.criticality import Ranking
from faultlens_analysis.analyses.importance.records import Importance
from faultlens_analysis.analyses.report import Plot
from faultlens_analysis.core.results import Curve, NoAnswer
from faultlens_analysis.render.event_trees import event_tree_picture
from faultlens_analysis.render.pictures import page
from faultlens_analysis.render.pictures.automaton import draw_automata, suits_a_diagram
from faultlens_analysis.render.pictures.heat import heat_of
from faultlens_analysis.render.pictures.plot import draw_curves, draw_each
from faultlens_analysis.render.pictures.svg import size_of
from faultlens_analysis.render.pictures.table import table_html
from faultlens_analysis.render.pictures.tree import Heat
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Element, Event, Gate, Model, owner_of
from faultlens_language.model.gates import Connective
from faultlens_language.model.links import acts

_MOST_SHEETS = 24
_SMALLEST = 0.75  # the scale at which a picture's text can still be read
_WIDEST = 688 / _SMALLEST  # pixels between the margins of A4
_TABLE_WIDTH = 860  # the same for a state table, which is printed at 80%
_MOST_STATES = 60
MOST_INPUTS = 60
_TALLEST = 1800  # pixels; a taller sheet runs over several pages, as it would shrink beyond reading on one


class Diagram(NamedTuple):
    """The fault tree, split into sheets that fit the page."""

    sheets: Sequence[tuple[str, Markup, bool]]  # the title, the picture, and whether it is tall
    left_out: Sequence[str]  # the addresses of the sheets that folded gates lead to, but which are not there
    abridged: Sequence[str]  # the gates that have more inputs than are drawn


def diagram(model: Model, descriptions: Mapping[str, str], ranking: Ranking) -> Diagram:
    abridged = [name for name, each in model.elements.items() if _is_wide(each) and not model.parts]
    model = _abridge(model) if abridged else model
    drawn = page.sheets(model, _heat(ranking, model), lambda name: descriptions.get(name, ""), _WIDEST)
    sheets = [(title, _framed(svg), size_of(svg)[1] > _TALLEST) for title, svg in islice(drawn, _MOST_SHEETS)]
    linked = {int(number) for _, svg, _ in sheets for number in re.findall(r'<a href="#sheet-(\d+)"', svg)}
    left_out = [f"sheet-{number}" for number in sorted(linked) if number >= len(sheets)]
    return Diagram(sheets, left_out, abridged)


def event_trees(model: Model, descriptions: Mapping[str, str], answers: Answers) -> list[tuple[Markup, bool]]:
    """The picture of each event tree, and whether it is tall."""
    pictures = (event_tree_picture([tree], answers, model.unit, descriptions) for tree in model.event_trees)
    return [(_framed(svg), size_of(svg)[1] > _TALLEST) for svg in pictures]


def _is_wide(element: Element) -> bool:
    return (
        isinstance(element, Gate)
        and element.logic in (Connective.AND, Connective.OR)
        and len(element.inputs) > MOST_INPUTS
    )


def _abridge(model: Model) -> Model:
    """A model to draw, in which one event stands for the last inputs of each wide gate."""
    elements = dict(model.elements)
    for name, gate in model.elements.items():
        if isinstance(gate, Gate) and _is_wide(gate):
            rest = Event(f"… {len(gate.inputs) - MOST_INPUTS:,} more of {owner_of(name)}")
            elements[name] = gate._replace(inputs=(*gate.inputs[:MOST_INPUTS], rest.name))
            elements.setdefault(rest.name, rest)

    def below(name: str) -> Iterable[str]:
        return each.inputs if isinstance(each := elements[name], Gate) else chain(*acts(each))

    others = (name for name, each in elements.items() if not isinstance(each, Event | Gate))
    kept = reachable([*model.tops, *others], below)
    return replace(model, elements={name: each for name, each in elements.items() if name in kept})


def _framed(svg: str) -> Markup:
    """The picture in a box that scrolls sideways where it would have to shrink beyond reading."""
    least = round(_SMALLEST * size_of(svg)[0])
    return Markup('<div class="scroll" style="--least: {}px">{}</div>').format(least, Markup(svg))


def _heat(ranking: Ranking, model: Model) -> Heat | None:
    try:
        return heat_of(ranking.importance, model) if isinstance(ranking.importance, Importance) else None
    except NoAnswer:
        return None


def plotted(plot: Plot, called: str, unit: str | None) -> Markup:
    assert isinstance(plot.curve, Curve)
    if plot.metric != "unreliability":
        return Markup(draw_each([(called, plot.curve)], unit))
    series = [Series("The model", plot.curve)]
    if isinstance(plot.by_default, Curve):
        series = [Series("With the default rule", plot.by_default), Series("With the automata", plot.curve)]
    return Markup(draw_curves(series, plot.element, unit))


def automata(model: Model) -> Markup:
    """The diagram of the automata, unless they are too large for one, and their tables."""
    tables = Markup(table_html(model.automata, model, widest=_TABLE_WIDTH, most_states=_MOST_STATES))
    if not suits_a_diagram(model.automata):
        return tables
    return Markup("<figure>{}</figure>{}").format(_framed(draw_automata(model.automata, model.unit)), tables)
