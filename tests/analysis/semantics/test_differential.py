"""Each exact method, the simulator and the independent solver agree, on random trees over all constructs."""

import math
import os

import pytest
from hypothesis import example, given, reject

import oracle
from analysis.asking import seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question, TooLarge
from faultlens_analysis.planner.study import Study
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_language.compiler.document import Compiler
from oracle.chain import EndlessInstant
from oracle.mixed import mixed_trees

EXAMPLES = int(os.environ.get("FAULTLENS_EXAMPLES", 60))
# With splitting come the decision diagram, the closed forms and renewal. Without, it is all one chain.
METHODS = [Reductions(symmetry_from=0), Reductions(splitting=False, dont_care=False, symmetry_from=math.inf)]
# Every fixed period that is drawn has a tick at 3, and none has one at 1.3.
QUESTIONS = [
    ("mttf", None),
    ("unreliability", 1.3),
    ("unreliability", math.inf),
    ("unavailability", 3.0),
    ("unavailability", None),
    ("mean-unavailability", 1.3),
    ("failures", 3.0),
    ("frequency", 1.3),
    ("mtbf", None),
    ("cost", 3.0),
    ("cost", None),
]
ACTIONS = [("Swap", None), ("Round", 3.0), ("Store", 3.0)]


def expected_values(text):
    if (model := Compiler().compile(text).model) is None:
        reject()
    try:
        return model, {
            Question(name, "actions", time): oracle.actions(model, time, name)
            for name, time in ACTIONS
            if name in model.elements
        } | {
            Question(model.top, metric, time): getattr(oracle, metric.replace("-", "_"))(
                model, *([] if time is None else [time])
            )
            for metric, time in QUESTIONS
        }
    except EndlessInstant:
        reject()


def check_exact(model, values):
    for reductions in METHODS:
        study = Study(model, reductions=reductions)
        for question, value in values.items():
            result = study.answer(question, Budget(), Options("exact"))
            assert result.kind == "exact"
            assert result.value == pytest.approx(value, rel=1e-6, abs=1e-11), (question, result.method)
            if result.split and math.isfinite(value):
                assert sum(result.split.values()) == pytest.approx(value, rel=1e-6, abs=1e-11), question


def check_simulated(model, values):
    """Three times the half-width of a 95% interval is six standard errors."""
    study = Study(model)
    for question, value in values.items():
        if 1e-3 < value < 30 and question.time != math.inf:  # the rest would take long to simulate
            try:
                result = study.answer(question, Budget(5), Options("simulate", precision=0.2))
            except TooLarge:
                assert question.time is None  # only the long run may be out of reach
                continue
            low, high = (result.value + 3 * (end - result.value) for end in (result.low, result.high))
            assert low - 1e-9 <= value <= high + 1e-9, (question, result)


@pytest.mark.slow
@seeded(EXAMPLES)
@example(  # the output of a cluster is a coin
    "toplevel E1; E1 lambda=2; E2 lambda=3; D pdep=0.25 V.D E1 E2; V modes S=2 D=0.25; Swap repair V.S;"
    "Round inspection every~exponential(2) then=(Swap) E2;"
)
@example(  # a `seq` and a `mutex` hold failures back until the renewal
    "toplevel V.D; R seq V.S E; Renewal repair every~exponential(2) E V.S V.D; E lambda=0.5;"
    "V modes S=2 D=0.25; D0 fxdep V.D V.S E; D1 fxdep E V.S;"
)
@example(  # a gate on the default rule below a gate with an automaton
    "toplevel G; G csp H S T; H csp A S; A lambda=1; S lambda=2; T lambda=3;"
    "recovery R { initial q; q -> q on A do claim(G, S); q -> q on S do claim(G, T); }"
)
@given(mixed_trees())
def test_all_methods_agree(text):
    model, values = expected_values(text)
    check_exact(model, values)
    check_simulated(model, values)
