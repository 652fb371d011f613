"""Life distributions: their probabilities and their scale of time."""

import math
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_language.model.elements import NEVER, Distribution

_LONGEST = 1e290
SAME_TIME = 1e-11  # two times that differ by this share are one: they may be spelt in different units
LEAST_CHANCE = 1e-300  # stands for a chance that is above 0, and too small for a floating-point number
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)
_DEVIATIONS = np.array([-6.0, -3, 0, 3, 6])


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
            case "uniform" | "dirac", (time, *_) if is_fixed(life):
                over = times >= time * (1 - SAME_TIME)
                return over.astype(float), (~over).astype(float)
            case "uniform", (low, high):
                slack = min(SAME_TIME * high, 1e-7 * (high - low))
                times = np.where(np.abs(times - low) < min(slack, SAME_TIME * low), low, times)
                times = np.where(times > high - slack, high, np.maximum(times, low))
                return (times - low) / (high - low), (high - times) / (high - low)
        from scipy import special

        one, other = arguments
        if family == "gamma":
            return special.gammainc(one, times / other).astype(float), special.gammaincc(
                one, times / other
            ).astype(float)
        if family == "lognormal":
            deviations = (np.log(times) - one) / other
            return special.ndtr(deviations), special.ndtr(-deviations)
        return _from_hazard(normal_hazard(one, other, times))


def normal_hazard(mean: float | Floats, deviation: float | Floats, times: Floats) -> Floats:
    """The cumulative hazard of a normal life, given that it is above 0."""
    from scipy import special

    start, span = np.broadcast_arrays(-mean / deviation, times / deviation)
    hazards: Floats = special.log_ndtr(-start) - special.log_ndtr(-start - span)
    # Early on that difference would lose its digits, so the hazard rate is integrated instead.
    if (early := span < 0.1 / (1 + np.abs(start))).any():
        points = start[early, None] + span[early, None] * (_GAUSS_POINTS + 1) / 2
        rates = math.sqrt(2 / math.pi) / special.erfcx(points / math.sqrt(2))
        hazards[early] = rates @ _GAUSS_WEIGHTS * span[early] / 2
    return hazards


def may_be_over(life: Distribution, time: float) -> bool:
    """Whether the life ends by then with a chance above 0, however small."""
    if life.family in ("dirac", "uniform"):
        return bool(chances(life, np.array([time]))[0][0])
    return time > 0 and life != NEVER


def landmarks(life: Distribution) -> Floats:
    """Times across the span in which a sharply timed life ends. None for a broad life."""
    match _plain(life):
        case "dirac" | "uniform", ends:
            return np.array(ends, float)
        case "normal", (mean, deviation) if deviation < mean / 6:
            return np.asarray(mean + deviation * _DEVIATIONS)
        case "lognormal", (mu, sigma) if sigma < 1 / 6:
            return np.asarray(_capped(mu) * np.exp(sigma * _DEVIATIONS))
        case "gamma", (shape, scale) if shape > 36:
            return np.asarray(scale * (shape + math.sqrt(shape) * _DEVIATIONS))
        case "weibull", (shape, scale) if shape > 6:
            return np.asarray(scale * np.exp(np.array([-20.0, -6, -2, 0, 3]) / shape))
    return np.zeros(0)


def last_time(life: Distribution) -> float:
    """A time past which the chance to be alive is 0 in floating-point numbers."""
    times = scale_of(life).horizon * 2.0 ** np.arange(12)
    return float(times[min(int(np.count_nonzero(chances(life, times)[1])), len(times) - 1)])


def is_fixed(life: Distribution) -> bool:
    return life.family in ("dirac", "uniform") and life.arguments[0] >= life.arguments[-1] * (1 - SAME_TIME)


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
