"""The probability of each label of a chain at given times.

Early times go by uniformisation. Later ones go by squaring if the chain is small, and by collocation
if it is large and stiff. Each keeps the relative accuracy of tiny probabilities.
"""

import math
from functools import cached_property

import numpy as np

from faultlens_analysis.arrays import Floats
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.collocation import Collocation
from faultlens_analysis.chain.markov import Chain

_SMALL = 150  # states
_SMALL_WITH_CYCLES = 2_000
_MOST_JUMPS = 600  # past this many expected jumps, collocation is cheaper than uniformisation
_TERMS = 20  # of the series for one unit of time: 1/20! is below rounding


def poisson(means: Floats, terms: int) -> Floats:
    """(terms, means): the chance of each count."""
    counts = np.arange(terms)[:, None]
    factorials = np.cumsum(np.log(np.maximum(counts, 1)), axis=0)
    weights: Floats = np.exp(counts * np.log(np.maximum(means, 1e-300)) - means - factorials)
    weights[1:, means == 0] = 0
    return weights


class Uniformisation:
    """Jensen's method. It keeps the mass of each label after each jump, so later calls cost little."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._stays = chain, 1 - chain.exits / chain.pace
        self._masses, self._history = chain.start, [chain.by_label(chain.start)]

    def _terms(self, time: float) -> int:
        jumps = time * self._chain.pace
        return int(jumps + 8 * math.sqrt(jumps)) + _TERMS + self._chain.depth

    def _jump(self, masses: Floats, done: int, budget: Budget) -> Floats:
        if done % 16 == 0:
            memory = 8 * len(self._history) * len(self._history[0])
            budget.check(f"solving a Markov chain of {self._chain.size:,} states", 2 * memory)
        return masses * self._stays + self._chain.inflow(masses) / self._chain.pace

    def at(self, times: Floats, budget: Budget) -> Floats:
        terms = self._terms(float(times.max()))
        while len(self._history) < terms:
            self._masses = self._jump(self._masses, len(self._history), budget)
            self._history.append(self._chain.by_label(self._masses))
        history = np.array(self._history[:terms]).T
        pieces = np.array_split(times, 1 + terms * len(times) // 2**22)
        return np.hstack([history @ poisson(each * self._chain.pace, terms) for each in pieces])

    def states(self, time: float, budget: Budget) -> Floats:
        """The probability of each state."""
        masses, total = self._chain.start, np.zeros(self._chain.size)
        for done, (weight,) in enumerate(poisson(np.array([time * self._chain.pace]), self._terms(time))):
            total += weight * masses
            masses = self._jump(masses, done, budget)
        return total


class Squaring:
    """Squares the transition matrix of one short step, and applies those powers that a time's bits name."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        jump = np.diag(1 - chain.exits / chain.pace)
        np.add.at(jump, (chain.sources, chain.targets), chain.rates / chain.pace)
        identity, early = np.eye(chain.size), [chain.start]
        self._unit = identity
        for term in range(_TERMS, 0, -1):
            self._unit = identity + jump @ self._unit / term
            early.append(early[-1] @ jump)
        self._early = np.array(early)
        self._labels = (chain.labels[:, None] == np.arange(chain.labels.max() + 1)).astype(float)

    def at(self, times: Floats, budget: Budget) -> Floats:
        rest, whole = np.modf(times * self._chain.pace)
        masses, power = poisson(rest, len(self._early)).T @ self._early, self._unit
        scales = 0.5 ** np.arange(math.frexp(whole.max())[1])
        for bits in np.floor(scales[:, None] * whole) % 2 == 1:
            budget.check("solving a stiff Markov chain")
            # Rows sum to 1. Without this, each squaring would double their rounding error.
            power = power / power.sum(axis=1, keepdims=True)
            np.copyto(masses, masses @ power, where=bits[:, None])
            power = power @ power
        found: Floats = (masses @ self._labels).T
        return found


class Transient:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self._collocation: Collocation | None = None

    @cached_property
    def _uniformisation(self) -> Uniformisation:
        return Uniformisation(self.chain)

    @cached_property
    def _squaring(self) -> Squaring:
        return Squaring(self.chain)

    def at(self, times: Floats, budget: Budget) -> Floats:
        """(labels, times). A time may be infinite."""
        chain = self.chain
        found = np.empty((chain.labels.max() + 1, len(times)))
        over = np.isinf(times) if chain.layers is None else times >= chain.ending.horizon
        if over.any():
            found[:, over] = chain.ending.limit[:, None]
        if over.all():
            return found
        small = chain.size <= (_SMALL_WITH_CYCLES if chain.layers is None else _SMALL)
        soon = (8 + chain.depth) / chain.pace
        if not small and self._collocation is None:
            stiff = (
                chain.layers is not None and times[~over].max() * chain.pace > _MOST_JUMPS + 10 * chain.depth
            )
            if stiff:
                self._collocation = Collocation(chain, soon, self._uniformisation.states(soon, budget))
            else:
                soon = math.inf
        early = ~over & (times <= soon)
        if early.any():
            found[:, early] = self._uniformisation.at(times[early], budget)
        if (late := ~over & ~early).any():
            found[:, late] = (self._collocation or self._squaring).at(times[late], budget)
        return found
