"""Estimates with 95% confidence intervals, computed from a tally."""

import math
from typing import NamedTuple, assert_never

import numpy as np
from scipy import special

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.simulation.scores import Experiment, Measure
from faultlens_analysis.simulation.tally import (
    ALIVE,
    ALIVE_EARLIER,
    ALIVE_LAST,
    EARLIER,
    LAST,
    LENGTH,
    SURVIVED,
    Tally,
)

_TAIL = 0.025
_NORMAL = 1.959964
NO_HITS = -math.log(_TAIL)  # an outcome that none of n runs had has a probability below this / n
_SURE_DRIFT = 3.5  # standard errors


class Estimate(NamedTuple):
    """Values with their confidence intervals, and their breakdown by heading."""

    values: Floats
    low: Floats
    high: Floats
    parts: dict[str, Floats]
    drift: float = 0  # the share of the value by which two windows surely differ

    @property
    def error(self) -> float:
        """The relative half-width of the largest value."""
        most = int(self.values.argmax())
        value, width = self.values[most], self.high[most] - self.low[most]
        return float(width / 2 / value) if 0 < value < math.inf else math.inf


def _one(value: float, low: float, high: float, parts: dict[str, Floats], drift: float = 0) -> Estimate:
    return Estimate(np.array([value]), np.array([max(low, 0)]), np.array([high]), parts, drift)


def binomial_interval(hits: Floats, runs: int) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval."""
    low = special.betaincinv(np.maximum(hits, 1), runs - hits + 1, _TAIL)
    high = special.betaincinv(hits + 1, np.maximum(runs - hits, 1), 1 - _TAIL)
    return np.where(hits > 0, low, 0), np.where(hits < runs, high, 1)


def gamma_interval(tally: Tally) -> tuple[Floats, Floats]:
    """Fay and Feuer's gamma interval for each mean. It equals the normal one for many scores, and holds for
    few.

    Its upper end allows for one more run with the highest score. Both ends allow for an outcome that no run
    had, so runs that all agree do not give a width of 0.
    """
    means, runs = tally.means, tally.runs
    one_more = np.maximum(tally.largest - means, 0) / runs

    def quantile(mean: Floats, variance: Floats, share: float) -> Floats:
        known = (mean > 0) & (variance > 0)
        spread = np.where(known, variance, 1) / np.where(known, mean, 1)
        shape = np.where(known, mean / spread, 1)
        normal = mean + special.ndtri(share) * np.sqrt(variance)
        gamma = special.gammaincinv(np.minimum(shape, 1e6), share) * spread
        return np.where(known & (shape < 1e6), gamma, normal)

    low = quantile(means, tally.variances, _TAIL)
    high = quantile(means + one_more, tally.variances + one_more**2, 1 - _TAIL)
    return np.minimum(low, means * (1 - NO_HITS / runs)), np.maximum(high, means * (1 + NO_HITS / runs))


def unobserved_charges(experiment: Experiment, tally: Tally, spans: Floats) -> Floats:
    """For each charge that no run incurred, and each span of time, an upper confidence limit on it."""
    prices = np.array([charge.per_failure + charge.per_time * spans for charge in experiment.charges])
    return np.asarray(prices * (tally.hits == 0)[:, None] * (NO_HITS / tally.runs))


def estimate(experiment: Experiment, tally: Tally, plain: bool) -> Estimate:
    """The estimate of the experiment's measure. `plain` runs are unweighted, so their hits are binomial."""
    match experiment.measure:
        case Measure.FIRST_FAILURE | Measure.BEING_DOWN:
            return _probability(tally, plain)
        case Measure.TOTAL:
            return _total(experiment, tally)
        case Measure.LIFE:
            return _mttf(tally)
        case Measure.RATE:
            return _rate(experiment, tally)
        case _:
            assert_never(experiment.measure)


def _total(experiment: Experiment, tally: Tally) -> Estimate:
    values, runs, (low, high) = tally.means, tally.runs, gamma_interval(tally)
    high = high + unobserved_charges(experiment, tally, experiment.edges).sum(axis=0)
    whole = sum(charge.per_failure + charge.per_time * experiment.edges for charge in experiment.charges)
    high = np.where(values > 0, high, whole * NO_HITS / runs)
    return Estimate(values, low, high, {heading: part / runs for heading, part in tally.parts.items()})


def _probability(tally: Tally, plain: bool) -> Estimate:
    values, runs = tally.means, tally.runs
    low, high = binomial_interval(tally.sums, runs) if plain else gamma_interval(tally)
    high = np.where(values > 0, high, NO_HITS / runs)
    if tally.undecided:
        high[-1] = binomial_interval(np.array([min(high[-1] * runs + tally.undecided, runs)]), runs)[1][0]
    return Estimate(np.minimum(values, 1), np.minimum(low, 1), np.minimum(high, 1), {})


