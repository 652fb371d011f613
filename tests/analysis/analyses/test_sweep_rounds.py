"""How a sweep spreads its effort over the points."""

import pytest

import faultlens
from faultlens_analysis.analyses.sweep import solver
from faultlens_analysis.core.results import Result, TooLarge

MODEL = "param rate = 1; toplevel A; A lambda=rate;"


@pytest.fixture
def swept(monkeypatch):
    """Sweeps with a stand-in whose estimate of 1 / rate is as wide as the precision, for so many answers."""

    def run(rates, most=1000):
        calls = []

        def answer(study, question, budget, options, narrowing=None):
            if len(calls) == most:
                raise TooLarge("the time ran out", reasons=["time"])
            rate = study.model.elements["A"].stages[0].arguments[0]
            calls.append((rate, options.precision, options.seed))
            margin = 0.99 * options.precision / rate
            return Result(*question, 1 / rate, 1 / rate - margin, 1 / rate + margin, "estimate", "")

        monkeypatch.setattr(solver.Study, "answer", answer)
        return faultlens.sweep(faultlens.parse(MODEL), {"rate": rates}, seed=7, jobs=1), calls

    return run


def test_every_point_has_a_number_before_any_is_refined(swept):
    found, calls = swept([1, 1.05, 2, 3], most=4)
    assert sorted(rate for rate, _, _ in calls) == [1, 1.05, 2, 3]
    assert all(point.results for point in found.points) and not found.certain


def test_the_contenders_come_first_and_all_share_the_seed(swept):
    found, calls = swept([1, 1.05, 2, 3])
    assert [rate for rate, _, _ in calls[4:]] == [1, 1.05, 1, 1.05, 2, 3]
    assert {seed for _, _, seed in calls} == {7} and found.certain


def test_a_close_call_gets_more_precision_than_was_asked_for(swept):
    found, calls = swept([1, 1.012, 2])
    assert {rate for rate, precision, _ in calls if precision < 0.01} == {1, 1.012} and found.certain


def test_no_time_goes_into_a_call_that_is_too_close(swept):
    found, calls = swept([1, 1.001, 2])
    assert min(precision for _, precision, _ in calls) == 0.01 and not found.certain
