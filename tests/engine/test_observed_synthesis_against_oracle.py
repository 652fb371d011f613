"""What synthesis promises of a tree with observers, against the independent solver and its simulation."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given

import oracle
from engine.asking import model_of, seeded
from engine.test_observers_against_oracle import solved
from faultlens_analysis.budget import Budget
from faultlens_analysis.synthesis.planner import synthesize
from oracle.observed import observed_trees

# The rates are near 1: a longer life is slow to simulate, and by this time a run has forgotten its start.
SETTLED = 30


def achieved(model, objective):
    return solved(model, "mttf") if objective == "mttf" else 1 - solved(model, "unavailability")


def check(drawn, objective, runs, seconds=20):
    tree, *rivals = drawn
    model = model_of(tree)
    assume(objective != "mttf" or solved(model, "mttf") < SETTLED)
    strategy = synthesize(model, Budget(seconds), objective)
    chosen = replace(model, automata=strategy.automata)
    ceilings = [each for each in (strategy.bound, strategy.fully_observed) if each is not None]
    ceiling = min(ceilings, default=math.inf) * (1 + 1e-6) + 1e-9
    assert (strategy.value if strategy.kind == "exact" else strategy.low) <= ceiling
    timed = any(step.after for each in chosen.automata for step in each.transitions)
    if not timed and strategy.kind == "exact":
        assert strategy.value == pytest.approx(achieved(chosen, objective), rel=1e-5, abs=1e-9)
    if objective == "mttf" and strategy.value < SETTLED:
        found = oracle.Simulation(chosen).mttf(runs)
        assert found._replace(error=found.error + (strategy.high - strategy.low) / 4).admits(strategy.value)
    for rival in rivals:
        value = achieved(model_of(tree + rival), objective)
        assert value <= ceiling, rival
        assert not strategy.optimal or value <= strategy.value * (1 + 1e-5) + 1e-9, rival
    return strategy


@seeded(8)
@given(observed_trees(plans=2))
def test_the_longest_life(drawn):
    check(drawn, "mttf", 500)


@seeded(3)
@given(observed_trees(repair=True, events=2, plans=2))
def test_the_best_availability(drawn):
    check(drawn, "availability", 0)


def test_an_availability_by_simulation():
    model = model_of(
        "toplevel Top; Top or Left Right; Left csp A C; Right csp B C; Eye observer Top obsRate=4;"
        "A lambda=1 repair=2 observations Top; B lambda=0.5 repair=2; C lambda=0;"
    )
    strategy = synthesize(model, Budget(3))
    runs = oracle.Simulation(replace(model, automata=strategy.automata))
    assert runs.availability(SETTLED, 4 * SETTLED, 30).admits(strategy.value)
