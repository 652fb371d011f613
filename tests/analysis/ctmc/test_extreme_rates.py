"""At the edges of floating-point numbers an answer is right or refused, and well inside them it is given."""

import math

import pytest
from scipy.integrate import quad

from analysis.asking import ask
from faultlens_analysis.core.results import OutOfRange

E = math.exp(-1)
# Each tree for a rate of r, its MTTF times r, and its unreliability at the time 1/r.
TREES = {
    "T lambda={r};": (1, 1 - E),
    "T or A B; A lambda={r}; B lambda={r};": (0.5, 1 - E**2),
    "T and A B; A lambda={r}; B lambda={r};": (1.5, (1 - E) ** 2),
    "T csp A B; A lambda={r}; B lambda={r};": (2, 1 - 2 * E),
    "T hsp A B; A lambda={r}; B lambda={r};": (1.5, (1 - E) ** 2),
    "T pand A B; A lambda={r}; B lambda={r};": (math.inf, (1 - E) ** 2 / 2),
    "T or A B; A lambda={r} repair={r}; B lambda={r} repair={r};": (0.5, 1 - E**2),
    "T or c.D c.S; c modes S={r} D={r};": (0.5, 1 - E**2),
}


def answer(text, rate, *question, method):
    try:
        return ask("toplevel T;" + text.format(r=rate), *question, method=method, seconds=10).value
    except OutOfRange:
        assert not 1e-150 <= rate <= 1e150
        return None


@pytest.mark.parametrize("rate", [1e-308, 1e-300, 1e-150, 1e150, 1e300, 1e305, 1e308])
@pytest.mark.parametrize(
    ("method", "tolerance"), [("exact", 1e-7), pytest.param("simulate", 0.05, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("text", TREES)
def test_only_the_time_scale_changes(text, method, tolerance, rate):
    mttf, unreliability = TREES[text]
    found = answer(text, rate, "unreliability", 1 / rate, method=method)
    assert found is None or found == pytest.approx(unreliability, rel=tolerance)
    if method == "exact" or mttf < math.inf:
        found = answer(text, rate, "mttf", method=method)
        assert found is None or found * rate == pytest.approx(mttf, rel=tolerance)


def test_a_slow_rate_is_not_lost_beside_a_fast_one():
    with pytest.raises(OutOfRange):
        ask("toplevel T; T csp A B; A lambda=1e200; B lambda=1e-150;", "unreliability", 1.0)


@pytest.mark.parametrize("life", ["lambda=1e-308", "fail~lognormal(0, 400)", "fail~weibull(0.002, 1)"])
@pytest.mark.parametrize("gate", ["and", "csp"])
def test_a_life_that_overflows_is_not_taken_for_an_endless_one(gate, life):
    with pytest.raises(OutOfRange):
        ask(f"toplevel T; T {gate} A B; A {life}; B lambda=1;", method="simulate", seconds=10)


@pytest.mark.parametrize("rate", [1.0, 1e280, 1e290, 1e300])
def test_a_steep_life_is_integrated_at_any_scale_or_refused(rate):
    def survival(time):
        return 1 - (1 - math.exp(-time)) * -math.expm1(-(time**500))

    mttf = quad(survival, 0, 1.1, points=[0.9, 1])[0] + math.exp(-1.1)
    found = answer("T and A B; A lambda={r}; B fail~weibull(500, 1/{r});", rate, "mttf", method="exact")
    assert found is None or found * rate == pytest.approx(mttf, rel=1e-6)
