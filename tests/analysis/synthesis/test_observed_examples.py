"""Synthesis on the examples after section 6.5 of Müller (2023): the values are closed forms."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

import oracle
from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.planner import synthesize
from oracle.waves import Tree

EXAMPLES = Path(__file__).parents[3] / "examples"


def synthesised(name, without=None):
    model = model_of((EXAMPLES / f"observed-{name}.dft").read_text("utf-8"))
    model = replace(model, elements={key: each for key, each in model.elements.items() if key != without})
    strategy = synthesize(model, Budget())
    return strategy, replace(model, automata=strategy.automata)


def in_use(model, *history):
    """The inputs in use after these failures, by the independent solver. `late X` is a report of X."""
    tree = Tree(model)
    state = tree.before_time()
    for name in history:
        if name.startswith("late "):
            changed = state._replace(reported=state.reported | {name.removeprefix("late ")})
        else:
            changed = state._replace(wear=state.wear.but(name, 1))
        (state,) = tree.wave(state, changed)
    return set(state.using.values())


def test_the_likelier_claim_comes_first_and_then_a_retry():
    strategy, model = synthesised("retry")
    assert strategy.value == pytest.approx(1 / 4 + 3 / 4 / 2 + 1 / 4 / 4) and strategy.optimal
    (automaton,) = strategy.automata
    (first,) = (step for step in automaton.transitions if step.source == automaton.initial)
    assert first.actions == (("Right", "Reserve"),)
    assert in_use(model, "Pump1") == {"Reserve", "Pump2"}


@pytest.mark.slow
def test_a_late_report_sends_one_side_back():
    strategy, model = synthesised("late")
    # Both spares together last 1/3. If Unit1 was to blame, its report comes in time with probability 4/7.
    assert strategy.value == pytest.approx(1 / 2 + (1 / 3 + 1 / 7 + 4 / 7 / 2) / 2)
    assert in_use(model, "Unit1") == in_use(model, "Unit3") == {"Unit2", "Unit4"}
    assert in_use(model, "Unit1", "late Unit1") == {"Unit2", "Unit3"}
    assert synthesised("late", without="Gauge")[0].value == pytest.approx(1 / 2 + 1 / 3)


def test_the_plan_changes_when_the_monitor_fails():
    strategy, model = synthesised("failable")
    # What is left after Unit1, after Unit3 and after Battery, whichever fails first.
    assert strategy.value == pytest.approx((1 + 1 / 2 + 5 / 12 + 5 / 6) / 3)
    assert in_use(model, "Unit1") == {"Unit2", "Unit3"}
    assert in_use(model, "Battery", "Unit1") == in_use(model, "Battery", "Unit3") == {"Unit2", "Unit4"}


def life_with_timeout(time):
    """Claimed at t, Memory3 lasts 0.1 + 0.9 exp(-t) on average, and Memory4 0.5."""
    late = math.exp(-time)
    return 1 + 0.1 * (1 - late) + 0.45 * (1 - late**2) + 0.5 * late


@pytest.mark.slow
def test_silence_changes_the_choice():
    strategy, model = synthesised("timeout")
    (automaton,) = strategy.automata
    place, waited = automaton.initial, 0.0
    while next(step.actions[-1] for step in automaton.transitions if step.source == place and step.guard) != (
        "System",
        "Memory4",
    ):
        (timeout,) = (step for step in automaton.transitions if step.source == place and step.after)
        place, waited = timeout.target, waited + timeout.after
    expected = life_with_timeout(waited)
    assert expected == pytest.approx(life_with_timeout(math.log(9 / 4)), rel=0.01)
    assert strategy.value == pytest.approx(expected, rel=1e-5, abs=strategy.high - strategy.low)
    assert oracle.Simulation(model).mttf(2000).admits(expected)
