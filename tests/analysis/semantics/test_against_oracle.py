"""The engine against the independent solver, on random trees, with each reduction on and off."""

import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import oracle
from analysis.asking import model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_analysis.modular import solver
from faultlens_analysis.planner.study import Study
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_language.model.gates import GateKind
from oracle.trees import EVERYTHING, MONOTONE, symmetric_trees, trees

REDUCTIONS = [
    Reductions(symmetry_from=0),
    Reductions(symmetry_from=math.inf),
    Reductions(dont_care=False, symmetry_from=0),
    Reductions(splitting=False, symmetry_from=0),
    Reductions(splitting=False, dont_care=False, symmetry_from=math.inf),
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


@seeded(6)
@given(trees(EVERYTHING, events=4, automaton=True))
def test_a_few_small_trees(text):
    check(text)


@pytest.mark.slow
@seeded(40)
@given(trees(MONOTONE, events=5))
def test_trees_that_only_fail(text):
    check(text)


@pytest.mark.slow
@seeded(40)
@given(trees(EVERYTHING, events=5))
def test_trees_with_negations(text):
    check(text)


@pytest.mark.slow
@seeded(40)
@given(trees(EVERYTHING, events=5, automaton=True))
def test_trees_under_an_automaton(text):
    check(text)


@pytest.mark.slow
@seeded(15)
@given(symmetric_trees(MONOTONE - {"level", "susceptible", "demand", "delay"}))
def test_symmetric_trees(text):
    check(text, QUESTIONS[:1], REDUCTIONS[:4])


@pytest.mark.slow
@seeded(25)
@given(trees(EVERYTHING, events=5))
def test_every_element_at_once(text):
    model = model_of(text)
    elements = [name for name in model.elements if name[0] in "EG" and name[1:].isdigit()]
    found = dict(Study(model).annotate(elements, "mttf", None, Budget()))
    assert {name: found[name].value for name in elements} == {
        name: pytest.approx(expected(model, "mttf", None, name), rel=1e-7, abs=1e-12) for name in elements
    }


@pytest.mark.slow
@seeded(40)
@given(trees(MONOTONE - {"seq", "mutex"}, events=4, automaton=True), st.data())
def test_a_trigger_that_takes_out_every_input_of_the_spare_gates(text, data):
    model = model_of(text)
    gates = [each for each in model.elements.values() if getattr(each, "kind", None) is GateKind.SPARE]
    assume(gates)
    kind = data.draw(st.sampled_from(["fdep", "pdep=0.5"]))
    inputs = " ".join(dict.fromkeys(name for gate in gates for name in gate.inputs))
    plain = text.partition("recovery")[0] if data.draw(st.booleans()) else text
    check(f"{plain} Supply lambda=0.7; Feeds {kind} Supply {inputs};", ways=REDUCTIONS[:1])


@pytest.mark.slow
@seeded(40)
@given(trees(MONOTONE, events=5))
def test_the_bounds_of_every_partial_exploration_hold(text):
    model, found = model_of(text), []
    bounds = solver._Run._bounds
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "_FIRST_ROUND", 2)
        patch.setattr(solver._Run, "_bounds", lambda *given: found.append(bounds(*given)) or found[-1])
        for metric, time in QUESTIONS[:2]:
            found.clear()
            result = Study(model).answer(Question(model.top, metric, time), Budget(), Options("exact"))
            value = expected(model, metric, time)
            assert result.value == pytest.approx(value, rel=1e-6, abs=1e-12)
            assert all(each.low[0] - 1e-12 <= value <= each.high[0] + 1e-12 for each in found)
