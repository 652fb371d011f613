"""A value from outside the file has the file's unit, which may not be that of the value it replaces."""

import pytest

import faultlens


def warnings_of(written, value):
    text = f"unit y; param p {written}; toplevel A; A lambda=1;"
    model = faultlens.parse(text, parameters={"p": value})
    return [each.message for each in model.diagnostics if each.code == "doubtful-number"]


@pytest.mark.parametrize(
    ("written", "unit"),
    [("= 6mo", "mo"), ("= 2500FIT", "FIT"), ("= 2e-5/h", "h"), ("~ lognormal(median=9FIT, ef=3)", "FIT")],
)
def test_a_bare_number_for_another_unit_is_warned_of(written, unit):
    message = "p is set to 3 without a unit, so its unit of time is y, although it is written here with "
    assert warnings_of(written, "3") == [message + unit]


@pytest.mark.parametrize(
    ("written", "value"), [("= 6mo", "3mo"), ("= 6mo", "0"), ("= 2/y", "3"), ("= 2", "3"), ("= 8h/1d", "0.5")]
)
def test_other_values_are_not(written, value):
    assert warnings_of(written, value) == []
