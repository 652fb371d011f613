"""Only a top event that rests on tested components has a PFD and a SIL band."""

import math

import pytest

import faultlens

PARTS = "mission 1y; Pump lambda=1/y repair=1/8h; Valve lambda=1e-6/h test=1y;"


def bands(tops, more=""):
    results = faultlens.analyze(faultlens.parse(f"toplevel {tops}; {PARTS} {more}"))
    return {each.element: each for each in results if each.sil is not None and each.metric != "frequency"}


@pytest.mark.parametrize("tops", ["Pump Valve", "Valve Pump"])
def test_a_loss_of_production_beside_a_safety_function_has_no_band(tops):
    found = bands(tops)
    assert list(found) == ["Valve"] and found["Valve"].sil == 2
    assert found["Valve"].value == pytest.approx(1 + math.expm1(-8760e-6) / 8760e-6)


def test_a_tested_trigger_counts():
    assert list(bands("Pump", "D fdep Valve Pump;")) == ["Pump"]


@pytest.mark.parametrize(("word", "meant"), [("PFDavg", "mean-unavailability"), ("pfh", "frequency")])
def test_an_acronym_as_a_metric_is_translated(word, meant):
    with pytest.raises(faultlens.UsageError, match=f"Write {meant} for the"):
        faultlens.analyze(faultlens.parse(f"toplevel Valve; {PARTS}"), metric=word)
