"""Transient analysis of a CTMC: its readings at given times.

Early times use uniformisation. Later ones use squaring if the chain is small, and collocation if it is large,
stiff and acyclic. Each keeps the relative accuracy of tiny probabilities.
"""

import math
from typing import Protocol

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.collocation import Collocation
from faultlens_analysis.ctmc.squaring import Squaring, bytes_of_powers
from faultlens_analysis.ctmc.steady_state import Ending, ending_of
from faultlens_analysis.ctmc.uniformisation import Uniformisation

_SMALL = 150  # states
_DENSE_AT_MOST = 3_000
_MOST_JUMPS = 600  # past this many expected jumps, collocation is cheaper than uniformisation


class LateMethod(Protocol):
    def at(self, times: Floats, budget: Budget) -> Floats:
        """(readings, times)."""


class TransientSolver:
    """The transient solver of a CTMC. It picks a method for each time, and keeps work for later calls."""

    def __init__(self, chain: CTMC) -> None:
        self.chain = chain
        self._ending: Ending | None = None
        self._early: Uniformisation | None = None
        self._late: LateMethod | None = None

    @property
    def bytes(self) -> int:
        """An estimate of its memory, including what later calls will keep."""
        chain = self.chain
        dense = chain.size <= (_DENSE_AT_MOST if chain.layers is None else _SMALL)
        return 60 * len(chain.rates) + 100 * chain.size + (bytes_of_powers(chain.size) if dense else 0)

    def ending(self, budget: Budget) -> Ending:
        self._ending = self._ending or ending_of(self.chain, budget)
        return self._ending

    def at(self, times: Floats, budget: Budget) -> Floats:
        """(readings, times). A time may be infinite."""
        chain = self.chain
        found = np.empty((chain.readings, len(times)))
        over = np.isinf(times) if chain.layers is None else times >= self.ending(budget).horizon
        if over.any():
            found[:, over] = self.ending(budget).limit[:, None]
        if over.all():
            return found
        self._early = self._early or Uniformisation(chain)
        soon, last = (8 + chain.depth) / chain.pace, float(times[~over].max())
        if max(last * chain.pace, chain.pace / chain.slowest) > 1e300:
            raise OutOfRange
        if self._late is None and last > soon:
            self._late = self._method_until(last, soon, self._early, budget)
        late = ~over & (times > soon) & (self._late is not None)
        if (early := ~over & ~late).any():
            found[:, early] = self._early.at(times[early], budget)
        if self._late and late.any():
            found[:, late] = self._late.at(times[late], budget)
        return found

    def _method_until(
        self, last: float, soon: float, early: Uniformisation, budget: Budget
    ) -> LateMethod | None:
        """The method for the times from `soon` to `last`. None if uniformisation will do."""
        chain = self.chain
        if chain.size <= _SMALL:
            return Squaring(chain)
        if chain.layers is not None:
            stiff = last * chain.pace > _MOST_JUMPS + 10 * chain.depth
            return Collocation(chain, soon, early.states(soon, budget)) if stiff else None
        # Uniformisation may try for about as long as squaring would take.
        most = chain.size**3 / (len(chain.rates) + 5_000) if chain.size <= _DENSE_AT_MOST else math.inf
        if early.reaches(last, most, budget):
            return None
        budget.check(f"solving a stiff Markov chain of {chain.size:,} states", 60 * chain.size**2)
        return Squaring(chain)
