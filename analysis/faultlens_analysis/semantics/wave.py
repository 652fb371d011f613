"""The gate rules. A wave is one pass from the basic changes up through all gates, in zero time.

Exploration, synthesis and simulation all run this code. The spare gate's rule is in `spare_gate.py`.
"""

from collections.abc import Mapping, Sequence
from typing import assert_never

import numpy as np

from faultlens_analysis.core.arrays import Flags, Indices
from faultlens_analysis.net.nodes import Node, NodeKind
from faultlens_analysis.semantics.automata import AutomatonRun
from faultlens_analysis.semantics.batch import Batch, count, every, some
from faultlens_analysis.semantics.spare_gate import SpareGates, in_use
from faultlens_analysis.semantics.wiring import Wiring

# The memory of a gate with two ordered inputs: which of those that are down now went first.
LEFT, RIGHT, TIE = 1, 2, 3
# The memory of a coin; 0 is not tossed.
HEADS, TAILS = 1, 2


class Wave:
    """One wave: brings the gates of `after` up to date. On entry that is `before` with the basic changes.

    `forbidden` says where a restriction forbids the wave, and `excluded` where a `mutex` does.
    """

    def __init__(
        self, wiring: Wiring, before: Batch, after: Batch, plan: Mapping[int, Indices] | None = None
    ):
        self._wiring, self._before, self._after = wiring, before, after
        self._live, self._frozen = ~before.fixed, before.down & before.fixed
        self._running = {index: after.down[index].copy() for index in (*wiring.jobs, *wiring.parts)}
        self._spares = SpareGates(wiring, before, after, plan or {})
        self.offers = self._spares.offers
        self.fired: list[dict[int, Indices]] = []  # for each round and automaton: its transition, or −1
        if wiring.tables:
            self._run_automata()
        self._sweep_with_releases()
        self.raced = self._spares.raced
        if wiring.delays:
            after.memory[wiring.delays] = 0
        for box in wiring.boxes:
            if box.kind == NodeKind.FCFS_BOX:
                box.queue(before, after)
        for stock in wiring.stocks:
            stock.after_wave(before, after)
        self.excluded = self.violations(wiring.mutexes)
        self.forbidden = self.excluded | self.violations(wiring.seqs) if wiring.seqs else self.excluded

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
        self._spares.begin_sweep()
        for index in gates:
            value = self._gate_rule(index, nodes[index], final)
            np.logical_or(value & live[index], frozen[index], out=down[index])

    def _gate_rule(self, index: int, node: Node, final: bool) -> Flags:
        """Updates the node's memory, and returns where it is down."""
        (down, _, memory), before, inputs = self._after, self._before, node.inputs
        value: Flags
        match node.kind:
            case NodeKind.OR:
                value = some(down, inputs)
            case NodeKind.AND:
                value = every(down, inputs)
            case NodeKind.SPARE:
                value = self._spares.spare_gate_rule(index, self._live[index], final)
            case NodeKind.IN_USE:
                value = in_use(node, self._after)
            case NodeKind.VOTE:
                value = count(down, inputs) >= int(node.number)
            case NodeKind.PAND | NodeKind.POR | NodeKind.SAND:
                value = self._priority_gate_rule(index, node)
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
            case NodeKind.PART:
                value = self._running[index] & down[inputs[1]]
            case NodeKind.COIN:
                memory[index] = before.memory[index] * down[inputs[0]]
                value = memory[index] == HEADS
            case (
                NodeKind.EVENT | NodeKind.HOLD | NodeKind.TIMER | NodeKind.CONTROLLER | NodeKind.POOL
                | NodeKind.SEQ | NodeKind.MUTEX | NodeKind.STOCK
                | NodeKind.PRIORITY_BOX | NodeKind.FCFS_BOX | NodeKind.RANDOM_BOX
            ):  # fmt: skip
                value = down[index]  # no sweep changes these, so `Wiring.gates` leaves them out
            case _:
                assert_never(node.kind)
        return value

    def _priority_gate_rule(self, index: int, node: Node) -> Flags:
        """The rule of PAND, POR and SAND."""
        down, _, memory = self._after
        left, right = down[node.inputs[0]], down[node.inputs[1]]
        both, earlier = left & right, self._before.memory[index]
        now = left.view(np.uint8) * LEFT + right.view(np.uint8) * RIGHT
        first = memory[index] = np.where(both & (earlier != 0), earlier, now)
        if node.kind == NodeKind.SAND:
            return first == TIE  # type: ignore[no-any-return]
        in_order: Flags = (first & LEFT) != 0 if node.number else first == LEFT
        return in_order & both if node.kind == NodeKind.PAND else in_order

    def _run_automata(self) -> None:
        """Lets the automata act. They see the spares as they are after the choices of all gates below."""
        wiring, before, after = self._wiring, self._before, self._after
        runs = {
            index: AutomatonRun(index, wiring.nodes[index], table, before, after)
            for index, table in wiring.tables.items()
        }
        while True:
            self._sweep_below_automata()
            fired = {controller: run.move() for controller, run in runs.items()}
            self.fired.append(fired)
            if not self._act(fired) or not wiring.in_rounds:
                break
        after.memory[wiring.by_default] = before.memory[wiring.by_default]

    def _sweep_below_automata(self) -> None:
        wiring = self._wiring
        self._after.memory[wiring.by_default] = self._before.memory[wiring.by_default]
        self._sweep(wiring.below_control, final=False)

    def _act(self, fired: Mapping[int, Indices]) -> bool:
        """Runs the actions of the transitions that fired. False if there are none."""
        wiring = self._wiring
        busy = {index for index, moves in fired.items() if wiring.tables[index].acting[moves].any()}
        for _, gate, slot, controller, ordered_by in wiring.actions:
            if controller not in busy or not (acts := ordered_by[fired[controller]] & self._live[gate]).any():
                continue
            self._spares.obey(gate, slot, acts)
            if gate in wiring.nested:
                self._sweep_below_automata()
        return bool(busy)

    def violations(self, restrictions: Sequence[int]) -> Flags:
        """Where a failure in this wave breaks one of these restrictions."""
        down, forbidden = self._after.down, np.zeros(self._after.size, bool)
        for index in restrictions:
            node = self._wiring.nodes[index]
            now = down.take(node.inputs, 0)
            fresh = now & ~self._before.down.take(node.inputs, 0)
            if node.kind == NodeKind.MUTEX:
                broken = fresh.any(axis=0) & (count(down, node.inputs) > 1)
            else:
                broken = np.logical_or.reduce(fresh[1:] & ~np.logical_and.accumulate(now[:-1]))
            forbidden |= broken & self._live[index]
        return forbidden
