"""Policy evaluation in a chain with cycles: expected rewards from each state until the next *anchor* state.

The policies of a reliable tree differ by far less than the rounding of its MTTF. Measured from the most
visited state they differ in their leading digits, since an excursion from there is short.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.ctmc.elimination import fundamental

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

ACCURACY = 1e-13  # of each sum, relative to itself
TOO_FAR_APART = "its rates are too far apart to compare strategies"
_MOST_STATES = 12_000  # a sparse factorisation cannot be interrupted
_DENSE_AT_MOST = 1_500
_MOST_REFINEMENTS = 8
_MOST_JUMPS = 1e13  # `visits` counts about this many


class Jumps(NamedTuple):
    """The jump chain (the embedded DTMC) of a policy, as a list of transitions."""

    sources: Indices
    targets: Indices
    chances: Floats
    leaks: Floats  # for each state, the chance of no further jump

    def only(self, kept: Flags) -> "Jumps":
        return Jumps(self.sources[kept], self.targets[kept], self.chances[kept], self.leaks)

    def visits(self, start: Floats, budget: Budget) -> Floats:
        """Roughly the expected number of visits to each state."""
        factors = self._replace(leaks=np.maximum(self.leaks, 1 / _MOST_JUMPS)).factors(budget)
        if factors is None:
            raise TooLarge(TOO_FAR_APART)
        return np.asarray(factors.solve(start, "T"))  # type: ignore[call-overload]  # the stubs lack `trans`

    def factors(self, budget: Budget) -> "SuperLU[np.float64] | None":
        """The LU factors of I − P, or None if it is singular. Only the diagonal involves subtraction."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        size, moves = len(self.leaks), self.sources != self.targets
        budget.check(f"improving the strategy in {size:,} states")
        if size > _MOST_STATES:
            raise TooLarge(f"there are {size:,} states to choose in, and they recur")
        every, sources, chances = np.arange(size), self.sources[moves], self.chances[moves]
        entries = np.hstack((self.leaks + np.bincount(sources, chances, size), -chances))
        places = np.hstack((every, sources)), np.hstack((every, self.targets[moves]))
        try:
            return splu(csc_array((entries, places), (size, size)), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
        except RuntimeError:
            return None


class Excursions:
    """Solves for rewards up to the next anchor. Every state must lead to an anchor or a leak."""

    def __init__(self, jumps: Jumps, anchors: Flags, budget: Budget) -> None:
        self._whole, self._last, self._budget = jumps, anchors[jumps.targets], budget
        leaks = jumps.leaks + self.arrivals(np.ones(len(anchors)))
        self._jumps = jumps.only(~self._last)._replace(leaks=leaks)
        self._factors = self._jumps.factors(budget)
        self._dense: Floats | None = None

    def arrivals(self, values: Floats) -> Floats:
        """For each state, the expected value of the anchor that its next jump reaches, if any."""
        sources, targets, chances, _ = self._whole.only(self._last)
        return np.bincount(sources, chances * values[targets], len(values)).astype(float)

    def sums(self, rewards: Floats) -> Floats:
        """The expected total reward from each state. The rewards, one per visit, have one sign."""
        with np.errstate(all="ignore"):
            found = self._refined(rewards) if self._dense is None else None
            if found is None:
                found = self._eliminated() @ rewards
        if not np.isfinite(found).all():
            raise TooLarge(TOO_FAR_APART)
        return found

    def _refined(self, rewards: Floats) -> Floats | None:
        """Iterative refinement. The residual uses differences, so it sees leaks that the diagonal lost."""
        (sources, targets, chances, leaks), found = self._jumps, np.zeros(len(rewards))
        for _ in range(_MOST_REFINEMENTS):
            if self._factors is None:
                break
            drift = np.bincount(sources, chances * (found[targets] - found[sources]), len(found))
            found = found + (step := self._factors.solve(rewards - leaks * found + drift))
            if (np.abs(step) <= ACCURACY * np.abs(found)).all():
                return found
        return None

    def _eliminated(self) -> Floats:
        if self._dense is None:
            sources, targets, chances, leaks = self._jumps
            if len(leaks) > _DENSE_AT_MOST:
                raise TooLarge(TOO_FAR_APART)
            matrix = np.zeros((len(leaks), len(leaks)))
            np.add.at(matrix, (sources, targets), chances)
            self._dense = fundamental(matrix, leaks, self._budget)
        return self._dense
