"""Times of length 0, slow parts beside fast ones, and heavy tails."""

import math

import pytest
from scipy.integrate import quad

from analysis.simulation.simulating import agrees, simulated
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.simulation import convergence


@pytest.mark.parametrize(
    "text",
    [
        "A fail~dirac(0) repair~dirac(0);",
        "A csp B C; B fail~dirac(0); C fail~dirac(0);",
        "A pand B C; B fail~dirac(0); C fail~dirac(0); D rdep=3 E C; E prob=1;",
    ],
)
def test_lives_of_length_zero_end_at_time_zero(text):
    life = simulated("toplevel A;" + text, "mttf")
    assert (life.kind, life.value, life.high) == ("exact", 0, 0)
    assert simulated("toplevel A;" + text, "unreliability", 0.0).value == 1


def test_a_repair_of_length_zero_takes_no_time(monkeypatch):
    monkeypatch.setattr(convergence, "_HOPELESS", 0)
    result = simulated("toplevel A; A lambda=1 repair~dirac(0);", "mean-unavailability", 3.0)
    assert result.value == result.low == 0


def test_a_loop_in_the_first_instant_has_no_state_at_time_zero():
    with pytest.raises(Unsupported, match="time stands still"):
        simulated("toplevel A; A fail~dirac(0) repair~dirac(0);", "unavailability", 0.0)


def test_slow_parts_start_as_they_are_in_the_long_run():
    text = "toplevel T; T and A B; A lambda=0.25 repair~dirac(1); B fail~uniform(0, 6e9) repair~dirac(1e9);"
    assert agrees(simulated(text, "unavailability"), 1 / 5 * 1 / 4)


def test_a_rare_long_outage_counts_beside_frequent_short_ones():
    text = "toplevel T; T or A B; A lambda=1e-5 repair~dirac(1); B lambda=1e-12 repair~dirac(1e7);"
    assert agrees(simulated(text, "unavailability"), 1 - 1 / (1 + 1e-5) ** 2)


@pytest.mark.parametrize(
    ("slow", "share"),
    [("B lambda=1e-6;", 1e-5 / 2), ("B and C D; C lambda=4e-4; D lambda=4e-4;", 4e-3**2 / 3)],
)
def test_an_interval_allows_for_a_lasting_failure_that_no_run_has_met(slow, share):
    def stop(figures):
        budget.interrupt()
        raise KeyboardInterrupt

    budget, text = Budget(60, interim=stop), "toplevel T; T or A B; A lambda=1 repair=1e5;" + slow
    result = simulated(text, "mean-unavailability", 10.0, budget=budget)
    assert result.value < 1.1e-5 < 1e-5 + 0.9 * share < result.high


def test_a_priority_gate_forgets_when_a_permanent_failure_came():
    text = "toplevel T; T pand A B; A lambda=1e-12; B lambda=1 repair~dirac(1);"
    assert agrees(simulated(text, "unavailability"), 0.5)


@pytest.mark.slow
def test_the_warm_up_covers_a_heavy_tail():
    repair = math.exp(2 + 2**2 / 2)
    result = simulated("toplevel A; A lambda=0.01 repair~lognormal(2, 2);", "unavailability", precision=0.007)
    assert agrees(result, repair / (100 + repair), 0.007)


def test_the_rate_of_a_part_that_is_replaced_at_once():
    result = simulated("toplevel A; A fail~weibull(0.25, 1); Fix repair when=A A;", "failures")
    assert agrees(result, 1 / math.gamma(5))


def test_splitting_follows_runs_in_which_a_repair_clears_a_wrong_order():
    """Whenever A fails, T does too: at once if B is up, and else on B's repair."""
    text = "toplevel T; T por A G; G por-excl B A; A lambda=2e-8; B lambda=1 repair=2;"
    still_blocked = quad(lambda t: (1 - math.exp(-3 * t)) / 3 * math.exp(-2 * (3 - t)), 0, 3)[0]
    assert agrees(simulated(text, "failures", 3.0), 2e-8 * (3 - still_blocked))
