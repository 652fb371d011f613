"""The nodes of gates and restrictions."""

from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from faultlens_analysis.net.assembly import Assembly, phase_at
from faultlens_analysis.net.nodes import Link, Node, NodeKind, Role
from faultlens_language.model.elements import Gate, Restriction
from faultlens_language.model.gates import GateKind

_KINDS = {rule: NodeKind[rule.name] for rule in GateKind}


def add_gates(assembly: Assembly, kept: Collection[str]) -> None:
    negated = any(gate.traits.negating for gate in assembly.gates)
    can_recover = bool(negated or assembly.controlled or assembly.mendable)
    for gate in assembly.draft.paced(assembly.gates):
        assembly.draft.nodes[assembly.own[gate.name]] = _gate(assembly, gate, can_recover)
    _share_spares(assembly, kept)


def _gate(assembly: Assembly, gate: Gate, can_recover: bool) -> Node:
    draft, kind = assembly.draft, _KINDS[gate.kind]
    inputs = tuple([assembly.seen[name] for name in gate.inputs])
    if gate.name in assembly.lifted:
        inputs = tuple(map(assembly.for_spares, gate.inputs))
    if kind == NodeKind.LEVEL:
        level = worn_to(assembly, gate.inputs[0], gate.threshold)
        return (
            Node(NodeKind.OR, (assembly.as_seen(gate.inputs[0], level),))
            if gate.threshold
            else Node(NodeKind.AND)
        )
    if kind == NodeKind.DELAY:
        either = Node(NodeKind.OR, inputs)
        return Node(kind, (draft.add(gate.name, either),), number=1 / gate.delay) if gate.delay else either
    if kind not in (NodeKind.PAND, NodeKind.POR, NodeKind.SAND):
        return Node(kind, inputs, number=gate.threshold)
    if len(inputs) == 1:
        return Node(NodeKind.AND, inputs)
    pairs = [(inputs[0], other) for other in inputs[1:]] if kind == NodeKind.POR else pairwise(inputs)
    parts = [Node(kind, pair, number=gate.ties_fail) for pair in pairs]
    node = parts[0]
    if len(parts) > 1:
        node = Node(NodeKind.AND, tuple(draft.add(gate.name, part) for part in parts))
    if kind == NodeKind.PAND and gate.recover_last and can_recover:
        node = Node(NodeKind.LATCH, (draft.add(gate.name, node), inputs[-1]))
    return node


def worn_to(assembly: Assembly, name: str, level: int) -> int:
    """The node that is down while the event's own wear is at that level or worse."""
    event, own = assembly.events[name], assembly.own[name]
    if level >= len(event.stages):
        return own
    return assembly.draft.add(name, Node(NodeKind.LEVEL, (own,), number=phase_at(event, level)))


def _share_spares(assembly: Assembly, kept: Collection[str]) -> None:
    draft, gates = assembly.draft, [gate for gate in assembly.gates if gate.kind is GateKind.SPARE]
    users = defaultdict(list)
    for gate in gates:
        for slot, name in enumerate(gate.inputs):
            users[name].append(Link(Role.USER, assembly.own[gate.name], (slot,)))
    for name, links in users.items():
        if len(links) > 1:
            pool = draft.add(name, Node(NodeKind.POOL, (assembly.for_spares(name),), tuple(links)))
            for link in links:
                draft.link(link.target, Role.POOL, pool, *link.label)
    special = assembly.activity.watched | assembly.controlled | set(kept)
    for gate in gates:
        node = draft.nodes[assembly.own[gate.name]]
        # With hot spares of its own, it is all one which of them the gate uses.
        if not node.links and gate.name not in special:
            draft.nodes[assembly.own[gate.name]] = Node(NodeKind.AND, node.inputs)


def add_restriction(assembly: Assembly, restriction: Restriction) -> int:
    draft, inputs = assembly.draft, tuple(assembly.seen[name] for name in restriction.inputs)
    if restriction.exclusive:
        return draft.add(restriction.name, Node(NodeKind.MUTEX, inputs))
    left = inputs[0]
    for place, name in enumerate(restriction.inputs[1:], 1):
        if place > 1:
            left = draft.add(restriction.name, Node(NodeKind.AND, (left, inputs[place - 1])))
        if name in assembly.events:
            draft.link(assembly.own[name], Role.SPEED, left, 0, 1)
    return draft.add(restriction.name, Node(NodeKind.SEQ, inputs))
