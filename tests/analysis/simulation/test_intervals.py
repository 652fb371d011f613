"""What the intervals promise."""

import math

import numpy as np
import pytest
from scipy import stats

from analysis.simulation.simulating import simulated
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.goals import Charge
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.simulation.intervals import estimate
from faultlens_analysis.simulation.scores import Experiment, Measure
from faultlens_analysis.simulation.tally import Tally

RARE = "toplevel T; T and A B; A lambda=1e-5 repair=1; B lambda=1e-5 repair=2;"
WORN = "toplevel T; T csp A B; A fail~weibull(2, 1); B fail~uniform(1, 2);"
WORN_LIFE = math.gamma(1.5) + 1.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "metric", "time", "precision", "value"),
    [
        ("toplevel A; A fail~weibull(2, 1);", "unreliability", 0.3, 0.1, -math.expm1(-0.09)),
        ("toplevel A; A fail~lognormal(0, 1);", "mttf", None, 0.05, math.exp(0.5)),
        ("toplevel A; A fail~weibull(2, 1); R repair every=1 A;", "mtbf", None, 0.1, 1 / -math.expm1(-1)),
        ("toplevel T; T and A B; A lambda=1e-5; B fail~weibull(2, 1e3);", "unreliability", 1, 0.1, 1e-11),
        (RARE, "mttf", None, 0.1, 1 / 1.5e-10),
    ],
)
def test_most_intervals_hold_the_truth(text, metric, time, precision, value):
    seeds = 25 if "repair" in text else 100  # those with repair take longer
    results = [simulated(text, metric, time, precision, seed=seed) for seed in range(seeds)]
    misses = sum(not each.low <= value <= each.high for each in results)
    assert misses <= stats.binom.isf(0.002, seeds, 0.05)
    # Nor are they needlessly wide.
    spread = np.std([each.value for each in results])
    assert np.mean([each.high - each.low for each in results]) < 1.5 * 3.92 * spread


def drift(charge, length, last, earlier, hits):
    """The drift that is found in the runs' scores, in a window of that length and one of 1 before it."""
    columns = np.array([last, earlier], float)
    sums, products, largest = columns.sum(axis=1), columns @ columns.T, columns.max(axis=1)
    tally = Tally(len(last), sums, products, largest, {}, np.array([hits]))
    return estimate(Experiment(Measure.RATE, (charge,), np.array([1, 2, 2 + length])), tally, True).drift


@pytest.mark.parametrize("expected", [0.01, 1, 5, 20])
@pytest.mark.parametrize("is_regular", [False, True])
def test_a_short_window_with_few_failures_is_not_taken_for_drift(expected, is_regular):
    random, runs, length = np.random.default_rng(0), 32, 10_000
    rate, alarms = expected / runs, 0
    for _ in range(100):
        last = np.full(runs, rate * length) if is_regular else random.poisson(rate * length, runs)
        alarms += drift(Charge(0, 1, 0), length, last, random.poisson(rate, runs), last.sum()) > 0
    assert alarms <= 1


@pytest.mark.parametrize("length", [4, 10_000])
def test_a_window_that_lacks_many_failures_shows_drift(length):
    random = np.random.default_rng(0)
    last = random.poisson(length, 1000)
    found = drift(Charge(0, 1, 0), length, last, random.poisson(0.8, 1000), last.sum())
    assert found == pytest.approx(0.2, abs=0.07)
    # A tenth of the runs go down for good between the windows.
    down = np.arange(1000) < 100
    assert drift(Charge(0, 0, 1), length, down * length, 0 * down, 100) == 1


def first_estimate(text, metric, time=None):
    def interrupt(_):
        raise KeyboardInterrupt

    budget = Budget(120, interim=interrupt)
    return simulated(text, metric, time, 1e-9, budget), budget


@pytest.mark.parametrize("metric", ["unreliability", "unavailability", "failures", "mean-unavailability"])
def test_seeing_no_failure_gives_an_upper_bound(metric):
    result, _ = first_estimate("toplevel A; A fail~uniform(2, 3) repair=1;", metric, 1)
    assert result.low == result.value == 0 < result.high < 0.01


def test_ctrl_c_gives_the_estimate_so_far_and_ends_the_whole_job():
    result, budget = first_estimate(WORN, "mttf")
    assert "interrupted" in result.method
    assert result.value == pytest.approx(WORN_LIFE, rel=0.03)
    with pytest.raises(TooLarge, match="interrupted"):
        budget.share(0.5).check("going on")


def test_the_end_of_the_budget_gives_the_estimate_so_far():
    rounds = []

    def run_out(doing):
        rounds.append(doing)
        if "runs so far" in doing:
            raise TooLarge("the time ran out")

    result = simulated(WORN, "mttf", None, 1e-9, Budget(120, progress=run_out))
    assert "stopped early" in result.method
    assert result.value == pytest.approx(WORN_LIFE, rel=0.03)
    assert rounds[-1].startswith("MTTF 2.")


@pytest.mark.slow
def test_the_estimate_narrows_in_terms_of_the_metric():
    seen = []
    text = "toplevel A; A fail~weibull(2, 1); R repair every=1 A;"
    result = simulated(text, "mtbf", None, 0.003, Budget(120, interim=seen.append))
    widths = [float(each.high[0] - each.low[0]) for each in seen] + [result.high - result.low]
    assert len(seen) > 1
    assert widths == sorted(widths, reverse=True)
    assert seen[0].values[0] == pytest.approx(result.value, rel=0.05)


@pytest.mark.slow
def test_one_seed_gives_close_runs_when_a_parameter_changes():
    def failures(period, seed):
        text = "toplevel T; T or A B; A fail~weibull(2, 4); B lambda=0.2; Fix repair when=T A B;"
        return simulated(f"{text} R repair every={period} A;", "failures", 5, 0.1, seed=seed).value

    paired = [failures(1.02, seed) - failures(1, seed) for seed in range(8)]
    apart = [failures(1.02, seed) - failures(1, seed + 8) for seed in range(8)]
    assert np.std(paired) < np.std(apart) / 2
