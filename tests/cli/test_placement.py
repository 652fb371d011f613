"""`faultlens observers`: the values are closed forms."""

import pytest

import faultlens
from faultlens_analysis.analyses.placement.records import Achieved, beats

# Only the noise is watched, so the spare is never claimed in time.
BLIND = """toplevel Top; Top csp Main Spare; Main lambda=1; Spare lambda=2; Noise lambda=1e-9;
Eye observer Noise obsRate=0;
"""
WAITING = "toplevel Pump; Pump lambda=1 repair=2 observations Pump; Eye observer Pump obsRate=1;\n"


@pytest.mark.slow
def test_the_ranking(run):
    found = run("observers tree.dft --json", BLIND).json
    assert (found["present"]["value"], found["fully_observed"]) == pytest.approx((1, 1.5))
    assert [(each["element"], each["rank"], each["gains"]) for each in found["places"]] == [
        ("Top", 1, True),
        ("Main", 1, True),
        ("Spare", 3, False),
    ]
    assert [each["achieved"]["value"] for each in found["places"]] == pytest.approx([1.5, 1.5, 1])
    said = run("observers tree.dft --limit 1").out
    assert said.startswith("Watch Top: MTTF 1 → 1.5 (+50%)") and "and 2 more" in said
    assert said.endswith("To add the first: Watch_Top observer Top obsRate=0;\n")


@pytest.mark.parametrize(("rate", "late"), [(0, 0), (3, 1 / 5), ("0.05/min", 1 / 5)])
def test_a_repair_that_waits(rate, late):
    """At a total rate r the wait is 1 / (1 + r): none if the last repair is not reported yet."""
    text = "unit h; " + WAITING
    found = faultlens.observers(faultlens.parse(text), rate=rate)
    (place,) = found.places
    assert (found.objective, found.present.value) == ("availability", pytest.approx(1 / 2))
    assert place.achieved.value == pytest.approx(1 / (1.5 + late))
    added = faultlens.parse(text + place.statement)
    assert faultlens.analyze(added, metric="unavailability")[0].value == pytest.approx(1 - 1 / (1.5 + late))


def test_a_report_that_comes_too_late_gains_nothing(run):
    assert run("observers tree.dft --rate 5", BLIND).out.startswith("No single observer gains anything")


@pytest.mark.parametrize(
    ("flags", "source", "cause"),
    [
        ("", "toplevel T; T csp A B; A lambda=1; B lambda=1;", "has no observer"),
        ("", "toplevel A; A lambda=1; Eye observer A obsRate=1;", "nothing acts on reports"),
        ("--objective mtto", BLIND, "ranked by mttf or availability"),
        ("--rate 4/h", BLIND, "the model has none"),
        ("--rate=-1", BLIND, "cannot use the rate"),
    ],
)
def test_what_cannot_be_ranked(run, flags, source, cause):
    done = run(f"observers tree.dft {flags}", source)
    assert done.status == 2 and cause in done.err


def test_overlapping_estimates_are_not_ordered():
    low, middle, high = (Achieved(value, value - 1, value + 1, "estimate", False) for value in (5, 6.5, 8))
    assert beats("mttf", high, low)
    assert not beats("mttf", high, middle) and not beats("mttf", middle, low)
