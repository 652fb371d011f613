"""The state tables of automata."""

from xml.etree import ElementTree

import pytest

import faultlens
from analysis.render.reading import AUTOMATON, RACE, marked, model_of, texts
from faultlens_analysis.render.pictures.automaton import suits_a_diagram
from faultlens_analysis.render.pictures.svg import size_of
from faultlens_analysis.render.pictures.table import draw_tables, table_html

WATCHED = """toplevel Top; Top csp A B; A lambda=1 repair=1; B lambda=1; Eye observer A B obsRate=0; unit h;
recovery Plan { initial up;
up -> down on B, A; down -> up after 2h; up -> up on repaired(A) do free(B), claim(Top, B);
up -> down on A do claim(Top, B); down -> up on A, B; }
"""


def large(states: int, events: int) -> str:
    """In state i, event k leads to state i + k + 1."""
    names = [f"Pump{k}" for k in range(events)]
    steps = (
        f"q{i} -> q{(i + k + 1) % states} on {name} do claim(Top, Reserve);"
        for i in range(states)
        for k, name in enumerate(names)
    )
    lives = "".join(f"{name} lambda=1;" for name in [*names, "Reserve"])
    tree = f"toplevel Top; Top csp {' '.join(names)} Reserve; {lives}"
    return f"{tree} recovery Plan {{ initial q0; {' '.join(steps)} }}"


def grids(html: str) -> list[list[list[str]]]:
    """The text of each cell of each table, with its lines joined by `|`."""
    tables = ElementTree.fromstring(html).iter("table")
    return [[["|".join(cell.itertext()) for cell in row] for row in each.iter("tr")] for each in tables]


def test_a_cell_has_the_actions_and_the_next_state():
    model = model_of(RACE + AUTOMATON)
    html = table_html(model.automata, model)
    assert grids(html) == [
        [
            ["State \\ event", "A failed", "B failed"],
            ["q0", "Left claims Perfect|→ q1", "Right claims Shared|stay"],
            ["q1", "", "Right claims Shared|stay"],
        ]
    ]
    assert [key for key, _ in marked(html, "step")] == ["0", "0.0", "0.1", "0.2"]


def test_reports_repairs_ties_and_time_outs_have_their_columns():
    model = model_of(WATCHED)
    assert grids(table_html(model.automata, model, current=["down"]))[0] == [
        ["State \\ report", "A failed", "A repaired", "A failed|and B failed", "time-out"],
        ["up", "Top claims B|→ down", "free B|Top claims B|stay", "→ down", ""],
        ["▶ |down", "", "", "→ up", "after 2 h|→ up"],
    ]
    assert {"and B failed", "after 2 h", "free B"} <= set(texts(draw_tables(model.automata, model)))


def test_bands_fit_the_page_and_hold_every_transition_once():
    model = model_of(large(40, 30))
    assert not suits_a_diagram(model.automata) and suits_a_diagram(model_of(RACE + AUTOMATON).automata)
    bands = grids(table_html(model.automata, model, widest=700))
    found = [
        (row[0], event, cell)
        for heading, *rows in bands
        for row in rows
        for event, cell in zip(heading[1:], row[1:], strict=True)
    ]
    assert len(bands) > 5 and sorted(found) == sorted(
        (f"q{i}", f"Pump{k} failed", f"Top claims Reserve|→ q{(i + k + 1) % 40}")
        for i in range(40)
        for k in range(30)
    )
    svg = draw_tables(model.automata, model)
    assert size_of(svg)[0] < 1250 and texts(svg).count("Top claims Reserve") == 1200


def test_a_cut_table_says_so_and_keeps_the_current_state():
    model = model_of(large(9, 2))
    html = table_html(model.automata, model, current=["q8"], most_states=3)
    assert "4 of 9 states, 8 of 18 transitions" in html and grids(html)[0][-1][0] == "▶ |q8"


def test_names_stay_text():
    text = (RACE + AUTOMATON).replace("q1", '"</td><b>"').replace("Perfect", '"a, &b"')
    model = model_of(text)
    html = table_html(model.automata, model)
    assert grids(html)[0][1][1] == 'Left claims "a, &b"|→ "</td><b>"' and "<b>" not in html


@pytest.mark.slow
def test_the_report_has_a_table_instead_of_a_diagram_that_is_too_large():
    html = faultlens.report(faultlens.parse(large(14, 2))).html
    assert html.count("Top claims Reserve") == 28 and 'aria-label="Recovery automata"' not in html
