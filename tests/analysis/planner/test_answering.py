"""Several questions in one budget."""

import math

import pytest

from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options
from faultlens_analysis.planner.answering import answer_by, answer_each
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.defaults import choose_questions
from faultlens_analysis.questions.modes import PEAK

# A crew with fixed repair times needs a simulation. The valve has a closed form.
TWO_TOPS = """
mission 4; toplevel Plant Valve;
Plant and A B; A lambda=1 mttr=0.5; B lambda=1 mttr=0.5; Crew repairbox_fcfs A B;
Valve lambda=1e-3 test=1;
"""


@pytest.mark.slow
def test_a_top_event_stays_exact_when_the_simulation_of_another_takes_all_its_time():
    model = model_of(TWO_TOPS)
    study, budget = Study(model), Budget(600)

    def answer(question, share, options):
        result = answer_by(study, question, share, options)
        if result.kind == "estimate" and question.metric == "mean-unavailability":
            budget.deadline -= share.left
        return result

    results = answer_each(model, answer, choose_questions(model), True, budget, Options(precision=0.1))
    found = {(each.element, each.metric): each for each in results}
    assert found["Plant", "mean-unavailability"].kind == "estimate"
    peak = -math.expm1(-1e-3)
    for metric, value in (("mean-unavailability", 1 - peak / 1e-3), ("frequency", peak), (PEAK, peak)):
        assert found["Valve", metric].kind == "exact"
        assert found["Valve", metric].value == pytest.approx(value, rel=1e-6)


@pytest.mark.slow
def test_a_rare_top_event_with_an_exact_value_is_not_simulated_along():
    model = model_of(TWO_TOPS.replace("1e-3", "1e-12"))
    questions = choose_questions(model, None, ["mean-unavailability"])
    options = Options(precision=0.1)
    together = next(answer_each(model, Study(model).answer, questions, False, Budget(), options))
    alone = Study(model).answer(questions[0], Budget(), options)
    assert (together.value, together.method) == (alone.value, alone.method)
