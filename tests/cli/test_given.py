"""`--given` on each command, and `given=` on each function."""

import json
from math import exp
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app

TREE = """
param rate = 2; param age = 1;
toplevel T; mission 1;
T or Gyros Power;
Gyros 2of3 G1 G2 G3; G1 lambda=0.1; G2 lambda=0.2; G3 lambda=0.3;
Power csp Main Backup; Main lambda=1; Backup lambda=rate;
scenario OnBackup { fail Main; wait age; expect Power uses Backup; }
"""
STATIC = (
    "toplevel T; T and A G; G or B C; A lambda=1; B lambda=2; C fail~weibull(2, 1); scenario Old { wait 1; }"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.dft").write_text(TREE)
    return lambda line: CliRunner().invoke(app, [line.split()[0], "a.dft", *line.split()[1:]])


def test_analyze_says_what_was_given(run):
    found = json.loads(run("analyze --given G1 --given OnBackup --metric mttf --json").stdout)
    assert found["given"] == ["G1", "OnBackup"] and found["results"][0]["value"] == pytest.approx(1 / 2.5)
    assert "given" not in json.loads(run("analyze --json").stdout)
    assert run("analyze --given OnBackup --curve").stdout.startswith("Given: fail Main; wait 1. Times count")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("analyze --given Mian", "did you mean Main?"),
        ("analyze --given Power", "not a basic event"),
        ("analyze --given Main --given Main", "Main has already failed"),
        ("sweep --over rate=1,2 --given Mian", "did you mean Main?"),
        ("observers --given Main", "observers cannot take --given"),
        ("draw -o a.svg --picture curves --synthesize --given Main", "synthesis starts from the new system"),
    ],
)
def test_a_refusal_names_its_cause(run, line, words):
    result = run(line)
    assert result.exit_code == 2 and words in result.stderr


def test_curves_and_sweeps_start_there():
    model = faultlens.parse(TREE)
    curve = faultlens.curve(model, [0, 1], given=["G1", "Main"])
    assert list(curve.values) == pytest.approx([0, 1 - exp(-2.5)])
    swept = faultlens.sweep(model, {"rate": [1, 3]}, metric="mttf", given=["G1", "OnBackup"], jobs=1)
    assert [point.results[0].value for point in swept.points] == pytest.approx([1 / 1.5, 1 / 3.5])


def test_a_sweep_can_vary_a_wait():
    model = faultlens.parse("param age = 1; toplevel A; A fail~weibull(2, 1); scenario Old { wait age; }")
    swept = faultlens.sweep(model, {"age": [1, 2]}, metric="unreliability", time=1, given="Old", jobs=1)
    assert [point.results[0].value for point in swept.points] == pytest.approx([1 - exp(-3), 1 - exp(-5)])


def cut_sets(text, given, time=1):
    found = faultlens.cutsets(faultlens.parse(text), given=given, time=time)
    return {each.events: each.probability for each in found.cutsets}


def test_cut_sets_are_what_else_must_fail():
    assert cut_sets(TREE, ["G1", "OnBackup"]) == pytest.approx(
        {("Backup",): 1 - exp(-2), ("G3",): 1 - exp(-0.3), ("G2",): 1 - exp(-0.2)}
    )
    assert cut_sets(STATIC, ["Old", "A"]) == pytest.approx({("B",): 1 - exp(-2), ("C",): 1 - exp(-3)})
    assert cut_sets(STATIC, ["A", "B"]) == {(): 1}
    assert cut_sets("toplevel T; T pand A B; A lambda=1; B lambda=1;", "B") == {}


def test_a_mode_that_has_come_and_gone_leaves_the_cut_sets_as_they_were():
    text = "toplevel T; T pand V.D A; V modes S=2 D=1; A lambda=1; scenario Back { fail V.S; repair V.S; }"
    assert set(cut_sets(text, "Back")) == {("V.D", "A")}


