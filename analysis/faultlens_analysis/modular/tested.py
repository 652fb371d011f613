"""Closed forms in time for one event that tests or diagnostics restore. Each is a leaf under the BDD."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.distributions import laws
from faultlens_analysis.modular.joint_outputs import Encoding
from faultlens_analysis.modular.piecewise import FADING, integrate_between, require_few
from faultlens_analysis.net.ticks import Ticks, distinct
from faultlens_language.model.elements import Distribution

_MOST_TICKS = 50_000  # until an event's curve repeats
_MOST_REPAIRS = 400  # in a row, until the curve of a detected failure is flat
_SETTLED = 1e-13


class NoClosedForm(Exception):
    """The curve takes too long to repeat."""


class Initial(NamedTuple):
    """An event's state at time 0."""

    failed: float = 0  # its probability
    repaired_for: float | None = None  # if its repair is running


class Leaf(ABC):
    """One event's submodel. From `settled` on, its curve repeats with `period`, or is flat without one."""

    states = 0
    settled: float
    period: float | None
    pace: float

    def __init__(self, event: int, failed: float) -> None:
        self.causes: Sequence[int] = (event,)
        self.failures_at_start = failed
        self.encoding = Encoding([(False,), (True,)], (), UNLIMITED)

    @abstractmethod
    def _chances(self, times: Floats) -> Floats:
        """The probabilities that it is down, and up, at finite times: (2, times)."""

    @abstractmethod
    def _intensity(self, times: Floats) -> Floats:
        """The rate of its failures at finite times: (1, times)."""

    @abstractmethod
    def edges(self, last: float) -> Floats:
        """Times up to about `last` between which its curves are smooth, and have no narrow peak."""

    def chances(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        found = self._at(times, False, budget)
        return found[:1], found[1:]

    def failures(self, times: Floats, budget: Budget) -> Floats:
        return self._at(times, True, budget)

    def _at(self, times: Floats, intensity: bool, budget: Budget) -> Floats:
        """An infinite time gives the long-run mean."""
        curves, late = self._intensity if intensity else self._chances, np.isinf(times)
        if not late.any():
            return curves(times)
        found = curves(np.where(late, self.settled, times))
        if self.period:
            ends = np.array([self.settled, self.settled + self.period])
            found[:, late] = integrate_between(curves, self.edges(ends[1]), ends, budget) / self.period
        return found

    def horizon(self, budget: Budget) -> float:
        return math.inf

    def mean_time_up(self, budget: Budget) -> float:
        raise AssertionError("it can recover")


class _Periodic(Leaf):
    """A leaf whose curve has one formula from each of the `_starts` to the next."""

    period: float
    _starts: Floats  # up to the end of the first period that repeats
    _steps: Floats  # further edges, as times after a start

    def _located(self, times: Floats) -> tuple[Indices, Floats]:
        """The start that each time belongs to, and the time since."""
        later = times * (1 + laws.SAME_TIME)
        shifts = np.maximum(later - self.settled, 0)
        shifts /= self.period
        np.floor(shifts, out=shifts)
        shifts *= self.period
        later -= shifts
        places = self._starts[1:].searchsorted(later, side="right")
        spans = times - shifts
        spans -= self._starts.take(places)
        return places, np.maximum(spans, 0, out=spans)

    @cached_property
    def _edges(self) -> Floats:
        gaps = np.diff(self._starts, append=self.settled + self.period)
        further = (self._starts[:, None] + self._steps)[self._steps < gaps[:, None]]
        return np.concatenate((self._starts, further))

    def edges(self, last: float) -> Floats:
        repeating = self._edges[self._edges >= self.settled]
        require_few(last / self.period * len(repeating))
        shifts = self.period * np.arange(1, (last - self.settled) // self.period + 1)
        return np.concatenate((self._edges, (shifts[:, None] + repeating).ravel()))


def _schedule(timers: Sequence[Ticks], period: float) -> tuple[list[float], list[float]]:
    """The ticks until all timers have begun; and those of the period after that, as times since then."""
    begun = max(each.first for each in timers)
    if sum((begun + period) / each.period for each in timers) > _MOST_TICKS:
        raise NoClosedForm
    ticks = distinct(np.concatenate([each.until(begun + period) for each in timers]))
    early = ticks <= begun * (1 + laws.SAME_TIME)
    return ticks[early].tolist(), (ticks[~early] - ticks[early][-1]).tolist()


class Renewed(_Periodic):
    """An event with any life that is made as good as new at each tick."""

    def __init__(
        self, event: int, life: Distribution, failed: float, timers: Sequence[Ticks], period: float
    ) -> None:
        super().__init__(event, failed)
        early, later = _schedule(timers, period)
        self._life, self.settled, self.period = life, early[-1], period
        self._starts = np.array([0, *early, *(self.settled + each for each in later[:-1])])
        typical = laws.scale_of(life).typical
        self.pace, self._steps = 1 / typical, np.concatenate((laws.landmarks(life), typical * FADING))

    def _chances(self, times: Floats) -> Floats:
        places, ages = self._located(times)
        over, running = laws.chances(self._life, ages)
        failed = self.failures_at_start * (places == 0)
        return np.stack((failed + (1 - failed) * over, (1 - failed) * running))

    def _intensity(self, times: Floats) -> Floats:
        places, ages = self._located(times)
        density = laws.density(self._life, np.append(ages, 0))
        if density is None or not np.isfinite(density[-1]):
            raise Unsupported(f"failures cannot be counted exactly beside a {self._life.family} life")
        return np.asarray(density[None, :-1] * (1 - self.failures_at_start * (places == 0)))


class Hidden(_Periodic):
    """An event with a constant rate whose failure stays hidden until a tick, and is then repaired.

    It is up, hidden or under repair. These three probabilities are followed from tick to tick until they
    repeat. A repair takes the fixed time `duration`, or has the rate `speed` if that is above 0.
    """

    def __init__(
        self,
        event: int,
        rate: float,
        initial: Initial,
        timers: Sequence[Ticks],
        period: float,
        duration: float = 0,
        speed: float = 0,
    ) -> None:
        super().__init__(event, initial.failed)
        self._rate, self._duration, self._speed, self.period = rate, duration, speed, period
        self.pace = rate + speed
        self._steps = np.concatenate([FADING / each for each in (rate, speed) if each])
        running = initial.failed * (initial.repaired_for is not None)
        self._rows = [(0.0, 1 - initial.failed, initial.failed - running, running)]
        # The fixed repairs that may be running: when each ends, and its probability.
        self._ends = deque(
            [(duration - (initial.repaired_for or 0), running)] if running and duration else []
        )
        early, later = _schedule(timers, period)
        for tick in early:
            self._follow(tick)
        for count in range(_MOST_TICKS // len(later)):
            self.settled, before = self._rows[-1][0], self._state()
            for tick in later:
                self._follow(early[-1] + count * period + tick)
            after = self._state()
            if len(before) == len(after) and all(
                abs(old - new) <= _SETTLED * new for old, new in zip(before, after, strict=True)
            ):
                break
        else:
            raise NoClosedForm
        self._starts, self._up, self._hidden, self._repaired = np.array(self._rows[:-1]).T.copy()
        del self._rows

    def _state(self) -> list[float]:
        return [*self._rows[-1][1:], *(chance for _, chance in self._ends)]

    def _follow(self, tick: float) -> None:
        """Adds the rows for the repairs that end up to the tick, and for the tick."""
        while self._ends and self._ends[0][0] <= tick * (1 + laws.SAME_TIME):
            end, chance = self._ends.popleft()
            up, hidden, _ = self._after(end := min(end, tick))
            self._rows.append((end, up + chance, hidden, sum(each for _, each in self._ends)))
        up, hidden, repaired = self._after(tick)
        if self._duration:
            self._ends.append((tick + self._duration, hidden))
        takes_time = self._duration or self._speed
        self._rows.append((tick, up, 0.0, repaired + hidden) if takes_time else (tick, 1.0, 0.0, 0.0))

    def _after(self, time: float) -> tuple[float, float, float]:
        """The three probabilities, if nothing fixed happens between the last row and that time."""
        start, up, hidden, repaired = self._rows[-1]
        span = time - start
        up, hidden = up * math.exp(-self._rate * span), hidden - up * math.expm1(-self._rate * span)
        if not self._speed:
            return up, hidden, repaired
        back, done = float(self._back(np.array(span))), -math.expm1(-self._speed * span)
        return (
            up + repaired * back,
            hidden + repaired * max(done - back, 0),
            repaired * math.exp(-self._speed * span),
        )

    def _back(self, spans: Floats) -> Floats:
        """The probability that an exponential repair has ended, and no new failure has followed."""
        slower, gap = min(self._rate, self._speed), abs(self._speed - self._rate)
        lasted = -np.expm1(-gap * spans) / gap if gap else spans
        return np.asarray(self._speed * lasted * np.exp(-slower * spans))

    def _chances(self, times: Floats) -> Floats:
        places, spans = self._located(times)
        up, hazard, found = self._up.take(places), -self._rate * spans, np.empty((2, len(times)))
        np.multiply(up, np.exp(hazard), out=found[1])
        if self._speed:
            repaired, back = self._repaired.take(places), self._back(spans)
            down = self._hidden.take(places) + repaired * np.maximum(1 - back, 0)
            found[1] += repaired * back
        else:
            down = (self._hidden + self._repaired).take(places)
        np.subtract(down, up * np.expm1(hazard), out=found[0])
        return found

    def _intensity(self, times: Floats) -> Floats:
        return self._rate * self._chances(times)[1:]


class Detected(Leaf):
    """An event with a constant rate whose repair starts at once, and takes a fixed time."""

    period = None

    def __init__(self, event: int, rate: float, initial: Initial, duration: float) -> None:
        from scipy.special import lambertw

        super().__init__(event, initial.failed)
        self._rate, self._duration, self.pace = rate, duration, rate
        self._wait, load = duration - (initial.repaired_for or 0), rate * duration
        if load > _MOST_REPAIRS:
            raise NoClosedForm
        # The curve nears its limit at the rate of the slowest root s of s + rate = rate * exp(-s * duration).
        fading = load - float(lambertw(load * math.exp(load), 1).real) if load > 1e-300 else math.inf
        self._repairs = 2 + math.ceil(36 / fading)
        if self._repairs > _MOST_REPAIRS:
            raise NoClosedForm
        self.settled = (self._repairs + 1) * duration

    def _when_new(self, times: Floats) -> Floats:
        """The chances if it is new at time 0. They are sums over the number k of completed repairs."""
        from scipy.special import gammainc, gammaln, xlogy

        load = self._rate * self._duration
        found = np.repeat([[load / (1 + load)], [1 / (1 + load)]], len(times), axis=1)
        if (early := times < self._repairs * self._duration).any():
            k = np.arange(self._repairs)[:, None]
            hazards = self._rate * np.maximum(times[early] - k * self._duration, 0)
            down = gammainc(k + 1, hazards) - gammainc(k + 1, np.maximum(hazards - load, 0))
            found[:, early] = (
                down.sum(axis=0),
                np.exp(xlogy(k, hazards) - hazards - gammaln(k + 1)).sum(axis=0),
            )
        return found

    def _chances(self, times: Floats) -> Floats:
        found = self._when_new(times)
        if failed := self.failures_at_start:
            is_back = times * (1 + laws.SAME_TIME) >= self._wait
            later = np.where(is_back, self._when_new(np.maximum(times - self._wait, 0)), [[1], [0]])
            found = (1 - failed) * found + failed * later
        return found

    def _intensity(self, times: Floats) -> Floats:
        return self._rate * self._chances(times)[1:]

    def edges(self, last: float) -> Floats:
        kinks = self._duration * np.arange(self._repairs + 1)
        return np.asarray(np.concatenate((kinks, kinks + self._wait)) if self.failures_at_start else kinks)
