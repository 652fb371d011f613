"""Uniformisation (Jensen's method), with detection of a quasi-stationary distribution."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.error_bounds import NEGLIGIBLE
from faultlens_analysis.ctmc.squaring import TERMS, poisson
from faultlens_analysis.ctmc.steady_state import distributions

_FIRST_LOOK = 512  # jumps
_SETTLED, _SURE = 1e-9, 1e-7  # relative changes: while the jumps double, and over all that are leapt
_ROUNDING = 2.0**-52  # a jump may lose a change this small


def _change(earlier: Floats, later: Floats) -> float:
    """The largest relative change in any state, so that a slow flow into unlikely states is noticed."""
    return float((np.abs(later - earlier) / (later + NEGLIGIBLE / _SETTLED)).max())


class _QuasiStationary(NamedTuple):
    """From this jump on, the non-absorbed probability keeps its shape, and is absorbed at a fixed rate."""

    jump: int
    leak: float  # in each jump
    moving: Floats  # readings
    absorbed: Floats
    to_come: Floats  # of the moving mass, once it has all leaked
    shape: Floats
    sure_for: float  # jumps, within which a drift too slow to see cannot add up


class Uniformisation:
    """Keeps the readings after each jump, so that later calls cost little."""

    def __init__(self, chain: CTMC) -> None:
        self._chain, self._stays = chain, 1 - chain.exits / chain.pace
        self._masses, self._history = chain.start, [chain.read(chain.start)]
        self._earlier: Floats | None = None
        self._steady: _QuasiStationary | None = None

    def _terms(self, time: float) -> int:
        jumps = time * self._chain.pace
        return int(jumps + 8 * math.sqrt(jumps)) + TERMS + self._chain.depth

    def _jump(self, masses: Floats, done: int, budget: Budget) -> Floats:
        if done % 16 == 0:
            memory = len(self._history) * (16 * self._chain.readings + 150)
            budget.check(f"solving a Markov chain of {self._chain.size:,} states", memory)
        return masses * self._stays + self._chain.inflow(masses) / self._chain.pace

    def _step(self, budget: Budget) -> None:
        jump = len(self._history)
        self._masses = self._jump(self._masses, jump, budget)
        self._history.append(self._chain.read(self._masses))
        if jump >= _FIRST_LOOK and jump.bit_count() == 1 and not self._steady:
            if self._earlier is not None:
                self._detect_steady_state(self._earlier, jump)
            self._earlier = self._masses

    def _detect_steady_state(self, earlier: Floats, jump: int) -> None:
        chain, moves = self._chain, self._chain.exits > 0
        then, now = (each * moves / max(float(each @ moves), 1e-300) for each in (earlier, self._masses))
        if (change := _change(then, now)) <= _SETTLED:
            leaking = chain.inflow(then) * ~moves
            to_come = chain.read(leaking / max(leaking.sum(), 1e-300) * (earlier @ moves))
            readings = chain.read(earlier * moves), chain.read(earlier * ~moves), to_come
            sure_for = _SURE / (2 * change / jump + _ROUNDING)
            self._steady = _QuasiStationary(jump // 2, leaking.sum() / chain.pace, *readings, now, sure_for)

    def _is_steady_until(self, time: float, budget: Budget) -> bool:
        """Whether the shape holds until then. For a late time it is checked against the long run."""
        irreversible, chain = self._steady, self._chain
        if (
            irreversible
            and time * chain.pace > irreversible.sure_for
            and irreversible.leak * irreversible.sure_for < 700
        ):
            limit, stay = distributions(replace(chain, start=irreversible.shape), budget)
            future = stay if irreversible.leak else limit
            lasts = _change(future / max(future.sum(), 1e-300), irreversible.shape) <= _SURE
            self._steady = irreversible._replace(sure_for=math.inf) if lasts else None
        return self._steady is not None

    def reaches(self, time: float, most_jumps: float, budget: Budget) -> bool:
        """Whether that many jumps get to the time, or to a steady state before it."""
        while not self._is_steady_until(time, budget) and len(self._history) < self._terms(time):
            if len(self._history) > most_jumps:
                return False
            self._step(budget)
        return True

    def at(self, times: Floats, budget: Budget) -> Floats:
        self.reaches(float(times.max()), math.inf, budget)
        jumps, found = times * self._chain.pace, np.empty((self._chain.readings, len(times)))
        late = np.zeros(len(times), bool)
        if irreversible := self._steady:
            late = jumps > 1.5 * irreversible.jump
            decay = -jumps[late] * irreversible.leak - irreversible.jump * math.log1p(
                -min(irreversible.leak, 0.99)
            )
            found[:, late] = np.outer(irreversible.moving, np.exp(decay))
            found[:, late] -= np.outer(irreversible.to_come, np.expm1(decay))
            found[:, late] += irreversible.absorbed[:, None]
        if not late.all():
            terms = self._terms(float(times[~late].max()))
            while len(self._history) < terms:
                self._step(budget)
            history = np.array(self._history[:terms]).T
            dynamic = np.array_split(jumps[~late], 1 + terms * len(times) // 2**22)
            found[:, ~late] = np.hstack([history @ poisson(each, terms) for each in dynamic])
        return found

    def states(self, time: float, budget: Budget) -> Floats:
        """The probability of each state."""
        masses, total = self._chain.start, np.zeros(self._chain.size)
        for done, (weight,) in enumerate(poisson(np.array([time * self._chain.pace]), self._terms(time))):
            total += weight * masses
            masses = self._jump(masses, done, budget)
        return total
