"""Strategies for times that are not exponential: found on a fit, and valued on the tree as written."""

import math

import numpy as np
import pytest

from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options
from faultlens_analysis.synthesis.phase_fit import erlang_fit
from faultlens_analysis.synthesis.planner import synthesize
from faultlens_language.model.elements import Distribution

DRIVE = """toplevel Drive; Drive wsp Main {}; Main fail~weibull(2, 1000);
Cold fail~weibull(2, 1000) dorm=0; Hot fail~weibull(2, 1000) dorm={};"""
MEAN = 1000 * math.gamma(1.5)
HOT_FIRST = MEAN * (3 - 0.5**0.5)  # the longer of two lives, and then a third


def holds(found, value):
    return abs(found.value - value) <= found.high - found.low


def test_a_fit_keeps_the_mean_or_the_chance_to_outlast_a_mission():
    life = Distribution("weibull", (2, 1000))
    assert erlang_fit(life, 3) == ("erlang", (3, pytest.approx(3 / MEAN, rel=1e-3)))
    assert erlang_fit(life, 1, 100) == ("exponential", (pytest.approx(0.1**2 / 100),))
    assert erlang_fit(Distribution("weibull", (0.5, 1)), 3).family == "exponential"


def test_the_hot_spare_goes_first_and_that_is_only_the_best_found():
    found = synthesize(model_of(DRIVE.format("Cold Hot", 1)), Budget())
    assert found.departures == {"Drive": "claims Hot first"}
    assert holds(found, HOT_FIRST)
    assert (found.kind, found.optimal, found.bound) == ("estimate", False, None)
    assert "fit" in found.reasons[-1]
    assert not found.unsolved


@pytest.mark.slow
def test_a_gain_that_the_noise_of_the_whole_tree_hides_is_confirmed_on_its_module():
    text = DRIVE.format("Cold Hot", 1).replace("toplevel Drive;", "mission 600; toplevel T; T or Drive X Y;")
    text += "X lambda=1e-3; Y wsp A H C; A fail~weibull(2, 900); H fail~weibull(2, 900) dorm=1;"
    found = synthesize(model_of(text + "C fail~weibull(2, 900) dorm=0;"), Budget(), "reliability")
    assert found.departures == {"Drive": "claims Hot first"}
    assert [automaton.gates for automaton in found.automata] == [("Drive",)]
    lives = np.random.default_rng(1).weibull(2, (3, 10**6))
    lasts = np.maximum(lives[0], lives[1]) + lives[2]
    assert holds(found, math.exp(-0.6) * np.mean(1000 * lasts > 600) * np.mean(900 * lasts > 600))


@pytest.mark.parametrize(("spares", "dormancy"), [("Hot Cold", 1), ("Cold Hot", 0.01)])
def test_the_default_rule_stays_unless_the_gain_is_beyond_doubt(spares, dormancy):
    found = synthesize(model_of(DRIVE.format(spares, dormancy)), Budget(), options=Options(precision=0.1))
    assert (found.automata, found.value) == ((), found.default)


@pytest.mark.slow
def test_the_value_for_a_mission_is_that_of_the_true_lives():
    found = synthesize(model_of("mission 1500;" + DRIVE.format("Cold Hot", 1)), Budget(), "reliability")
    main, hot, cold = 1000 * np.random.default_rng(1).weibull(2, (3, 10**6))
    assert holds(found, np.mean(np.maximum(main, hot) + cold > 1500))
    assert found.low > found.default


@pytest.mark.slow
def test_with_fixed_repair_times_the_gate_stays_on_the_better_unit():
    text = "toplevel G; G csp P S; P lambda=0.5 repair~dirac(1); S lambda=0.02 dorm=1 repair~dirac(1);"
    found = synthesize(model_of(text), Budget(), options=Options(precision=0.05))
    assert "G" in found.departures
    assert 1 - found.low < 0.8 * (1 - found.default)
    assert not found.optimal
