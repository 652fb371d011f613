"""Transient analysis of a small CTMC: the matrix exponential by scaling and squaring."""

import math
from collections.abc import Iterator

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.chain import CTMC

TERMS = 20  # of the series for one expected jump: 1/20! is below rounding
_KEPT_BYTES = 2**26


def poisson(means: Floats, terms: int) -> Floats:
    """(terms, means): the Poisson probability of each count."""
    counts = np.arange(terms)[:, None]
    factorials = np.cumsum(np.log(np.maximum(counts, 1)), axis=0)
    weights: Floats = np.exp(counts * np.log(np.maximum(means, 1e-300)) - means - factorials)
    weights[1:, means == 0] = 0
    return weights


def bytes_of_powers(states: int) -> int:
    """The most memory that `Powers` keeps for a chain of that size."""
    return min(400 * states**2, _KEPT_BYTES) + 16 * states**2


def one_jump_long(jump: Floats) -> Floats:
    """The transition matrix over the mean time of one jump, up to a factor. `jump` may be many matrices."""
    unit = identity = np.eye(jump.shape[-1])
    for term in range(TERMS, 0, -1):
        unit = identity + jump @ unit / term
    return unit


class Powers:
    """The powers of a transition matrix, or of many. Columns past the first `states` accumulate rewards."""

    def __init__(self, matrix: Floats, states: int) -> None:
        self._states = states
        self._kept = [self._normalised(matrix.copy())]

    def _normalised(self, matrix: Floats) -> Floats:
        """Makes the rows sum to 1. Without this, each squaring would double their rounding error."""
        sums = matrix[..., : self._states].sum(axis=-1)
        sums[..., self._states :] = matrix.diagonal(0, -2, -1)[..., self._states :]
        matrix /= sums[..., None]
        return matrix

    def _squares(self) -> Iterator[Floats]:
        yield from list(self._kept)
        power = self._kept[-1]
        while True:
            power = self._normalised(power @ power)
            if len(self._kept) * power.nbytes < _KEPT_BYTES:
                self._kept.append(power)
            yield power

    def factors(self, exponents: Floats, budget: Budget) -> Iterator[tuple[Flags, Floats]]:
        """For each power of two: which of the exponents have that bit, and the matrix to that power."""
        scales = 0.5 ** np.arange(math.frexp(exponents.max())[1])
        for bits, power in zip(np.floor(scales[:, None] * exponents) % 2 == 1, self._squares(), strict=False):
            budget.check(f"solving a stiff Markov chain of {self._states:,} states")
            yield bits, power

    def applied(self, rows: Floats, exponents: Floats, budget: Budget) -> Floats:
        """Multiplies each row, in place, by the power that is its exponent."""
        for bits, power in self.factors(exponents, budget):
            np.copyto(rows, rows @ power, where=bits[:, None])
        return rows


class Squaring:
    """The matrix exponential of a CTMC. With `summing`, further columns integrate the readings over time."""

    def __init__(self, chain: CTMC, summing: bool = False, least_pace: float = 0) -> None:
        self._chain, self._reader, self._pace = chain, chain.reader(), max(chain.pace, least_pace)
        size = chain.size
        self._jump = np.eye(size + chain.readings if summing else size)
        self._jump[:size, :size] = chain.dense() / self._pace + np.diag(1 - chain.exits / self._pace)
        if summing:
            self._jump[:size, size:] = self._reader / self._pace
        self._powers = Powers(one_jump_long(self._jump), size)

    def moved(self, rows: Floats, times: Floats, budget: Budget, terms: int = TERMS) -> Floats:
        """Each row's distribution after its time. A single row or time is broadcast."""
        rest, whole = np.modf(times * self._pace)
        weights = poisson(rest, terms)
        total = weights[0, :, None] * rows
        for weight in weights[1:, :, None]:
            rows = rows @ self._jump
            total += weight * rows
        return self._powers.applied(total, whole, budget)

    def at(self, times: Floats, budget: Budget) -> Floats:
        """(readings, times), for times by which several jumps are expected for each state on a path."""
        return (self.moved(self._chain.start[None], times, budget) @ self._reader).T
