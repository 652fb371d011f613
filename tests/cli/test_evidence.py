"""What `check --require` and `verify` say about each requirement and scenario, met or not."""

import hashlib
import math
from pathlib import Path

import pytest

import faultlens

PAIR = """toplevel T; T and A B; A lambda=1; B lambda=2;
require mttf(T) >= 1;
require unreliability(T,
    1) < 0.5;
scenario both { fail A; fail B; expect T failed; }
scenario one { fail A;
  expect T failed; }
"""


def verdicts(found: dict) -> list[str]:
    return [each["verdict"] for each in (*found["requirements"], *found["scenarios"])]


def test_each_requirement_has_its_place_value_limit_and_verdict(run) -> None:
    done = run("check tree.dft --require --json", PAIR)
    met, missed = done.json["requirements"]
    assert (done.status, done.json["passed"]) == (1, False)
    wanted = {"file": "tree.dft", "line": 2, "comparison": ">=", "bound": 1, "verdict": "met"}
    assert met.items() >= wanted.items()
    assert (met["result"]["kind"], met["result"]["value"]) == ("exact", pytest.approx(1 + 1 / 2 - 1 / 3))
    assert (missed["line"], missed["verdict"]) == (3, "missed")
    assert missed["statement"] == "require unreliability(T, 1) < 0.5"
    assert missed["result"]["value"] == pytest.approx(math.expm1(-1) * math.expm1(-2))
    scenarios = [(each["name"], each["line"], each["verdict"]) for each in done.json["scenarios"]]
    assert scenarios == [("both", 5, "passed"), ("one", 6, "failed")]


def test_text_shows_what_holds(run) -> None:
    done = run("check tree.dft --require", PAIR)
    assert done.out.splitlines()[-2:] == [
        "tree.dft:2: met: T: MTTF is 1.16667, and must be >= 1 (exact)",
        "tree.dft:5: passed: scenario both",
    ]
    assert done.err.endswith("1 of 2 requirements met; 1 of 2 scenarios passed.\n")


def test_without_require_there_is_no_verdict(run) -> None:
    assert run("check tree.dft --json", PAIR).json.keys() == {"file", "diagnostics", "seconds"}


@pytest.mark.slow
def test_an_estimate_has_its_interval_and_is_undecided_around_the_limit(run) -> None:
    source = "toplevel A; A mttf=2; require mttf(A) >= 2; require mttf(A) >= 1;"
    found = run("check tree.dft --require --method simulate --precision 0.05 --json", source).json
    result = found["requirements"][0]["result"]
    assert (found["passed"], verdicts(found), result["kind"]) == (False, ["undecided", "met"], "estimate")
    assert result["low"] < 2 < result["high"]


@pytest.mark.parametrize(
    ("change", "status", "reason"),
    [
        ("lambda=-2", 1, "not evaluated: the model has errors"),
        ("lambda=r; param r", 2, "not evaluated: r must have a value"),
    ],
)
def test_what_was_not_evaluated_is_undecided(run, change: str, status: int, reason: str) -> None:
    done = run("check tree.dft --require --json", PAIR.replace("lambda=2", change))
    assert (done.status, done.json["passed"], verdicts(done.json)) == (status, False, ["undecided"] * 4)
    assert all(each["message"].startswith(reason) for each in done.json["requirements"])


def test_a_time_limit_passes_nothing(run) -> None:
    done = run("check tree.dft --require --json --timeout 1e-9", PAIR)
    assert (done.status, done.json["passed"], verdicts(done.json)) == (3, False, ["undecided"] * 4)
    assert [each["result"] for each in done.json["requirements"]] == [None, None]


def test_an_unreadable_file_has_not_passed(run) -> None:
    assert run("check gone.dft --require --json").json["passed"] is False


@pytest.mark.slow
def test_the_hash_is_that_of_the_report_and_follows_imports_and_settings(run) -> None:
    Path("rates.dft").write_bytes(b"param r = 1;\r\n")
    source = 'import "rates.dft"; param k = 1; toplevel A; A lambda=k*r; require mttf(A) > 0.1;'
    first = run("check tree.dft --require --json", source).json
    assert first["passed"]
    assert first["imports"] == {"rates.dft": hashlib.sha256(b"param r = 1;\n").hexdigest()}
    assert first["hash"] == faultlens.report(faultlens.load("tree.dft")).hash
    doubled = run("check tree.dft --require --json --set k=2").json
    assert doubled["settings"] == {"k": "2"}
    Path("rates.dft").write_text("param r = 2;")
    assert len({first["hash"], doubled["hash"], run("check tree.dft --require --json").json["hash"]}) == 3


def test_python_has_the_same_evidence() -> None:
    model = faultlens.parse(PAIR)
    found = faultlens.verify(model)
    assert [(each.line, each.verdict) for each in (*found.requirements, *found.scenarios)] == [
        (2, "met"),
        (3, "missed"),
        (5, "passed"),
        (6, "failed"),
    ]
    assert isinstance(found.requirements[0], faultlens.RequirementVerdict)
    assert (found.passed, found.diagnostics) == (False, faultlens.check(model, require=True))
    assert not faultlens.verify(faultlens.parse("toplevel A;")).passed
