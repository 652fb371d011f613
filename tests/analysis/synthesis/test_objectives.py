"""The record of each objective: its direction, its values and its tolerances."""

import math

import pytest

from analysis.asking import model_of
from faultlens_analysis.core.results import BadQuestion, Result
from faultlens_analysis.synthesis.objectives import OBJECTIVES, SOLVED, choose_objective


@pytest.mark.parametrize(
    ("name", "better", "worse", "shown"),
    [("mttf", 3, 2, 3), ("availability", 0.1, 0.2, 0.9), ("observability", 0.2, 0.1, 0.2), ("mtto", 2, 3, 2)],
)
def test_the_better_result_has_the_higher_score(name, better, worse, shown):
    objective = OBJECTIVES[name]
    high, low = (
        objective.score(Result("T", objective.metric, None, value, value, value, "exact", ""))
        for value in (better, worse)
    )
    assert high > low
    assert objective.value(high) == pytest.approx(shown)
    assert objective.beats(objective.value(high), objective.value(low))
    assert not objective.beats(objective.value(low), objective.value(high))


def test_twice_the_least_downtime_can_be_solved_but_is_not_optimal():
    availability = OBJECTIVES["availability"]
    assert availability.reaches(-2e-9, -1e-9, SOLVED)
    assert not availability.reaches(-2e-9, -1e-9)


@pytest.mark.parametrize("name", ["availability", "reliability"])
def test_a_tiny_chance_of_failure_needs_six_digits_to_be_optimal(name):
    assert OBJECTIVES[name].reaches(-1.0000001e-13, -1e-13)
    assert not OBJECTIVES[name].reaches(-1.001e-13, -1e-13)


def test_only_an_infinite_mttf_reaches_an_infinite_bound():
    assert OBJECTIVES["mttf"].reaches(math.inf, math.inf)
    assert not OBJECTIVES["mttf"].reaches(1e300, math.inf, SOLVED)


def test_the_objective_must_suit_the_tree():
    tree = "toplevel A; A lambda=1 {};"
    assert choose_objective(model_of(tree.format("")), None).name == "mttf"
    assert choose_objective(model_of(tree.format("repair=1")), None).name == "availability"
    with pytest.raises(BadQuestion, match="has no observer"):
        choose_objective(model_of(tree.format("")), "mtto")
    with pytest.raises(BadQuestion, match="choose mttf, availability or reliability, or with observers"):
        choose_objective(model_of(tree.format("")), "speed")
