"""What an automaton can know: the chances of the hidden states, given the reports so far.

The chances are summed over the times at which the reports came, since an automaton has no clock. So
between two reports a belief moves by one linear solve, and not in small steps as in Müller's section 6.2.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.synthesis.markov_automaton import FAILED
from faultlens_analysis.synthesis.partial_observation.pomdp import MOST_SIGNALS, POMDP

_FADING = 1e-11  # a discount, as a share of the slowest rate: silence may last for ever
_SMALL_LOOP = 200  # positions
# A contingency gets the first as its chance, which keeps it in the beliefs and sways no decision beside a
# case of the model. So a chance below the second is that of a contingency.
_TRACE, CONTINGENT = 1e-40, 1e-20


class Cases(NamedTuple):
    """The waves in which an automaton may find itself, and their chances."""

    scenes: Indices
    settings: Indices
    told: Indices  # the signals in the report; none where the wave is over for the automaton
    masses: Floats

    def codes_and_tiers(self, game: POMDP) -> bytes:
        """Equal for beliefs that hold the same cases, and the same of those as contingencies."""
        return bytes(2 * self.codes(game) + (self.masses > CONTINGENT * self.masses.sum()))

    def take(self, which: np.ndarray) -> "Cases":
        return Cases(*(each[which] for each in self))

    def codes(self, game: POMDP) -> Indices:
        return np.asarray((self.told * len(game.slots) + self.settings) * len(game.position) + self.scenes)

    def joined(self, game: POMDP, other: "Cases") -> "Cases":
        """In the order of their codes, each once."""
        columns: list[np.ndarray] = [np.concatenate(pair) for pair in zip(self, other, strict=True)]
        both = Cases(*columns)
        _, firsts, places = np.unique(both.codes(game), return_index=True, return_inverse=True)
        return both.take(firsts)._replace(masses=np.bincount(places, both.masses).astype(float))

    def failed(self, game: POMDP) -> Indices:
        """The signals of each report that say "failed"."""
        return np.asarray(self.told & game.reported[self.scenes, self.settings])

    def by_report(self, game: POMDP) -> Iterator[tuple[int, int, "Cases"]]:
        """The signals that are reported failed, those reported repaired, and the cases with that report."""
        reports = self.told << MOST_SIGNALS | self.failed(game)
        order = np.argsort(reports, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(reports[order])) + 1) if len(order) else ():
            told, failed = divmod(int(reports[group[0]]), 1 << MOST_SIGNALS)
            yield failed, told ^ failed, self.take(group)

    def answered(self, game: POMDP, setting: int | Indices | None) -> "Cases":
        """The next round, after the automaton has gone to the setting, or has not acted."""
        if setting is None:
            return self._replace(told=np.zeros_like(self.told))
        changes = game.reported[self.scenes, self.settings] ^ game.reported[self.scenes, setting]
        told = changes | self.failed(game) & game.lasting[self.scenes, setting]
        return Cases(self.scenes, game.actual[self.scenes, setting], told, self.masses)

    def positions(self, game: POMDP) -> Floats:
        """The belief once the wave is over."""
        found = np.bincount(game.position[self.scenes, self.settings], self.masses, game.size).astype(float)
        found[FAILED] = 0
        return found


class Silence:
    """Carries a belief on until the next report. With a `discount`, it is broken off at that rate."""

    def __init__(self, game: POMDP, discount: float | None = None) -> None:
        self._game, size = game, game.size
        if discount is None:
            discount = _FADING * game.slowest
        totals = np.bincount(game.sources, game.weights, size) + discount * game.settled
        shares, quiet = np.full(len(game.weights), _TRACE), game.told == 0
        np.divide(game.weights, totals[game.sources], out=shares, where=game.weights > 0)
        self._stays = np.divide(game.settled, totals, out=np.zeros(size), where=totals > 0)
        targets = game.position[game.scenes[quiet], game.settings[quiet]]
        moves = csr_array((shares[quiet], (targets, game.sources[quiet])), shape=(size, size))
        # Components come in an order in which the matrix is triangular, so only loops fill in.
        loops = connected_components(moves, connection="strong")[1]
        self._order = np.argsort(loops, kind="stable")
        ordering = "NATURAL" if np.bincount(loops).max() <= _SMALL_LOOP else "MMD_AT_PLUS_A"
        system = csc_array((eye_array(size, format="csr") - moves)[self._order][:, self._order])
        try:
            self._factors = splu(system, permc_spec=ordering, diag_pivot_thresh=0)  # type: ignore[call-overload]
        except RuntimeError:
            raise TooLarge("its rates are too far apart to follow what goes unreported") from None
        loud = Cases(game.scenes, game.settings, game.told, shares).take(~quiet)
        _, firsts, places = np.unique(loud.codes(game), return_index=True, return_inverse=True)
        self._cases = loud.take(firsts)
        self._exits = csr_array((loud.masses, (places, game.sources[~quiet])), shape=(len(firsts), size))

    def _visits(self, belief: Floats) -> Floats:
        visits = np.empty(len(belief))
        visits[self._order] = self._factors.solve(belief[self._order])
        return np.maximum(visits, 0)

    def _leaving(self, belief: Floats) -> Floats:
        return np.asarray(self._exits @ self._visits(belief))

    def times(self, belief: Floats) -> Floats:
        """The mean time in each position, until the silence ends."""
        return self._visits(belief) * self._stays

    def ended(self, belief: Floats, less: Floats | None = None) -> Cases:
        """The reports that end it, without those that would from the belief `less`."""
        masses = self._leaving(belief)
        possible = np.flatnonzero(masses > 0)
        if less is not None:  # each case keeps some chance, and so an answer
            masses = np.maximum(masses - self._leaving(less), 1e-9 * masses)
        return self._cases.take(possible)._replace(masses=masses[possible])
