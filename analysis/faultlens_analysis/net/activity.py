"""Activation: builds the nodes that say whether an element is in use or dormant."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import Link, Node, NodeKind, Role
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Event, Gate, Model
from faultlens_language.model.gates import GateKind

Activator = tuple[str, int | None]  # a spare gate, and the slot that it must use; None for any


class Activity:
    """Finds the spare gates that activate each element, and builds its activation node on demand."""

    def __init__(self, model: Model, draft: Draft, own: Mapping[str, int], controlled: Collection[str]):
        self._draft, self._own = draft, own
        self._made: dict[tuple[Activator, ...], int] = {}
        self._unfilled: list[tuple[int, tuple[Activator, ...]]] = []
        self._activators: dict[str, list[Activator]] = defaultdict(list)
        self.watched: set[str] = set()  # the spare gates whose choice some node reads
        gates = {name: each for name, each in model.elements.items() if isinstance(each, Gate)}
        inputs = {name: each.inputs for name, each in gates.items()}
        spare_gates = [gate for gate in gates.values() if gate.kind is GateKind.SPARE]
        if not spare_gates:
            return
        below = reachable([name for gate in spare_gates for name in gate.inputs], inputs.get)
        for gate in spare_gates:
            del inputs[gate.name]
        outermost = [gate.name for gate in spare_gates if gate.name not in below]
        always_active = reachable([*model.tops, *outermost], inputs.get)
        for gate in spare_gates:
            for slot, first in enumerate(gate.inputs):
                # By the default rule a primary event is in use for as long as it works.
                event = model.elements[first]
                plain = isinstance(event, Event) and not event.demand and gate.name not in controlled
                any_slot = len(gate.inputs) == 1 or (slot == 0 and plain)
                for name in draft.paced(reachable([first], inputs.get) - always_active):
                    self._activators[name].append((gate.name, None if any_slot else slot))

    def node(self, name: str) -> int | None:
        """The node that is down while the element is active. None if it always is."""
        index = self._placeholder(name)
        while self._unfilled:
            self._fill(*self._unfilled.pop())
        return index

    def _placeholder(self, name: str) -> int | None:
        activators = tuple(self._activators.get(name, ()))
        if not activators or any(slot is None and gate not in self._activators for gate, slot in activators):
            return None
        if activators not in self._made:
            self._made[activators] = self._draft.add(name)
            self._unfilled.append((self._made[activators], activators))
        return self._made[activators]

    def _fill(self, index: int, activators: tuple[Activator, ...]) -> None:
        draft, name = self._draft, self._draft.names[index]
        direct, nested = [], []
        for gate, slot in activators:
            above = self._placeholder(gate)
            if slot is None:
                nested.append(draft.add(name, Node(NodeKind.AND)) if above is None else above)
                continue
            self.watched.add(gate)
            user = Link(Role.USER, self._own[gate], (slot,))
            if above is None:
                direct.append(user)
            else:
                uses = draft.add(name, Node(NodeKind.IN_USE, links=(user,)))
                nested.append(draft.add(name, Node(NodeKind.AND, (uses, above))))
        node = Node(NodeKind.IN_USE, links=tuple(direct))
        if nested:
            node = Node(NodeKind.OR, (*nested, *([draft.add(name, node)] if direct else [])))
        draft.nodes[index] = node
