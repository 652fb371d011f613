"""Synthesis on trees that are too large to solve at once, and on trees with repair."""

import math

import pytest
from hypothesis import assume, given
from scipy import integrate, stats

import oracle
from analysis.asking import exact, model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.full_observation import first_failure
from faultlens_analysis.synthesis.full_observation.search import FullObservation
from faultlens_analysis.synthesis.planner import synthesize
from faultlens_language.edits.recovery import recovery_text
from oracle.chain import TooManyStates
from oracle.repairable import SYNTHESIS, repairable_trees
from oracle.trees import trees


def completed(text, strategy):
    return model_of(text + recovery_text(strategy.automata, "Synthesised"))


@pytest.fixture
def modules_only(monkeypatch):
    monkeypatch.setattr(FullObservation, "_solve_whole_tree", lambda *_: None)


def pairs(count, supply=False):
    """Each pair fails when both its units have. They share one cold spare."""
    text = "toplevel T; T or " + " ".join(f"Pair{i}" for i in range(count)) + ";"
    for i in range(count):
        text += f"Pair{i} and G{i} H{i}; G{i} csp A{i} S{i}; H{i} csp B{i} S{i};"
        text += f"A{i} lambda=1; B{i} lambda=1; S{i} lambda=1;"
    parts = " ".join(f"{kind}{i}" for i in range(count) for kind in "ABS")
    return text + f"Supply lambda=2; Feeds fdep Supply {parts};" * supply


def saved_for_last(time):
    """The survival of the longer of two lives, followed by a third."""
    return 2 * time * math.exp(-time) + math.exp(-2 * time)


@pytest.mark.parametrize("supply", [False, True])
def test_thirty_modules_get_thirty_small_automata(supply):
    strategy = synthesize(model_of(pairs(30, supply)), Budget())
    best = integrate.quad(lambda t: saved_for_last(t) ** 30 * math.exp(-2 * t * supply), 0, 20)[0]
    assert strategy.value == pytest.approx(best, rel=1e-7)
    assert not strategy.unsolved
    assert strategy.optimal or supply  # the proof needs modules that share nothing
    assert [len(automaton.states) for automaton in strategy.automata] == [2] * 30


def test_a_common_supply_does_not_tie_the_units_into_one_chain():
    text = "toplevel T; T or " + " ".join(f"P{i}" for i in range(40)) + "; Supply lambda=2;"
    for i in range(40):
        text += f"P{i} and G{i} B{i}; G{i} csp A{i} S{i}; F{i} fdep Supply A{i} S{i} B{i};"
        text += f"A{i} lambda=1; S{i} lambda=1; B{i} lambda=1 phases=2;"
    alone = lambda t: 1 - (1 - math.exp(-t) * (1 + t)) ** 2  # noqa: E731
    assert exact(text) == pytest.approx(integrate.quad(lambda t: alone(t) ** 40 * math.exp(-2 * t), 0, 20)[0])


def test_a_module_is_weighed_by_what_it_means_to_the_whole(modules_only):
    """For its own MTTF, G would take S2 first. In series with X, that is worse than the default rule."""
    unit = "G wsp P S1 S2; P lambda=2 dorm=0; S1 lambda=0.1 dorm=0.5; S2 lambda=2 dorm=0.1;"
    assert synthesize(model_of("toplevel G;" + unit), Budget()).departures == {"G": "claims S2 first"}
    for order in (unit, unit.replace("S1 S2", "S2 S1")):
        model = model_of("toplevel T; T or G X; X lambda=1;" + order)
        assert synthesize(model, Budget()).value == pytest.approx(oracle.best_mttf(model), rel=1e-7)


def test_a_large_subtree_around_a_cluster_with_several_outputs_is_solved_last(modules_only, monkeypatch):
    monkeypatch.setattr(first_failure, "_SMALL_SUBTREE", 0)
    text = "toplevel T; T 3of4 G H X Y; G csp A S; H csp B S;"
    text += "A lambda=1; B lambda=2; S lambda=1; X lambda=0.1; Y lambda=3;"
    strategy = synthesize(model_of(text), Budget())
    assert strategy.value == pytest.approx(oracle.best_mttf(model_of(text)), rel=1e-7)
    assert strategy.value > strategy.default
    assert not strategy.unsolved


@pytest.mark.slow
@seeded(60)
@given(trees(SYNTHESIS - {"pdep"}))
def test_modules_alone_do_no_harm_and_their_bound_holds(text):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(FullObservation, "_solve_whole_tree", lambda *_: None)
        strategy = synthesize(model_of(text), Budget())
    assert strategy.value == pytest.approx(oracle.mttf(completed(text, strategy)), rel=1e-7)
    assert strategy.value >= oracle.mttf(model_of(text)) * (1 - 1e-7)
    assert strategy.bound is None or strategy.bound >= oracle.best_mttf(model_of(text)) * (1 - 1e-6)


