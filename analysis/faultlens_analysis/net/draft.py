"""A net under construction, and the passes that finish it."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import (
    EXCLUDED,
    HELD_BACK,
    MAINTENANCE,
    STATIC,
    HoldMode,
    Link,
    Net,
    Node,
    NodeKind,
    Role,
)
from faultlens_language.base.graphs import reachable

T = TypeVar("T")

_DOING = "setting up the tree"
_CHANGES_BETWEEN_CHECKS = 512
_CAN_RECOVER = (NodeKind.NOT, NodeKind.XOR, NodeKind.IN_USE, *MAINTENANCE)
_CAN_BE_BLOCKED = (NodeKind.EVENT, NodeKind.HOLD, NodeKind.DELAY)
_BLANK = Node(NodeKind.OR)


def _timeless(node: Node) -> bool:
    return node.kind in STATIC or (node.never_wears and not node.links)


def _recovers(node: Node) -> bool:
    if node.kind in _CAN_RECOVER or not node.links:
        return node.kind in _CAN_RECOVER
    repaired = any(link.label[2] < link.label[1] for link in node.linked(Role.RESET))
    return repaired or bool(node.linked(Role.CONTROL))


class Draft:
    """The nodes of a net under construction. Adding one checks the budget; other long loops use `paced`."""

    def __init__(self, budget: Budget) -> None:
        self.nodes: list[Node] = []
        self.names: list[str] = []
        self._budget, self._changes = budget, 0

    def paced(self, items: Iterable[T]) -> Iterable[T]:
        return self._budget.paced(items, _DOING)

    def _changed(self) -> None:
        self._changes += 1
        if not self._changes % _CHANGES_BETWEEN_CHECKS:
            self._budget.check(_DOING)

    def add(self, name: str, node: Node = _BLANK) -> int:
        self._changed()
        self.nodes.append(node)
        self.names.append(name)
        return len(self.nodes) - 1

    def link(self, index: int, role: Role, target: int, *label: float) -> None:
        self._changed()
        node = self.nodes[index]
        self.nodes[index] = Node(node.kind, node.inputs, (*node.links, Link(role, target, label)), *node[3:])

    def mark_reversible(self) -> None:
        """Clears `irreversible` on each node that can recover after it has failed."""
        nodes = self.nodes
        seeds = [index for index, node in enumerate(self.paced(nodes)) if _recovers(node)]
        if not seeds:
            return
        followers = defaultdict(list)
        for index, node in enumerate(self.paced(nodes)):
            if node.kind == NodeKind.HOLD:
                followed = () if node.number in (HoldMode.BREAKS, HoldMode.ONCE) else node.reads
            elif node.kind == NodeKind.EVER:
                followed = ()
            else:
                followed = node.inputs if node.kind == NodeKind.EVENT else node.reads
            for target in followed:
                followers[target].append(index)
        # A negation of what is decided at the start never changes afterwards.
        timed = [index for index, node in enumerate(self.paced(nodes)) if not _timeless(node)]
        time_dependent = reachable(timed, followers.get)
        for index in self.paced(reachable(time_dependent.intersection(seeds), followers.get)):
            nodes[index] = nodes[index]._replace(irreversible=False)

    def link_blockers(self, restrictions: list[int]) -> None:
        """Links each restriction to the nodes that it may block: those that reach it within one wave."""
        for restriction in restrictions:
            for index in reachable([restriction], lambda each: self.nodes[each].same_wave):
                node = self.nodes[index]
                if node.kind in _CAN_BE_BLOCKED or (node.kind == NodeKind.FUSE and node.number):
                    self.link(index, Role.BLOCKER, restriction)

    def link_lapses(self) -> None:
        """Makes a failure that a restriction has blocked lapse when a repair job renews the event."""
        for event in self.paced([node for node in self.nodes if node.kind == NodeKind.EVENT and node.links]):
            resets = [(by, self.nodes[by], label) for _, by, label in event.linked(Role.RESET)]
            renewal = (0, len(event.stages), 0)
            jobs = [by for by, node, label in resets if node.kind == NodeKind.JOB and label == renewal]
            for hold, node, _ in resets:
                if (
                    node.kind == NodeKind.HOLD
                    and node.number == HoldMode.FOLLOWS
                    and node.linked(Role.BLOCKER)
                ):
                    for job in jobs:
                        self.link(hold, Role.RESET, job, HELD_BACK, EXCLUDED, 0)

    def finish(self) -> tuple[Net, list[int]]:
        """The net in topological order (Kahn), and each node's new number. Spare gates keep file order."""
        nodes = self.nodes
        above: list[list[int]] = [[] for _ in nodes]
        missing, ready = [], []
        for index, node in enumerate(self.paced(nodes)):
            below = node.reads if node.kind == NodeKind.IN_USE else node.inputs
            missing.append(len(below))
            for each in below:
                above[each].append(index)
            if not below:
                ready.append(index)
        late = len(nodes)
        order, new = list[int](), [0] * late
        for _ in self.paced(nodes):
            index = heapq.heappop(ready) % late
            new[index] = len(order)
            order.append(index)
            for each in above[index]:
                missing[each] -= 1
                if not missing[each]:
                    heapq.heappush(ready, each + late if nodes[each].kind == NodeKind.SPARE else each)
        names = tuple([self.names[old] for old in order])
        return Net(tuple([nodes[old].renumbered(new) for old in self.paced(order)]), names), new
