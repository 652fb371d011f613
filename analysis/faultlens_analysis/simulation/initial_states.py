"""Starts that lie nearer to the long run than a new system does, so that slow parts need no warm-up."""

import math
from collections.abc import Iterable

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions.hazards import fixed_length
from faultlens_analysis.net.nodes import BOXES, STATIC, UPKEEP, Net, Node, NodeKind, Role
from faultlens_analysis.simulation import repair_times as recovery
from faultlens_language.base.graphs import reachable

_PRIORITY = frozenset((NodeKind.PAND, NodeKind.POR, NodeKind.SAND))
# Which of two failures came first can decide these for good.
_REMEMBER_ORDER = _PRIORITY | {
    NodeKind.MUTEX,
    NodeKind.SEQ,
    NodeKind.CONTROLLER,
    NodeKind.LATCH,
    NodeKind.EVER,
    NodeKind.POOL,
}
_ONLY_MENDED = frozenset(
    (NodeKind.EVENT, NodeKind.AND, NodeKind.OR, NodeKind.VOTE, NodeKind.LEVEL, *UPKEEP)
).difference(BOXES)
_SELDOM_DOWN = 1e-3  # an event that is down no more than this can start at a settled age


def can_stop(node: Node) -> bool:
    return any(0 in link.label for link in node.linked(Role.SPEED)) or bool(node.linked(Role.BOOST))


def worn_out(net: Net, budget: Budget) -> Net:
    """The net with what is never repaired failed from the start, if the long run is then the same."""
    if not net.of_kind(*UPKEEP):
        return net
    nodes = list(net.nodes)
    permanent = {index for index in range(len(nodes)) if recovery.is_permanent(net, index)}
    for index in recovery.one_by_one(net, permanent, budget):
        node, later = nodes[index], reachable([index], net.readers.__getitem__)
        sure = math.isfinite(recovery.duration(node.stages)) and (node.steady or recovery.can_be_short(node))
        if sure and not any(
            _remembers_order(net, each) or (each in permanent and _frozen_by_others(net, each))
            for each in later
        ):
            nodes[index] = node._replace(number=1.0)
    return Net(tuple(nodes), net.names)


def _remembers_order(net: Net, index: int) -> bool:
    """A priority gate forgets the order whenever one of its two inputs is up. What it sets off may not."""
    node = net.nodes[index]
    if node.kind in _PRIORITY:
        later = {net.nodes[each].kind for each in reachable([index], net.readers.__getitem__)}
        return not (later <= STATIC | _PRIORITY and any(_keeps_coming_back(net, i) for i in node.inputs))
    return node.kind in _REMEMBER_ORDER


def _keeps_coming_back(net: Net, root: int) -> bool:
    """Whether it starts up, and is up again and again: all its events get mended, and may last any time."""
    cone = net.cone([root])
    if any(net.nodes[index].kind not in _ONLY_MENDED for index in cone):
        return False
    return all(
        not node.number
        and math.isfinite(recovery.recovery_time(net, index))
        and node.stages[0].family not in ("dirac", "uniform")
        for index in cone
        if (node := net.nodes[index]).kind == NodeKind.EVENT
    )


def _frozen_by_others(net: Net, event: int) -> bool:
    """An `fdep` does not count: its dependent is seen as down for as long as it stands still."""
    node = net.nodes[event]
    links = [
        link for link in node.links if link.role != Role.SPEED or net.nodes[link.target].kind != NodeKind.HOLD
    ]
    return can_stop(node._replace(links=tuple(links)))


def can_start_settled(net: Net, event: int, pace: float) -> float | None:
    """If only its own failure renews the event, and it is seldom down: the share of time that it is."""
    node = net.nodes[event]
    if len(node.stages) > 1 or node.rates or fixed_length(node.stages[0]) is not None:
        return None
    for link in node.linked(Role.RESET):
        below = reachable([link.target], lambda index: net.nodes[index].inputs)
        events = {index for index in below if net.nodes[index].kind == NodeKind.EVENT}
        if events != {event} or math.isfinite(recovery.delay(net, link.target, event, 0)):
            return None
    share = recovery.recovery_time(net, event) * max(pace, 1e-300) / recovery.duration(node.stages)
    return share if share <= _SELDOM_DOWN else None


def own_repair(net: Net, event: int) -> int | None:
    """The clock of its repair, if the event fails and is mended all by itself, and nothing remembers when.

    Its state in the long run is then known, and independent of all others.
    """
    node = net.nodes[event]
    if len(node.stages) != 1 or len(node.links) != 1 or fixed_length(node.stages[0]) is not None:
        return None
    role, clock, label = node.links[0]
    repair = net.nodes[clock]
    if (role, repair.kind, repair.inputs, label[1:]) != (Role.RESET, NodeKind.FUSE, (event,), (1, 0)):
        return None
    if repair.links or len(repair.stages) != 1 or not 0 < recovery.duration(repair.stages) < math.inf:
        return None
    later = reachable([event], net.readers.__getitem__) - {event, clock}
    return clock if all(net.nodes[each].kind in STATIC for each in later) else None


def in_balance(net: Net, events: Iterable[tuple[int, int]]) -> Net:
    """Each event, given with the clock of its repair, starts failed with its chance in the long run."""
    nodes = list(net.nodes)
    for event, clock in events:
        up, down = recovery.duration(nodes[event].stages), recovery.duration(nodes[clock].stages)
        nodes[event] = nodes[event]._replace(number=down / (up + down))
    return Net(tuple(nodes), net.names)
