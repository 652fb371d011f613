"""The engine against the independent solver, on random trees, with each reduction on and off."""

import math

import pytest
from hypothesis import given

import oracle
from engine.asking import model_of, seeded
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.explorer import Reductions
from faultlens_analysis.results import Options, Question
from faultlens_analysis.study import Study
from oracle.trees import EVERYTHING, MONOTONE, symmetric_trees, trees

REDUCTIONS = [
    Reductions(symmetry_from=0),
    Reductions(symmetry_from=math.inf),
    Reductions(forgetting=False, symmetry_from=0),
    Reductions(splitting=False, symmetry_from=0),
    Reductions(splitting=False, forgetting=False, symmetry_from=math.inf),
]
QUESTIONS = [("mttf", None), ("unreliability", 0.7), ("unavailability", 0.7), ("unreliability", math.inf)]


def expected(model, metric, time, element=None):
    return getattr(oracle, metric)(model, *([] if time is None else [time]), element=element)


def check(text, questions=QUESTIONS, ways=REDUCTIONS):
    model = model_of(text)
    studies = [Study(model, reductions=each) for each in ways]
    for metric, time in questions:
        value = expected(model, metric, time)
        for study, reductions in zip(studies, ways, strict=True):
            result = study.answer(Question(model.top, metric, time), Budget(), Options("exact"))
            assert result.kind == "exact"
            assert result.value == pytest.approx(value, rel=1e-7, abs=1e-12), (metric, time, reductions)


@seeded(40)
@given(trees(MONOTONE, events=5))
def test_trees_that_only_fail(text):
    check(text)


@seeded(40)
@given(trees(EVERYTHING, events=5))
def test_trees_with_negations(text):
    check(text)


@seeded(40)
@given(trees(EVERYTHING, events=5, automaton=True))
def test_trees_under_an_automaton(text):
    check(text)


@seeded(15)
@given(symmetric_trees(MONOTONE - {"level", "susceptible", "demand", "delay"}))
def test_symmetric_trees(text):
    check(text, QUESTIONS[:1], REDUCTIONS[:4])


@seeded(25)
@given(trees(EVERYTHING, events=5))
def test_every_element_at_once(text):
    model = model_of(text)
    elements = [name for name in model.elements if name[0] in "EG" and name[1:].isdigit()]
    found = dict(Study(model).annotate(elements, "mttf", None, Budget()))
    assert {name: found[name].value for name in elements} == {
        name: pytest.approx(expected(model, "mttf", None, name), rel=1e-7, abs=1e-12) for name in elements
    }
