"""The rule of the spare gate: which input it uses, and when it fails.

A gate's memory is the slot of the spare that it uses, or 0 for none. It is failed while its primary (slot 0)
is failed and it has no working spare. Spares are claimed by the default rule, by a recovery automaton, or by
the plan that synthesis tries out.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Indices
from faultlens_analysis.net.nodes import Node
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.wiring import Wiring

BY_DEFAULT = -1  # in a plan: choose as the default rule does


class Offer(NamedTuple):
    """The choices that a planned gate has in a wave. Its plan has two rows: whether it keeps its spare, and
    the slot that it claims (0 for none)."""

    may_free: Flags
    freed: Flags
    may_claim: list[Flags]  # for each slot; the first is "none"


def in_use(node: Node, states: Batch) -> Flags:
    """Where one of the gates that the node links to uses the linked slot."""
    used = np.zeros(states.size, bool)
    for _, gate, (slot,) in node.links:
        used |= states.memory[gate] == int(slot)
    return used


class SpareGates:
    """The spare gates of a net during one wave."""

    def __init__(self, wiring: Wiring, before: Batch, after: Batch, plan: Mapping[int, Indices]) -> None:
        self._wiring, self._before, self._after, self._plan = wiring, before, after, plan
        self._claimed: dict[int, Flags] = {}  # for each shared spare, by its pool node
        self._just_claimed: dict[int, Flags] = {}  # in this sweep
        self.raced = False  # two gates wanted one spare, so their order in the file mattered
        self.offers: dict[int, Offer] = {}

    def begin_sweep(self) -> None:
        self._claimed.clear()
        self._just_claimed.clear()

    def spare_gate_rule(self, gate: int, live: Flags, final: bool) -> Flags:
        """Updates the gate's choice in the `live` states, and returns where it is failed.

        A sweep is not `final` while automata may still act.
        """
        wiring, (down, _, memory) = self._wiring, self._after
        inputs, uses = wiring.nodes[gate].inputs, memory[gate]
        keeps = np.zeros(len(uses), bool)
        for slot in range(1, len(inputs)):
            keeps |= (uses == slot) & ~down[inputs[slot]]
        if gate in wiring.controlled:
            if final:
                uses *= keeps | ~live
        elif gate in wiring.planned:
            self._claim_by_plan(gate, keeps, live)
        else:
            self._claim_by_default(gate, keeps, live)
        failed: Flags = down[inputs[0]] & ~keeps
        return failed

    def _claim_by_default(self, gate: int, keeps: Flags, live: Flags) -> None:
        """Claims the first free spare if the gate needs one, and gives it back when the primary works."""
        inputs = self._wiring.nodes[gate].inputs
        primary_failed = self._after.down[inputs[0]]
        keeps &= primary_failed
        self._after.memory[gate] *= keeps | ~live
        seeks = primary_failed & ~keeps & live
        for slot in range(1, len(inputs)) if seeks.any() else ():
            pool = self._wiring.pools[gate].get(slot)
            if pool in self._just_claimed:
                self.raced |= bool((seeks & self._just_claimed[pool]).any())
            takes = seeks & self._available(gate, slot)
            self._claim(gate, slot, takes)
            seeks ^= takes
            keeps |= takes

    def _claim_by_plan(self, gate: int, keeps: Flags, live: Flags) -> None:
        """A plan acts when the input in use has just failed, when an input has just been repaired,
        or when the gate is failed and one of its spares has just been given back."""
        wiring, (down, _, memory), before = self._wiring, self._after, self._before
        inputs, uses, used = wiring.nodes[gate].inputs, memory[gate], before.memory[gate]
        keep, claim = self._plan[gate] if gate in self._plan else np.full((2, 1), BY_DEFAULT)
        occasion, holding = np.zeros((2, len(uses)), bool)
        for slot, each in enumerate(inputs):
            occasion |= np.where(down[each], (used == slot) & ~before.down[each], before.down[each])
            holding |= (used == slot) & ~down[each] & (slot > 0)
        occasion &= live
        freed = occasion & holding & np.where(keep == BY_DEFAULT, ~down[inputs[0]], keep == 0)
        keeps &= ~freed
        uses *= keeps | ~live
        free = [self._available(gate, slot) & (used != slot) for slot in range(1, len(inputs))]
        seeks = occasion & ~keeps
        for slot, pool in wiring.pools[gate].items():
            if slot and not wiring.nodes[gate].irreversible:
                given_back = free[slot - 1] & in_use(wiring.nodes[pool], before)
                seeks |= given_back & down[inputs[0]] & ~keeps & live
        self.offers[gate] = Offer(occasion & holding, freed, [seeks.copy(), *(seeks & each for each in free)])
        for slot, each in enumerate(free, 1):
            takes = seeks & each & np.where(claim == BY_DEFAULT, down[inputs[0]], claim == slot)
            self._claim(gate, slot, takes)
            seeks ^= takes
            keeps |= takes

    def obey(self, gate: int, slot: int, where: Flags) -> None:
        """Runs an automaton's action: claims the slot if its spare is free, or releases a negative slot."""
        wiring, (down, _, memory) = self._wiring, self._after
        if slot < 0:
            memory[gate] *= ~(where & (memory[gate] == -slot))
            return
        where = where & ~down[wiring.nodes[gate].inputs[slot]]
        if slot in wiring.pools[gate]:
            where &= ~in_use(wiring.nodes[wiring.pools[gate][slot]], self._after)
        np.putmask(memory[gate], where, slot)

    def _available(self, gate: int, slot: int) -> Flags:
        free: Flags = ~self._after.down[self._wiring.nodes[gate].inputs[slot]]
        if (pool := self._wiring.pools[gate].get(slot)) is not None:
            if pool not in self._claimed:
                self._claimed[pool] = in_use(self._wiring.nodes[pool], self._after)
            free &= ~self._claimed[pool]
        return free

    def _claim(self, gate: int, slot: int, where: Flags) -> None:
        np.putmask(self._after.memory[gate], where, slot)
        if (pool := self._wiring.pools[gate].get(slot)) is not None:
            self._claimed[pool] |= where
            self._just_claimed[pool] = where | self._just_claimed.get(pool, False)
