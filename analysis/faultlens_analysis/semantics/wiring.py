"""What a wave needs to know of a net, worked out once."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags
from faultlens_analysis.net.nodes import BOXES, Net, NodeKind, Role
from faultlens_analysis.semantics.automata import Table
from faultlens_analysis.semantics.crews import boxes_of
from faultlens_language.base.graphs import reachable

_SET_FROM_OUTSIDE = (
    NodeKind.EVENT,
    NodeKind.HOLD,
    NodeKind.POOL,
    NodeKind.CONTROLLER,
    NodeKind.SEQ,
    NodeKind.MUTEX,
    NodeKind.TIMER,
    *BOXES,
)


class _Action(NamedTuple):
    turn: int
    gate: int
    slot: int
    controller: int
    ordered_by: Flags  # for each move of the controller, and last for none


class Wiring:
    """`planned` spare gates take their choices from a plan."""

    def __init__(self, net: Net, planned: Collection[int] = ()) -> None:
        self.nodes, self.planned = net.nodes, frozenset(planned)
        self.gates = [index for index, node in enumerate(net.nodes) if node.kind not in _SET_FROM_OUTSIDE]
        self.restrictions = net.of_kind(NodeKind.SEQ, NodeKind.MUTEX)
        self.delays, self.jobs, self.boxes = (
            net.of_kind(NodeKind.DELAY),
            net.of_kind(NodeKind.JOB),
            boxes_of(net),
        )
        self.pools: dict[int, dict[int, int]] = {}
        self.controlled: set[int] = set()
        self.actions: list[_Action] = []
        spares = net.of_kind(NodeKind.SPARE)
        for gate in spares:
            node = net.nodes[gate]
            self.pools[gate] = {int(link.label[0]): link.target for link in node.linked(Role.POOL)}
            for _, controller, (turn, slot, *moves) in node.linked(Role.CONTROL):
                self.controlled.add(gate)
                ordered_by = np.zeros(len(net.nodes[controller].moves) + 1, bool)
                ordered_by[[int(move) for move in moves]] = True
                self.actions += [_Action(int(turn), gate, int(slot), controller, ordered_by)] * bool(moves)
        self.actions.sort(key=lambda action: action[:2])
        self.by_default = [gate for gate in spares if gate not in self.controlled]
        self.may_release = [
            gate for gate in self.by_default if self.pools[gate] and not net.nodes[gate].steady
        ]
        acting = {i: np.zeros(len(node.moves) + 1, bool) for i, node in enumerate(net.nodes) if node.moves}
        for action in self.actions:
            acting[action.controller] |= action.ordered_by
        self.tables = {index: Table(net.nodes[index], flags) for index, flags in acting.items()}
        self.in_rounds = any(net.nodes[index].listens for index in self.tables)
        read = [each for index in (*self.controlled, *self.tables) for each in net.nodes[index].inputs]
        below = reachable(read, lambda index: net.nodes[index].inputs)
        self.below_control = [index for index in self.gates if index in below]
        spared = [each for gate in self.controlled for each in net.nodes[gate].inputs]
        self.nested = reachable(spared, lambda index: net.nodes[index].inputs) & self.controlled
