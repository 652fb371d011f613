"""Variance reduction for rare probabilistic branches (coins), such as a small `prob=` or `demand=`."""

from collections.abc import Sequence

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.semantics.step import Outcomes
from faultlens_analysis.statespace.resuming import ResumingStepper

_LEAST_GAIN = 4


class CoinStepper(ResumingStepper):
    """A sampling stepper that splits runs at rare branches, or samples those by importance.

    After `expect`, a branch also makes copies of runs that take its rare side; their origins continue the
    numbering. With `tilt`, each side gets at least that probability, and `chance` is the likelihood ratio.
    """

    def __init__(
        self, net: Net, counted: Sequence[int], random: np.random.Generator, tilt: float = 0
    ) -> None:
        self._tilt = tilt
        super().__init__(net, counted=counted, random=random)
        self._coin_count = sum(
            node.kind in (NodeKind.EVENT, NodeKind.COIN) and 0 < node.number < 1 for node in net.nodes
        )
        starts = [node.start for node in net.nodes if node.start]
        self._coin_count += sum({start.group: len(start.cells) - 1 for start in starts}.values())
        self._coin_count += sum(max(cell.phases for cell in start.cells) - 1 for start in starts)
        self.can_toss = bool(self._coin_count or net.of_kind(NodeKind.RANDOM_BOX))
        self.expect(np.zeros(0), np.zeros(0))

    def expect(self, split_factor: Floats, threshold: Floats) -> None:
        """Announces the runs of the next step. After it, these arrays and `parent` cover the copies too."""
        self.split_factor, self.threshold, self.parent = split_factor, threshold, np.arange(len(split_factor))
        self.copied_from = self.parent  # its parent, or the copy of that from which it was made

    def branch(
        self, cases: Outcomes, columns: Indices, chance: float | Floats, budget: Budget
    ) -> tuple[Outcomes, Indices, Indices]:
        if self._tilt and isinstance(chance, float) and 0 < chance < 1:
            biased = min(max(chance, self._tilt), 1 - self._tilt)
            cases, heads, tails = super().branch(cases, columns, biased, budget)
            cases.chance[heads] *= chance / biased
            cases.chance[tails] *= (1 - chance) / (1 - biased)
            return cases, heads, tails
        cases, heads, tails = super().branch(cases, columns, chance, budget)
        if not len(self.parent) or not isinstance(chance, float) or not 0 < chance < 1:
            return cases, heads, tails
        # All the coins together make about one copy of a run.
        gain = 1 / (chance * self._coin_count)
        if gain < _LEAST_GAIN:
            return cases, heads, tails
        assert self.random is not None
        copied = columns[self.random.random(len(columns)) < chance * (gain - 1)]
        size, sources = cases.states.size, cases.origin[copied]
        cases = cases.take(np.concatenate((np.arange(size), copied)))
        cases.origin[size:] = len(self.parent) + np.arange(len(copied))
        self.parent = np.concatenate((self.parent, self.parent[sources]))
        self.copied_from = np.concatenate((self.copied_from, sources))
        thresholds = self.split_factor[sources] * self.random.uniform(1, gain, len(copied))
        self.threshold = np.append(self.threshold, thresholds)
        self.split_factor = np.append(self.split_factor, self.split_factor[sources])
        heads = np.concatenate((heads, np.arange(size, cases.states.size)))
        self.split_factor[cases.origin[heads]] *= gain
        return cases, heads, tails
