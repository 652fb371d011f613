"""A continuous-time Markov chain with labelled states, and where it ends up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Floats, Indices
from faultlens_analysis.results import Unsupported

# Below this many transitions, importing SciPy takes longer than its product saves.
_FEW = 20_000
_MOST_LAPS = 20_000


class Ending(NamedTuple):
    limit: Floats  # for each label, its probability in the end
    stay: Floats  # for each label, the mean time spent in those of its states that are left again
    horizon: float  # by this time the chain has ended, but for a chance below 1e-30


@dataclass(frozen=True, eq=False)
class Chain:
    start: Floats
    sources: Indices
    targets: Indices
    rates: Floats
    labels: Indices

    @property
    def size(self) -> int:
        return len(self.start)

    @cached_property
    def exits(self) -> Floats:
        return np.bincount(self.sources, self.rates, self.size).astype(float)

    @cached_property
    def pace(self) -> float:
        return float(self.exits.max())

    def by_label(self, masses: Floats) -> Floats:
        return np.bincount(self.labels, masses).astype(float, copy=False)

    @cached_property
    def inflow(self) -> Callable[[Floats], Floats]:
        """From a mass in each state, the rate at which mass enters each."""
        if len(self.rates) < _FEW:
            sources, targets, rates, size = self.sources, self.targets, self.rates, self.size
            return lambda masses: np.bincount(targets, masses[sources] * rates, size).astype(
                float, copy=False
            )
        from scipy.sparse import csr_array

        matrix = csr_array((self.rates, (self.targets, self.sources)), shape=(self.size, self.size))
        return lambda masses: np.asarray(matrix @ masses)

    @cached_property
    def layers(self) -> Indices | None:
        """The length of the longest path into each state. None if the chain has a cycle."""
        layers, sources, targets = np.zeros(self.size, np.intp), self.sources, self.targets
        while len(sources):
            entered = np.zeros(self.size, bool)
            entered[targets] = True
            layers += entered
            onward = entered[sources]
            if onward.all():
                return None
            sources, targets = sources[onward], targets[onward]
        return layers

    @cached_property
    def depth(self) -> int:
        """No state needs more jumps than this."""
        return self.size if self.layers is None else int(self.layers.max())

    @cached_property
    def ending(self) -> Ending:
        """Follows the mass from jump to jump. Nothing is subtracted, so tiny chances keep their digits."""
        moving = self.exits > 0
        waits = moving / np.where(moving, self.exits, 1)
        visits, masses, jumps = np.zeros(self.size), self.start, 0
        while masses.max() > (1e-200 if self.layers is None else 0):
            visits += masses
            masses = self.inflow(masses * waits)
            jumps += 1
            if jumps > self.size + _MOST_LAPS:
                raise Unsupported(
                    "the tree keeps failing and recovering, and its long run cannot be analysed yet"
                )
        horizon = (75 + 3 * jumps) * float(waits.max())
        return Ending(self.by_label(visits * ~moving), self.by_label(visits * waits), horizon)
