"""`import faultlens`."""

import dataclasses
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import faultlens

ROOT = Path(__file__).parents[2]
STANDBY = "param r = 1/y; unit y; toplevel G; G csp A B; A lambda=r; B lambda=r dorm=0;"
SLIP = "toplevel Top;\nTop or Pmup;\nPump lambda=1;"


def test_analyze() -> None:
    model = faultlens.parse(STANDBY, parameters={"r": 2})
    assert (model.top, model.elements, model.unit, model.mission) == ("G", ("G", "A", "B"), "y", None)
    life, early, late = faultlens.analyze(model, metric=["mttf", "unreliability"], time=["6mo", 1])
    assert [life.value, early.value, late.value] == pytest.approx([1, 1 - 2 / math.e, 1 - 3 / math.e**2])
    with pytest.raises(dataclasses.FrozenInstanceError):
        life.value = 0


def test_curve() -> None:
    times = np.array([0.0, 2.0, 1.0])
    curve = faultlens.curve(faultlens.parse(STANDBY), times)
    assert curve.values == pytest.approx(1 - (1 + times) * np.exp(-times))


def test_a_model_with_errors_can_be_checked_but_not_analysed() -> None:
    model = faultlens.parse("toplevel A;\nA lambda=-1;")
    (found,) = faultlens.check(model)
    assert (found.code, found.line, found.column, found.end_column) == ("out-of-range", 2, 10, 12)
    for function in (faultlens.analyze, faultlens.curve, faultlens.synthesize):
        with pytest.raises(faultlens.InvalidModel, match="<text>:2:10: error") as raised:
            function(model)
        assert pickle.loads(pickle.dumps(raised.value)).diagnostics == (found,)


def test_exceptions() -> None:
    with pytest.raises(FileNotFoundError):
        faultlens.load(ROOT / "gone.dft")
    with pytest.raises(faultlens.UsageError):
        faultlens.parse(STANDBY, dialect="galileo")
    with pytest.raises(faultlens.UsageError):
        faultlens.analyze(faultlens.parse(STANDBY), time=math.nan)
    with pytest.raises(faultlens.NoAnswer):
        faultlens.analyze(faultlens.parse(STANDBY), metric="mtto")


def test_a_diagnostic_has_the_fixes_that_mend_it() -> None:
    (found,) = (each for each in faultlens.parse(SLIP).diagnostics if each.severity == "error")
    (edit,) = found.fixes[0].edits
    assert found.fixes[0].title == "Change to Pump"
    assert dataclasses.astuple(edit) == ("Pump", 2, 8, 2, 12)
