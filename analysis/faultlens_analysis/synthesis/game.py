"""The Markov automaton of a module whose spare gates wait for orders, and see every failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.statespace.states import StateTable
from faultlens_analysis.statespace.symmetry import Group
from faultlens_analysis.synthesis.contingencies import has_contingencies
from faultlens_analysis.synthesis.markov_automaton import MarkovAutomaton, Walk
from faultlens_analysis.synthesis.options import Claim, claims_of, list_options


class Module(NamedTuple):
    """A part of a tree that is solved by itself."""

    net: Net
    outputs: tuple[int, ...]
    planned: tuple[int, ...]
    events: frozenset[int]  # the nodes that a guard can name
    runs_on: bool  # after its outputs have failed, as they may be repaired

    @property
    def structure(self) -> tuple[object, ...]:
        """Equal for copies."""
        return (self.net.nodes, *self[1:])

    @property
    def recovers(self) -> bool:
        return not all(self.net.nodes[output].steady for output in self.outputs)

    @property
    def has_contingencies(self) -> bool:
        """What follows its first failure is one too, if the objective ends there and the module does not."""
        return has_contingencies(self.net) or (self.recovers and not self.runs_on)


@dataclass(frozen=True)
class Game(MarkovAutomaton):
    # For each option, rows of packed bits. An action is a claim, or after all those, the freeing of one.
    changed: np.ndarray  # the nodes that go down in the wave, then those that come up
    offered: np.ndarray
    taken: np.ndarray
    module: Module
    claims: list[Claim]
    states: StateTable  # of the positions from 2 on


def explore(
    module: Module, most: int, budget: Budget, groups: Sequence[Group] = (), contingencies: bool = False
) -> Game:
    """With symmetry `groups`, the game has the right values, but no automaton can be read off it."""
    builder = _Builder(module, budget, groups, contingencies)
    settled, down = builder.walk(most)
    sources, weights, branches, targets, changed, offered, taken = map(
        np.concatenate, zip(*builder.found, strict=True)
    )
    moves = (sources, weights, branches, targets, changed, offered, taken)
    return Game(settled, down, *moves, module, claims_of(module.net, module.planned), builder.table)


class _Builder(Walk):
    def __init__(self, module: Module, budget: Budget, groups: Sequence[Group], contingencies: bool) -> None:
        net = module.net
        # What fails in company, or more than once, changes what a guard sees. So it is never forgotten.
        kept = [reader for hold in net.of_kind(NodeKind.HOLD) for reader in net.readers[hold]]
        kept += [index for index in module.events if not net.nodes[index].steady]
        runs_on = module.runs_on or (contingencies and module.recovers)
        super().__init__(net, module.planned, module.outputs, kept, runs_on, budget, groups, contingencies)
        self._branch_count = 0
        self.found: list[tuple[np.ndarray, ...]] = []

    def branch(self, sources: Indices, weights: Floats, before: Batch, changed: Batch) -> None:
        branches, after, offered, taken = list_options(self.stepper, before, changed, self.budget)
        was = before.down[:, branches]
        bits = [np.concatenate((after.down & ~was, was & ~after.down)), offered, taken]
        packed = [np.packbits(each.T, axis=1, bitorder="little") for each in bits]
        self.found.append((sources, weights, branches + self._branch_count, self.enter(after), *packed))
        self._branch_count += len(sources)
        self.bytes += len(branches) * (150 + len(self.stepper.net.nodes) // 2)
