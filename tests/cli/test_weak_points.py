"""`cutsets` and `importance` as a user meets them, and the hint for single points of failure."""

import json
import math

import pytest
from hypothesis import HealthCheck, given, settings
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app
from faultlens_analysis.analyses.cutsets.find import single_points_of_failure
from faultlens_analysis.core.budget import Budget
from faultlens_language.compiler.document import Compiler
from oracle import trees

TREE = "toplevel Top; mission 1y; Top or Row C; Row pand A B; A mttf=1y; B mttf=1y; C prob=0.01;"


@pytest.fixture
def run(tmp_path):
    def invoke(command, *flags, text=TREE):
        (tmp_path / "tree.dft").write_text(text)
        return CliRunner().invoke(app, [command, str(tmp_path / "tree.dft"), *flags])

    return invoke


def test_cutsets_as_text(run):
    assert run("cutsets").stdout.splitlines() == [
        "Top: 2 minimal cut sets",
        "  1 of order 1, 1 of order 2",
        "  fault tolerance 0",
        "",
        "unreliability at 1 y  share  events",
        "0.1998                96.1%  A B     only in the order A → B",
        "0.01                  4.81%  C",
    ]


def test_with_repair_the_defaults_are_those_of_version_1(run):
    text = "toplevel A; A lambda=1 repair=3;"
    found = json.loads(run("cutsets", "--json", text=text).stdout)
    assert (found["time"], found["cutsets"][0]["probability"]) == (1, pytest.approx(-math.expm1(-1)))
    assert run("cutsets", text=text).stdout.endswith("add --metric unavailability.\n")
    found = json.loads(run("importance", "--json", text=text).stdout)
    assert (found["metric"], found["time"]) == ("unreliability", 1)
    found = json.loads(run("importance", "--metric", "unavailability", "--json", text=text).stdout)
    assert found["probability"]["value"] == pytest.approx(-math.expm1(-4) / 4)


def test_path_sets_and_a_metric(run):
    text = "toplevel Top; Top and A B; A lambda=1 repair=3; B lambda=1 repair=1;"
    lines = run("cutsets", "--paths", "--metric", "unavailability", text=text).stdout.splitlines()
    assert lines[0] == "Top: 2 minimal path sets"
    assert [line.split() for line in lines[3:]] == [
        ["long-run", "availability", "events"],
        ["0.75", "A"],
        ["0.5", "B"],
    ]
    found = json.loads(run("cutsets", "--metric", "frequency", "--json", text=text).stdout)
    assert (found["metric"], found["cutsets"][0]["probability"]) == ("frequency", None)
    assert found["cutsets"][0]["value"] == pytest.approx(1 / 4 * 1 / 2 * (3 + 1))


def test_cutsets_as_json(run):
    found = json.loads(run("cutsets", "--json", "--max-order", "1").stdout)
    assert (found["count"], found["by_order"]) == (1, {"1": 1})
    assert [(each["events"], each["probability"]) for each in found["cutsets"]] == [(["C"], 0.01)]


def test_importance_as_text_and_json(run):
    assert run("importance").stdout.splitlines()[-2].split()[:2] == ["C", "0.8"]
    found = json.loads(
        run("importance", "--json", "--element", "Row", "--event", "A", "--time", "inf").stdout
    )
    (event,) = found["events"]
    assert (event["birnbaum"]["value"], event["reduction_worth"]["value"]) == (pytest.approx(1), "inf")
    assert found["remarks"] == ["no sensitivity of the MTTF: the MTTF is infinite"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cutsets", "--element", "Roww"], "did you mean Row"),
        (["cutsets", "--time", "-1"], "cannot be -1"),
        (["importance", "--metric", "mttf"], "mean-unavailability, failures or frequency"),
        (["importance", "--event", "Row"], "is a gate"),
    ],
)
def test_wrong_usage(run, words, message):
    result = run(*words)
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_python_functions():
    model = faultlens.parse(TREE)
    assert faultlens.cutsets(model, element="Row", time="2y").cutsets[0].sequences == (("A", "B"),)
    assert [each.event for each in faultlens.importance(model, events="C").events] == ["C"]
    with pytest.raises(faultlens.UsageError):
        faultlens.cutsets(model, max_order=-1)


def hinted(text):
    found = Compiler().compile(text).diagnostics
    return "".join(each.span.of(text) for each in found if each.code == "single-point-of-failure")


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("Top or A B C D;", ""),
        ("Top or A X; X and B C D;", "A"),
        ("Top and X Y; X or A Z; Y or B Z; Z or C D;", "CD"),
        ("Top 2of3 X Y C; X or A D; Y or B D;", "D"),
        ("Top wsp A B C; Link fdep D A B C;", "D"),
        ("Top wsp A B C; Link pdep=0.5 D A B C;", ""),
        ("Top or A X; X and B C D; Order seq B A;", ""),
        ("Top and X Y; X or A D; Y xor B C D;", ""),
    ],
)
def test_hints(gates, expected):
    assert hinted(f"toplevel Top; {gates} A lambda=1; B lambda=1; C lambda=1; D lambda=1;") == expected


@settings(max_examples=80, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(trees.trees(trees.MONOTONE, events=4))
@pytest.mark.slow
def test_a_hint_names_only_a_cut_set_of_one_event(text):
    document = Compiler().compile(text)
    named = {each.span.of(text) for each in document.diagnostics if each.code == "single-point-of-failure"}
    assert named <= set(single_points_of_failure(document.model, Budget()))


@pytest.mark.slow
def test_events_that_no_simulated_failure_involved_share_one_line(run):
    rare = [f"R{k}" for k in range(12)]
    text = f"mission 5; toplevel T; T or A Rare; A lambda=1 mttr=0.5; Rare and {' '.join(rare)};"
    text += "".join(f"{name} lambda=1e-3 mttr=0.5;" for name in rare)
    flags = ("--method", "simulate", "--precision", "0.1", "--jobs", "1")
    lines = run("importance", *flags, text=text).stdout.splitlines()
    assert [line.split()[0] for line in lines[2:5]] == ["event", "A", "and"]
    assert lines[4].startswith("and 12 events with no part in any simulated failure: each share is 0 to ")
    assert len(json.loads(run("importance", *flags, "--json", text=text).stdout)["events"]) == 13
