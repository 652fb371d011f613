"""Cumulative hazards and their inverses. Every life is drawn by inversion, from one exponential number."""

import math

import numpy as np

from faultlens_analysis import lives
from faultlens_analysis.arrays import Floats
from faultlens_language.model import Distribution

_HALVINGS = 60
# Hazards at which a distribution is tabulated: from a chance of 1e-12 to a survival of 1e-26.
_KNOTS = np.concatenate((np.geomspace(1e-12, 0.05, 200), np.linspace(0.05, 60, 2400)[1:]))


def fixed_length(life: Distribution) -> float | None:
    """The length of a life that is left nothing to chance."""
    family, arguments = life
    fixed = family == "dirac" or (family == "uniform" and arguments[0] >= arguments[1])
    return arguments[0] if fixed else None


def hazard_by(life: Distribution, ages: Floats) -> Floats:
    """Minus the logarithm of the chance to outlive each age."""
    over, alive = lives.chances(life, ages)
    with np.errstate(divide="ignore"):
        return np.where(over < 0.5, -np.log1p(-over), -np.log(np.maximum(alive, 1e-300)))


def age_at(life: Distribution, hazards: Floats) -> Floats:
    """The inverse of `hazard_by`."""
    if (length := fixed_length(life)) is not None:
        return np.full(len(hazards), length)
    match life:
        case "exponential", (rate,):
            return hazards / rate if rate else np.full(len(hazards), math.inf)
        case "weibull", (shape, scale):
            return np.asarray(scale * hazards ** (1 / shape))
        case "rayleigh", (sigma,):
            return sigma * np.sqrt(2 * hazards)
        case "uniform", (low, high):
            return low - (high - low) * np.expm1(-hazards)
        case "hyperexponential2", (_, one, other):
            return _bisected(life, hazards, hazards / max(one, other), hazards / min(one, other))
    from scipy import special

    one, other = life.arguments
    if life.family == "lognormal":
        return np.exp(one - other * special.ndtri_exp(-hazards))
    if life.family == "normal":
        return np.maximum(one - other * special.ndtri_exp(special.log_ndtr(one / other) - hazards), 0)
    ages, young = np.empty(len(hazards)), hazards < 1
    ages[young] = special.gammaincinv(one, -np.expm1(-hazards[young]))
    ages[~young] = special.gammainccinv(one, np.exp(-hazards[~young]))
    return ages / other if life.family == "erlang" else ages * other


def _bisected(life: Distribution, hazards: Floats, low: Floats, high: Floats) -> Floats:
    for _ in range(_HALVINGS):
        middle = np.sqrt(low) * np.sqrt(high)
        short = hazard_by(life, middle) < hazards
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


def outlasted(life: Distribution, hazard: float) -> float:
    """The age that only a share exp(-hazard) of the lives exceed."""
    return float(age_at(life, np.array([hazard]))[0])


def _time_alive(life: Distribution) -> tuple[Floats, Floats]:
    """Ages, and the mean of the lesser of each age and the life."""
    ages, alive = np.append(0, age_at(life, _KNOTS)), np.exp(-np.append(0, _KNOTS))
    return ages, np.append(0, np.cumsum(np.diff(ages) * (alive[1:] + alive[:-1]) / 2))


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
