"""The MDP of a module: its Markov automaton, in which a policy that sees every failure controls the
spares."""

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
from faultlens_analysis.synthesis.full_observation.choices import Claim, claims_of, list_choices
from faultlens_analysis.synthesis.markov_automaton import MarkovAutomaton, MarkovAutomatonBuilder


class Module(NamedTuple):
    """A part of a tree that is solved by itself."""

    net: Net
    outputs: tuple[int, ...]
    planned: tuple[int, ...]  # the spare gates that the policy controls
    events: frozenset[int]  # the nodes that a guard can name
    runs_on: bool  # the analysis goes on after its outputs have failed, as they may be repaired

    @property
    def structure(self) -> tuple[object, ...]:
        """A key that is equal for copies of the module."""
        return (self.net.nodes, *self[1:])

    @property
    def bits(self) -> float:
        """Its size: about its number of events."""
        return sum(node.bits for node in self.net.nodes if node.kind == NodeKind.EVENT)

    @property
    def gate_names(self) -> set[str]:
        return {self.net.names[gate] for gate in self.planned}

    @property
    def recovers(self) -> bool:
        return not all(self.net.nodes[output].irreversible for output in self.outputs)

    @property
    def has_contingencies(self) -> bool:
        """What follows the first failure is one too, if the objective ends there and repairs go on."""
        return has_contingencies(self.net) or (self.recovers and not self.runs_on)


@dataclass(frozen=True)
class ModuleMDP(MarkovAutomaton):
    """A module's Markov automaton, with the events and actions of each choice."""

    # For each choice, rows of packed bits. An action is a claim, or after all those, the freeing of one.
    changed: np.ndarray  # the nodes that go down in the wave, then those that come up
    offered: np.ndarray
    taken: np.ndarray
    module: Module
    claims: list[Claim]
    states: StateTable  # of the states from 2 on


def explore(
    module: Module, most: int, budget: Budget, groups: Sequence[Group] = (), contingencies: bool = False
) -> ModuleMDP:
    """Builds the MDP. With symmetry `groups` it has the right values, but gives no recovery automaton."""
    builder = _Builder(module, budget, groups, contingencies)
    markovian, down = builder.build(most)
    columns = map(np.concatenate, zip(*builder.found, strict=True))
    sources, weights, branches, targets, changed, offered, taken = columns
    moves = (sources, weights, branches, targets, changed, offered, taken)
    return ModuleMDP(markovian, down, *moves, module, claims_of(module.net, module.planned), builder.table)


class _Builder(MarkovAutomatonBuilder):
    def __init__(self, module: Module, budget: Budget, groups: Sequence[Group], contingencies: bool) -> None:
        net = module.net
        # An event that fails with others, or more than once, changes what a guard sees: it is no don't-care.
        kept = [reader for hold in net.of_kind(NodeKind.HOLD) for reader in net.readers[hold]]
        kept += [index for index in module.events if not net.nodes[index].irreversible]
        runs_on = module.runs_on or (contingencies and module.recovers)
        super().__init__(net, module.planned, module.outputs, kept, runs_on, budget, groups, contingencies)
        self._branch_count = 0
        self.found: list[tuple[np.ndarray, ...]] = []

    def branch(self, sources: Indices, weights: Floats, before: Batch, changed: Batch) -> None:
        branches, after, offered, taken = list_choices(self.stepper, before, changed, self.budget)
        was = before.down[:, branches]
        bits = [np.concatenate((after.down & ~was, was & ~after.down)), offered, taken]
        packed = [np.packbits(each.T, axis=1, bitorder="little") for each in bits]
        self.found.append((sources, weights, branches + self._branch_count, self.enter(after), *packed))
        self._branch_count += len(sources)
        self.bytes += len(branches) * (150 + len(self.stepper.net.nodes) // 2)
