"""Splits runs at the toss of a coin that seldom shows heads, such as a small `prob=` or `demand=`."""

from collections.abc import Sequence

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.semantics.step import Outcomes, Stepper

_LEAST_GAIN = 4


class CoinStepper(Stepper):
    """After `expect`, a toss also makes copies that show heads. Their origins continue the numbering."""

    def __init__(
        self, net: Net, counted: Sequence[int], random: np.random.Generator, tilt: float = 0
    ) -> None:
        """Each side of a coin gets at least the share `tilt`, and `chance` holds the likelihood ratio."""
        self._tilt = tilt
        super().__init__(net, counted=counted, random=random)
        self._tosses = sum(
            node.kind in (NodeKind.EVENT, NodeKind.COIN) and 0 < node.number < 1 for node in net.nodes
        )
        self.can_toss = bool(self._tosses or net.of_kind(NodeKind.RANDOM_BOX))
        self.expect(np.zeros(0), np.zeros(0))

    def expect(self, crowd: Floats, rank: Floats) -> None:
        """The runs of the next step. Afterwards these arrays and `parent` cover the copies as well."""
        self.crowd, self.rank, self.parent = crowd, rank, np.arange(len(crowd))

    def _split(
        self, cases: Outcomes, columns: Indices, chance: float | Floats, budget: Budget
    ) -> tuple[Outcomes, Indices, Indices]:
        if self._tilt and isinstance(chance, float) and 0 < chance < 1:
            tossed = min(max(chance, self._tilt), 1 - self._tilt)
            cases, heads, tails = super()._split(cases, columns, tossed, budget)
            cases.chance[heads] *= chance / tossed
            cases.chance[tails] *= (1 - chance) / (1 - tossed)
            return cases, heads, tails
        cases, heads, tails = super()._split(cases, columns, chance, budget)
        if not len(self.parent) or not isinstance(chance, float) or not 0 < chance < 1:
            return cases, heads, tails
        # All the coins together make about one copy of a run.
        gain = 1 / (chance * self._tosses)
        if gain < _LEAST_GAIN:
            return cases, heads, tails
        assert self.random is not None
        copied = columns[self.random.random(len(columns)) < chance * (gain - 1)]
        size, sources = cases.states.size, cases.origin[copied]
        cases = cases.take(np.concatenate((np.arange(size), copied)))
        cases.origin[size:] = len(self.parent) + np.arange(len(copied))
        self.parent = np.concatenate((self.parent, self.parent[sources]))
        self.rank = np.append(self.rank, self.crowd[sources] * self.random.uniform(1, gain, len(copied)))
        self.crowd = np.append(self.crowd, self.crowd[sources])
        heads = np.concatenate((heads, np.arange(size, cases.states.size)))
        self.crowd[cases.origin[heads]] *= gain
        return cases, heads, tails