@pytest.mark.slow
def test_a_module_that_is_too_large_keeps_the_default_rule_and_is_listed(modules_only, monkeypatch):
    monkeypatch.setattr(first_failure, "MOST_STATES", 50)
    units = range(12)
    text = (
        "toplevel T; T or Pair All; Pair and G H; G csp A S; H csp B S; A lambda=1; B lambda=1; S lambda=1;"
    )
    text += "All 3of12 " + " ".join(f"U{i}" for i in units) + "; X fail~weibull(2, 1);"
    text += "".join(f"U{i} csp P{i} X; P{i} lambda=0.1;" for i in units)
    strategy = synthesize(model_of(text), Budget())
    assert strategy.kind == "estimate"
    assert not strategy.optimal
    assert {f"U{i}" for i in units} <= set(strategy.unsolved)


@pytest.mark.slow
@seeded(40)
@given(repairable_trees(SYNTHESIS - {"pdep"}, repair=frozenset({"priority", "last"})))
def test_trees_with_repair(text):
    model = model_of(text)
    try:
        best = {"availability": oracle.best_availability(model), "mttf": oracle.best_mttf(model)}
    except (TooManyStates, NotImplementedError):
        assume(False)
    for objective, optimum in best.items():
        strategy = synthesize(model, Budget(), objective)
        result = completed(text, strategy)
        value = oracle.mttf(result) if objective == "mttf" else 1 - oracle.unavailability(result, math.inf)
        assert strategy.value == pytest.approx(value, rel=1e-6, abs=1e-12)
        assert strategy.value >= strategy.default * (1 - 1e-7)
        if strategy.optimal and math.isfinite(value):
            assert strategy.value == pytest.approx(optimum, rel=2e-6, abs=1e-9)


def test_a_gate_rests_its_primary_on_a_hot_spare_after_a_repair():
    text = "toplevel G; G wsp P S; P lambda=5 repair=1 dorm=0; S lambda=0.1 repair=1 dorm=1;"
    strategy = synthesize(model_of(text), Budget())
    assert (strategy.objective, strategy.optimal) == ("availability", True)
    assert strategy.value == pytest.approx(oracle.best_availability(model_of(text)), rel=1e-7)
    assert strategy.value > strategy.default
    assert any(reason.startswith("When P is repaired, G stays on S, because") for reason in strategy.reasons)


def test_an_availability_near_zero_keeps_its_digits():
    events = [f"E{i}" for i in range(100)]
    text = f"toplevel T; T or {' '.join(events)};" + "".join(f"{name} lambda=1 repair=1;" for name in events)
    assert synthesize(model_of(text), Budget()).value == pytest.approx(0.5**100, rel=1e-7, abs=0)


@pytest.mark.slow
def test_a_large_symmetric_module_with_nothing_to_gain_is_solved_without_an_automaton(modules_only):
    """The hot spare stands in for any unit, so T is up while at most two of the eight parts are down."""
    text = "toplevel T; T 2of7 " + " ".join(f"G{i}" for i in range(7)) + "; S lambda=1 repair=3;"
    text += "".join(f"G{i} hsp P{i} S; P{i} lambda=1 repair=3;" for i in range(7))
    strategy = synthesize(model_of(text), Budget())
    assert strategy.value == pytest.approx(stats.binom.cdf(2, 8, 1 / 4))
    assert (strategy.unsolved, strategy.automata) == ((), ())


@pytest.mark.parametrize("rate", [1e-8, 1e-12])
def test_the_best_strategy_is_found_however_rare_failures_are(rate):
    """S is repaired sooner than P, so it should do the work. G then fails if P does within a repair of S."""
    text = f"toplevel G; G csp P S; P lambda={3 * rate} repair=1; S lambda={rate} repair=2;"
    failures = 3 * rate**2 / 2
    life, uptime = (synthesize(model_of(text), Budget(), objective) for objective in ("mttf", "availability"))
    assert life.optimal
    assert uptime.optimal
    assert (life.default, life.value) == pytest.approx((0.5 / failures, 1 / failures), rel=1e-6)
    downtime = exact(text + recovery_text(uptime.automata, "Synthesised"), "unavailability")
    assert downtime == pytest.approx(failures / 3, rel=1e-6, abs=0)


def test_a_gate_that_is_not_searched_is_not_bounded_by_its_default_rule():
    """The `seq` keeps G from being searched. It shares a module with H, which is."""
    text = """toplevel T; T or Z; Z lambda=1; Order seq G Z; Kill fdep H B;
    G wsp B Cold Hot; B lambda=1; Cold lambda=1 dorm=0; Hot lambda=1 dorm=1;
    H csp A S1 S2; A lambda=0.01; S1 lambda=0.01 dorm=0; S2 lambda=0.01 dorm=0;"""
    found = synthesize(model_of(text), Budget())
    better = oracle.mttf(model_of(text.replace("B Cold Hot", "B Hot Cold")))
    assert better > 1.05 * found.value and not found.optimal and found.unsolved == ("G",)
    assert found.bound is None or found.bound >= better
