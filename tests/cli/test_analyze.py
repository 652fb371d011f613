"""`faultlens analyze`. The expected values are closed forms."""

import math
from pathlib import Path

import pytest
from pytest import approx

from faultlens.cli.terminal import Progress
from faultlens_analysis.planner.study import Study

PAIR = "param r = 1/y; toplevel T; T and A B; A lambda=r; B lambda=r;"
EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.dft"))


def answers(done) -> list[tuple[object, ...]]:
    return [(each["metric"], each["time"], each["value"]) for each in done.json["results"]]


@pytest.mark.parametrize(
    ("source", "flags", "expected"),
    [
        (PAIR, "", [("mttf", None, approx(1.5 * 8760))]),
        ("unit y;" + PAIR, "--set r=2/y --element A", [("mttf", None, approx(0.5))]),
        (
            "unit y; mission 1;" + PAIR,
            "--jobs 2",
            [("mttf", None, approx(1.5)), ("unreliability", 1, approx((1 - math.exp(-1)) ** 2))],
        ),
        (
            "unit y;" + PAIR,
            "--element B --metric unreliability --time 6mo --time inf",
            [("unreliability", 0.5, approx(1 - math.exp(-0.5))), ("unreliability", "inf", approx(1))],
        ),
        (
            "toplevel A; A lambda=1 prob=0.25;",
            "",
            [("mttf", None, "inf"), ("unreliability", "inf", approx(0.25))],
        ),
        ("toplevel T; T or A B; A prob=0.1; B prob=0.2;", "", [("unreliability", "inf", approx(0.28))]),
    ],
)
def test_questions(run, source: str, flags: str, expected: list[tuple[object, ...]]) -> None:
    assert answers(run(f"analyze tree.dft --json {flags}", source)) == expected


def test_times_are_shown_in_a_readable_unit(run) -> None:
    assert run("analyze tree.dft", PAIR).out.split()[:5] == ["T", "MTTF", "1.5", "y", "exact:"]


def test_curve(run) -> None:
    (curve,) = run("analyze tree.dft --curve --time 2 --points 3 --json", "toplevel A; A lambda=1;").json[
        "curves"
    ]
    assert (curve["times"], curve["values"]) == ([0, 1, 2], approx([0, 1 - math.exp(-1), 1 - math.exp(-2)]))
    assert run("analyze tree.dft --curve").out.splitlines()[-1].split() == ["3", f"{1 - math.exp(-3):.6f}"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--time 10y", "the model has none"),
        ("--time -1", "cannot be -1"),
        ("--time soon", "cannot use the time"),
        ("--metric mtff", "did you mean mttf"),
        ("--metric unreliability", "needs a time"),
        ("--element Pmp", "did you mean Pump"),
        ("--element D", "no failure of its own"),
        ("--set rate", "name=value"),
        ("--set rat=1", "did you mean rate"),
        ("--dialect galileo", "no dialect"),
        ("--precision 0", "precision is above 0"),
        ("--timeout nan", "timeout is above 0"),
        ("--curve --metric mttf", "has no curve"),
    ],
)
def test_wrong_usage(run, flags: str, message: str) -> None:
    source = "param rate = 1; toplevel Pump; Pump lambda=rate; D fdep X Pump; X lambda=1;"
    done = run(f"analyze tree.dft {flags}", source)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_parameter_without_a_value_gives_no_number(run) -> None:
    done = run("analyze tree.dft --json", "param r; toplevel A; A lambda=r;")
    assert (done.status, done.json["results"], "--set r=" in done.json["error"]) == (2, [], True)


def test_json_is_printed_for_a_model_with_errors(run) -> None:
    done = run("analyze tree.dft --json", "toplevel A;")
    assert (done.status, done.json["error"]) == (1, "the model has 1 error")
    assert done.json["diagnostics"][0]["code"] == "undefined-name"


def test_what_has_an_answer_is_given_beside_what_has_none(run) -> None:
    done = run("analyze tree.dft --json --metric mtto --metric mttf", "toplevel A; A lambda=2;")
    assert (done.status, answers(done), bool(done.json["error"])) == (3, [("mttf", None, approx(0.5))], True)


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 3), (ZeroDivisionError, 3)]
)
def test_no_traceback(run, monkeypatch: pytest.MonkeyPatch, error: type[BaseException], status: int) -> None:
    def fail(*_: object) -> None:
        raise error

    monkeypatch.setattr(Study, "answer", fail)
    assert run("analyze tree.dft", PAIR)[:2] == (status, "")


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_only_for_a_terminal(capsys, monkeypatch: pytest.MonkeyPatch, is_terminal: bool) -> None:
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    monkeypatch.setenv("TERM", "xterm")
    progress = Progress()
    progress("a quick job says nothing")
    progress.due = 0
    progress("exploring")
    progress.clear()
    assert capsys.readouterr().err == ("\r\x1b[K0 s: exploring\r\x1b[K" if is_terminal else "")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_each_example_without_repair_has_an_exact_answer_and_meets_its_requirements(run, path: Path) -> None:
    done = run("analyze tree.dft --json", path.read_text(encoding="utf-8"))
    assert {each["kind"] for each in done.json["results"]} == {"exact"}
    if run("check tree.dft --require").status == 1:  # an example may leave that to a better use of its spares
        assert run("synthesize tree.dft --simple --write").status == 0
    assert run("check tree.dft --require").status == 0
