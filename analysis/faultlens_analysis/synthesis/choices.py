"""Sorts the spare gates: which have a choice worth making, and which of those an automaton can make."""

from collections.abc import Collection
from typing import NamedTuple

from faultlens_analysis.net.nodes import Net, NodeKind, Role
from faultlens_language.base.graphs import Groups, reachable

# A failure that reaches the top through these alone can only do harm by coming sooner.
_MONOTONE = (NodeKind.AND, NodeKind.OR, NodeKind.VOTE, NodeKind.HOLD, NodeKind.COIN, NodeKind.DELAY)


class Choices(NamedTuple):
    planned: list[int]
    # An input of these can change while no event does, or a restriction hangs on their choice.
    out_of_reach: list[int]


def has_options(net: Net, gate: int) -> bool:
    """Whether there is more to decide than taking the gate's one private spare or not."""
    return len(net.nodes[gate].inputs) > 2 or bool(net.nodes[gate].linked(Role.POOL))


def sort_gates(net: Net, root: int, events: Collection[int]) -> Choices:
    """`events` are the nodes that a guard can name."""
    nodes, cone = net.nodes, net.cone([root])
    spare_gates = [gate for gate in net.of_kind(NodeKind.SPARE) if gate in cone]
    watchers = [
        index for index in cone if nodes[index].kind not in (*_MONOTONE, NodeKind.IN_USE, NodeKind.POOL)
    ]
    delicate = reachable(
        [each for index in watchers for each in net.reads[index]],
        lambda index: net.reads[index] if nodes[index].kind in _MONOTONE else (),
    )

    def obvious(gate: int) -> bool:
        """Claiming delays a harmful failure, and wakes nothing that matters elsewhere or later."""
        woken = [index for index in net.readers[gate] if nodes[index].kind == NodeKind.IN_USE]
        felt = reachable(woken, lambda index: () if index == gate else net.readers[index])
        if gate in delicate or nodes[gate].links:
            return False
        return not woken or (nodes[gate].steady and not has_options(net, gate) and root not in felt - {gate})

    gates = [gate for gate in spare_gates if len(nodes[gate].inputs) > 1 and not obvious(gate)]
    unseen: set[int] = set()
    for index, node in enumerate(nodes):
        silent = node.kind in (NodeKind.HOLD, NodeKind.LEVEL, NodeKind.DELAY) or (
            node.kind == NodeKind.AND and not node.inputs
        )
        if index not in events and (
            silent or node.kind == NodeKind.NOT or not unseen.isdisjoint(node.inputs)
        ):
            unseen.add(index)
    restricted = reachable(net.of_kind(NodeKind.SEQ, NodeKind.MUTEX), lambda index: nodes[index].inputs)
    rivals = Groups[int]()
    for pool in net.of_kind(NodeKind.POOL):
        for link in nodes[pool].links:
            rivals.join(pool, link.target)
    barred = {rivals.leader(gate) for gate in spare_gates if gate in unseen or gate in restricted}
    return Choices(
        [gate for gate in gates if rivals.leader(gate) not in barred],
        [gate for gate in gates if rivals.leader(gate) in barred],
    )
