"""Estimates how long automata and cycles of dependencies take to reach their steady state.

A repair does not reset them. An automaton may leave its first state for good, and a cycle may lock, long
after every event has reached its own steady state.
"""

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.net.nodes import Net, NodeKind, Role
from faultlens_analysis.semantics.batch import Batch
from faultlens_language.base.graphs import components

_MOST_VALUES = 300  # of one variable; the rarer ones count as one


class SlowVariables:
    """Records the slow variables in pilot runs: each automaton's state, the input that each of its gates
    uses, and the number of failed dependents in each cycle of dependencies."""

    def __init__(self, net: Net) -> None:
        nodes = net.nodes
        self._automata = [i for i, node in enumerate(nodes) if any(m.source != m.target for m in node.moves)]
        self._automata += [gate for gate in net.of_kind(NodeKind.SPARE) if nodes[gate].linked(Role.CONTROL)]
        holds = [index for index in net.of_kind(NodeKind.HOLD) if not nodes[index].irreversible]

        def causes(index: int) -> list[int]:
            return [*nodes[index].inputs, *nodes[index].targets(Role.TRIGGER)]

        loops = (loop for loop in components(holds, causes) if len(loop) > 1)
        self._loops = [[index for index in loop if nodes[index].kind == NodeKind.HOLD] for loop in loops]
        self.nodes = [*self._automata, *(loop[0] for loop in self._loops)]
        self._steps: list[tuple[Indices, Indices, Floats]] = []

    def values(self, states: Batch) -> Indices:
        """(variables, runs): the value of each slow variable."""
        counts = [states.down[loop].sum(axis=0) for loop in self._loops]
        return np.array([*states.memory[self._automata], *counts], np.intp).reshape(-1, states.size)

    def note(self, before: Indices, after: Indices, wait: Floats) -> None:
        self._steps.append((before, after, wait))

    def relaxation_times(self) -> dict[int, float]:
        """For each variable's node, the slowest time constant of a CTMC fitted to its observed changes."""
        if not self._steps or not self.nodes:
            return {}
        before, after, waits = (np.hstack(each) for each in zip(*self._steps, strict=True))
        return {node: _relaxation(before[row], after[row], waits) for row, node in enumerate(self.nodes)}


def _relaxation(before: Indices, after: Indices, waits: Floats) -> float:
    _, values, counts = np.unique(np.hstack((before, after)), return_inverse=True, return_counts=True)
    ranks = np.minimum(np.argsort(np.argsort(-counts, kind="stable")), _MOST_VALUES)
    (sources, targets), size = ranks[values].reshape(2, -1), int(ranks.max()) + 1
    rates, stays = np.zeros((size, size)), np.bincount(sources, waits, size)
    np.add.at(rates, (sources, targets), sources != targets)
    rates /= np.maximum(stays, 1e-9 * waits.sum() or 1)[:, None]
    decays = -np.linalg.eigvals(rates - np.diag(rates.sum(axis=1))).real
    # A rate far below one change in all the time watched is a rounded 0.
    return float((1 / decays[decays * waits.sum() > 1e-3]).max(initial=0))
