"""Proves from the structure alone that a node eventually fails for good, with probability 1.

Independent events are, sooner or later, all failed together. A node that is failed then, and stays failed
when the repairable events are repaired, is failed for ever: it depends on events without repair, or on a
cycle of dependencies. No policy for the spares can change that.
"""

from collections.abc import Collection

from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role

_DOING = "looking for what stays down for good"


def fails_for_certain(net: Net, root: int, budget: Budget = UNLIMITED) -> bool:
    nodes, cone = net.nodes, sorted(net.cone([root]))
    gates = {index: least for index in cone if (least := _sufficient_failures(nodes[index])) is not None}
    events = {index for index in budget.paced(cone, _DOING) if _is_independent_event(net, index)}

    def follows(index: int, down: Collection[int]) -> bool:
        causes = net.reads[index] if nodes[index].kind == NodeKind.HOLD else nodes[index].inputs
        return sum(each in down for each in causes) >= gates[index]

    down = set(events)
    for rising in (True, False):
        changed = True
        while changed:
            changed = False
            for index in budget.paced(gates, _DOING):
                if (index in down) != rising and follows(index, down) == rising:
                    down ^= {index}
                    changed = True
        down -= {index for index in events if nodes[index].links}
    return root in down


def _sufficient_failures(node: Node) -> int | None:
    """The number of failed inputs or triggers that is sure to fail the node. None if no number is."""
    if node.kind in (NodeKind.OR, NodeKind.AND, NodeKind.VOTE, NodeKind.SPARE):
        return node.threshold
    return 1 if node.kind == NodeKind.HOLD and not node.linked(Role.BLOCKER) else None


def _is_independent_event(net: Net, index: int) -> bool:
    """Whether it is an event with positive rates that only its own, timed repair affects.

    A dependency may also stop its clock, since the tree then sees it failed anyway.
    """
    event = net.nodes[index]
    if event.kind != NodeKind.EVENT or not event.rates or min(event.rates) == 0:
        return False

    def masks(hold: int) -> bool:
        both = set(net.readers[index]).intersection(net.readers[hold])
        return any(net.nodes[reader].kind == NodeKind.OR for reader in both)

    def repairs(clock: Node) -> bool:
        return clock.kind == NodeKind.FUSE and bool(clock.rates)

    return all(
        (role == Role.RESET and repairs(net.nodes[target]) and label[2] == 0)
        or (role == Role.SPEED and net.nodes[target].kind == NodeKind.HOLD and masks(target))
        for role, target, label in event.links
    )
