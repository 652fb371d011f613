"""Rare failures, against closed forms and the independent solver."""

import math

import pytest

import oracle
from analysis.asking import model_of
from analysis.simulation.simulating import agrees, simulated

PRECISION = 0.1
LIFE = 1e5 * math.gamma(1.5)
FIXED = "A lambda=1e-5 repair~dirac(1); B lambda=1e-5 repair~dirac(1);"
WORN = "A fail~weibull(2, 1e5) repair~uniform(2, 6); B fail~weibull(2, 1e5) repair~uniform(2, 6);"
INSPECTED = "toplevel T; T and A B C; A lambda=1e-5; B lambda=1e-5; C lambda=2e-5;"
INSPECTED += "Look inspection every=10 then=(Fix) A B C; Fix repair A B C;"


# Each is the leading term, which is right to three digits or more.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "metric", "time", "value"),
    [
        (f"toplevel T; T and A B; {FIXED} Crew repairbox_fcfs A B;", "unavailability", None, 1e-10),
        (f"toplevel T; T csp A B; {FIXED}", "mttf", None, 1e10),
        (f"toplevel T; T and A B; {WORN}", "unavailability", None, (4 / LIFE) ** 2),
        (f"toplevel T; T and A B; {WORN}", "unreliability", 1e4, 8 * 4 * 1e12 / 3 / 1e20),
        # The spare ages only while it is used, so it takes billions of hours to wear out once.
        (f"toplevel T; T csp A B; {WORN}", "mtbf", None, LIFE**2 / 4),
        (INSPECTED, "unavailability", None, 2e-12 / 4),
        (INSPECTED, "unavailability", 995, 2e-15 * 5**3),
        (INSPECTED, "mttf", None, 10 / 2e-12),
        ("toplevel T; T csp A B; A fail~weibull(2, 1e4); B lambda=1e-6;", "unreliability", 3, 9e-14),
        ("toplevel T; T and A P Q; A fail~weibull(2, 1e3); P prob=1e-4; Q prob=1e-5;", "failures", 1, 1e-15),
        ("toplevel A; A lambda=1e-9 cost=1e10; R repair every=1 cost=1 A;", "cost", 10, 110),
    ],
)
def test_splitting(text, metric, time, value):
    result = simulated(text, metric, time, PRECISION)
    assert "splitting" in result.method
    assert agrees(result, value, PRECISION)


BOX = "toplevel T; T and A B C; A lambda=1e-3 repair=1; B lambda=1e-3 repair=2; C lambda=1e-4 repair=1;"
BOX += "Crew repairbox_priority A B C;"
MARKOV = {
    "one crew": BOX,
    # C cannot fail the tree, but keeps the crew away for long.
    "a busy crew": "toplevel T; T and A B; A lambda=1e-5 repair=1; B lambda=1e-5 repair=1;"
    "C lambda=1e-7 repair=1e-3; Crew repairbox_fcfs A B C;",
    "a common cause": "toplevel T; T and A B; A lambda=1e-6 repair=1; B lambda=1e-6 repair=1;"
    "X lambda=1e-4 repair=0.1; D pdep=1e-5 X A B;",
    "a shared spare": "toplevel T; T or G H; G wsp A S; H wsp B S; A lambda=1e-4 repair=1;"
    "B lambda=1e-5 repair=0.1; S lambda=1e-4 dorm=0.5 repair=1;",
}


@pytest.mark.parametrize(
    "name", ["one crew", *(pytest.param(each, marks=pytest.mark.slow) for each in list(MARKOV)[1:])]
)
def test_markov_models(name):
    model = model_of(text := MARKOV[name])
    for metric, time, method in [
        ("unavailability", None, "Path-ZVA"),
        ("mttf", None, "Path-ZVA"),
        ("unreliability", 2000, "splitting"),
    ]:
        result = simulated(text, metric, time, PRECISION)
        assert method in result.method
        assert agrees(result, getattr(oracle, metric)(model, *([time] if time else [])), PRECISION)


def test_rare_failures_are_split_by_cause():
    text = "toplevel T; T and A B; A lambda=1e-5 repair=1; B lambda=1e-5 repair=3;"
    causes = simulated(text, "failures", None, 0.03).split
    assert causes == pytest.approx({"B": 1e-10, "A": 1e-10 / 3}, rel=0.15, abs=0)