def test_cut_sets_follow_wear_and_the_repairs_of_a_wait():
    worn = "toplevel T; T or W B; W and A>=2 C; A phases=3 mttf=3; B lambda=1; C lambda=1;"
    assert set(cut_sets(worn, "A>=1")) == {("A", "C"), ("B",)}
    assert set(cut_sets(worn, "A>=2")) == {("C",), ("B",)}
    tested = "toplevel T; T and A B; A lambda=1; B lambda=1; R repair every=1 A;"
    assert set(cut_sets(tested + "scenario S { fail A; wait 0.5; }", "S")) == {("B",)}
    assert set(cut_sets(tested + "scenario S { fail A; wait 1.5; }", "S")) == {("A", "B")}


@pytest.mark.parametrize(("given", "hazard"), [(["A"], 1), (["Old", "A"], 3)])
def test_importance_is_that_of_what_is_left(given, hazard):
    found = faultlens.importance(faultlens.parse(STATIC), time=1, given=given)
    assert {each.event: each.birnbaum.value for each in found.events} == pytest.approx(
        {"B": exp(-hazard), "C": exp(-2)}
    )
    assert "what has failed for good has no row: A" in found.remarks


def test_importance_leaves_the_past_as_it_was():
    """Had B failed before A, the gate could never fail. And a mode may have come and gone."""
    model = faultlens.parse("toplevel T; T pand A B; A lambda=1; B lambda=2;")
    (row,) = faultlens.importance(model, time=1, given="A").events
    assert (row.event, row.birnbaum.value) == ("B", pytest.approx(1))
    model = faultlens.parse("toplevel V.D; V modes S=2 D=1; scenario Back { fail V.S; repair V.S; }")
    (row,) = faultlens.importance(model, time=1, given="Back", events="V.D").events
    assert row.birnbaum.value == pytest.approx(1)


def test_the_fmeca_finds_the_new_single_points():
    found = faultlens.fmeca(faultlens.parse(TREE), given="G1")
    extents = {row.name: row.extent for row in found.rows}
    assert extents == {"G2": "alone", "G3": "alone", "Main": "combined", "Backup": "combined"}
    assert "after fail G1" in found.remarks[0]


@pytest.mark.slow
def test_pictures_and_reports_say_what_was_given():
    model = faultlens.parse(TREE)
    for picture in ("tree", "curves"):
        assert "Given: fail G1." in "".join(
            ElementTree.fromstring(faultlens.draw(model, picture, given="G1")).itertext()
        )
    report = faultlens.report(model, given=["G1", "Main"])
    assert report.results[0].value == pytest.approx(1 / 2.5) and "fail G1; fail Main" in report.html


@pytest.mark.parametrize(
    ("steps", "assumed"),
    [
        ("fail Main;", ["Backup does not fail on demand"]),
        ("fail Surge; fail Main;", ["Surge does not fail X and Y", "Backup does not fail on demand"]),
        ("fail Storm;", ["Storm fails Y"]),
        ("fail Surge; fail X;", ["Surge does not fail Y"]),
        ("expect Backup ok; fail Main;", ["Backup does not fail on demand"]),
        ("fail Main; expect Power uses Backup;", None),
        ("fail X; wait 1;", None),
    ],
)
def test_the_side_of_a_coin_that_no_step_states_is_said_to_be_assumed(run, steps, assumed):
    Path("a.dft").write_text(
        "toplevel T; T and Power X Y; Power csp Main Backup; D pdep=0.2 Surge X Y; E pdep=0.9 Storm Y;"
        "Main lambda=1; Backup lambda=1 dorm=0 demand=0.1; X lambda=1; Y lambda=1; Surge lambda=1;"
        f"Storm lambda=1; scenario Now {{ {steps} }}"
    )
    assert json.loads(run("analyze --given Now --json").stdout).get("assumed") == assumed
    heading = run("cutsets --given Now").stdout.splitlines()[0]
    assert (f"assuming that {' and that '.join(assumed or ())}" in heading) == bool(assumed)
    model = faultlens.load("a.dft")
    remarks = faultlens.cutsets(model, given="Now", limit=0).remarks
    assert remarks == ((f"assuming that {' and that '.join(assumed)}",) if assumed else ())
    found = faultlens.analyze(model, metric="mttf", given="Now")[0], faultlens.curve(model, [1], given="Now")
    assert all(
        each.method.endswith(f"; {remarks[0]}") if assumed else "assum" not in each.method for each in found
    )
