"""Proves, from the structure alone, that a node ends up down for good.

Events that depend on nothing are, sooner or later, all down together. Whatever is down then, and stays
down when the repairable ones come back, is down for ever: it hangs on events without repair, or on a
loop of dependencies that keep each other down. No strategy for the spares can change that.
"""

from collections.abc import Collection

from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role

_DOING = "looking for what stays down for good"


def fails_for_certain(net: Net, root: int, budget: Budget = UNLIMITED) -> bool:
    nodes, cone = net.nodes, sorted(net.cone([root]))
    gates = {index: least for index in cone if (least := _least_down(nodes[index])) is not None}
    events = {index for index in budget.paced(cone, _DOING) if _free(net, index)}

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


def _least_down(node: Node) -> int | None:
    """How many of its inputs or triggers are sure to bring the node down."""
    if node.kind in (NodeKind.OR, NodeKind.AND, NodeKind.VOTE, NodeKind.SPARE):
        return node.threshold
    return 1 if node.kind == NodeKind.HOLD and not node.linked(Role.BLOCKER) else None


def _free(net: Net, index: int) -> bool:
    """Whether it wears at positive rates, and nothing touches it but its own repair, which takes time.

    A dependency may stop its clock: the tree then sees it down all the same.
    """
    event = net.nodes[index]
    if event.kind != NodeKind.EVENT or not event.rates or min(event.rates) == 0:
        return False

    def masks(hold: int) -> bool:
        both = set(net.readers[index]).intersection(net.readers[hold])
        return any(net.nodes[reader].kind == NodeKind.OR for reader in both)

    return all(
        (
            role == Role.RESET
            and net.nodes[target].kind == NodeKind.FUSE
            and net.nodes[target].rates
            and label[2] == 0
        )
        or (role == Role.SPEED and net.nodes[target].kind == NodeKind.HOLD and masks(target))
        for role, target, label in event.links
    )
