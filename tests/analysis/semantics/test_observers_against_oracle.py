"""The engine against the independent solver, on random trees with observers and random automata."""

import math

import pytest
from hypothesis import given, reject

import oracle
from analysis.asking import ask, model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_analysis.planner.study import Study
from oracle.chain import EndlessInstant, TooManyStates
from oracle.observed import observed_trees
from oracle.test_oracle import tree
from oracle.test_oracle_observers import KNOWN, LIVES, TIMED

QUESTIONS = [("mttf", None), ("unreliability", 0.7), ("observability", 0.7), ("mtto", None)]
WITH_REPAIR = [*QUESTIONS, ("unavailability", None), ("observability", None), ("failures", 2), ("cost", 2)]


def solved(model, metric, time=None, element=None):
    try:
        return getattr(oracle, metric)(model, *([] if time is None else [time]), element=element)
    except (EndlessInstant, TooManyStates):
        reject()


def check(text, questions, element=None):
    model = model_of(text)
    study = Study(model)
    for metric, time in questions:
        value = solved(model, metric, time, element)
        if not math.isnan(value):
            result = study.answer(Question(element or model.top, metric, time), Budget(), Options("exact"))
            assert result.kind == "exact"
            assert result.value == pytest.approx(value, rel=1e-6, abs=1e-9), (metric, time)


def is_near(result, value, error=0.0):
    return abs(result.value - value) <= 4.5 * math.hypot(error, (result.high - result.low) / 4) + 1e-9


@pytest.mark.parametrize(("metric", "cases"), [("mttf", LIVES), ("mtto", KNOWN)])
def test_closed_forms(metric, cases):
    for text, expected in cases:
        result = Study(tree(text)).answer(Question("Top", metric), Budget(), Options("exact"))
        assert result.value == pytest.approx(expected), text


@pytest.mark.parametrize(("text", "expected"), TIMED)
def test_closed_forms_with_timeouts(text, expected):
    result = Study(tree(text)).answer(Question("Top", "mttf"), Budget(), Options(precision=0.02))
    assert result.value == pytest.approx(expected) or is_near(result, expected)


@seeded(5)
@given(observed_trees())
def test_a_few_trees(drawn):
    check("".join(drawn), QUESTIONS)


@pytest.mark.slow
@seeded(20)
@given(observed_trees())
def test_trees_that_only_fail(drawn):
    check("".join(drawn), QUESTIONS)


@pytest.mark.slow
@seeded(8)
@given(observed_trees(repair=True, events=3))
def test_trees_with_repair(drawn):
    check("".join(drawn), WITH_REPAIR)


@pytest.mark.slow
@seeded(5)
@given(observed_trees(repair=True, events=3))
def test_the_simulator(drawn):
    text = "".join(drawn)
    for metric in ("unreliability", "observability"):
        expected = solved(model_of(text), metric, 1)
        if expected > 0.1:
            assert is_near(ask(text, metric, 1, method="simulate"), expected), metric
