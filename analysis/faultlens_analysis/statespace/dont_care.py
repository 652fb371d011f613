"""Don't-care propagation: overwrites nodes that no longer matter, so that more states are equal.

A node is *fixed* once it can never change again. It is *needed* if it is an output, or if a needed node that
is not fixed reads it. All other nodes are overwritten. A rival for a spare and the other side of a `mutex`
are read through links, so they stay needed for as long as they can interfere.
"""

from collections.abc import Sequence
from typing import assert_never

import numpy as np

from faultlens_analysis.core.arrays import Flags
from faultlens_analysis.net.nodes import MAINTENANCE, Net, Node, NodeKind, Role
from faultlens_analysis.semantics.batch import Batch, count, every, some
from faultlens_analysis.semantics.wave import LEFT, RIGHT, TIE

_MOST_VISITS = 100_000  # nodes times rounds
_NOT_GATES = (NodeKind.EVENT, NodeKind.HOLD, *MAINTENANCE)
_NEVER_DOWN = (NodeKind.POOL, NodeKind.SEQ, NodeKind.CONTROLLER)


class DontCare:
    """Applies don't-care propagation to stable states, in place."""

    def __init__(self, net: Net, outputs: Sequence[int]) -> None:
        self._net, self._outputs = net, list(outputs)
        nodes = net.nodes
        self._steady = np.array([[node.irreversible] for node in nodes])
        self._constants = [i for i, n in enumerate(nodes) if n.never_wears and not n.linked(Role.RESET)]
        self._gates = [(i, node) for i, node in enumerate(nodes) if node.kind not in _NOT_GATES]
        self._holds = [(i, nodes[i].targets(Role.TRIGGER)) for i in net.of_kind(NodeKind.HOLD)]
        self._keeps_memory = np.array([[node.kind == NodeKind.SPARE] for node in nodes])
        self._reads = [sorted(set(targets)) for targets in net.reads]
        # With nothing that can stay up for good, a node is fixed exactly when it is steady and down.
        fail_safe = net.of_kind(NodeKind.PAND, NodeKind.POR, NodeKind.SAND, NodeKind.COIN)
        self._can_stay_up = bool(self._constants or fail_safe)

    def __call__(self, states: Batch) -> None:
        down, fixed, memory = states
        fixed |= down & self._steady
        if self._constants:
            fixed[self._constants] = True
        # A long chain of dependencies takes a round for each. To stop early only leaves states unmerged.
        for _ in range(max(4, _MOST_VISITS // len(fixed))):
            self._fix_gates(states)
            if not self._fix_holds(states):
                break
        unneeded = ~self._needed(fixed)
        fixed |= unneeded
        down |= unneeded
        memory *= ~(unneeded | (fixed & ~self._keeps_memory))

    def _fix_gates(self, states: Batch) -> None:
        for index, node in self._gates:
            if self._can_stay_up or not node.irreversible or node.kind in _NEVER_DOWN:
                states.fixed[index] |= self._is_final(index, node, states)

    def _is_final(self, index: int, node: Node, states: Batch) -> Flags:
        (down, fixed, memory), inputs = states, node.inputs
        final: Flags
        match node.kind:
            case NodeKind.AND | NodeKind.OR | NodeKind.VOTE:
                known, failed = fixed.take(inputs, 0), down.take(inputs, 0)
                rows = range(len(inputs))
                final = count(known & failed, rows) >= node.threshold
                final |= count(known & ~failed, rows) > len(inputs) - node.threshold
            case NodeKind.PAND | NodeKind.POR | NodeKind.SAND if node.irreversible:
                (left, right), first = inputs, memory[index]
                final = (first == RIGHT) | (fixed[left] & ~down[left])
                final |= first == (LEFT if node.kind == NodeKind.SAND else RIGHT if node.number else TIE)
                if node.kind != NodeKind.POR:
                    final |= fixed[right] & ~down[right]
            case NodeKind.SPARE:
                final = every(fixed, inputs) & every(down, inputs)
                for slot, each in enumerate(inputs if node.irreversible else ()):
                    final |= (memory[index] == slot) & fixed[each] & ~down[each]
            case NodeKind.POOL:
                final = fixed[inputs[0]] & down[inputs[0]]
            case NodeKind.DELAY | NodeKind.REPORT:
                final = fixed[inputs[0]] & (down[index] == down[inputs[0]])
            case NodeKind.COIN if node.irreversible:
                final = fixed[inputs[0]] | (memory[index] != 0)
            case NodeKind.SEQ:
                final = every(fixed, inputs[1:]) | (every(fixed, inputs[:-1]) & every(down, inputs[:-1]))
            case (
                NodeKind.XOR | NodeKind.NOT | NodeKind.LEVEL | NodeKind.PAND | NodeKind.POR | NodeKind.SAND
                | NodeKind.COIN | NodeKind.EVER | NodeKind.LATCH | NodeKind.IN_USE | NodeKind.MUTEX
                | NodeKind.CONTROLLER
            ):  # fmt: skip
                final = every(fixed, node.reads)
            case (
                NodeKind.EVENT | NodeKind.HOLD | NodeKind.TIMER | NodeKind.JOB | NodeKind.FUSE
                | NodeKind.TICKET | NodeKind.PRIORITY_BOX | NodeKind.FCFS_BOX | NodeKind.RANDOM_BOX
                | NodeKind.PART | NodeKind.STOCK
            ):  # fmt: skip
                final = fixed[index]  # these can change while all that they read is fixed
            case _:
                assert_never(node.kind)
        return final

    def _fix_holds(self, states: Batch) -> bool:
        down, fixed, _ = states
        changed = False
        for hold, triggers in self._holds:
            final = every(fixed, triggers) & (some(down, triggers) == down[hold]) & ~fixed[hold]
            if final.any():
                fixed[hold] |= final
                changed = True
        return changed

    def _needed(self, fixed: Flags) -> Flags:
        needed, free = np.zeros_like(fixed), ~fixed
        needed[self._outputs] = True
        due = set(self._outputs)
        while due:
            for index in range(max(due), -1, -1):
                if index not in due:
                    continue
                due.remove(index)
                if not self._reads[index]:
                    continue
                live = needed[index] & free[index]
                for target in self._reads[index]:
                    if target < index or (live > needed[target]).any():
                        row = needed[target]
                        row |= live
                        due.add(target)
        return needed
