"""The families of distributions. Each class defines one: its CDF, cumulative hazard, inverse and time scale.

The functions below the classes answer the same for a model's `Distribution`. SciPy loads only when needed.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_language.base.distributions import SHIFTED_WEIBULL
from faultlens_language.model.elements import NEVER, Distribution

SAME_TIME = 1e-11  # times within this relative distance are equal: they may be written in different units
LEAST_CHANCE = 1e-300  # stands for a probability that is above 0, but too small for a float
MOST_HAZARD = 690.0  # exp(-690) is about the smallest float
_LOG_LONGEST = math.log(1e290)
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)
_AGED = "aged "  # before the family of a residual life, whose first argument is the age
_DEVIATIONS = np.array([-6.0, -3, 0, 3, 6])


class Scale(NamedTuple):
    typical: float
    horizon: float  # what lies beyond it adds nothing to a probability or to the mean


class Law(ABC):
    """A distribution. It defines `cdf` or `hazard`, and the other follows.

    For `hazard` and `inverse_hazard`, a parameter may be an array with one entry for each time.
    """

    def cdf(self, times: Floats) -> tuple[Floats, Floats]:
        """The CDF and the survival function. Neither is computed as 1 minus the other."""
        hazards = self.hazard(times)
        return -np.expm1(-hazards), np.exp(-hazards)

    def hazard(self, times: Floats) -> Floats:
        """The cumulative hazard: minus the logarithm of the survival function."""
        failed, alive = self.cdf(times)
        return np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -np.log(alive))

    def capped_hazard(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.minimum(self.hazard(times), MOST_HAZARD)

    @abstractmethod
    def inverse_hazard(self, hazards: Floats) -> Floats:
        """The time at which each cumulative hazard is reached. Simulation draws every life with it."""

    @abstractmethod
    def time_scale(self) -> Scale: ...

    def density(self, times: Floats) -> Floats | None:
        """None unless the density is smooth and broad: quadrature could miss a narrow peak."""
        return None

    def landmarks(self) -> Floats:
        """Times across the peak of a narrow distribution. Empty for a broad one."""
        return np.zeros(0)


@dataclass
class Dirac(Law):
    length: float

    def cdf(self, times: Floats) -> tuple[Floats, Floats]:
        failed = times >= self.length * (1 - SAME_TIME)
        return failed.astype(float), (~failed).astype(float)

    def inverse_hazard(self, hazards: Floats) -> Floats:
        return self.length + 0 * hazards

    def time_scale(self) -> Scale:
        return Scale(self.length or math.inf, self.length)

    def landmarks(self) -> Floats:
        return np.array([self.length], float)


@dataclass
class Exponential(Law):
    rate: float  # never an array

    def hazard(self, times: Floats) -> Floats:
        return times * self.rate if self.rate else np.zeros(len(times))

    def inverse_hazard(self, hazards: Floats) -> Floats:
        return hazards / self.rate if self.rate else np.full(len(hazards), math.inf)

    def time_scale(self) -> Scale:
        return Scale(1 / self.rate, 75 / self.rate)

    def density(self, times: Floats) -> Floats:
        return self.rate * np.exp(-self.rate * times)


@dataclass
class Hyperexponential(Law):
    share: float  # the probability of the first rate
    first: float
    second: float

    def cdf(self, times: Floats) -> tuple[Floats, Floats]:
        share, one, other = self.share, -self.first * times, -self.second * times
        failed = -share * np.expm1(one) - (1 - share) * np.expm1(other)
        return failed, share * np.exp(one) + (1 - share) * np.exp(other)

    def inverse_hazard(self, hazards: Floats) -> Floats:
        low: Floats = hazards / np.maximum(self.first, self.second)
        high: Floats = hazards / np.minimum(self.first, self.second)
        for _ in range(45):  # bisection
            middle = np.sqrt(low) * np.sqrt(high)
            short = self.capped_hazard(middle) < hazards
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high

    def time_scale(self) -> Scale:
        return Scale(1 / max(self.first, self.second), 75 / min(self.first, self.second))


@dataclass
class Uniform(Law):
    low: float
    high: float

    def cdf(self, times: Floats) -> tuple[Floats, Floats]:
        low, high = self.low, self.high
        slack = min(SAME_TIME * high, 1e-7 * (high - low))
        times = np.where(np.abs(times - low) < min(slack, SAME_TIME * low), low, times)
        times = np.where(times > high - slack, high, np.maximum(times, low))
        return (times - low) / (high - low), (high - times) / (high - low)

    def hazard(self, times: Floats) -> Floats:
        return np.asarray(-np.log1p(-np.clip((times - self.low) / (self.high - self.low), 0, 1)))

    def inverse_hazard(self, hazards: Floats) -> Floats:
        return self.low - (self.high - self.low) * np.expm1(-hazards)

    def time_scale(self) -> Scale:
        return Scale(self.high, self.high)

    def landmarks(self) -> Floats:
        return np.array([self.low, self.high], float)


@dataclass
class Weibull(Law):
    shape: float
    scale: float

    def hazard(self, times: Floats) -> Floats:
        return (times / self.scale) ** self.shape

    def inverse_hazard(self, hazards: Floats) -> Floats:
        return self.scale * hazards ** (1 / self.shape)

    def time_scale(self) -> Scale:
        return Scale(self.scale, _exp(math.log(self.scale) + math.log(75 + 3 / self.shape) / self.shape))

    def density(self, times: Floats) -> Floats | None:
        if not 1 <= (shape := self.shape) <= 15:
            return None
        ratios = np.minimum(times / self.scale, 1e3)
        return shape / self.scale * ratios ** (shape - 1) * np.exp(-(ratios**shape))

    def landmarks(self) -> Floats:
        logarithms = np.array([-20.0, -6, -2, 0, 3] if self.shape > 6 else [])
        return np.asarray(self.scale * np.exp(logarithms / self.shape))


@dataclass
class ShiftedWeibull(Law):
    """A Weibull life that begins after `shift`."""

    shape: float
    scale: float
    shift: float

    def hazard(self, times: Floats) -> Floats:
        return Weibull(self.shape, self.scale).hazard(np.maximum(times - self.shift, 0))

    def inverse_hazard(self, hazards: Floats) -> Floats:
        return self.shift + Weibull(self.shape, self.scale).inverse_hazard(hazards)

    def time_scale(self) -> Scale:
        typical, horizon = Weibull(self.shape, self.scale).time_scale()
        return Scale(self.shift + typical, self.shift + horizon)

    def landmarks(self) -> Floats:
        return np.append(self.shift, self.inverse_hazard(np.exp([-20.0, -6, -2, 0, 2, 4])))


@dataclass
class Gamma(Law):
    shape: float
    scale: float

    def cdf(self, times: Floats) -> tuple[Floats, Floats]:
        from scipy.special import gammainc, gammaincc

        ratios = times / self.scale
        return gammainc(self.shape, ratios).astype(float), gammaincc(self.shape, ratios).astype(float)

    def inverse_hazard(self, hazards: Floats) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        ratios, early, shapes = np.empty(len(hazards)), hazards < 1, self.shape + 0 * hazards
        ratios[early] = gammaincinv(shapes[early], -np.expm1(-hazards[early]))
        ratios[~early] = gammainccinv(shapes[~early], np.exp(-hazards[~early]))
        return ratios * self.scale

    def time_scale(self) -> Scale:
        return Scale(self.shape * self.scale, (75 + 3 * self.shape) * self.scale)

    def density(self, times: Floats) -> Floats | None:
        if not 1 <= (shape := self.shape) <= 200:
            return None
        powers = (shape - 1) * np.log(times / self.scale) if shape > 1 else 0
        return np.asarray(np.exp(powers - times / self.scale - math.lgamma(shape)) / self.scale)

    def landmarks(self) -> Floats:
        times = self.scale * (self.shape + math.sqrt(self.shape) * _DEVIATIONS)
        return times if self.shape > 36 else np.zeros(0)


@dataclass
class Lognormal(Law):
    mu: float
    sigma: float

    def cdf(self, times: Floats) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        deviations = (np.log(times) - self.mu) / self.sigma
        return ndtr(deviations), ndtr(-deviations)

    def hazard(self, times: Floats) -> Floats:
        from scipy.special import log_ndtr

        return np.asarray(-log_ndtr((self.mu - np.log(times)) / self.sigma))

    def inverse_hazard(self, hazards: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return np.asarray(np.exp(self.mu - self.sigma * ndtri_exp(-hazards)))

    def time_scale(self) -> Scale:
        return Scale(_exp(self.mu), _exp(self.mu + self.sigma * (self.sigma + 12)))

    def landmarks(self) -> Floats:
        return _exp(self.mu) * np.exp(self.sigma * _DEVIATIONS) if self.sigma < 1 / 6 else np.zeros(0)


@dataclass
class Normal(Law):
    """Truncated at 0."""

    mean: float
    deviation: float

    def hazard(self, times: Floats) -> Floats:
        from scipy.special import erfcx, log_ndtr

        start, span = np.broadcast_arrays(-self.mean / self.deviation, times / self.deviation)
        hazards: Floats = log_ndtr(-start) - log_ndtr(-start - span)
        # Early on that difference would lose its digits, so the hazard rate is integrated instead.
        if (early := span < 0.1 / (1 + np.abs(start))).any():
            points = start[early, None] + span[early, None] * (_GAUSS_POINTS + 1) / 2
            rates = math.sqrt(2 / math.pi) / erfcx(points / math.sqrt(2))
            hazards[early] = rates @ _GAUSS_WEIGHTS * span[early] / 2
        return hazards

    def inverse_hazard(self, hazards: Floats) -> Floats:
        from scipy.special import log_ndtr, ndtri_exp

        mean, deviation = self.mean, self.deviation
        times = np.maximum(mean - deviation * ndtri_exp(log_ndtr(mean / deviation) - hazards), 0)
        # That difference loses the digits of a very short life, over which the hazard rate is constant.
        short = deviation**2 / (deviation + abs(mean)) * 1e-7
        early = self.hazard(short + 0 * hazards)
        return np.where(hazards < early, short * hazards / np.maximum(early, hazards), times)

    def time_scale(self) -> Scale:
        return Scale(max(self.mean, self.deviation), max(self.mean, 0) + 12 * self.deviation)

    def landmarks(self) -> Floats:
        return self.mean + self.deviation * _DEVIATIONS if self.deviation < self.mean / 6 else np.zeros(0)


@dataclass
class Residual(Law):
    """What is left of a life that has lasted to an age. Simulation draws from the whole life instead."""

    life: Law
    age: float

    def _gained(self, times: Floats) -> Floats:
        return np.maximum(self.life.hazard(self.age + times) - self.life.hazard(np.array([self.age])), 0)

    def hazard(self, times: Floats) -> Floats:
        # Early on that difference would lose its digits, so a parabola through two later points is used.
        step = 1e-5 * min(self.age, self.time_scale().typical)
        one, two = self._gained(np.array([step, 2 * step]))
        shares = np.minimum(times, step) / step
        early = shares * np.maximum(one + (1 - shares) * (one - two / 2), 0)
        return np.where(times < step, early, self._gained(times))

    def inverse_hazard(self, hazards: Floats) -> Floats:
        return self.life.inverse_hazard(self.life.hazard(np.array([self.age])) + hazards) - self.age

    def time_scale(self) -> Scale:
        with np.errstate(divide="ignore", over="ignore"):
            typical, late = np.minimum(self.inverse_hazard(np.array([1.0, 100.0])), 1e290).tolist()
        return Scale(max(typical, 1e-12 * self.age), max(late, self.life.time_scale().horizon))

    def density(self, times: Floats) -> Floats | None:
        found = self.life.density(self.age + times)
        return None if found is None else found / self.life.cdf(np.array([self.age]))[1]

    def landmarks(self) -> Floats:
        times = self.life.landmarks() - self.age
        return times[times > 0]


def _exp(logarithm: float) -> float:
    return math.exp(max(min(logarithm, _LOG_LONGEST), -_LOG_LONGEST))


_FAMILIES: dict[str, Callable[..., Law]] = {
    "exponential": Exponential,
    "hyperexponential2": Hyperexponential,
    "uniform": Uniform,
    "weibull": Weibull,
    SHIFTED_WEIBULL: ShiftedWeibull,
    "rayleigh": lambda sigma: Weibull(2, sigma * math.sqrt(2)),
    "gamma": Gamma,
    "erlang": lambda phases, rate: Gamma(phases, 1 / rate),
    "lognormal": Lognormal,
    "normal": Normal,
}


def aged(life: Distribution, age: float) -> Distribution:
    """The distribution of the rest of a life, given that it has lasted to that age."""
    if not age or life.family == "exponential":
        return life
    if life.family in ("dirac", "uniform"):
        return Distribution(life.family, tuple(max(time - age, 0) for time in life.arguments))
    if life.family == SHIFTED_WEIBULL:
        shape, scale, shift = life.arguments
        if age < shift:
            return Distribution(life.family, (shape, scale, shift - age))
        return aged(Distribution("weibull", (shape, scale)), age - shift)
    return Distribution(_AGED + life.family, (age, *life.arguments))


def law_of(life: Distribution) -> Law:
    if life.family.startswith(_AGED):
        whole = Distribution(life.family.removeprefix(_AGED), life.arguments[1:])
        return Residual(law_of(whole), life.arguments[0])
    return Dirac(life.arguments[0]) if is_fixed(life) else _FAMILIES[life.family](*life.arguments)


def is_fixed(life: Distribution) -> bool:
    """Whether it is deterministic. Its length is then its first argument."""
    return life.family in ("dirac", "uniform") and life.arguments[0] >= life.arguments[-1] * (1 - SAME_TIME)


def chances(life: Distribution, times: Floats) -> tuple[Floats, Floats]:
    """The CDF and the survival function at each time."""
    with np.errstate(divide="ignore", over="ignore"):
        return law_of(life).cdf(times)


def density(life: Distribution, times: Floats) -> Floats | None:
    with np.errstate(divide="ignore", over="ignore"):
        found = law_of(life).density(np.where(np.isinf(times), 0, times))
    return None if found is None else found * np.isfinite(times)


def scale_of(life: Distribution) -> Scale:
    return law_of(life).time_scale()


def landmarks(life: Distribution) -> Floats:
    return law_of(life).landmarks()


def may_be_over(life: Distribution, time: float) -> bool:
    """Whether the CDF is above 0 at that time, however slightly."""
    if life.family in ("dirac", "uniform"):
        return bool(chances(life, np.array([time]))[0][0])
    return time > earliest(life) and life != NEVER


def earliest(life: Distribution) -> float:
    """The time before which it is never over."""
    if life.family == SHIFTED_WEIBULL:
        return life.arguments[2]
    return life.arguments[0] if life.family in ("dirac", "uniform") else 0.0


def phase_of(time: float, period: float) -> float:
    """The time since the last tick of a timer. A time that misses a tick only by rounding is that tick."""
    phase = time % period
    return 0.0 if min(phase, period - phase) <= SAME_TIME * time else phase


def last_time(life: Distribution) -> float:
    """A time past which the survival function underflows to 0."""
    times = scale_of(life).horizon * 2.0 ** np.arange(12)
    return float(times[min(int(np.count_nonzero(chances(life, times)[1])), len(times) - 1)])


def total_life(stages: tuple[Distribution, ...]) -> Distribution | None:
    """The distribution of the sum of the stages, where that has a closed form."""
    first = stages[0]
    if len(stages) == 1:
        return first
    if first.family == "exponential" and first.arguments[0] > 0 and len(set(stages)) == 1:
        return Distribution("erlang", (len(stages), first.arguments[0]))
    return None
