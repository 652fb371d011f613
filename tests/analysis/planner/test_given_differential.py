"""From a given state, each exact method, the simulator and the independent solver agree on random trees."""

import math
import os
from dataclasses import replace

import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st

import oracle
from analysis.asking import seeded
from analysis.semantics.test_differential import QUESTIONS, check_exact, check_simulated
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Question
from faultlens_analysis.scenarios.player import play
from faultlens_language.compiler.document import Compiler
from faultlens_language.model.elements import Event
from faultlens_language.model.scenarios import FailStep, Failure, RepairStep, WaitStep
from oracle.given import given_states
from oracle.mixed import mixed_trees
from oracle.observed import observed_trees

EXAMPLES = int(os.environ.get("FAULTLENS_EXAMPLES", 20))


@st.composite
def started_trees(draw):
    text = draw(
        st.one_of(
            mixed_trees(), mixed_trees(), observed_trees(events=3).map(lambda drawn: drawn[0] + drawn[1][0])
        )
    )
    model = Compiler().compile(text).model
    assume(model)
    events = [each for each in model.elements.values() if isinstance(each, Event)]
    steps = []
    for kind in draw(
        st.lists(st.sampled_from(["fail", "fail", "tie", "wear", "repair", "wait"]), min_size=1, max_size=3)
    ):
        event = draw(st.sampled_from(events))
        if kind == "wait":
            steps.append(WaitStep(draw(st.sampled_from([0.4, 1.0, 3.2]))))
        elif kind == "repair":
            steps += [FailStep((Failure(event.name),)), RepairStep((event.name,))]
        else:
            names = dict.fromkeys(
                [event.name, draw(st.sampled_from(events)).name if kind == "tie" else event.name]
            )
            steps.append(FailStep(tuple(Failure(name, 1 if kind == "wear" else None) for name in names)))
    return text, tuple(steps)


@pytest.mark.slow
@seeded(EXAMPLES)
@given(started_trees())
def test_all_methods_agree_from_a_given_state(started):
    text, steps = started
    model = Compiler().compile(text).model
    try:
        model, values = replace(model, given=steps), {}
        assume(given_states(model) and not play(model, steps, Budget()).problem)
        for metric, time in QUESTIONS:
            solve = getattr(oracle, metric.replace("-", "_"))
            values[Question(model.top, metric, time)] = solve(model, *([] if time is None else [time]))
    except NotImplementedError:
        reject()
    assert not any(map(math.isnan, values.values()))
    check_exact(model, values)
    quick = {question: value for question, value in values.items() if question.time or EXAMPLES > 20}
    check_simulated(model, quick)  # only a longer campaign simulates the long run
