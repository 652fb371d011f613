"""`faultlens trace`, `faultlens.trace`, and scenarios in `check --require`."""

import pytest

import faultlens

TREE = """toplevel T;
T csp A B;
A lambda=1;
B lambda=1 dorm=0;
scenario Good { fail A; expect T uses B; }
"""
BAD = "scenario Bad {\n  expect A failed;\n  expect B failed;\n}\n"
ENDLESS = "X fail~dirac(1) repair~dirac(1);\nscenario Endless { wait 1e15; }\n"


def test_check_plays_scenarios_only_with_require(run):
    assert run("check tree.dft", TREE + BAD).status == 0
    done = run("check tree.dft --require --json")
    [found] = done.json["diagnostics"]
    assert (done.status, found["code"], found["line"]) == (1, "missed-expectation", 7)
    assert "1 error; 1 of 2 scenarios passed." in run("check tree.dft --require").err
    assert [each.line for each in faultlens.check(faultlens.parse(TREE + BAD), require=True)] == [7]


def test_a_scenario_that_runs_out_of_time_does_not_pass(run):
    done = run("check tree.dft --require --timeout 0.2", TREE.partition("scenario")[0] + ENDLESS)
    assert done.status == 3 and "0 of 1 scenario passed" in done.err


def test_the_summary_counts_requirements_and_scenarios_apart(run):
    done = run("check tree.dft --require", TREE + "require mttf(T) >= 3;")
    assert "0 of 1 requirement met; 1 of 1 scenario passed." in done.err


def test_names_are_played_in_order(run):
    done = run("trace tree.dft Good B", TREE)
    assert done.status == 0 and "wave 1: B failed, T failed\n  path to the top: B → T\n" in done.out
    found = run("trace tree.dft Good B --json").json
    assert found["steps"] == ["fail A", "expect T uses B", "fail B"]
    assert [(wave["step"], wave["path"]) for wave in found["waves"]] == [(0, []), (2, ["B", "T"])]
    assert (found["failed"], found["problem"]) == (["T", "A", "B"], None)


def test_an_initiating_event_and_its_sequences_occur_and_are_over(run):
    model = """unit y; toplevel R; R eventtree on=Leak Flood=(Valve); Leak frequency=0.1; Valve prob=0.1;
    scenario S { fail Valve; fail Leak; repair Leak; }"""
    waves = [
        line.split(": ")[1] for line in run("trace tree.dft S", model).out.splitlines() if "wave" in line
    ]
    assert waves == [
        "Valve failed",
        "Leak occurs, R.Flood occurs, R occurs",
        "Leak is over, R.Flood is over, R is over",
    ]


def test_a_miss_and_a_wrong_name_have_their_status(run):
    done = run("trace tree.dft Bad", TREE + BAD)
    assert done.status == 1 and "at `expect A failed`: expected A failed, but A is ok" in done.err
    done = run("trace tree.dft Godo")
    assert done.status == 2 and "did you mean Good?" in done.err


def test_in_python():
    model = faultlens.parse(TREE)
    assert faultlens.trace(model).dormant == ("B",)
    played = faultlens.trace(model, "A")
    assert played.waves[0].effects[-1] == faultlens.Effect("claimed", "T", target="B")
    assert (played.uses, played.dormant) == ({"T": "B"}, ("A",))
    assert faultlens.trace(model, "A", "A").problem == "A has already failed"
    for wrong in ("Nothing", "T", ["A"]):
        with pytest.raises(faultlens.UsageError):
            faultlens.trace(model, wrong)
