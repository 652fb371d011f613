"""The gate rules. They are written here once, for the explorer, the synthesiser and the simulator."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Indices
from faultlens_analysis.net.nodes import Node, NodeKind
from faultlens_analysis.semantics.automata import Reading
from faultlens_analysis.semantics.batch import Batch, count, every, some
from faultlens_analysis.semantics.wiring import Wiring

# The memory of a gate with two ordered inputs: which of those that are down now went first.
LEFT, RIGHT, TIE = 1, 2, 3
# The memory of a coin; 0 is not tossed.
HEADS, TAILS = 1, 2
# In a plan, the choice that the default rule makes.
BY_DEFAULT = -1


class Offer(NamedTuple):
    """What a planned gate could decide in a wave. A plan has two rows: whether it keeps its spare, and
    the slot that it claims (0 for none)."""

    may_free: Flags
    freed: Flags
    may_claim: list[Flags]  # for each slot; the first is "none"


class Wave:
    """Brings the gates of `after` up to date. On entry it is `before` with this wave's basic changes."""

    def __init__(
        self, wiring: Wiring, before: Batch, after: Batch, plan: Mapping[int, Indices] | None = None
    ):
        self._wiring, self._before, self._after, self._plan = wiring, before, after, plan or {}
        self._live, self._frozen = ~before.fixed, before.down & before.fixed
        self._running = {job: after.down[job].copy() for job in wiring.jobs}
        self._taken: dict[int, Flags] = {}
        self._just_taken: dict[int, Flags] = {}
        self.raced = False  # two gates wanted one spare, so their order in the file mattered
        self.offers: dict[int, Offer] = {}
        if wiring.tables:
            self._run_automata()
        self._sweep_with_releases()
        if wiring.delays:
            after.memory[wiring.delays] = 0
        for box in wiring.boxes:
            if box.kind == NodeKind.FCFS_BOX:
                box.queue(before, after)
        self.excluded = self._violations(NodeKind.MUTEX)
        self.forbidden = (
            self.excluded | self._violations(NodeKind.SEQ) if wiring.restrictions else self.excluded
        )

    def _sweep_with_releases(self) -> None:
        """A spare that is given back can be taken in the same wave, even by a gate that chose earlier."""
        wiring, (down, _, memory) = self._wiring, self._after
        while True:
            start = memory.copy() if wiring.may_release else memory
            self._sweep(wiring.gates, final=True)
            again = False
            for gate in wiring.may_release:
                offer = self.offers.get(gate)
                released = offer.freed if offer else ~down[wiring.nodes[gate].inputs[0]] & self._live[gate]
                released = released & (start[gate] != 0)
                start[gate] *= ~released
                again |= bool(released.any())
            if not again:
                return
            memory[:] = start

    def _sweep(self, gates: Sequence[int], final: bool) -> None:
        nodes, down, live, frozen = self._wiring.nodes, self._after.down, self._live, self._frozen
        self._taken.clear()
        self._just_taken.clear()
        for index in gates:
            node = nodes[index]
            value = self._spare(index, final) if node.kind == NodeKind.SPARE else self._gate(index, node)
            np.logical_or(value & live[index], frozen[index], out=down[index])

    def _gate(self, index: int, node: Node) -> Flags:
        (down, _, memory), before, inputs = self._after, self._before, node.inputs
        value: Flags
        match node.kind:
            case NodeKind.OR:
                value = some(down, inputs)
            case NodeKind.AND:
                value = every(down, inputs)
            case NodeKind.IN_USE:
                value = _in_use(node, self._after)
            case NodeKind.VOTE:
                value = count(down, inputs) >= int(node.number)
            case NodeKind.PAND | NodeKind.POR | NodeKind.SAND:
                value = self._ordered(index, node)
            case NodeKind.XOR:
                value = (count(down, inputs) & 1) == 1
            case NodeKind.NOT:
                value = ~down[inputs[0]]
            case NodeKind.LEVEL:
                value = memory[inputs[0]] >= int(node.number)
            case NodeKind.EVER:
                value = before.down[index] | down[inputs[0]]
            case NodeKind.LATCH:
                value = down[inputs[0]] | (before.down[index] & down[inputs[1]])
            case NodeKind.DELAY:
                value = (before.down[index] | (memory[index] != 0)) & down[inputs[0]]
            case NodeKind.FUSE:
                memory[index] *= down[inputs[0]]
                value = before.down[index]
            case NodeKind.JOB:
                value = self._running[index]
                for each in inputs:
                    value = value | (down[each] & ~before.down[each])
            case NodeKind.REPORT:
                value = np.where(down[inputs[1]], down[inputs[0]], down[index])
            case NodeKind.TICKET:
                value = before.down[index] & down[inputs[0]]
            case _:
                memory[index] = before.memory[index] * down[inputs[0]]
                value = memory[index] == HEADS
        return value

    def _ordered(self, index: int, node: Node) -> Flags:
        down, _, memory = self._after
        left, right = down[node.inputs[0]], down[node.inputs[1]]
        both, earlier = left & right, self._before.memory[index]
        now = left.view(np.uint8) * LEFT + right.view(np.uint8) * RIGHT
        first = memory[index] = np.where(both & (earlier != 0), earlier, now)
        if node.kind == NodeKind.SAND:
            return first == TIE  # type: ignore[no-any-return]
        in_order: Flags = (first & LEFT) != 0 if node.number else first == LEFT
        return in_order & both if node.kind == NodeKind.PAND else in_order

    def _spare(self, gate: int, final: bool) -> Flags:
        wiring, (down, _, memory), live = self._wiring, self._after, self._live[gate]
        inputs, uses = wiring.nodes[gate].inputs, memory[gate]
        keeps = np.zeros(len(uses), bool)
        for slot in range(1, len(inputs)):
            keeps |= (uses == slot) & ~down[inputs[slot]]
        if gate in wiring.controlled:
            if final:
                uses *= keeps | ~live
            return down[inputs[0]] & ~keeps  # type: ignore[no-any-return]
        if gate in wiring.planned:
            return self._planned(gate, keeps)
        keeps &= down[inputs[0]]
        uses *= keeps | ~live
        failed: Flags = down[inputs[0]] & ~keeps
        seeks = failed & live
        for slot in range(1, len(inputs)) if seeks.any() else ():
            pool = wiring.pools[gate].get(slot)
            if pool in self._just_taken:
                self.raced |= bool((seeks & self._just_taken[pool]).any())
            takes = seeks & self._free(gate, slot)
            self._take(gate, slot, takes)
            seeks ^= takes
            failed ^= takes
        return failed

    def _free(self, gate: int, slot: int) -> Flags:
        free: Flags = ~self._after.down[self._wiring.nodes[gate].inputs[slot]]
        if (pool := self._wiring.pools[gate].get(slot)) is not None:
            if pool not in self._taken:
                self._taken[pool] = _in_use(self._wiring.nodes[pool], self._after)
            free &= ~self._taken[pool]
        return free

    def _take(self, gate: int, slot: int, where: Flags) -> None:
        np.putmask(self._after.memory[gate], where, slot)
        if (pool := self._wiring.pools[gate].get(slot)) is not None:
            self._taken[pool] |= where
            self._just_taken[pool] = where | self._just_taken.get(pool, False)

    def _planned(self, gate: int, keeps: Flags) -> Flags:
        """A strategy acts when the input in use has just failed, when an input has just been repaired,
        or when the gate is failed and one of its spares has just been given back."""
        wiring, (down, _, memory), before, live = self._wiring, self._after, self._before, self._live[gate]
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
        free = [self._free(gate, slot) & (used != slot) for slot in range(1, len(inputs))]
        seeks = occasion & ~keeps
        for slot, pool in wiring.pools[gate].items():
            if slot and not wiring.nodes[gate].steady:
                seeks |= (
                    free[slot - 1] & _in_use(wiring.nodes[pool], before) & down[inputs[0]] & ~keeps & live
                )
        self.offers[gate] = Offer(occasion & holding, freed, [seeks.copy(), *(seeks & each for each in free)])
        for slot, each in enumerate(free, 1):
            takes = seeks & each & np.where(claim == BY_DEFAULT, down[inputs[0]], claim == slot)
            self._take(gate, slot, takes)
            seeks ^= takes
            keeps |= takes
        failed: Flags = down[inputs[0]] & ~keeps
        return failed

    def _run_automata(self) -> None:
        """Actions see the spares as they are in this wave, after the choices of all gates below."""
        wiring, before, after = self._wiring, self._before, self._after
        readings = {
            index: Reading(index, wiring.nodes[index], table, before, after)
            for index, table in wiring.tables.items()
        }
        while True:
            self._look_below()
            fired = {controller: reading.move() for controller, reading in readings.items()}
            if not self._act(fired) or not wiring.in_rounds:
                break
        after.memory[wiring.by_default] = before.memory[wiring.by_default]

    def _look_below(self) -> None:
        wiring = self._wiring
        self._after.memory[wiring.by_default] = self._before.memory[wiring.by_default]
        self._sweep(wiring.below_control, final=False)

    def _act(self, fired: Mapping[int, Indices]) -> bool:
        """Runs the actions of those moves. False if there are none."""
        wiring, (down, _, memory) = self._wiring, self._after
        busy = {index for index, moves in fired.items() if wiring.tables[index].acting[moves].any()}
        for _, gate, slot, controller, ordered_by in wiring.actions:
            if controller not in busy or not (acts := ordered_by[fired[controller]] & self._live[gate]).any():
                continue
            if slot < 0:
                memory[gate] *= ~(acts & (memory[gate] == -slot))
            else:
                acts &= ~down[wiring.nodes[gate].inputs[slot]]
                if slot in wiring.pools[gate]:
                    acts &= ~_in_use(wiring.nodes[wiring.pools[gate][slot]], self._after)
                np.putmask(memory[gate], acts, slot)
            if gate in wiring.nested:
                self._look_below()
        return bool(busy)

    def _violations(self, kind: NodeKind) -> Flags:
        down, forbidden = self._after.down, np.zeros(self._after.size, bool)
        for index in self._wiring.restrictions:
            if (node := self._wiring.nodes[index]).kind != kind:
                continue
            now = down.take(node.inputs, 0)
            fresh = now & ~self._before.down.take(node.inputs, 0)
            if node.kind == NodeKind.MUTEX:
                broken = fresh.any(axis=0) & (count(down, node.inputs) > 1)
            else:
                broken = np.logical_or.reduce(fresh[1:] & ~np.logical_and.accumulate(now[:-1]))
            forbidden |= broken & self._live[index]
        return forbidden


def _in_use(node: Node, states: Batch) -> Flags:
    used = np.zeros(states.size, bool)
    for _, gate, (slot,) in node.links:
        used |= states.memory[gate] == int(slot)
    return used
