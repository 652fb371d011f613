"""`faultlens sweep` and `faultlens.sweep`. The expected values are closed forms."""

import csv
import math
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx

import faultlens
from faultlens_analysis.planner.study import Study
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits import sweep_grid as grid
from faultlens_language.model.axes import Skipped

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").rglob("*.?[fm]t"))
WITH_PARAMETERS = [
    path
    for path in EXAMPLES
    if re.search(r"(?m)^toplevel", text := path.read_text("utf-8"))
    and re.search(r"(?m)^(param|import) ", text)
]
PUMP = """unit y;
param period = 6mo; // between renewals
param price = 20;
toplevel Pump;
Pump lambda=1 downtime_cost=price;
Renew repair every=period cost=1 Pump;
"""
LIFE = "param r = 1; toplevel A; A lambda=r;"


def down(months: float) -> float:
    years = months / 12
    return 1 - (1 - math.exp(-years)) / years


def cost(months: float, price: float = 20) -> float:
    return price * down(months) + 12 / months


def values(done) -> list[float]:
    return [point["results"][0]["value"] for point in done.json["points"]]


def test_the_cheapest_period(run) -> None:
    done = run("sweep tree.dft --over period=1..12mo --json", PUMP)
    assert values(done) == approx([cost(months) for months in range(1, 13)])
    best = min(range(1, 13), key=cost)
    assert (done.json["best"]["parameters"], done.json["certain"]) == ({"period": f"{best}mo"}, True)
    shown = run("sweep tree.dft --over period=1..12mo").out
    assert f"Best: period = {best}mo (cost per year: {cost(best):.4g})." in shown


@pytest.mark.slow
def test_requirements_rule_points_out(run) -> None:
    done = run("sweep tree.dft --over period=1..6mo --json", PUMP + "require unavailability(Pump) <= 0.1;")
    expected = ["met" if down(months) <= 0.1 else "missed" for months in range(1, 7)]
    assert [point["requirements"] for point in done.json["points"]] == expected
    assert (done.status, done.json["best"]["parameters"]) == (0, {"period": "2mo"})
    done = run("sweep tree.dft --over period=1..6mo --write", PUMP + "require cost(Pump) <= 1/y;")
    assert (done.status, "No value meets" in done.out, "6mo" in Path("tree.dft").read_text()) == (
        1,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("1w,2w,0.5", ["1w", "2w", "0.5y"]),
        ("1..3mo,1y,12mo", ["1mo", "2mo", "3mo", "1y"]),
        ("6mo..1y:3", ["6mo", "9mo", "1y"]),
        ("3..1d", ["3d", "2d", "1d"]),
        ("1..1000h:4:log", ["1h", "10h", "100h", "1000h"]),
        ("1..1.0002:3", ["1y", "1.0001y", "1.0002y"]),
    ],
)
def test_lists_and_ranges(given: str, expected: list[str]) -> None:
    model = faultlens.parse("unit y; param life = 1y; toplevel A; A mttf=life;")
    points = faultlens.sweep(model, {"life": given}).points
    assert [point.parameters["life"] for point in points] == expected
    assert [point.results[0].value for point in points] == approx([point.values["life"] for point in points])


def test_values_near_the_present_one_leave_out_those_that_cannot_be(run) -> None:
    done = run("sweep tree.dft --json", "param k = 2; toplevel A; A lambda=1 phases=k;")
    assert values(done) == approx([1, 2, 3, 4, 6, 8])
    assert "end of its range" in done.json["summary"]


def test_values_with_which_the_model_is_invalid_are_skipped_and_named(run) -> None:
    done = run("sweep tree.dft --over period=0,1mo,2mo --over price=-1,20 --plot t.svg --json", PUMP)
    assert (done.status, values(done)) == (0, approx([cost(1), cost(2)]))
    assert [[*each["parameters"].values()] for each in done.json["skipped"]] == [
        ["0y", "-1"],
        ["0y", "20"],
        ["1mo", "-1"],
        ["2mo", "-1"],
    ]
    shown = run("sweep tree.dft --over period=0,1mo").out
    assert "Skipped period = 0y: line 6 has an error: every cannot be 0." in shown
    [skipped] = faultlens.sweep(faultlens.parse(PUMP), {"period": "0,1mo"}).skipped
    assert (skipped.values, skipped.results, "line 6" in skipped.error) == ({"period": 0}, (), True)


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("param r; A lambda=r;", ["0.01", "100"]),
        ("param r; A lambda=r; unit h;", ["0.01/y", "100/y"]),
        ("param r = 0; A prob=r;", ["0", "1"]),
        ("param r; A lambda=1 phases=r;", ["1", "8"]),
        ("param r = 1e308; A lambda=1 dorm=r;", ["2.5e+307", "1.5e+308"]),
    ],
)
def test_a_parameter_without_a_value_to_start_from_has_a_default_range(run, text, ends) -> None:
    points = run("sweep tree.dft --jobs 1 --json", f"toplevel A; {text}").json["points"]
    assert [each["parameters"]["r"] for each in (points[0], points[-1])] == ends


