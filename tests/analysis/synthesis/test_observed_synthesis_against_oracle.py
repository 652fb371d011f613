"""What synthesis promises of a tree with observers, against the independent solver and its simulation."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given

import oracle
from analysis.asking import model_of, seeded
from analysis.semantics.test_observers_against_oracle import solved
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.planner import synthesize
from faultlens_language.model.elements import Gate
from faultlens_language.model.gates import GateKind
from oracle.observed import observed_trees

# The rates are near 1: a longer life is slow to simulate, and by this time a run has forgotten its start.
SETTLED = 30


def achieved(model, objective):
    return 1 - solved(model, "unavailability") if objective == "availability" else solved(model, objective)


def simulated(model, objective, runs):
    simulation = oracle.Simulation(model)
    if objective == "availability":
        return simulation.availability(SETTLED, 2 * SETTLED, runs // 20)
    if objective == "observability":
        return simulation.observability(SETTLED, runs // 2)
    return getattr(simulation, objective)(runs)


def no_better(objective, one, other):
    low, high = (other, one) if objective == "mtto" else (one, other)
    return low <= high * (1 + 1e-5) + 1e-9


def doing_nothing(model):
    gates = (
        name
        for name, each in model.elements.items()
        if isinstance(each, Gate) and each.kind is GateKind.SPARE
    )
    return f"recovery Idle for {', '.join(gates)} {{ initial q; }}"


def check(drawn, objective, runs=0, seconds=20):
    """Only an automaton with `after` needs the simulation; with `runs`, every one gets it."""
    tree, *rivals = drawn
    model = model_of(tree)
    strategy = synthesize(model, Budget(seconds), objective)
    chosen = replace(model, automata=strategy.automata)
    worst, best = sorted((strategy.low, strategy.high), reverse=objective == "mtto")
    timed = any(step.after for each in chosen.automata for step in each.transitions)
    if not timed and strategy.kind == "exact":
        assert strategy.value == pytest.approx(achieved(chosen, objective), rel=1e-5, abs=1e-9)
    if (runs or timed or strategy.kind != "exact") and strategy.value < SETTLED:
        found = simulated(chosen, objective, runs or 1000)
        assert found._replace(error=found.error + (strategy.high - strategy.low) / 4).admits(strategy.value)
    idle, *others = (achieved(model_of(tree + each), objective) for each in (doing_nothing(model), *rivals))
    assert no_better(objective, idle, best)
    for value in (worst, idle, *filter(lambda each: not math.isnan(each), others)):
        for ceiling in (
            strategy.bound,
            strategy.fully_observed,
            strategy.value if strategy.optimal else None,
        ):
            assert ceiling is None or no_better(objective, value, ceiling)
    return strategy


@pytest.mark.slow
@seeded(6)
@given(observed_trees(plans=2))
def test_the_longest_life(drawn):
    assume(solved(model_of(drawn[0]), "mttf") < SETTLED)
    check(drawn, "mttf")


@pytest.mark.slow
@seeded(3)
@given(observed_trees(repair=True, events=2, plans=2))
def test_the_best_availability(drawn):
    check(drawn, "availability")


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["mttf", "availability", "observability", "mtto"])
@pytest.mark.parametrize("eye", ["obsRate=0", "obsRate=4", "obsRate=0 Power"])
def test_each_objective_with_each_observer_by_simulation(objective, eye):
    tree = (
        f"toplevel Top; Top csp A B; Eye observer A {eye}; Slow observer Top obsRate=2;"
        "A lambda=1 repair=1; B lambda=0.5 repair=1 observations Top; Power lambda=0.3 repair=0.3;"
    )
    assert 0 < check([tree], objective, runs=200).value < SETTLED
