"""The nodes of gates and restrictions."""

from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise
from typing import assert_never

from faultlens_analysis.net.builder import NetBuilder, phase_at
from faultlens_analysis.net.nodes import Link, Node, NodeKind, Role
from faultlens_analysis.net.occurrences import add_occurrences
from faultlens_language.model.elements import Gate, Restriction
from faultlens_language.model.gates import Connective, GateKind


def add_gates(builder: NetBuilder, kept: Collection[str]) -> None:
    negated = any(gate.traits.negating for gate in builder.gates)
    can_recover = bool(negated or builder.controlled or builder.resettable)
    for gate in builder.draft.paced(builder.gates):
        builder.draft.nodes[builder.own[gate.name]] = _gate(builder, gate, can_recover)
    _share_spares(builder, kept)
    add_occurrences(builder)


def _gate(builder: NetBuilder, gate: Gate, can_recover: bool) -> Node:
    inputs = tuple([builder.seen[name] for name in gate.inputs])
    if gate.name in builder.lifted:
        inputs = tuple(map(builder.for_spares, gate.inputs))
    if gate.logic is not None:
        return Node(_static_kind(gate.logic), inputs, number=gate.threshold)
    match gate.kind:
        case GateKind.SPARE:
            return Node(NodeKind.SPARE, inputs, number=gate.threshold)
        case GateKind.PAND:
            node = _priority_gate(builder, gate, NodeKind.PAND, inputs)
            if len(inputs) > 1 and gate.recover_last and can_recover:
                return Node(NodeKind.LATCH, (builder.draft.add(gate.name, node), inputs[-1]))
            return node
        case GateKind.POR:
            return _priority_gate(builder, gate, NodeKind.POR, inputs)
        case GateKind.SAND:
            return _priority_gate(builder, gate, NodeKind.SAND, inputs)
        case GateKind.DELAY:
            either = Node(NodeKind.OR, inputs)
            if not gate.delay:
                return either
            return Node(NodeKind.DELAY, (builder.draft.add(gate.name, either),), number=1 / gate.delay)
        case GateKind.LEVEL:
            level = level_node(builder, gate.inputs[0], gate.threshold)
            if not gate.threshold:
                return Node(NodeKind.AND)
            return Node(NodeKind.OR, (builder.as_seen(gate.inputs[0], level),))
    raise NotImplementedError(f"the net has no nodes for a {gate.kind.value} gate")


def _static_kind(logic: Connective) -> NodeKind:
    match logic:
        case Connective.AND:
            return NodeKind.AND
        case Connective.OR:
            return NodeKind.OR
        case Connective.VOTE:
            return NodeKind.VOTE
        case Connective.XOR:
            return NodeKind.XOR
        case Connective.NOT:
            return NodeKind.NOT
        case _:
            assert_never(logic)


def _priority_gate(builder: NetBuilder, gate: Gate, kind: NodeKind, inputs: tuple[int, ...]) -> Node:
    """A PAND, POR or SAND gate, as an AND of nodes with two inputs each."""
    if len(inputs) == 1:
        return Node(NodeKind.AND, inputs)
    pairs = [(inputs[0], other) for other in inputs[1:]] if kind == NodeKind.POR else pairwise(inputs)
    nodes = [Node(kind, pair, number=gate.ties_fail) for pair in pairs]
    if len(nodes) == 1:
        return nodes[0]
    return Node(NodeKind.AND, tuple(builder.draft.add(gate.name, node) for node in nodes))


def level_node(builder: NetBuilder, name: str, level: int) -> int:
    """The node that is down while the event's own wear is at that level or worse."""
    event, own = builder.events[name], builder.own[name]
    if level >= len(event.stages):
        return own
    return builder.draft.add(name, Node(NodeKind.LEVEL, (own,), number=phase_at(event, level)))


def _share_spares(builder: NetBuilder, kept: Collection[str]) -> None:
    draft, gates = builder.draft, [gate for gate in builder.gates if gate.kind is GateKind.SPARE]
    users = defaultdict(list)
    for gate in gates:
        for slot, name in enumerate(gate.inputs):
            users[name].append(Link(Role.USER, builder.own[gate.name], (slot,)))
    for name, links in users.items():
        if len(links) > 1:
            pool = draft.add(name, Node(NodeKind.POOL, (builder.for_spares(name),), tuple(links)))
            for link in links:
                draft.link(link.target, Role.POOL, pool, *link.label)
    special = builder.activity.watched | builder.controlled | set(kept)
    for gate in gates:
        node = draft.nodes[builder.own[gate.name]]
        # With only unshared hot spares, it does not matter which one the gate uses.
        if not node.links and gate.name not in special:
            draft.nodes[builder.own[gate.name]] = Node(NodeKind.AND, node.inputs)


def add_restriction(builder: NetBuilder, restriction: Restriction) -> int:
    """Adds the node of a `seq` or a `mutex`. Under a `seq`, an event ages only when its turn has come."""
    draft, inputs = builder.draft, tuple(builder.seen[name] for name in restriction.inputs)
    if restriction.exclusive:
        return draft.add(restriction.name, Node(NodeKind.MUTEX, inputs))
    left = inputs[0]
    for place, name in enumerate(restriction.inputs[1:], 1):
        if place > 1:
            left = draft.add(restriction.name, Node(NodeKind.AND, (left, inputs[place - 1])))
        if name in builder.events:
            draft.link(builder.own[name], Role.SPEED, left, 0, 1)
    return draft.add(restriction.name, Node(NodeKind.SEQ, inputs))