@pytest.mark.parametrize("path", WITH_PARAMETERS, ids=lambda path: path.name)
def test_each_example_is_valid_over_the_default_range_of_each_parameter(path: Path) -> None:
    document = Compiler(path).compile(path.read_text("utf-8"))
    reread = grid.rereader(document.text, None, {}, document.imports.frozen)
    assert document.scope.parameters
    for name in document.scope.parameters:
        axes = grid.choose_axes({name: None}, document.scope, document)
        models = list(grid.models(axes, document.text, reread))
        assert len(models) >= 4 and not any(isinstance(each, Skipped) for each in models)


def test_two_parameters_in_two_processes(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("faultlens_analysis.core.workers.PATIENCE", 0)
    found = faultlens.sweep(faultlens.parse(PUMP), {"period": "2..4mo", "price": [10, 80]}, jobs=2)
    expected = [cost(months, price) for months in (2, 3, 4) for price in (10, 80)]
    assert [point.results[0].value for point in found.points] == approx(expected)
    assert found.best.parameters == {"period": "4mo", "price": "10"}


def test_estimates_share_their_random_numbers_and_admit_a_close_call() -> None:
    rates = [1, 1.001, 2]
    found = faultlens.sweep(faultlens.parse(LIFE), {"r": rates}, method="simulate", precision=0.05, jobs=1)
    scaled = [point.results[0].value * rate for point, rate in zip(found.points, rates, strict=True)]
    assert scaled == approx([scaled[0]] * 3, rel=1e-9)
    assert (found.best.values, found.certain) == ({"r": 1}, False)


def test_a_metric_that_does_not_depend_on_the_parameter(run) -> None:
    done = run("sweep tree.dft --over price=1,2,3 --metric mttf", PUMP)
    assert done.out.endswith("All values give the same result.\n")


def test_csv_and_plot_hold_a_hostile_name_as_text(run) -> None:
    name = "=1+1;@x<b>&"
    source = f'param r = 1; toplevel "{name}"; "{name}" lambda=r;'
    assert run("sweep tree.dft --over r=0,0.5,2 --csv t.csv --plot t.svg", source).status == 0
    with Path("t.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["MTTF"]) for row in rows] == approx([math.inf, 2, 0.5])
    assert (rows[0]["element"], rows[0]["best"]) == ("'=1+1;'@x<b>&", "yes")
    assert name in "".join(ElementTree.parse("t.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("param r = 1; // why\r\n", "param r = 0.5; // why\r\n"),
        ("param r;", "param r = 0.5;"),
        (
            "param r /* = */ = (2 * s) /* ; */ ; param s = 1;",
            "param r /* = */ = 0.5 /* was (2 * s) */ /* ; */ ; param s = 1;",
        ),
    ],
)
def test_write_loses_nothing(run, before: str, after: str) -> None:
    assert run("sweep tree.dft --over r=2,0.5 --write", before + "toplevel A; A lambda=r;").status == 0
    assert Path("tree.dft").read_bytes().decode() == after + "toplevel A; A lambda=r;"


def test_points_that_outlast_their_share_get_rough_results_across_the_range(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    answer, left = Study.answer, [3]

    def slow(study: Study, question, budget, options, narrowing=None):
        """An estimate takes more than a ninth of the time, and there is time for three."""
        if budget.left < 30_000 or not left[0]:
            raise budget.ended("simulating")
        left[0] -= 1
        return answer(study, question, budget, options, narrowing)

    monkeypatch.setattr(Study, "answer", slow)
    model = faultlens.parse("param r = 1; toplevel A; A lambda=r;")
    points = faultlens.sweep(model, {"r": "1..9"}, timeout=90_000, jobs=1).points
    assert [each.values["r"] for each in points] == list(range(1, 10))
    found = {each.values["r"]: each.results[0].value for each in points if each.results}
    assert found == pytest.approx({1: 1, 5: 1 / 5, 9: 1 / 9}, rel=0.1)


def test_ctrl_c_gives_the_points_so_far_and_writes_nothing(run, monkeypatch: pytest.MonkeyPatch) -> None:
    answer = Study.answer

    def interrupted(study: Study, *arguments):
        if study.model.elements["A"].stages[0].arguments[0] > 2:
            raise KeyboardInterrupt
        return answer(study, *arguments)

    monkeypatch.setattr(Study, "answer", interrupted)
    done = run("sweep tree.dft --over r=2,3 --jobs 1 --write --json", LIFE)
    assert [len(point["results"]) for point in done.json["points"]] == [1, 0]
    assert (done.status != 0, done.json["certain"], Path("tree.dft").read_text()) == (True, False, LIFE)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "period or price"),
        ("--over perod=1", "did you mean period"),
        ("--over period=", "cannot read"),
        ("--over period=0,-1", "with period = 0y, line 6"),
        ("--over period=1/y", "line 6"),
        ("--over period=1mo..2/y", "from a time to a rate"),
        ("--over period=0..1:log", "above 0"),
        ("--over period=1..2:1", "2 to 10000"),
        ("--over period=1..2:many", "cannot read the range"),
        ("--over period=1..2:200 --over price=1..2:200", "40,000 combinations"),
        ("--over price=1 --over price=2", "twice"),
        ("--over price --csv tree.dft", "must end in .csv"),
        ("--over price --plot nowhere/x.svg", "no folder"),
        ("--over price --metric cots", "did you mean cost"),
    ],
)
def test_wrong_usage(run, flags: str, message: str) -> None:
    done = run(f"sweep tree.dft {flags}", PUMP)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
