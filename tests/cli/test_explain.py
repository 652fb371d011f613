"""`--explain`, and the same record in JSON and in Python."""

import pickle

import pytest

import faultlens
from faultlens_analysis.core.results import reworded

# A cold spare has three states: on the primary, on the spare, and failed.
PAIRS = (
    "toplevel T; T or G H K X; G csp A B; H csp C D; K csp E F; X lambda=1;"
    "A lambda=1; B lambda=2 dorm=0; C lambda=1; D lambda=2 dorm=0; E lambda=3; F lambda=4 dorm=0;"
)
WEIBULL = "toplevel T; T csp A B; A fail~weibull(2, 1); B fail~uniform(1, 2) dorm=0;"
TANGLE = (
    f"toplevel T; T or G X; X lambda=1e-9; G csp All S; All and {' '.join(f'E{n}' for n in range(16))};"
    "S lambda=1 dorm=0;" + "".join(f"E{n} lambda={1 + n / 10};" for n in range(16))
)


def tried(attempts):
    return [each for each in attempts if each.outcome != "skipped"]


def test_the_modules_and_the_methods_follow_the_results(run):
    plain, explained = run("analyze tree.dft", PAIRS).out, run("analyze tree.dft --explain").out
    assert explained.startswith(f"{plain}\nT, MTTF: exact after ")
    assert "renewal theory: skipped, because no periodic repair renews everything\n" in explained
    assert "static logic: 1 gate over 1 event and 3 dynamic modules; " in explained
    assert "module tied by G (and 1 more like it): 2 events, a CTMC of 3 states\n" in explained
    assert "module tied by K: 2 events, a CTMC of 3 states\n" in explained


def test_json_has_the_record_only_when_asked(run):
    assert "explanation" not in run("analyze tree.dft --json", PAIRS).out
    line = "analyze tree.dft --json --explain --method exact --metric unreliability --time 1 --time inf"
    first, second = run(line).json["explanation"]
    assert (first["element"], first["outcome"], first["time"], second["time"]) == ("T", "exact", 1, "inf")
    modular = first["attempts"][-1]["attempts"][-1]
    assert modular["method"] == "modular analysis"
    module = {"gates": ["K"], "events": 2, "states": 3, "complete": True, "copies": 1}
    assert module in modular["decomposition"]["modules"]


def test_each_question_without_an_answer_is_explained(run):
    line = "analyze tree.dft --explain --method exact --time 1"
    done = run(line, WEIBULL)
    assert done.status == 3
    assert "T, MTTF: no answer" in done.out and "T, unreliability at 1: no answer" in done.out
    assert done.out.count("stopped: there is no exact method: A") == 2
    assert "simulation: skipped, because only exact methods were asked for" in done.out
    assert [each["outcome"] for each in run(f"{line} --json").json["explanation"]] == ["failed"] * 2


def test_bounds_say_which_module_stopped_and_why(run):
    out = run("analyze tree.dft --explain --method exact --memory 0.001", TANGLE).out
    assert "T, MTTF: bounds after" in out and "module tied by G: 17 events, unfinished at " in out
    assert "GB of memory" in out.partition("stopped: ")[2]


def test_a_time_limit_is_explained(run):
    done = run("analyze tree.dft --explain --timeout 1e-9", TANGLE)
    assert done.status == 3 and "stopped: " in done.out and "the time ran out" in done.out


def test_curves_peaks_and_requirements_are_explained(run):
    assert "T, unreliability at 2: exact" in run("analyze tree.dft --curve --time 2 --explain", PAIRS).out
    tested = "mission 2; toplevel B.D; B block D=(a.D); a modes D=1; Test repair every=1 a.D;"
    assert "B.D, peak unavailability over 2: exact" in run("analyze tree.dft --explain", tested).out
    done = run("check tree.dft --require --explain", f"require mttf(T) >= 0.01; {PAIRS}")
    assert done.status == 0 and "T, MTTF: exact after" in done.out
    done = run("check tree.dft --explain")
    assert done.status == 2 and "--require" in done.err


def test_a_result_carries_the_record_outside_its_equality_and_repr():
    (result,), (again,) = (faultlens.analyze(faultlens.parse(WEIBULL), jobs=1) for _ in range(2))
    assert [(each.method, each.outcome) for each in tried(result.explanation.attempts)] == [
        ("exact methods", "failed"),
        ("simulation", "estimate"),
    ]
    assert result == again and hash(result) == hash(again) and "explanation" not in repr(result)
    assert pickle.loads(pickle.dumps(result)).explanation == result.explanation


def test_a_refusal_keeps_the_record_when_it_is_reworded_and_pickled():
    with pytest.raises(faultlens.NoAnswer) as raised:
        faultlens.analyze(faultlens.parse(WEIBULL), method="exact")
    refusal = raised.value
    copy = pickle.loads(pickle.dumps(reworded(refusal, "in other words")))
    assert (type(copy), str(copy), copy.reasons) == (type(refusal), "in other words", refusal.reasons)
    assert copy.explanation == refusal.explanation and copy.explanation.reason == str(refusal)


def test_a_fixed_repair_time_is_named_as_what_prevents_an_exact_answer():
    text = "toplevel T; T csp A B; A lambda=1/y mttr=8h; B lambda=1/y mttr=8h;"
    with pytest.raises(faultlens.NoAnswer, match=r"A has a fixed time \(as mttr= gives\)"):
        faultlens.analyze(faultlens.parse(text), metric="mttf", method="exact")
    assert faultlens.analyze(
        faultlens.parse(text.replace("mttr=", "repair=1/")), metric="mttf", method="exact"
    )
