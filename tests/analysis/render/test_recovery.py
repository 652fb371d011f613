"""The pictures of automata and of curves."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import faultlens
from analysis.render.reading import AUTOMATON, RACE, having, marked, texts
from faultlens_analysis.analyses.curves import Series
from faultlens_analysis.core.results import Curve
from faultlens_analysis.render.pictures.automaton import draw_automata
from faultlens_analysis.render.pictures.plot import draw_curves, ticks
from faultlens_analysis.render.pictures.state_layout import arrange
from faultlens_language.model.elements import Automaton, Change, Transition


def heights(svg: str) -> list[list[float]]:
    """Each line, from 0 at the bottom of the plot to 1 at its top."""
    bottom = float(having(svg, "wire")[0].get("d").split("V")[1].split("H")[0])
    lines = (each.get("points") for each in having(svg, "curve"))
    return [[1 - float(point.split(",")[1]) / bottom for point in line.split()] for line in lines if line]


def test_each_transition_is_drawn_with_its_place_in_the_model():
    svg = faultlens.draw(faultlens.parse(RACE + AUTOMATON), "automaton")
    steps = [(key, texts(node)) for key, node in marked(svg, "step")]
    assert ("0.0", ["on A", "Left claims Perfect"]) in steps
    assert ("0.2", ["on B", "Right claims Shared"]) in steps
    assert {"q0", "q1", "2 states, 3 transitions"} <= set(texts(svg))


@pytest.mark.parametrize(("source", "target"), [("q0", "q1"), ("q1", "q0")])
def test_an_arrow_points_at_its_target(source, target):
    svg = draw_automata([Automaton("R", (), "q0", (Transition(source, target, (Change("A"),)),))], None)
    tips = [each.get("points") for each in having(svg, "tip") if each.get("points")]
    downwards = [float(tip.split()[0].split(",")[1]) > float(tip.split()[1].split(",")[1]) for tip in tips]
    assert sorted(downwards) == [target == "q1", True]  # the other marks the initial state


@given(st.sets(st.tuples(st.integers(0, 7), st.integers(0, 7)).filter(lambda ends: ends[0] != ends[1])))
@settings(derandomize=True, max_examples=40, deadline=None)
def test_no_state_or_label_overlaps_another_and_each_arrow_ends_at_its_target(ends):
    states, arrows = (
        [(50 + 20 * n, 26 + 9 * n) for n in range(8)],
        [(a, b, (40 + a, 20 + b)) for a, b in ends],
    )
    drawing = arrange(states, arrows)
    sizes = [*states, *(size for _, _, size in arrows)]
    boxes = [
        (x, y, x + width, y + height) for (x, y), (width, height) in zip(drawing.corners, sizes, strict=True)
    ]
    for one, other in combinations(boxes, 2):
        assert one[2] < other[0] or other[2] < one[0] or one[3] < other[1] or other[3] < one[1]
    assert max(box[2] for box in boxes) <= drawing.size[0] + 1e-6 and min(box[0] for box in boxes) > -1e-6
    for ((x, y), _), target in zip(drawing.tips, [0, *(arrow[1] for arrow in arrows)], strict=True):
        left, top, right, bottom = boxes[target]
        assert left < x < right and y in (top, bottom)


def test_a_large_automaton_says_what_it_leaves_out():
    steps = (
        Transition(f"q{i}", f"q{(i * 7 + k) % 400}", (Change(f"E{k}"),)) for i in range(400) for k in range(9)
    )
    svg = draw_automata([Automaton("R", (), "q0", tuple(steps))], None)
    assert any(
        each.startswith("30 of 400 states") and each.endswith("of 3600 transitions") for each in texts(svg)
    )


def test_the_curves_are_the_unreliability_with_and_without_the_automaton():
    model = faultlens.parse(RACE + AUTOMATON)
    svg = faultlens.draw(model, "curves", time=2)
    assert {f"Unreliability of {model.top}", "0.8"} <= set(texts(svg))  # the top of the scale
    default, recovered = ([0.8 * each for each in line] for line in heights(svg))
    # Left never fails, and Right has two lives in a row.
    assert recovered == pytest.approx([1 - (1 + t) * math.exp(-t) for t in np.linspace(0, 2, 81)], abs=1e-3)
    plain = faultlens.analyze(faultlens.parse(RACE), metric="unreliability", time=2)[0].value
    assert default[-1] == pytest.approx(plain, abs=1e-3) and default[-1] > recovered[-1] + 0.05


def test_synthesis_adds_its_automaton_and_its_curve():
    model = faultlens.parse(RACE)
    assert "Left claims Perfect" in texts(faultlens.draw(model, "automaton", synthesize=True))
    assert {"MTTF 1.5", "MTTF 2"} <= set(texts(faultlens.draw(model, "curves", synthesize=True)))


def test_a_rare_failure_is_drawn_as_unreliability_in_a_readable_unit():
    svg = faultlens.draw(faultlens.parse("unit h; mission 10y; toplevel A; A lambda=1e-12/y;"), "curves")
    assert {"Unreliability of A", "time (y)", "10", "1e-11"} <= set(texts(svg))
    assert heights(svg)[0][-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "words", "lines"), [("bounds", "guaranteed bounds", 2), ("estimate", "95%", 1)]
)
def test_a_curve_that_is_not_exact_is_marked(kind, words, lines):
    values = np.array([0, 0.3, 0.6])
    curve = Curve("T", "unreliability", np.array([0.0, 1, 2]), values, values * 0.9, values * 1.1, kind, "")
    svg = draw_curves([Series("The model", curve), Series("Other", None, "no curve: too large")], "T", None)
    assert any(words in each for each in texts(svg)) and "no curve: too large" in texts(svg)
    assert len(having(svg, "band")) == 1 and len(heights(svg)) == lines


@pytest.mark.parametrize("end", [1e-20, 0.3, 1, 6, 7, 8760, 3e9])
def test_ticks_reach_the_end_in_a_few_steps(end):
    marks = ticks(end)
    assert 3 <= len(marks) <= 8 and marks[-2] < end <= marks[-1] * 1.000001
