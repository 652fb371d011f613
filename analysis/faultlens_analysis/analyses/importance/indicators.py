"""Gates that are added to a net so that a simulation can score each event's part in an outage.

They only read the net, so the runs stay the same. An event has a few, which change only with the outages.
"""

from collections import defaultdict
from collections.abc import Collection

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import COHERENT, HoldMode, Net, Node, NodeKind, Role
from faultlens_language.base.graphs import reachable

_PASSING = frozenset(
    (*COHERENT, NodeKind.XOR, NodeKind.SPARE, NodeKind.PAND, NodeKind.POR, NodeKind.SAND)
) | {NodeKind.EVER, NodeKind.LATCH, NodeKind.DELAY, NodeKind.COIN}
_FOLLOWING = HoldMode.FOLLOWS, HoldMode.LAST
_DOING = "setting up the simulation"


class Indicators:
    """Collects the new gates for one root. They are numbered after the nodes of the net."""

    def __init__(self, net: Net, root: int, budget: Budget) -> None:
        self._net, self._root, self._budget, self._cone = net, root, budget, net.cone([root])
        self._added: list[Node] = []
        self._critical, self._just_down = {root: root}, dict[int, int]()

    def added_to(self, net: Net) -> Net:
        """The net, which may differ from the first in its initial state, with the new gates."""
        return Net((*net.nodes, *self._added), (*net.names, *[net.names[self._root]] * len(self._added)))

    def _add(self, kind: NodeKind, *inputs: int, number: float = 0) -> int:
        if len(inputs) == 1 and kind in (NodeKind.AND, NodeKind.OR):
            return inputs[0]
        self._added.append(Node(kind, inputs, number=number, irreversible=False))
        return len(self._net.nodes) + len(self._added) - 1

    def contributing(self, events: Collection[str]) -> dict[str, int]:
        """For each event, a node that is down while failed gates or dependencies lead from it to the root."""
        net, above, ends = self._net, defaultdict[int, list[int]](list), defaultdict[str, list[int]](list)
        for index in self._budget.paced(self._from_the_top(), _DOING):
            node, parents = net.nodes[index], above[index]
            own = self._add(NodeKind.AND, index, self._add(NodeKind.OR, *parents)) if parents else index
            for below in _causes(node):
                above[below].append(own)
            broken = node.kind == NodeKind.HOLD and node.number not in _FOLLOWING
            if broken or node.kind in (NodeKind.EVENT, NodeKind.LEVEL):
                ends[net.names[node.inputs[0] if node.kind == NodeKind.LEVEL else index]].append(own)
        return {name: self._add(NodeKind.OR, *nodes) for name, nodes in ends.items() if name in events}

    def _from_the_top(self) -> list[int]:
        """The root and its causes, each before its own causes. A loop of dependencies is cut somewhere."""
        nodes, order, seen = self._net.nodes, [], {self._root}
        stack = [(self._root, iter(_causes(nodes[self._root])))]
        while stack:
            below = next((each for each in stack[-1][1] if each not in seen), None)
            if below is None:
                order.append(stack.pop()[0])
            else:
                seen.add(below)
                stack.append((below, iter(_causes(nodes[below]))))
        return order[::-1]

    def critical(self, event: int) -> int | None:
        """A node that is down while the root is, but would not be without this event.

        None unless the event is independent of all others, and only AND, OR and voting gates read it.
        """
        self._budget.check(_DOING)
        net, own = self._net, self._net.cone([event])
        if event not in self._cone or any(net.nodes[each].kind != NodeKind.FUSE for each in own - {event}):
            return None
        if any(net.nodes[each].kind not in COHERENT for each in reachable(own, self._readers) - own):
            return None
        path = [event]
        while path[-1] not in self._critical and len(gates := self._gates(path[-1])) == 1:
            path.append(gates[0])
        if path[-1] not in self._critical:
            spared = self._add(NodeKind.NOT, self._root_without(path[-1]))
            self._critical[path[-1]] = self._add(NodeKind.AND, self._root, spared)
        for gate, below in zip(path[:0:-1], path[-2::-1], strict=True):
            self._critical[below] = self._add(NodeKind.AND, below, self._just(gate))
        return self._critical[event]

    def _readers(self, index: int) -> list[int]:
        return [each for each in self._net.readers[index] if each in self._cone]

    def _gates(self, index: int) -> list[int]:
        return [each for each in self._readers(index) if self._net.nodes[each].kind in COHERENT]

    def _just(self, gate: int) -> int:
        """A node that is down while the gate is critical, and has no more failed inputs than it needs."""
        if gate not in self._just_down:
            node, conditions = self._net.nodes[gate], [self._critical[gate]]
            if node.threshold < len(node.inputs):
                more = self._add(NodeKind.VOTE, *node.inputs, number=node.threshold + 1)
                conditions.append(self._add(NodeKind.NOT, more))
            self._just_down[gate] = self._add(NodeKind.AND, *conditions)
        return self._just_down[gate]

    def _root_without(self, index: int) -> int:
        """A copy of the root, and of the gates up to it, in which this node is never down."""
        copies = {index: self._add(NodeKind.NOT, self._add(NodeKind.AND))}
        for gate in sorted(reachable([index], self._gates) - {index}):
            node = self._net.nodes[gate]
            inputs = (copies.get(each, each) for each in node.inputs)
            copies[gate] = self._add(node.kind, *inputs, number=node.number)
        return copies[self._root]


def _causes(node: Node) -> tuple[int, ...]:
    """The nodes whose being down keeps this one down. A failure on demand is the part's own."""
    if node.kind == NodeKind.HOLD:
        return tuple(node.targets(Role.TRIGGER)) if node.number in (*_FOLLOWING, HoldMode.BREAKS) else ()
    return node.inputs if node.kind in _PASSING else ()
