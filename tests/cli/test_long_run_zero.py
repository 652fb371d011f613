"""What stays failed has no failures in the long run. That must not pass for reliability."""

import pytest
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app


def warnings_of(text):
    evidence = faultlens.verify(faultlens.parse(f"toplevel A; {text}"))
    assert evidence.passed
    return [each.code for each in evidence.diagnostics if each.severity == "warning"]


@pytest.mark.parametrize(
    "text",
    [
        "A lambda=1/y; require mtbf(A) >= 20y;",
        "A lambda=1/y; require failures(A) <= 1e-3/y;",
        "A lambda=1/y test=1y coverage=0.9; require frequency(A) <= 1e-7/h;",
    ],
)
def test_a_requirement_that_is_met_by_staying_failed_is_warned_of(text):
    assert warnings_of(text) == ["never-repaired"]


@pytest.mark.parametrize(
    "text",
    [
        "A lambda=1/y repair=1/8h; require mtbf(A) >= 1y;",
        "A lambda=1/y; require failures(A, 0) <= 1e-3;",
        "A lambda=1/y; require mttf(A) >= 6mo;",
    ],
)
def test_other_requirements_are_not(text):
    assert warnings_of(text) == []


def test_an_infinite_mtbf_comes_with_a_caution(tmp_path):
    (tmp_path / "t.dft").write_text("toplevel A; A lambda=1/y;")
    lines = (
        CliRunner().invoke(app, ["analyze", str(tmp_path / "t.dft"), "--metric", "mtbf"]).stdout.splitlines()
    )
    assert [line.split()[:2] for line in lines[1:]] == [["MTBF", "∞"], ["caution", "what"]]
