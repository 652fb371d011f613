"""Importance from one simulation, against closed forms and the exact measures."""

import math

import numpy as np
import pytest

import faultlens
from faultlens_analysis.analyses.importance.records import Measure, show_measure
from faultlens_analysis.analyses.importance.shares import shares

pytestmark = pytest.mark.slow

# Independent parts: each is down for mttr / (mttf + mttr) of the long run, whatever its distributions.
PLANT = """toplevel T; T or S Pair cost=10 downtime_cost=100; Pair and A B;
S lambda=0.05 repair~uniform(0.5, 1.5); A fail~uniform(1, 7) repair=1 cost=20; B lambda=0.5 repair=1;"""
S, A, B = 1 / 21, 1 / 5, 1 / 3
Q = 1 - (1 - S) * (1 - A * B)
BIRNBAUM = {"S": 1 - A * B, "A": (1 - S) * B, "B": (1 - S) * A}
DOWN = {"S": S, "A": A, "B": B}
SETS_OFF = {name: DOWN[name] * slope for name, slope in BIRNBAUM.items()}  # each repair has a mean of 1
CONTRIBUTES = {"S": S, "A": A * B, "B": A * B}
COST = 10 * sum(SETS_OFF.values()) + 100 * Q + 20 * A


def simulated(text, **arguments):
    arguments = {"method": "simulate", "precision": 0.02, "jobs": 1} | arguments
    found = faultlens.importance(faultlens.parse(text), **arguments)
    return found, {each.event: each for each in found.events}


def holds(measure, value):
    """Within one and a half times the 95% interval, which is narrow enough to mean something."""
    width = measure.high - measure.low
    near = measure.low - width / 4 <= value <= measure.high + width / 4
    return near and measure.kind == "estimate" and width <= max(0.06, 0.2 * value)


def truths(name):
    criticality, own_cost = SETS_OFF[name] / Q, 20 * A * (name == "A")
    return {
        "downtime_share": CONTRIBUTES[name] / Q,
        "failure_share": SETS_OFF[name] / sum(SETS_OFF.values()),
        "cost_share": (own_cost + 10 * SETS_OFF[name] + 100 * CONTRIBUTES[name]) / COST,
        "criticality": criticality,
        "birnbaum": BIRNBAUM[name],
        "achievement_worth": 1 - criticality + BIRNBAUM[name] / Q,
        "reduction_worth": 1 / (1 - criticality),
    }


def test_independent_parts_have_their_closed_forms():
    found, rows = simulated(PLANT)
    assert (found.metric, found.time, found.ranked_by) == ("unavailability", math.inf, "downtime_share")
    assert holds(found.probability, Q)
    assert found.events[-1].event == "S"
    for name, row in rows.items():
        assert [key for key, value in truths(name).items() if not holds(getattr(row, key), value)] == []


@pytest.mark.parametrize("metric", ["unavailability", "mean-unavailability"])
def test_it_agrees_with_the_exact_measures_under_a_shared_supply(metric):
    text = """toplevel T; T 2of3 X Y C; X or A P; Y or B P;
    A lambda=1 repair=2; B lambda=0.5 repair=1; C lambda=0.7 repair=1; P lambda=0.2 repair=2;"""
    _, rows = simulated(text, metric=metric, time=2)
    for exact in faultlens.importance(faultlens.parse(text), metric=metric, time=2).events:
        assert exact.downtime_share is None
        assert holds(rows[exact.event].criticality, exact.criticality.value)
        if metric == "unavailability":
            assert holds(rows[exact.event].birnbaum, exact.birnbaum.value)


def test_parts_with_one_crew_get_shares_and_no_criticality():
    text = """toplevel T; T or A B; A lambda=1 repair=2; B lambda=1 repair=2; Crew repairbox_priority A B;"""
    _, rows = simulated(text)
    # The chain has the weights 1 (none failed), 1/2 (A), 1/2 (B) and 1/2 (both).
    assert holds(rows["A"].downtime_share, 2 / 3) and holds(rows["A"].failure_share, 1 / 2)
    assert (rows["A"].criticality, rows["A"].birnbaum, rows["A"].cost_share) == (None, None, None)


def test_a_hidden_failure_shares_the_downtime_that_another_part_sets_off():
    text = """toplevel T; T and Grid Diesel; Grid lambda=1 repair=20; Diesel lambda=0.3;
    Test inspection every=2 then=(Fix) Diesel; Fix repair Diesel;"""
    _, rows = simulated(text)
    assert rows["Diesel"].downtime_share.value == pytest.approx(1)
    assert rows["Diesel"].failure_share.high < 0.15


def test_a_dependency_blames_its_trigger():
    text = "toplevel T; T or A; A lambda=0 repair=1; P lambda=1 repair=3; D fdep P A;"
    _, rows = simulated(text)
    assert rows["P"].downtime_share.value == pytest.approx(1)
    assert rows["A"].downtime_share.value == 0 < rows["A"].downtime_share.high


def test_the_first_failure_has_the_importance_of_barlow_and_proschan():
    # With one shape, each Weibull life ends first in proportion to its hazard.
    found, rows = simulated("toplevel T; T or A B; A fail~weibull(2, 1); B fail~weibull(2, 2);", time=1)
    assert found.ranked_by == "failure_share" and rows["A"].downtime_share is None
    assert holds(rows["A"].failure_share, 0.8) and holds(found.probability, 1 - math.exp(-1.25))


def test_a_model_without_an_exact_method_is_simulated_unless_that_is_forbidden():
    text = "toplevel T; T and A B; A fail~weibull(2, 1) repair=1; B lambda=1 repair=1; C repairbox_fcfs A B;"
    asked = {"time": 2, "precision": 0.1}
    assert simulated(text, method="auto", **asked)[0].events == simulated(text, **asked)[0].events
    assert simulated(text, seed=1, **asked)[0].events != simulated(text, **asked)[0].events
    with pytest.raises(faultlens.NoAnswer):
        simulated(text, method="exact", **asked)


def test_the_intervals_cover_large_and_rare_shares():
    random, truth, covered = np.random.default_rng(0), np.array([0.6, 0.39, 0.009, 0.001]), 0
    for _ in range(400):
        outages = random.poisson(40 * truth, (16, 4))
        parts = random.gamma(outages)
        found = shares(parts, parts.sum(axis=1, keepdims=True), outages.sum())
        covered += np.array(
            [each.low <= value <= each.high for each, value in zip(found, truth, strict=True)]
        )
    assert (covered >= 0.93 * 400).all() and covered[0] < 0.99 * 400


@pytest.mark.parametrize(
    ("numbers", "text"), [((0.4321, 0.424, 0.441), "0.432 ± 0.009"), ((0, 0, 0.00123), "0 to 0.0013")]
)
def test_an_estimate_is_shown_with_all_of_its_interval(numbers, text):
    assert show_measure(Measure(*numbers, "estimate")) == text
