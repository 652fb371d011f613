import math
from pathlib import Path

import pytest
from hypothesis import given

import oracle
from analysis.asking import model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.mealy import Entry, minimise
from faultlens_analysis.synthesis.planner import synthesize
from faultlens_language.edits.recovery import recovery_text
from oracle.trees import EVERYTHING, SYNTHESIS, trees

EXAMPLES = Path(__file__).parents[3] / "examples"


def kept_promise(text):
    """The strategy, once the independent solver has confirmed its value on the text with it appended."""
    strategy = synthesize(model_of(text), Budget())
    assert strategy.default == pytest.approx(oracle.mttf(model_of(text)), rel=1e-7)
    completed = model_of(text + recovery_text(strategy.automata, "Synthesised"))
    assert strategy.value == pytest.approx(oracle.mttf(completed), rel=1e-7)
    assert strategy.value >= strategy.default * (1 - 1e-7)
    return strategy


@pytest.mark.parametrize("name", ["memory", "switch"])
def test_the_examples_of_the_thesis(name):
    text = (EXAMPLES / f"{name}.dft").read_text(encoding="utf-8")
    strategy = kept_promise(text)
    assert strategy.optimal
    assert strategy.value == pytest.approx(oracle.best_mttf(model_of(text)), rel=1e-7)
    assert strategy.value > 1.05 * strategy.default
    assert sum(len(automaton.states) for automaton in strategy.automata) <= 4


@pytest.mark.slow
@seeded(80)
@given(trees(SYNTHESIS - {"phases", "level", "delay", "pdep", "susceptible", "demand"}, events=5))
def test_where_nothing_is_hidden_the_optimum_is_reached(text):
    strategy = kept_promise(text)
    assert strategy.optimal or strategy.unsolved
    if strategy.optimal:
        assert strategy.value == pytest.approx(oracle.best_mttf(model_of(text)), rel=1e-6)


@pytest.mark.slow
@seeded(50)
@given(trees(SYNTHESIS, events=4))
def test_optimal_is_claimed_only_where_it_holds(text):
    strategy, best = kept_promise(text), oracle.best_mttf(model_of(text))
    assert strategy.value <= best * (1 + 1e-6)
    if not strategy.unsolved:
        assert strategy.value >= best * (1 - 1e-6 if strategy.optimal else 0.99)


@pytest.mark.slow
@seeded(50)
@given(trees(EVERYTHING, events=5))
def test_any_tree_gets_its_honest_value(text):
    kept_promise(text)


def test_a_cold_spare_is_saved_for_the_unit_that_lasts():
    strategy = kept_promise(
        "toplevel T; T and G H; G csp A S; H csp B S; A lambda=1; B lambda=1; S lambda=1;"
    )
    assert strategy.value == pytest.approx(1.5 + 1)
    assert strategy.departures == {"G": "may leave S unclaimed", "H": "may leave S unclaimed"}


def test_a_tree_without_choices_gets_no_automaton():
    strategy = kept_promise("toplevel T; T or G X; G csp A S; A lambda=1; S lambda=1; X lambda=1;")
    assert (strategy.automata, strategy.optimal) == ((), True)


def test_the_automata_in_the_file_are_ignored():
    text = "toplevel G; G csp A B C; A lambda=1; B lambda=1; C lambda=1; recovery Idle for G { initial q; }"
    strategy = synthesize(model_of(text), Budget())
    assert (strategy.default, strategy.value) == pytest.approx((3, 3))


def test_declining_a_spare_can_keep_a_priority_gate_from_failing():
    text = "toplevel T; T pand X G; G csp A S; A lambda=1; S lambda=1; X lambda=1; F fdep X A;"
    assert kept_promise(text).value == math.inf


A, B, FIRST, SECOND = 1, 2, 1, 2


def size(machine):
    small = minimise(machine, FIRST | SECOND, 2, Budget())
    return len(small), sum(map(len, small))


def test_orthogonal_states_merge():
    """After A only B can come, and after B only A. So one state will do."""
    first, second = Entry(FIRST, FIRST, None), Entry(SECOND, SECOND, None)
    assert size([{A: first._replace(target=1), B: second._replace(target=2)}, {B: second}, {A: first}]) == (
        1,
        2,
    )


def test_states_that_answer_one_guard_differently_stay_apart():
    assert size([{A: Entry(0, 0, 1), B: Entry(FIRST, FIRST, None)}, {B: Entry(SECOND, SECOND, None)}]) == (
        2,
        3,
    )


def test_no_state_is_spent_on_a_certain_failure():
    assert size([{A: Entry(FIRST, FIRST, 1), B: Entry(0, -1, None)}, {B: Entry(0, -1, None)}]) == (1, 1)
