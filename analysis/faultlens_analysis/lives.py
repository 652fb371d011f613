"""Life distributions: their probabilities and their scale of time."""

import math
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Floats
from faultlens_language.model import Distribution

_LONGEST = 1e290


class Scale(NamedTuple):
    typical: float
    horizon: float  # what lies beyond it adds nothing to a probability or to the mean


def total_life(stages: tuple[Distribution, ...]) -> Distribution | None:
    """The sum of the stages, where that has a closed form."""
    first = stages[0]
    if len(stages) == 1:
        return first
    if first.family == "exponential" and first.arguments[0] > 0 and len(set(stages)) == 1:
        return Distribution("erlang", (len(stages), first.arguments[0]))
    return None


def _plain(life: Distribution) -> Distribution:
    match life:
        case ("erlang", (phases, rate)):
            return Distribution("gamma", (phases, 1 / rate))
        case ("rayleigh", (sigma,)):
            return Distribution("weibull", (2, sigma * math.sqrt(2)))
    return life


def chances(life: Distribution, times: Floats) -> tuple[Floats, Floats]:
    """The chance that the life is over at each time, and that it is not. Neither is 1 minus the other."""
    family, arguments = _plain(life)
    with np.errstate(divide="ignore", over="ignore"):
        match family, arguments:
            case "exponential", (rate,):
                return _from_hazard(times * rate if rate else np.zeros(len(times)))
            case "weibull", (shape, scale):
                return _from_hazard((times / scale) ** shape)
            case "hyperexponential2", (share, one, other):
                first, second = _from_hazard(times * one), _from_hazard(times * other)
                return share * first[0] + (1 - share) * second[0], share * first[1] + (1 - share) * second[1]
            case "uniform", (low, high) if high > low:
                return np.clip((times - low) / (high - low), 0, 1), np.clip(
                    (high - times) / (high - low), 0, 1
                )
            case "uniform" | "dirac", (time, *_):
                return (times >= time).astype(float), (times < time).astype(float)
        from scipy import special

        one, other = arguments
        if family == "gamma":
            return special.gammainc(one, times / other).astype(float), special.gammaincc(
                one, times / other
            ).astype(float)
        if family == "lognormal":
            deviations = (np.log(times) - one) / other
            return special.ndtr(deviations), special.ndtr(-deviations)
        return _from_hazard(special.log_ndtr(one / other) - special.log_ndtr((one - times) / other))


def is_fixed(life: Distribution) -> bool:
    return life.family in ("dirac", "uniform") and life.arguments[0] == life.arguments[-1]


def density(life: Distribution, times: Floats) -> Floats | None:
    """None unless it is smooth and broad: quadrature could miss a narrow peak."""
    family, arguments = _plain(life)
    finite = np.where(np.isinf(times), 0, times)
    found: Floats
    with np.errstate(divide="ignore", over="ignore"):
        match family, arguments:
            case "exponential", (rate,):
                found = rate * np.exp(-rate * finite)
            case "gamma", (shape, scale) if 1 <= shape <= 200:
                powers = (shape - 1) * np.log(finite / scale) if shape > 1 else 0
                found = np.exp(powers - finite / scale - math.lgamma(shape)) / scale
            case "weibull", (shape, scale) if 1 <= shape <= 15:
                ratios = np.minimum(finite / scale, 1e3)
                found = shape / scale * ratios ** (shape - 1) * np.exp(-(ratios**shape))
            case _:
                return None
    return found * np.isfinite(times)


def _from_hazard(hazard: Floats) -> tuple[Floats, Floats]:
    return -np.expm1(-hazard), np.exp(-hazard)


def scale_of(life: Distribution) -> Scale:
    family, arguments = _plain(life)
    match family, arguments:
        case "exponential", (rate,):
            return Scale(1 / rate, 75 / rate)
        case "weibull", (shape, scale):
            return Scale(scale, _capped(math.log(scale) + math.log(75 + 3 / shape) / shape))
        case "gamma", (shape, scale):
            return Scale(shape * scale, (75 + 3 * shape) * scale)
        case "hyperexponential2", (_, one, other):
            return Scale(1 / max(one, other), 75 / min(one, other))
        case "lognormal", (mu, sigma):
            return Scale(_capped(mu), _capped(mu + sigma * (sigma + 12)))
        case "normal", (mean, deviation):
            return Scale(max(mean, deviation), max(mean, 0) + 12 * deviation)
    return Scale(arguments[-1] or math.inf, arguments[-1])


def _capped(logarithm: float) -> float:
    return math.exp(max(min(logarithm, math.log(_LONGEST)), -math.log(_LONGEST)))
