"""Finds the spare gates that have a choice worth making, and those of them that an automaton can control."""

from collections.abc import Collection
from typing import NamedTuple

from faultlens_analysis.net.nodes import Net, NodeKind, Role
from faultlens_language.base.graphs import Groups, reachable

# If a failure reaches the top only through these nodes, delaying it never does harm.
_MONOTONE = (NodeKind.AND, NodeKind.OR, NodeKind.VOTE, NodeKind.HOLD, NodeKind.COIN, NodeKind.DELAY)


class SpareGates(NamedTuple):
    planned: list[int]  # an automaton can control these
    # It cannot control these: an input can change while no event does, or a restriction depends on them.
    uncontrollable: list[int]


def has_choices(net: Net, gate: int) -> bool:
    """Whether there is more to decide than taking the gate's one private spare or not."""
    return len(net.nodes[gate].inputs) > 2 or bool(net.nodes[gate].linked(Role.POOL))


def classify_spare_gates(net: Net, root: int, events: Collection[int]) -> SpareGates:
    """Leaves out the gates that should always claim. `events` are the nodes that a guard can name."""
    nodes, cone = net.nodes, net.cone([root])
    spare_gates = [gate for gate in net.of_kind(NodeKind.SPARE) if gate in cone]
    readers = [
        index for index in cone if nodes[index].kind not in (*_MONOTONE, NodeKind.IN_USE, NodeKind.POOL)
    ]
    non_monotone = reachable(
        [each for index in readers for each in net.reads[index]],
        lambda index: net.reads[index] if nodes[index].kind in _MONOTONE else (),
    )

    def always_claims(gate: int) -> bool:
        """Whether a claim delays a harmful failure, and activates nothing that matters otherwise."""
        activated = [index for index in net.readers[gate] if nodes[index].kind == NodeKind.IN_USE]
        affected = reachable(activated, lambda index: () if index == gate else net.readers[index])
        if gate in non_monotone or nodes[gate].links:
            return False
        return not activated or (
            nodes[gate].irreversible and not has_choices(net, gate) and root not in affected - {gate}
        )

    gates = [gate for gate in spare_gates if len(nodes[gate].inputs) > 1 and not always_claims(gate)]
    unobservable: set[int] = set()
    for index, node in enumerate(nodes):
        silent = node.kind in (NodeKind.HOLD, NodeKind.LEVEL, NodeKind.DELAY) or (
            node.kind == NodeKind.AND and not node.inputs
        )
        if index not in events and (
            silent or node.kind == NodeKind.NOT or not unobservable.isdisjoint(node.inputs)
        ):
            unobservable.add(index)
    restricted = reachable(net.of_kind(NodeKind.SEQ, NodeKind.MUTEX), lambda index: nodes[index].inputs)
    rivals = Groups[int]()
    for pool in net.of_kind(NodeKind.POOL):
        for link in nodes[pool].links:
            rivals.join(pool, link.target)
    excluded = {rivals.leader(gate) for gate in spare_gates if gate in unobservable or gate in restricted}
    return SpareGates(
        [gate for gate in gates if rivals.leader(gate) not in excluded],
        [gate for gate in gates if rivals.leader(gate) in excluded],
    )
