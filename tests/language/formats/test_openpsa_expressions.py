"""The formulas, built-ins, operations and deviates of Open-PSA, against closed forms."""

import math
from statistics import NormalDist

import pytest

import faultlens
from language.formats.openpsa_text import (
    TIME,
    chances,
    codes,
    converted,
    define,
    events,
    gates,
    loaded,
    tag,
    use,
)

TOP = gates(Top=use("A"))


def within(rate, time):
    return 1 - math.exp(-rate * time)


def slow_repair(rate, repair, first, since):
    """The unavailability after the first test, if what it finds is repaired at a rate."""
    back = repair * (math.exp(-rate * since) - math.exp(-repair * since)) / (repair - rate)
    return 1 - math.exp(-rate * (first + since)) - within(rate, first) * back


LAWS = [
    (tag("GLM", 0.5, 0.001, 0.001, tag("div", TIME, 2)), 0.5),
    (tag("GLM", 0.1, 0.001, 0.002, TIME), 1 / 3 + (0.1 - 1 / 3) * math.exp(-3)),
    (tag("GLM", 0.1, 0.001, 0, TIME), 1 - 0.9 / math.e),
    (tag("Weibull", 2000, 2, 300, TIME), within(1, 0.35**2)),
    (tag("Weibull", 2000, 2, 100, tag("sub", tag("mul", 2, TIME), 900)), within(1, 0.25)),
    (tag("periodic-test", 0.001, 300, 200, TIME), within(0.001, 200)),
    (tag("periodic-test", 0.001, 250, 0, TIME), within(0.001, 250)),  # just before the test at 1000
    (tag("periodic-test", 0.001, 0.01, 5000, 800, TIME), slow_repair(0.001, 0.01, 800, 200)),
    (tag("exponential", 0.001, tag("mul", "<mission-time/>", 0.25)), within(0.001, 250)),
    (tag("sub", 1, tag("exp", tag("mul", tag("neg", 0.002), TIME))), within(0.002, 1000)),
]


@pytest.mark.parametrize(("law", "expected"), LAWS, ids=range(len(LAWS)))
def test_a_law_is_an_event(tmp_path, law, expected):
    model = loaded(tmp_path, TOP, events(A=law))
    fixed = loaded(tmp_path, TOP, events(A=law), parameters={"mission-time": 1000})
    assert codes(model) == []
    faultlens.convert(converted(model), output=tmp_path / "back.xml")
    for each in (model, fixed, converted(model), faultlens.load(tmp_path / "back.xml")):
        assert chances(each, 1000) == pytest.approx({"Top": expected}, rel=1e-6)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (tag("mul", 1e-4, TIME), 0.1),
        (tag("ite", tag("and", tag("gt", TIME, 500), tag("not", tag("bool", value="false"))), 0.3, 0.6), 0.3),
        (tag("exponential", 0.001, tag("add", TIME, 500)), within(0.001, 1500)),
        (tag("switch", tag("case", tag("eq", 1, 2), 0.1), tag("case", tag("leq", 2, 2), 0.2), 0.3), 0.2),
        (
            tag("mean", tag("sin", tag("div", tag("pi"), 6)), tag("div", tag("mod", 7, 4), tag("ceil", 9.1))),
            0.4,
        ),
        # In its first test, and unavailable for it.
        (tag("periodic-test", 0.001, 0, 0.1, 2000, 995, 0, 10, 0, 1, 0, TIME), 1),
        # The test ends at 810, and finds nothing. Its start fails one in ten.
        (
            tag("periodic-test", 0.001, 0.002, 0.1, 2000, 800, 0.1, 10, 1, 0, 0, TIME),
            1 - 0.9 * math.exp(-1.01),
        ),
    ],
    ids=range(7),
)
def test_any_expression_has_a_value_at_a_time(tmp_path, expression, expected):
    assert chances(loaded(tmp_path, TOP, events(A=expression)), 1000) == pytest.approx({"Top": expected})


def test_an_expression_that_is_no_event_has_no_other_metric(tmp_path):
    model = loaded(tmp_path, TOP, events(A=tag("mul", 1e-4, TIME)))
    with pytest.raises(faultlens.InvalidModel, match="mission time"):
        faultlens.analyze(model, metric="mean-unavailability", time=1000)


@pytest.mark.parametrize(
    ("kind", "limits", "expected"),
    [
        ("imply", {}, 1 - 0.1 * 0.8),
        ("iff", {}, 0.1 * 0.2 + 0.9 * 0.8),
        ("cardinality", {"min": 1, "max": 1}, 0.1 * 0.8 + 0.9 * 0.2),
        ("cardinality", {"min": 0, "max": 1}, 0.98),
        ("cardinality", {"min": 0, "max": 2}, 1),
    ],
)
def test_formulas(tmp_path, kind, limits, expected):
    model = loaded(tmp_path, gates(Top=tag(kind, use("A"), use("B"), **limits)), events(A=0.1, B=0.2))
    assert chances(model) == chances(converted(model)) == pytest.approx({"Top": expected})


_SIGMA = math.log(3) / NormalDist().inv_cdf(0.95)
DEVIATES = [
    (tag("uniform-deviate", 0.1, 0.3), 0.2, 0.29),
    (tag("normal-deviate", 0.5, 0.01), 0.5, 0.51645),
    (tag("lognormal-deviate", 0.001, 3, 0.95), 0.001, 0.003 * math.exp(-(_SIGMA**2) / 2)),
    (tag("lognormal-deviate", -7, 0.5), math.exp(-6.875), math.exp(-7 + 0.5 * 1.645)),
    (tag("gamma-deviate", 1, 0.01), 0.01, 0.01 * math.log(20)),
    (tag("beta-deviate", 2, 1), 2 / 3, 0.95**0.5),
    (tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.2, 0), tag("bin", 0.6, 1)), 0.1375, 0.52),
]


@pytest.mark.slow
@pytest.mark.parametrize(("deviate", "mean", "high"), DEVIATES, ids=range(len(DEVIATES)))
def test_a_deviate_is_its_mean_and_feeds_the_uncertainty(tmp_path, deviate, mean, high):
    (result,) = faultlens.analyze(loaded(tmp_path, TOP, events(A=deviate)), uncertainty=True, jobs=1)
    assert result.value == pytest.approx(mean)
    assert (result.uncertainty.mean, result.uncertainty.p95) == pytest.approx((mean, high), rel=0.01)


@pytest.mark.slow
def test_one_draw_serves_all_uses_of_a_parameter(tmp_path):
    shared = use("q", "parameter")
    parts = gates(Top=tag("and", use("A"), use("B"))), events(A=shared, B=shared)
    model = loaded(tmp_path, *parts, define("parameter", "q", tag("uniform-deviate", 0, 1)))
    (result,) = faultlens.analyze(model, uncertainty=True, jobs=1)
    assert (result.value, result.uncertainty.mean) == pytest.approx((1 / 4, 1 / 3), rel=0.01)


@pytest.mark.parametrize(
    "expression",
    [
        tag("uniform-deviate", 0.3, 0.1),
        tag("lognormal-deviate", 0.1, 0.5, 0.95),
        tag("histogram", 0.5, tag("bin", 0.1, 1)),
        tag("GLM", 2, 1, 1, TIME),
        tag("periodic-test", 1, 0, 0, TIME),
        tag("mod", 1, 0),
        tag("acos", 2),
    ],
)
def test_an_operand_out_of_range_is_an_error(tmp_path, expression):
    assert codes(loaded(tmp_path, TOP, events(A=expression))) == ["out-of-range"]
