"""The engine against the independent solver, on random trees with repair and maintenance."""

import math

import pytest
from hypothesis import given, reject

import oracle
from analysis.asking import model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_analysis.planner.study import Study
from oracle.chain import EndlessInstant
from oracle.repairable import maintained_trees, repairable_trees
from oracle.trees import MONOTONE

# Every fixed period that is drawn has a tick at 3, and none has one at 1.3.
QUESTIONS = [
    ("mttf", None),
    ("unreliability", 1.3),
    ("unavailability", 3.0),
    ("unavailability", None),
    ("mean-unavailability", 1.3),
    ("failures", 3.0),
    ("mtbf", None),
    ("cost", 3.0),
    ("cost", None),
]


def check(text, questions=QUESTIONS):
    model = model_of(text)
    study = Study(model)
    for metric, time in questions:
        try:
            value = getattr(oracle, metric.replace("-", "_"))(model, *([] if time is None else [time]))
        except EndlessInstant:
            reject()
        result = study.answer(Question(model.top, metric, time), Budget(), Options("exact"))
        assert result.kind == "exact"
        assert result.value == pytest.approx(value, rel=1e-6, abs=1e-11), (metric, time)
        if result.split and math.isfinite(value):
            assert sum(result.split.values()) == pytest.approx(value, rel=1e-6, abs=1e-11), (metric, time)


@seeded(5)
@given(repairable_trees(MONOTONE, events=2))
def test_a_few_small_trees(text):
    check(text)


@pytest.mark.slow
@seeded(15)
@given(repairable_trees(MONOTONE, events=3))
def test_repair(text):
    check(text)


@pytest.mark.slow
@seeded(10)
@given(repairable_trees(events=3, automaton=True))
def test_repair_with_negations_under_an_automaton(text):
    check(text)


@pytest.mark.slow
@seeded(12)
@given(maintained_trees(events=2))
def test_maintenance_at_random_times(text):
    check(text)


@pytest.mark.slow
@seeded(12)
@given(maintained_trees(events=2, fixed=True))
def test_maintenance_at_fixed_times(text):
    check(text)
