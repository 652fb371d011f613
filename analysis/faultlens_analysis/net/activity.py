"""Turns "is active" into nodes, for the events whose ageing or demand depends on it."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import Link, Node, NodeKind, Role
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Event, Gate, Model
from faultlens_language.model.gates import GateKind

Waker = tuple[str, int | None]  # a spare gate, and the slot that it must use; None for any


class Activity:
    def __init__(self, model: Model, draft: Draft, own: Mapping[str, int], controlled: Collection[str]):
        self._draft, self._own = draft, own
        self._made: dict[tuple[Waker, ...], int] = {}
        self._unfilled: list[tuple[int, tuple[Waker, ...]]] = []
        self._wakers: dict[str, list[Waker]] = defaultdict(list)
        self.watched: set[str] = set()  # the spare gates whose choice some node reads
        inputs = {name: each.inputs for name, each in model.elements.items() if isinstance(each, Gate)}
        gates = [
            each for each in model.elements.values() if isinstance(each, Gate) and each.kind is GateKind.SPARE
        ]
        if not gates:
            return
        below = reachable([name for gate in gates for name in gate.inputs], inputs.get)
        for gate in gates:
            del inputs[gate.name]
        lit = reachable([model.top, *(gate.name for gate in gates if gate.name not in below)], inputs.get)
        for gate in gates:
            for slot, first in enumerate(gate.inputs):
                # By the default rule a primary event is in use for as long as it works.
                event = model.elements[first]
                plain = isinstance(event, Event) and not event.demand and gate.name not in controlled
                sure = len(gate.inputs) == 1 or (slot == 0 and plain)
                for name in draft.paced(reachable([first], inputs.get) - lit):
                    self._wakers[name].append((gate.name, None if sure else slot))

    def node(self, name: str) -> int | None:
        """The node that is down while the element is active. None if it always is."""
        index = self._placeholder(name)
        while self._unfilled:
            self._fill(*self._unfilled.pop())
        return index

    def _placeholder(self, name: str) -> int | None:
        wakers = tuple(self._wakers.get(name, ()))
        if not wakers or any(slot is None and gate not in self._wakers for gate, slot in wakers):
            return None
        if wakers not in self._made:
            self._made[wakers] = self._draft.add(name)
            self._unfilled.append((self._made[wakers], wakers))
        return self._made[wakers]

    def _fill(self, index: int, wakers: tuple[Waker, ...]) -> None:
        draft, name = self._draft, self._draft.names[index]
        direct, nested = [], []
        for gate, slot in wakers:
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
