"""The tables that a wave needs, computed once for a net."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags
from faultlens_analysis.net.nodes import BOXES, Net, NodeKind, Role
from faultlens_analysis.semantics.automata import TransitionTable
from faultlens_analysis.semantics.crews import boxes_of
from faultlens_analysis.semantics.stocks import stocks_of
from faultlens_language.base.graphs import reachable

_NOT_SWEPT = (
    *(NodeKind.EVENT, NodeKind.HOLD, NodeKind.TIMER, NodeKind.CONTROLLER),  # set by clocks and triggers
    *(NodeKind.POOL, NodeKind.SEQ, NodeKind.MUTEX, NodeKind.STOCK, *BOXES),  # never down
)


class _Action(NamedTuple):
    turn: int
    gate: int
    slot: int
    controller: int
    ordered_by: Flags  # for each transition of the automaton; the last entry stands for none


class Wiring:
    """The nodes of a net, listed by their role in a wave. `planned` spare gates follow a plan."""

    def __init__(self, net: Net, planned: Collection[int] = ()) -> None:
        self.nodes, self.planned = net.nodes, frozenset(planned)
        self.gates = [index for index, node in enumerate(net.nodes) if node.kind not in _NOT_SWEPT]
        self.seqs, self.mutexes = net.of_kind(NodeKind.SEQ), net.of_kind(NodeKind.MUTEX)
        self.restrictions = self.seqs + self.mutexes
        self.delays, self.jobs = net.of_kind(NodeKind.DELAY), net.of_kind(NodeKind.JOB)
        self.parts = net.of_kind(NodeKind.PART)
        self.boxes, self.stocks = boxes_of(net), stocks_of(net)
        self.pools: dict[int, dict[int, int]] = {}  # for each spare gate, the pool node of each shared slot
        self.controlled: set[int] = set()  # the spare gates under an automaton
        self.actions: list[_Action] = []
        spares = net.of_kind(NodeKind.SPARE)
        for gate in spares:
            node = net.nodes[gate]
            self.pools[gate] = {int(link.label[0]): link.target for link in node.linked(Role.POOL)}
            for _, controller, (turn, slot, *moves) in node.linked(Role.CONTROL):
                self.controlled.add(gate)
                ordered_by = np.zeros(len(net.nodes[controller].moves) + 1, bool)
                ordered_by[[int(move) for move in moves]] = True
                if moves:
                    self.actions.append(_Action(int(turn), gate, int(slot), controller, ordered_by))
        self.actions.sort(key=lambda action: action[:2])
        self.by_default = [gate for gate in spares if gate not in self.controlled]
        self.may_release = [
            gate for gate in self.by_default if self.pools[gate] and not net.nodes[gate].irreversible
        ]
        acting = {i: np.zeros(len(node.moves) + 1, bool) for i, node in enumerate(net.nodes) if node.moves}
        for action in self.actions:
            acting[action.controller] |= action.ordered_by
        self.tables = {index: TransitionTable(net.nodes[index], flags) for index, flags in acting.items()}
        self.in_rounds = any(net.nodes[index].listens for index in self.tables)
        read = [each for index in (*self.controlled, *self.tables) for each in net.nodes[index].inputs]
        below = reachable(read, lambda index: net.nodes[index].inputs)
        self.below_control = [index for index in self.gates if index in below]
        spared = [each for gate in self.controlled for each in net.nodes[gate].inputs]
        self.nested = reachable(spared, lambda index: net.nodes[index].inputs) & self.controlled
