"""From a tally to values with 95% intervals."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.simulation.scores import Reading, Survey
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
UNSEEN = -math.log(_TAIL)  # what no run of n has shown may still have this chance, over n
_SURE_DRIFT = 3.5  # standard errors


class Estimate(NamedTuple):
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


def binomial(hits: Floats, runs: int) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval."""
    low = special.betaincinv(np.maximum(hits, 1), runs - hits + 1, _TAIL)
    high = special.betaincinv(hits + 1, np.maximum(runs - hits, 1), 1 - _TAIL)
    return np.where(hits > 0, low, 0), np.where(hits < runs, high, 1)


def skewed(tally: Tally) -> tuple[Floats, Floats]:
    """Fay and Feuer's gamma interval for each mean. It is the normal one for many scores, and honest for few.

    Its upper end allows for one more run as high as the highest. Both allow for a kind of run that none has
    shown, so runs that all agree do not give a width of 0.
    """
    means, runs = tally.means, tally.runs
    one_more = np.maximum(tally.largest - means, 0) / runs

    def quantile(mean: Floats, variance: Floats, share: float) -> Floats:
        known = (mean > 0) & (variance > 0)
        spread = np.where(known, variance, 1) / np.where(known, mean, 1)
        shape = np.where(known, mean / spread, 1)
        normal = mean + special.ndtri(share) * np.sqrt(variance)
        return np.where(
            known & (shape < 1e6), special.gammaincinv(np.minimum(shape, 1e6), share) * spread, normal
        )

    low = quantile(means, tally.variances, _TAIL)
    high = quantile(means + one_more, tally.variances + one_more**2, 1 - _TAIL)
    return np.minimum(low, means * (1 - UNSEEN / runs)), np.maximum(high, means * (1 + UNSEEN / runs))


def unseen_charges(survey: Survey, tally: Tally, spans: Floats) -> Floats:
    """For each charge that has not arisen, and each span of time, the most that it may plausibly add."""
    prices = np.array([charge.per_fall + charge.per_time * spans for charge in survey.charges])
    return np.asarray(prices * (tally.seen == 0)[:, None] * (UNSEEN / tally.runs))


def estimate(survey: Survey, tally: Tally, plain: bool) -> Estimate:
    if survey.reading == Reading.LIFE:
        return _life(tally)
    if survey.reading == Reading.RATE:
        return _rate(survey, tally)
    values, runs = tally.means, tally.runs
    if survey.reading == Reading.TOTAL:
        low, high = skewed(tally)
        high = high + unseen_charges(survey, tally, survey.edges).sum(axis=0)
        whole = sum(charge.per_fall + charge.per_time * survey.edges for charge in survey.charges)
        high = np.where(values > 0, high, whole * UNSEEN / runs)
        return Estimate(values, low, high, {heading: part / runs for heading, part in tally.parts.items()})
    low, high = binomial(tally.sums, runs) if plain else skewed(tally)
    high = np.where(values > 0, high, UNSEEN / runs)
    if tally.undecided:
        high[-1] = binomial(np.array([min(high[-1] * runs + tally.undecided, runs)]), runs)[1][0]
    return Estimate(np.minimum(values, 1), np.minimum(low, 1), np.minimum(high, 1), {})


def _rate(survey: Survey, tally: Tally) -> Estimate:
    earlier, last = np.diff(survey.edges)
    value, (low, high) = tally.means[LAST] / last, skewed(tally)
    most = high[LAST] + unseen_charges(survey, tally, np.array([last])).sum()
    change = abs(tally.means[EARLIER] / earlier - value)
    sure = change > _SURE_DRIFT * tally.deviation({LAST: 1 / last, EARLIER: -1 / earlier})
    parts = {heading: part[:1] / (tally.runs * last) for heading, part in tally.parts.items()}
    drift = change / max(value, change) if sure else 0
    return _one(value, low[LAST] / last, most / last, parts, drift)


def _life(tally: Tally) -> Estimate:
    """The time alive so far, and for the survivors a further life at the failure rate of the last window."""
    if tally.immortal:
        return _one(math.inf, math.inf, math.inf, {})
    means, (low, high) = tally.means, skewed(tally)
    failed, alive, survived = means[LAST], means[ALIVE_LAST], means[SURVIVED]
    if not survived:
        return _one(means[ALIVE], low[ALIVE], high[ALIVE] or math.inf, {})
    most_failed = high[LAST] if failed else UNSEEN / tally.runs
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
    error = max(
        tally.deviation(slopes), math.sqrt(tally.variances[LAST] * alive / means[ALIVE_EARLIER]) / failed
    )
    drift = abs(ratio - 1) * rest / value if abs(ratio - 1) > _SURE_DRIFT * error else 0
    return _one(value, min(value - half, ends[0]), max(value + half, ends[1]), {}, drift)


def cycle_ratio(survey: Survey, tally: Tally) -> Estimate:
    """The score of a cycle over its length, or for a life the inverse. The two come from separate runs."""
    means, (low, high) = tally.means, skewed(tally)
    if not means[LAST]:
        most = unseen_charges(survey, tally, means[LENGTH:]).sum() / low[LENGTH]
        return (
            _one(1 / most, 1 / most, math.inf, {}) if survey.reading == Reading.LIFE else _one(0, 0, most, {})
        )
    with np.errstate(divide="ignore"):
        below, above = np.log(means / low), np.log(high / means)
    rate = means[LAST] / means[LENGTH]
    down, up = np.exp(np.hypot(below[LAST], above[LENGTH])), np.exp(np.hypot(above[LAST], below[LENGTH]))
    if survey.reading == Reading.LIFE:
        return _one(1 / rate, 1 / rate / up, down / rate, {})
    parts = {heading: part / tally.sums[LENGTH] for heading, part in tally.parts.items()}
    return _one(rate, rate / down, rate * up, parts)
