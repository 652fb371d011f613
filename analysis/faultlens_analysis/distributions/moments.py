"""Means, quantiles and equilibrium ages, computed numerically from a law's inverse hazard."""

import math
from functools import lru_cache

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.distributions.laws import MOST_HAZARD, chances, law_of
from faultlens_language.model.elements import Distribution

_OLDEST = 1e300  # a heavy tail is cut off here, with room for sums
# Hazards at which a distribution is tabulated: from a chance of 1e-12 to a survival of 1e-26.
_KNOTS = np.concatenate((np.geomspace(1e-12, 0.05, 200), np.linspace(0.05, 60, 2400)[1:]))
# A tail is heavy if the longest thousandth of the lives give that share of the mean:
# 0.008 for an exponential life.
_RARE_HAZARD, _HEAVY, _NEGLIGIBLE = math.log(1000), 0.05, 1e-4
_HAZARDS = np.arange(0.125, MOST_HAZARD, 0.25)


def age_at_hazard(life: Distribution, hazard: float) -> float:
    """The age that only a share exp(-hazard) of the lives exceed."""
    return float(law_of(life).inverse_hazard(np.array([hazard]))[0])


def _time_alive(life: Distribution) -> tuple[Floats, Floats]:
    """A grid of ages, and the mean of min(life, age) at each."""
    with np.errstate(over="ignore"):
        ages = np.append(0, np.minimum(law_of(life).inverse_hazard(_KNOTS), _OLDEST))
    alive = np.exp(-np.append(0, _KNOTS))
    return ages, np.append(0, np.cumsum(np.diff(ages) * (alive[1:] + alive[:-1]) / 2))


@lru_cache(1024)
def tail_hazard(life: Distribution) -> float:
    """For a heavy tail, the cumulative hazard past which nothing is added to the mean. Otherwise 0."""
    if life.family not in ("weibull", "shifted weibull", "gamma", "lognormal", "hyperexponential2"):
        return 0
    with np.errstate(over="ignore"):
        shares = np.minimum(law_of(life).inverse_hazard(_HAZARDS), _OLDEST) * np.exp(-_HAZARDS)
    beyond = np.cumsum(shares[::-1])[::-1]
    if not beyond[np.searchsorted(_HAZARDS, _RARE_HAZARD)] > _HEAVY * beyond[0]:
        return 0
    return float(_HAZARDS[np.count_nonzero(beyond > _NEGLIGIBLE * beyond[0]) - 1])


@lru_cache(1024)
def mean_of(life: Distribution) -> float:
    if life.family == "exponential":
        return 1 / life.arguments[0] if life.arguments[0] else math.inf
    return float(_time_alive(life)[1][-1])


def rate_within(life: Distribution, span: float) -> float:
    """The mean failure rate of a life that is cut off at `span`."""
    if life.family == "exponential":
        return life.arguments[0]
    ages, alive = _time_alive(life)
    span = min(span, float(ages[-1]))
    return float(chances(life, np.array([span]))[0][0] / max(np.interp(span, ages, alive), 1e-300))


def equilibrium_ages(life: Distribution, shares: Floats) -> Floats:
    """Quantiles of the equilibrium distribution: the age of a unit that has long been renewed on failure."""
    ages, alive = _time_alive(life)
    return np.asarray(np.interp(shares * alive[-1], alive, ages))
