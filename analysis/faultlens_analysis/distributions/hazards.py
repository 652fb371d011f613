"""Cumulative hazards and their inverses. Every life is drawn by inversion, from one exponential number."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.distributions import laws as lives
from faultlens_language.model.elements import Distribution

_HALVINGS = 45
_OLDEST = 1e300  # a heavy tail is cut off here, with room for sums
_MOST_HAZARD = 690.0  # the chance to outlive it is about the least that a float holds
# Hazards at which a distribution is tabulated: from a chance of 1e-12 to a survival of 1e-26.
_KNOTS = np.concatenate((np.geomspace(1e-12, 0.05, 200), np.linspace(0.05, 60, 2400)[1:]))
# A tail is heavy if the longest thousandth of the lives give that share of the mean:
# 0.008 for an exponential life.
_RARE_HAZARD, _HEAVY, _NEGLIGIBLE = math.log(1000), 0.05, 1e-4
_HAZARDS = np.arange(0.125, _MOST_HAZARD, 0.25)


def fixed_length(life: Distribution) -> float | None:
    """The length of a life that is left nothing to chance."""
    family, arguments = life
    fixed = family == "dirac" or (family == "uniform" and arguments[0] >= arguments[1])
    return arguments[0] if fixed else None


class Law(NamedTuple):
    """A distribution, or many of one family: each argument may be an array."""

    family: str
    arguments: tuple[Any, ...]


def law_of(life: Distribution) -> Law:
    """In the fewest families. Erlang and Rayleigh lives are gamma and Weibull ones."""
    match life:
        case "erlang", (phases, rate):
            return Law("gamma", (phases, 1 / rate))
        case "rayleigh", (sigma,):
            return Law("weibull", (2, sigma * math.sqrt(2)))
    length = fixed_length(life)
    return Law(*life) if length is None else Law("dirac", (length,))


def hazard_by(law: Law, ages: Floats) -> Floats:
    """Minus the logarithm of the chance to outlive each age, for a law with a density."""
    with np.errstate(divide="ignore"):
        match law:
            case "exponential", (rate,):
                hazards = ages * rate
            case "weibull", (shape, scale):
                hazards = (ages / scale) ** shape
            case "uniform", (low, high):
                hazards = -np.log1p(-np.clip((ages - low) / (high - low), 0, 1))
            case "lognormal", (mu, sigma):
                hazards = -special.log_ndtr((mu - np.log(ages)) / sigma)
            case "normal", (mean, deviation):
                hazards = lives.normal_hazard(mean, deviation, ages)
            case "hyperexponential2", (share, one, other):
                over = -share * np.expm1(-one * ages) - (1 - share) * np.expm1(-other * ages)
                hazards = _from_chances(
                    over, share * np.exp(-one * ages) + (1 - share) * np.exp(-other * ages)
                )
            case _, (shape, scale):
                hazards = _from_chances(
                    special.gammainc(shape, ages / scale), special.gammaincc(shape, ages / scale)
                )
    return np.asarray(np.minimum(hazards, _MOST_HAZARD))


def _from_chances(over: Floats, alive: Floats) -> Floats:
    return np.where(over < 0.5, -np.log1p(-np.minimum(over, 0.5)), -np.log(alive))


def age_at(law: Law, hazards: Floats) -> Floats:
    """The inverse of `hazard_by`."""
    match law:
        case "dirac", (length,):
            ages = length + 0 * hazards
        case "exponential", (rate,):
            ages = hazards / rate if rate else np.full(len(hazards), math.inf)
        case "weibull", (shape, scale):
            ages = scale * hazards ** (1 / shape)
        case "uniform", (low, high):
            ages = low - (high - low) * np.expm1(-hazards)
        case "lognormal", (mu, sigma):
            ages = np.exp(mu - sigma * special.ndtri_exp(-hazards))
        case "normal", (mean, deviation):
            survival = special.log_ndtr(mean / deviation) - hazards
            ages = np.maximum(mean - deviation * special.ndtri_exp(survival), 0)
            # That difference loses the digits of a very short life, over which the hazard rate is constant.
            short = deviation**2 / (deviation + abs(mean)) * 1e-7
            early = lives.normal_hazard(mean, deviation, short + 0 * hazards)
            ages = np.where(hazards < early, short * hazards / np.maximum(early, hazards), ages)
        case "hyperexponential2", (_, one, other):
            ages = _bisected(law, hazards, hazards / np.maximum(one, other), hazards / np.minimum(one, other))
        case _, (shape, scale):
            ages, young, shapes = np.empty(len(hazards)), hazards < 1, shape + 0 * hazards
            ages[young] = special.gammaincinv(shapes[young], -np.expm1(-hazards[young]))
            ages[~young] = special.gammainccinv(shapes[~young], np.exp(-hazards[~young]))
            ages *= scale
    return np.asarray(ages)


def _bisected(law: Law, hazards: Floats, low: Floats, high: Floats) -> Floats:
    for _ in range(_HALVINGS):
        middle = np.sqrt(low) * np.sqrt(high)
        short = hazard_by(law, middle) < hazards
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


def outlasted(life: Distribution, hazard: float) -> float:
    """The age that only a share exp(-hazard) of the lives exceed."""
    return float(age_at(law_of(life), np.array([hazard]))[0])


def _time_alive(life: Distribution) -> tuple[Floats, Floats]:
    """Ages, and the mean of the lesser of each age and the life."""
    with np.errstate(over="ignore"):
        ages = np.append(0, np.minimum(age_at(law_of(life), _KNOTS), _OLDEST))
    alive = np.exp(-np.append(0, _KNOTS))
    return ages, np.append(0, np.cumsum(np.diff(ages) * (alive[1:] + alive[:-1]) / 2))


@lru_cache(1024)
def far_hazard(life: Distribution) -> float:
    """For a life with a heavy tail, the hazard past which it adds nothing to its mean. For any other, 0."""
    if life.family not in ("weibull", "gamma", "lognormal", "hyperexponential2"):
        return 0
    with np.errstate(over="ignore"):
        shares = np.minimum(age_at(law_of(life), _HAZARDS), 1e300) * np.exp(-_HAZARDS)
    beyond = np.cumsum(shares[::-1])[::-1]
    if not beyond[np.searchsorted(_HAZARDS, _RARE_HAZARD)] > _HEAVY * beyond[0]:
        return 0
    return float(_HAZARDS[np.count_nonzero(beyond > _NEGLIGIBLE * beyond[0]) - 1])


def mean_of(life: Distribution) -> float:
    if life.family == "exponential":
        return 1 / life.arguments[0] if life.arguments[0] else math.inf
    return float(_time_alive(life)[1][-1])


def rate_within(life: Distribution, span: float) -> float:
    """Failures for each unit of time alive, if the life is cut short at `span`."""
    if life.family == "exponential":
        return life.arguments[0]
    ages, alive = _time_alive(life)
    span = min(span, float(ages[-1]))
    return float(lives.chances(life, np.array([span]))[0][0] / max(np.interp(span, ages, alive), 1e-300))


def settled_ages(life: Distribution, shares: Floats) -> Floats:
    """Quantiles of the age of a part that has been replaced on failure for a very long time."""
    ages, alive = _time_alive(life)
    return np.asarray(np.interp(shares * alive[-1], alive, ages))
