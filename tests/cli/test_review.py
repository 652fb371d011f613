"""A change that adds a single point of failure to an example, as a reviewer and a CI job see it."""

import json
import math
import shutil
from pathlib import Path

import pytest

from cli.test_ci_formats import NEEDS_SCHEMA, cases, validate

CHANGE = "NoFlow or Trains Header; Trains and North South; Header mttf=100y;"


@pytest.fixture
def station(run):
    shutil.copytree(Path(__file__).parents[2] / "examples" / "station", ".", dirs_exist_ok=True)
    text = Path("station.dft").read_text(encoding="utf-8")
    Path("new.dft").write_text(text.replace("NoFlow and North South;", CHANGE), encoding="utf-8")


def test_diff_shows_it_first(run, station):
    status, out, _ = run("diff station.dft new.dft --check")
    assert status == 1 and out.splitlines()[1].startswith("3 changes: 1 new single point of failure")
    assert out.split("\n\n")[1].startswith("New single points of failure\n  Header (")
    page = run("diff station.dft new.dft --format markdown").out
    assert page.split("### ")[1].startswith("New single points of failure\n\n- Header (")
    found = run("diff station.dft new.dft --json").json
    assert found["regressions"] == ["1 new single point of failure", "1 requirement newly missed"]
    assert found["cutsets"][0]["new_single_points"] == [
        {"events": ["Header"], "value": pytest.approx(-math.expm1(-0.01))}
    ]


def test_it_fails_the_check(run, station):
    assert run("check station.dft --require").status == 0
    status, out, _ = run("check new.dft --require --format junit")
    assert status == 1 and [found for name, found in cases(out) if "NoFlow" in name] == [["Failure"]]
    status, out, _ = run("check new.dft --require --format sarif")
    (error,) = (each for each in json.loads(out)["runs"][0]["results"] if each.get("level") == "error")
    assert status == 1 and error["locations"][0]["physicalLocation"]["region"]["startLine"] == 7


@NEEDS_SCHEMA
def test_its_sarif_is_valid(run, station):
    validate(json.loads(run("check new.dft --require --format sarif").out))