def _rate(experiment: Experiment, tally: Tally) -> Estimate:
    earlier, last = np.diff(experiment.edges)
    value, (low, high) = tally.means[LAST] / last, gamma_interval(tally)
    most = high[LAST] + unobserved_charges(experiment, tally, np.array([last])).sum()
    change = abs(tally.means[EARLIER] / earlier - value)
    error = tally.deviation({LAST: 1 / last, EARLIER: -1 / earlier})
    sure = change > _SURE_DRIFT * math.hypot(error, _shortfall_error(experiment, tally) / earlier)
    parts = {heading: part[:1] / (tally.runs * last) for heading, part in tally.parts.items()}
    drift = change / max(value, change) if sure else 0
    return _one(value, low[LAST] / last, most / last, parts, drift)


def _shortfall_error(experiment: Experiment, tally: Tally) -> float:
    """The standard error of the scores that the earlier window lacks to match the rate of the last.

    A window with few scores understates its own error, and a short one often has none by chance.
    """
    earlier, last = np.diff(experiment.edges)
    share, mean = earlier / last, tally.means[LAST]
    if not (shortfall := mean * share - tally.means[EARLIER]) > 0:
        return 0
    # The size of one score, as the last window shows it. Only so much of it fits into the earlier one.
    size = tally.runs * max(tally.variances[LAST] / mean, mean / max(tally.hits.sum(), 1))
    room = sum(charge.per_failure + charge.per_time * earlier for charge in experiment.charges)
    return math.sqrt(shortfall / tally.runs) * math.sqrt(min(size, room + tally.largest[LAST] * share))


def _mttf(tally: Tally) -> Estimate:
    """The MTTF: the time alive so far, plus the survivors' residual life at the last failure rate."""
    if tally.cannot_fail:
        return _one(math.inf, math.inf, math.inf, {})
    means, (low, high) = tally.means, gamma_interval(tally)
    failed, alive, survived = means[LAST], means[ALIVE_LAST], means[SURVIVED]
    if not survived:
        return _one(means[ALIVE], low[ALIVE], high[ALIVE] or math.inf, {})
    most_failed = high[LAST] if failed else NO_HITS / tally.runs
    least = low[ALIVE] + low[SURVIVED] * alive / most_failed
    if not failed:
        return _one(least, least, math.inf, {})
    rest = survived * alive / failed
    value = means[ALIVE] + rest
    slopes = {ALIVE: 1, SURVIVED: rest / survived, ALIVE_LAST: rest / alive, LAST: -rest / failed}
    half = _NORMAL * tally.deviation(slopes)
    ends = [means[ALIVE] + survived * alive / each if each else math.inf for each in (most_failed, low[LAST])]
    # The two rates of failure, as a share of the last.
    ratio = means[EARLIER] / means[ALIVE_EARLIER] * alive / failed
    slopes = {LAST: -ratio / failed, ALIVE_LAST: ratio / alive, ALIVE_EARLIER: -ratio / means[ALIVE_EARLIER]}
    slopes[EARLIER] = alive / failed / means[ALIVE_EARLIER]
    # Few failures in the earlier window understate their own error, so it is at least that of equal rates.
    if_equal = math.sqrt(tally.variances[LAST] * alive / means[ALIVE_EARLIER]) / failed
    error = max(tally.deviation(slopes), if_equal)
    drift = abs(ratio - 1) * rest / value if abs(ratio - 1) > _SURE_DRIFT * error else 0
    return _one(value, min(value - half, ends[0]), max(value + half, ends[1]), {}, drift)


def mttf_by_hazard(tally: Tally) -> Estimate:
    """The MTTF from whole lives with forced failures: the time alive over the expected number of failures.

    That number has a mean of 1 and grows with the life, so the ratio has little of the spread of the lives.
    """
    alive, failed = tally.means[ALIVE], tally.means[LAST]
    if tally.cannot_fail or not (alive and failed):
        return _mttf(tally)
    share = math.hypot(_NORMAL * tally.deviation({ALIVE: 1 / alive, LAST: -1 / failed}), NO_HITS / tally.runs)
    return _one(alive / failed, alive / failed * math.exp(-share), alive / failed * math.exp(share), {})


def cycle_ratio(experiment: Experiment, tally: Tally) -> Estimate:
    """The regenerative estimate: a cycle's score over its length, or the inverse for an MTTF.

    Score and length come from separate runs.
    """
    means, (low, high) = tally.means, gamma_interval(tally)
    if not means[LAST]:
        most = unobserved_charges(experiment, tally, means[LENGTH:]).sum() / low[LENGTH]
        if experiment.measure == Measure.LIFE:
            return _one(1 / most, 1 / most, math.inf, {})
        return _one(0, 0, most, {})
    with np.errstate(divide="ignore"):
        below, above = np.log(means / low), np.log(high / means)
    rate = means[LAST] / means[LENGTH]
    down, up = np.exp(np.hypot(below[LAST], above[LENGTH])), np.exp(np.hypot(above[LAST], below[LENGTH]))
    if experiment.measure == Measure.LIFE:
        return _one(1 / rate, 1 / rate / up, down / rate, {})
    parts = {heading: part / tally.sums[LENGTH] for heading, part in tally.parts.items()}
    return _one(rate, rate / down, rate * up, parts)
