"""Beliefs and their update: the probabilities of the hidden states, given the reports so far.

The probabilities are summed over the times at which the reports came, since an automaton has no clock. So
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

_DISCOUNT = 1e-11  # as a share of the slowest rate; it is needed since no report may ever come
_SMALL_LOOP = 200  # states
# A contingency gets the chance `_TINY`, which keeps it in the beliefs but sways no decision. So any chance
# below `CONTINGENT` is that of a contingency.
_TINY, CONTINGENT = 1e-40, 1e-20


class Cases(NamedTuple):
    """A belief within a wave. Each case is a decision, the configuration in force, a report and a mass."""

    decisions: Indices
    configs: Indices
    observed: Indices  # the signals in the report; none where the wave is over for the automaton
    masses: Floats

    def codes_and_tiers(self, pomdp: POMDP) -> bytes:
        """A key that is equal for beliefs with the same cases, and the same contingencies among them."""
        return bytes(2 * self.codes(pomdp) + (self.masses > CONTINGENT * self.masses.sum()))

    def take(self, which: np.ndarray) -> "Cases":
        return Cases(*(each[which] for each in self))

    def codes(self, pomdp: POMDP) -> Indices:
        """A number that identifies each case."""
        return np.asarray(
            (self.observed * len(pomdp.slots) + self.configs) * len(pomdp.successor) + self.decisions
        )

    def joined(self, pomdp: POMDP, other: "Cases") -> "Cases":
        """The sum of two beliefs, in the order of their codes."""
        columns: list[np.ndarray] = [np.concatenate(pair) for pair in zip(self, other, strict=True)]
        both = Cases(*columns)
        _, firsts, places = np.unique(both.codes(pomdp), return_index=True, return_inverse=True)
        return both.take(firsts)._replace(masses=np.bincount(places, both.masses).astype(float))

    def failed(self, pomdp: POMDP) -> Indices:
        """The signals of each report that say "failed"."""
        return np.asarray(self.observed & pomdp.reported[self.decisions, self.configs])

    def by_report(self, pomdp: POMDP) -> Iterator[tuple[int, int, "Cases"]]:
        """For each report: the signals reported failed, those reported repaired, and its cases."""
        reports = self.observed << MOST_SIGNALS | self.failed(pomdp)
        order = np.argsort(reports, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(reports[order])) + 1) if len(order) else ():
            observed, failed = divmod(int(reports[group[0]]), 1 << MOST_SIGNALS)
            yield failed, observed ^ failed, self.take(group)

    def after_response(self, pomdp: POMDP, config: int | Indices | None) -> "Cases":
        """The cases of the next round, after the automaton has gone to `config`. None does not act."""
        if config is None:
            return self._replace(observed=np.zeros_like(self.observed))
        changes = pomdp.reported[self.decisions, self.configs] ^ pomdp.reported[self.decisions, config]
        observed = changes | self.failed(pomdp) & pomdp.lasting[self.decisions, config]
        return Cases(self.decisions, pomdp.effective[self.decisions, config], observed, self.masses)

    def over_states(self, pomdp: POMDP) -> Floats:
        """The belief over the POMDP's states, once the wave is over."""
        states = pomdp.successor[self.decisions, self.configs]
        found = np.bincount(states, self.masses, pomdp.size).astype(float)
        found[FAILED] = 0
        return found


class BeliefUpdate:
    """Carries a belief on until the next report. With a `discount`, its mass decays at that rate."""

    def __init__(self, pomdp: POMDP, discount: float | None = None) -> None:
        self._pomdp, size = pomdp, pomdp.size
        if discount is None:
            discount = _DISCOUNT * pomdp.slowest
        totals = np.bincount(pomdp.sources, pomdp.weights, size) + discount * pomdp.markovian
        shares, silent = np.full(len(pomdp.weights), _TINY), pomdp.observed == 0
        np.divide(pomdp.weights, totals[pomdp.sources], out=shares, where=pomdp.weights > 0)
        self._stays = np.divide(pomdp.markovian, totals, out=np.zeros(size), where=totals > 0)
        targets = pomdp.successor[pomdp.decisions[silent], pomdp.configs[silent]]
        moves = csr_array((shares[silent], (targets, pomdp.sources[silent])), shape=(size, size))
        # Components come in an order in which the matrix is triangular, so only loops fill in.
        loops = connected_components(moves, connection="strong")[1]
        self._order = np.argsort(loops, kind="stable")
        ordering = "NATURAL" if np.bincount(loops).max() <= _SMALL_LOOP else "MMD_AT_PLUS_A"
        system = csc_array((eye_array(size, format="csr") - moves)[self._order][:, self._order])
        try:
            self._factors = splu(system, permc_spec=ordering, diag_pivot_thresh=0)  # type: ignore[call-overload]
        except RuntimeError:
            raise TooLarge("its rates are too far apart to follow what goes unreported") from None
        reported = Cases(pomdp.decisions, pomdp.configs, pomdp.observed, shares).take(~silent)
        _, firsts, places = np.unique(reported.codes(pomdp), return_index=True, return_inverse=True)
        self._cases = reported.take(firsts)
        self._exits = csr_array(
            (reported.masses, (places, pomdp.sources[~silent])), shape=(len(firsts), size)
        )

    def _visits(self, belief: Floats) -> Floats:
        visits = np.empty(len(belief))
        visits[self._order] = self._factors.solve(belief[self._order])
        return np.maximum(visits, 0)

    def _leaving(self, belief: Floats) -> Floats:
        return np.asarray(self._exits @ self._visits(belief))

    def times(self, belief: Floats) -> Floats:
        """The mean time in each state until the next report."""
        return self._visits(belief) * self._stays

    def next_reports(self, belief: Floats, less: Floats | None = None) -> Cases:
        """The cases of the next report, minus those that would follow from the belief `less`."""
        masses = self._leaving(belief)
        possible = np.flatnonzero(masses > 0)
        if less is not None:  # each case keeps some chance, so that it gets a response
            masses = np.maximum(masses - self._leaving(less), 1e-9 * masses)
        return self._cases.take(possible)._replace(masses=masses[possible])
