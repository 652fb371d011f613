"""A branch that hardly any plain run takes can carry most of the mean time to failure."""

import math

import pytest

from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_analysis.planner.study import Study

WORN = math.gamma(1.5)  # the mean of weibull(2, 1)


def simulated(text, metric="mttf", precision=0.1):
    model = model_of(text)
    return Study(model).answer(Question(model.top, metric), Budget(), Options("simulate", precision))


@pytest.mark.parametrize(
    ("rest", "mean"),
    [
        ("A fail~hyperexponential2(1e-5, 1e-6, 1); B fail~weibull(2, 1);", 10 + (1 - 1e-5) + WORN),
        ("A fail~weibull(2, 1); B fail~lognormal(-8, 4);", WORN + 1),
        ("A fail~weibull(2, 1); B fail~weibull(0.1, 1e-6);", WORN + 1e-6 * math.gamma(11)),
        ("A fail~weibull(2, 1); B fail~weibull(2, 1e7) demand=0.999999;", 11 * WORN),
    ],
)
def test_a_tail_or_a_coin(rest, mean):
    found = simulated(f"toplevel T; T csp A B; {rest}")
    assert found.value == pytest.approx(mean, rel=0.15)
    assert found.low <= mean <= found.high


@pytest.mark.slow
def test_an_order_that_no_run_has_met_keeps_the_interval_open():
    """B is first with the chance 1e-5. The priority gate then never fails, and C lasts 1e5."""
    text = "toplevel T; T or P C; P por A B; A lambda=1; B lambda=1e-5; C lambda=1e-5;"
    found = simulated(text, precision=0.5)
    assert found.low <= 2 <= found.high


@pytest.mark.slow
def test_the_long_run_waits_for_an_automaton_that_leaves_a_state_for_good():
    """Once X has failed, which takes 30, G uses S whenever it can. It is then down only while both are."""
    text = """toplevel G; G hsp A S; A lambda=1 repair=1; S lambda=1 repair=4; X lambda=1/30 repair=9;
    recovery R { initial early; early -> late on X do claim(G, S);
    late -> late on repaired(S) do claim(G, S); early -> early on S; }"""
    found = simulated(text, "unavailability", 0.03)
    assert found.value == pytest.approx(0.2 * 0.5, rel=0.06)
