"""Every kind of gate has a rule in the net and one in the oracle. A new kind fails here until it does."""

from dataclasses import replace

import pytest

import oracle
from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_analysis.planner.study import Study
from faultlens_language.model.elements import Gate
from faultlens_language.model.gates import GateKind


@pytest.mark.parametrize("kind", GateKind)
def test_each_kind_of_gate_agrees_with_the_oracle(kind):
    model = model_of("toplevel T; T and G C; G and A B; A lambda=1; B lambda=2; C lambda=3;")
    inputs = ("A",) if kind in (GateKind.NOT, GateKind.LEVEL) else ("A", "B")
    gate = Gate("G", kind, inputs, threshold=1, delay=0.5)
    model = replace(model, elements={**model.elements, "G": gate})
    result = Study(model).answer(Question("T", "unreliability", 1.0), Budget(), Options("exact"))
    assert result.value == pytest.approx(oracle.unreliability(model, 1.0), rel=1e-7, abs=1e-12)
