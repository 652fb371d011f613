"""The continuous-time Markov chain (CTMC), as arrays of transitions."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.results import OutOfRange

# Below this many transitions, importing SciPy takes longer than its product saves.
_FEW = 20_000
_MOST_PASSES = 100  # over all transitions at once; then it is quicker to take them one by one
_FASTEST = 1e305  # with room for the sums that follow


@dataclass(frozen=True, eq=False)
class CTMC:
    """A labelled CTMC with rewards. Solvers return *readings*: the probability of each label, then the
    expected rate of each reward."""

    start: Floats
    sources: Indices
    targets: Indices
    rates: Floats
    labels: Indices
    rewards: Floats | None = None  # (rewards, states): what each state earns in a unit of time

    @property
    def size(self) -> int:
        return len(self.start)

    @cached_property
    def exits(self) -> Floats:
        """The exit rate of each state."""
        exits = np.bincount(self.sources, self.rates, self.size).astype(float)
        if not exits.max(initial=0) <= _FASTEST:
            raise OutOfRange
        return exits

    @cached_property
    def pace(self) -> float:
        """The uniformisation rate. With cycles it exceeds every exit rate, so that the jump chain is
        aperiodic."""
        return float(self.exits.max()) * (1.125 if self.layers is None else 1)

    @cached_property
    def slowest(self) -> float:
        """The least rate above 0, or infinity."""
        return float(np.where(self.rates > 0, self.rates, np.inf).min(initial=np.inf))

    def read(self, masses: Floats) -> Floats:
        """The readings of a vector over the states: its sum for each label, then for each reward."""
        by_label = np.bincount(self.labels, masses).astype(float, copy=False)
        return by_label if self.rewards is None else np.concatenate((by_label, self.rewards @ masses))

    @cached_property
    def readings(self) -> int:
        """The number of readings."""
        return int(self.labels.max()) + 1 + (0 if self.rewards is None else len(self.rewards))

    def reader(self) -> Floats:
        """`read` as a matrix: (states, readings)."""
        by_label = (self.labels[:, None] == np.arange(self.labels.max() + 1)).astype(float)
        return by_label if self.rewards is None else np.hstack((by_label, self.rewards.T))

    @cached_property
    def inflow(self) -> Callable[[Floats], Floats]:
        """The function from a distribution over the states to the flow into each state."""
        if len(self.rates) < _FEW:
            sources, targets, rates, size = self.sources, self.targets, self.rates, self.size
            return lambda masses: np.asarray(np.bincount(targets, masses[sources] * rates, size), float)
        from scipy.sparse import csr_array

        matrix = csr_array((self.rates, (self.targets, self.sources)), shape=(self.size, self.size))
        return lambda masses: np.asarray(matrix @ masses)

    def dense(self) -> Floats:
        rates = np.zeros((self.size, self.size))
        np.add.at(rates, (self.sources, self.targets), self.rates)
        return rates

    @cached_property
    def layers(self) -> Indices | None:
        """The length of the longest path into each state. None if the chain has a cycle."""
        layers, sources, targets = np.zeros(self.size, np.intp), self.sources, self.targets
        for _ in range(_MOST_PASSES):
            if not len(sources):
                return layers
            entered = np.zeros(self.size, bool)
            entered[targets] = True
            layers += entered
            onward = entered[sources]
            if onward.all():
                return None
            sources, targets = sources[onward], targets[onward]
        return _deeper_layers(layers.tolist(), sources.tolist(), targets.tolist())

    @cached_property
    def depth(self) -> int:
        """Every state can be reached in this many jumps."""
        if self.layers is not None:
            return int(self.layers.max())
        reached, depth = self.start > 0, 0
        while not reached[fresh := self.targets[reached[self.sources]]].all():
            reached[fresh] = True
            depth += 1
        return depth


def _deeper_layers(layers: list[int], sources: list[int], targets: list[int]) -> Indices | None:
    """Extends the longest paths by these transitions, in topological order (Kahn). None for a cycle."""
    onward, missing = defaultdict(list), Counter(targets)
    for source, target in zip(sources, targets, strict=True):
        onward[source].append(target)
    done = [state for state in onward if state not in missing]
    for state in done:
        for target in onward.get(state, ()):
            layers[target] = max(layers[target], layers[state] + 1)
            missing[target] -= 1
            if not missing[target]:
                done.append(target)
    return None if any(missing.values()) else np.array(layers, np.intp)
