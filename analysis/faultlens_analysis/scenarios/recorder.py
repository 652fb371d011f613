"""The step function for one run in which nothing is left to chance. It keeps a record of its waves."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.step import Outcomes, Stepper
from faultlens_analysis.semantics.wave import Wave


class RecordedWave(NamedTuple):
    """One wave on one state."""

    before: Batch
    entry: Batch  # with the basic changes, before any gate has seen them
    after: Batch
    fired: list[tuple[int, int]]  # each automaton's node and transition, in order
    broken: list[int]  # the restrictions that forbid it


class Recorder(Stepper):
    """Each coin shows its likelier side, and at even odds nothing fails. A random box serves its first."""

    def __init__(self, net: Net) -> None:
        super().__init__(net)
        self.waves: list[RecordedWave] = []
        self.tossed: list[str] = []  # the names of the coins that could have shown either side

    def toss(self, cases: Outcomes, budget: Budget) -> Outcomes:
        unsure = (coin for coin in self._coins if 0 < self.net.nodes[coin].number < 1)
        self.tossed += [self.net.names[coin] for coin in unsure if self._due(coin, cases.states).any()]
        return super().toss(cases, budget)

    def branch(
        self, cases: Outcomes, columns: Indices, chance: float | Floats, budget: Budget
    ) -> tuple[Outcomes, Indices, Indices]:
        least = 0 if isinstance(chance, np.ndarray) else 0.5
        heads = np.broadcast_to(chance, len(columns)) > least
        return cases, columns[heads], columns[~heads]

    def cases(self, states: Batch) -> Outcomes:
        return super().cases(states)._replace(renewed=np.zeros_like(states.down))

    def wave(self, before: Batch, after: Batch, plan: Mapping[int, Indices] | None = None) -> Wave:
        entry = after.copy()
        wave = super().wave(before, after, plan)
        fired = [(node, int(move[0])) for each in wave.fired for node, move in each.items() if move[0] >= 0]
        suspects = self.wiring.restrictions if wave.forbidden[0] else ()
        broken = [index for index in suspects if wave.violations([index])[0]]
        self.waves.append(RecordedWave(before.copy(), entry, after.copy(), fired, broken))
        return wave
