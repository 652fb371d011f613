"""Plain simulation against closed forms, and the order of things that happen at one time."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from analysis.asking import model_of
from analysis.simulation.simulating import agrees, simulated
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, TooLarge, Unsupported
from faultlens_analysis.distributions import laws, moments
from faultlens_analysis.planner.study import Study
from faultlens_language.model.elements import Distribution

REPAIRED = "toplevel A; A fail~weibull(2, 100) repair~uniform(8, 24);"
REPLACED = "toplevel A; A fail~weibull(2, 10) cost=10; Swap repair every=5 cost=3 A;"
ONE_CREW = "toplevel T; T and A B; A lambda=0.2 repair~dirac(1); B lambda=0.2 repair~dirac(1);"
ONE_CREW += "Crew repairbox_fcfs A B;"
LIFE = 100 * math.gamma(1.5)
ALIVE = integrate.quad(lambda time: math.exp(-((time / 10) ** 2)), 0, 5)[0]  # in one period of REPLACED
LOST = -math.expm1(-0.25)
SECOND = -math.expm1(-0.2)  # the other part fails during a repair

CASES = [
    (REPAIRED, "unavailability", None, 16 / (LIFE + 16)),
    (REPAIRED, "mtbf", None, LIFE + 16),
    (REPLACED, "mttf", None, ALIVE / LOST),
    (REPLACED, "unavailability", None, 1 - ALIVE / 5),
    (REPLACED, "unreliability", 22, 1 - math.exp(-1.04)),
    (REPLACED, "cost", None, (3 + 10 * LOST) / 5),
    (REPLACED, "mean-unavailability", 10, 1 - ALIVE / 5),
    (ONE_CREW, "unavailability", None, (1 - SECOND / 0.2) / (1 + (1 - SECOND) / 0.4)),
    ("toplevel A; A lambda=0.5; Fix repair when=A A;", "failures", 10, 5),
    ("toplevel A; A stages=(uniform(1, 3), exponential(0.5), dirac(4));", "mttf", None, 8),
    ("toplevel A; A fail~weibull(2, 10); O fail~dirac(4); D rdep=3 O A;", "unreliability", 6, 1 - 1 / math.e),
    ("toplevel T; T pand A B; A fail~uniform(0, 2); B fail~uniform(0, 1);", "unreliability", math.inf, 0.25),
    # What is never repaired has failed in the long run, however long that takes.
    ("toplevel T; T and A B; A lambda=1e-9; B lambda=1 repair~dirac(1);", "unavailability", None, 0.5),
    # Here the order of those failures decides it.
    (
        "toplevel T; T and G C; G pand A B; A lambda=1; B lambda=3; C lambda=1 repair~dirac(1);",
        "unavailability",
        None,
        0.125,
    ),
    # A rhythm that no timer declares must not fall into step with the window.
    ("toplevel A; A fail~dirac(7) repair~dirac(3);", "unavailability", None, 0.3),
]


@pytest.mark.parametrize(("text", "metric", "time", "value"), CASES)
def test_a_closed_form(text, metric, time, value):
    assert agrees(simulated(text, metric, time, 0.03), value, 0.03)


@pytest.mark.parametrize(
    ("life", "law"),
    [
        (("weibull", (0.7, 3)), stats.weibull_min(0.7, scale=3)),
        (("rayleigh", (2,)), stats.rayleigh(scale=2)),
        (("gamma", (2.5, 4)), stats.gamma(2.5, scale=4)),
        (("erlang", (3, 2)), stats.gamma(3, scale=0.5)),
        (("lognormal", (1, 0.5)), stats.lognorm(0.5, scale=math.e)),
        (("normal", (2, 1)), stats.truncnorm(-2, math.inf, 2, 1)),
        (("uniform", (1, 4)), stats.uniform(1, 3)),
        (("hyperexponential2", (1, 2, 50)), stats.expon(scale=0.5)),
    ],
)
def test_lives_are_drawn_by_inverting_the_hazard(life, law):
    life, levels = Distribution(*life), np.array([1e-6, 0.1, 1, 8])
    ages = laws.law_of(life).inverse_hazard(levels)
    assert ages == pytest.approx(law.ppf(-np.expm1(-levels)), rel=1e-6)
    assert laws.law_of(life).capped_hazard(ages) == pytest.approx(levels, rel=1e-6)
    assert moments.mean_of(life) == pytest.approx(law.mean(), rel=1e-3)


def test_totals_are_split():
    cost = simulated(REPLACED + "Look inspection every=2 cost=1 then=(Swap) B; B lambda=0;", "cost", 10, 0.02)
    assert cost.split == pytest.approx({"failures": 20 * LOST, "repairs": 6, "inspections": 5}, rel=0.1)
    assert sum(cost.split.values()) == pytest.approx(cost.value)
    text = "toplevel T; T or A B C; A lambda=1; B lambda=3; C prob=0.5; Fix repair when=T A B C;"
    causes = simulated(text, "failures", 2, 0.01).split
    assert causes == pytest.approx({"B": 6, "A": 2, "at the start": 0.5}, rel=0.1)


def test_a_curve_keeps_the_order_of_its_times():
    times = [4, 0, 2, 4, 7]
    curve = Study(model_of(REPLACED)).curve("A", "unavailability", times, Budget(), Options("simulate", 0.03))
    ages = np.array(times) % 5
    assert curve.values == pytest.approx(-np.expm1(-((ages / 10) ** 2)), abs=0.01)


@pytest.mark.parametrize(
    ("text", "metric", "time", "value"),
    [
        # Fixed lives that end together tie, though 0.1 + 0.2 is not 0.3 in floating point.
        ("toplevel T; T pand< A B; A fail~dirac(0.3); B stages=(dirac(0.1), dirac(0.2));", "failures", 1, 0),
        ("toplevel T; T pand<= B A; A fail~dirac(0.3); B stages=(dirac(0.1), dirac(0.2));", "failures", 1, 1),
        # Of two that a mutex keeps apart, the first in the file fails.
        ("toplevel A; A fail~dirac(1); B fail~dirac(1); M mutex A B;", "failures", 1.5, 1),
        # A failure comes before the tick that would have averted it, and a value at a tick includes it.
        pytest.param(
            "toplevel A; A fail~dirac(0.1); R repair every=0.1 A;",
            "failures",
            30,
            300,
            marks=pytest.mark.slow,
        ),
        # A job ends before a tick, which can thus start it again.
        pytest.param(
            "toplevel A; A lambda=0; R repair every=0.1 duration=0.1 cost=1 A;",
            "cost",
            30,
            300,
            marks=pytest.mark.slow,
        ),
        # Ticks run in the order of the file, after many idle ones too.
        (
            "toplevel A; A fail~dirac(299.95); L inspection every=0.1 then=(F) A; F repair cost=1 A;"
            "R repair every=300 A;",
            "cost",
            900,
            3,
        ),
        (
            "toplevel A; A fail~dirac(299.95); R repair every=300 A;"
            "L inspection every=0.1 then=(F) A; F repair cost=1 A;",
            "cost",
            900,
            0,
        ),
    ],
)
def test_what_happens_at_one_time(text, metric, time, value):
    """Nothing is left to chance, so the first estimate says all."""
    seen = []

    def stop(figures):
        seen.append(figures)
        raise KeyboardInterrupt

    result = simulated(text, metric, time, 1e-9, Budget(120, interim=stop))
    assert result.value == seen[0].values[0] == value
    assert result.low <= value < result.high


def test_a_loop_that_takes_no_time_is_refused():
    with pytest.raises(Unsupported, match=r"time stands still.* A"):
        simulated("toplevel A; A fail~dirac(0); Fix repair when=A A;", "failures", 1)


def test_a_long_run_that_cannot_be_reached_is_refused():
    text = "toplevel T; T pand B A recover=last; A lambda=1e-12; B lambda=1 repair~dirac(1);"
    with pytest.raises(TooLarge, match="waiting for A"):
        simulated(text, "unavailability", budget=Budget(1.5))


def test_a_mean_life_that_is_infinite_or_zero():
    race = "toplevel T; T pand A B; A fail~weibull(2, 1); B fail~weibull(2, 1);"
    assert simulated(race, "mttf").value == math.inf
    assert simulated("toplevel T; T not A; A fail~weibull(2, 1);", "mttf").high == 0


def test_a_mean_life_that_may_be_infinite_says_so():
    race = "toplevel T; T por A B; A fail~weibull(2, 1); B lambda=1e-9;"
    assert "infinite" in simulated(race, "mttf").method
    assert simulated("toplevel A; A fail~weibull(2, 1) prob=0.999999999;", "mttf").value == math.inf
    assert "infinite" not in simulated(REPAIRED, "mttf").method
