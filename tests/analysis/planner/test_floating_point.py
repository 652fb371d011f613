"""An overflow or a NaN gives the right number or a refusal. Here a `RuntimeWarning` fails a test."""

import math

import pytest

import faultlens
from analysis.asking import exact, model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, OutOfRange, Question
from faultlens_analysis.planner.study import Study


@pytest.mark.parametrize(
    ("text", "metric", "time"),
    [
        ("T lambda=1 downtime_cost=1e30;", "cost", 1e300),
        ("T lambda=1e-300 phases=2 repair=1e-300 cost=1e-300; R repair every=1e-3 T;", "failures", 1e308),
        ("T wsp A B; A lambda=1; B lambda=1e300 dorm=1e30;", "unreliability", 1.0),
        ("T csp A B; A lambda=1e-320; B lambda=1 dorm=0;", "mttf", None),
        ("T lambda=1e-320 phases=2;", "unreliability", math.inf),
    ],
)
def test_what_floats_cannot_hold_is_refused_each_time(text, metric, time):
    study = Study(model_of(f"toplevel T; {text}"))
    for _ in range(2):
        with pytest.raises(OutOfRange):
            study.answer(Question("T", metric, time), Budget(), Options("exact"))


@pytest.mark.parametrize("function", [faultlens.cutsets, faultlens.importance])
def test_no_nan_reaches_a_table(function):
    model = faultlens.parse("toplevel T; T or A B; A lambda=1e-320 phases=2; B prob=0.5;")
    with pytest.raises(faultlens.NoAnswer, match="floating-point"):
        function(model, time=math.inf)


def test_the_largest_time_is_the_long_run_of_a_repaired_event():
    assert exact("toplevel T; T lambda=1 repair=3;", "unavailability", 1e308) == pytest.approx(1 / 4)


def test_a_tail_beyond_the_largest_float_can_be_simulated():
    model = faultlens.parse("toplevel T; T fail~weibull(0.001, 1);")
    (result,) = faultlens.analyze(model, metric="failures", time=1, method="simulate", jobs=1)
    assert result.value == pytest.approx(1 - 1 / math.e, rel=0.03)
