"""Initial states that are close to the steady state, so that slow events need no warm-up."""

import math
from collections.abc import Iterable

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions.laws import is_fixed
from faultlens_analysis.net.nodes import (
    BOXES,
    COHERENT,
    MAINTENANCE,
    STATIC,
    STOCKS,
    Net,
    Node,
    NodeKind,
    Role,
)
from faultlens_analysis.simulation.repair_times import (
    can_be_short,
    delay,
    duration,
    is_permanent,
    paced_walks,
    recovery_time,
)
from faultlens_language.base.graphs import reachable

_PRIORITY = frozenset((NodeKind.PAND, NodeKind.POR, NodeKind.SAND))
# Which of two failures came first can decide these for good.
_KEEP_ORDER = NodeKind.MUTEX, NodeKind.SEQ, NodeKind.CONTROLLER, NodeKind.LATCH, NodeKind.EVER, NodeKind.POOL
_PLAIN_REPAIR = {NodeKind.EVENT, NodeKind.LEVEL, *COHERENT, *MAINTENANCE}.difference(BOXES, STOCKS)
SELDOM_DOWN = 1e-3  # an event with at most this unavailability can start at an equilibrium age


def can_stop(node: Node) -> bool:
    """Whether its clock can be stopped."""
    return any(0 in link.label for link in node.linked(Role.SPEED)) or bool(node.linked(Role.BOOST))


def worn_out(net: Net, budget: Budget) -> Net:
    """The net with unrepaired events failed from the start, where that leaves the long run the same."""
    if not net.of_kind(*MAINTENANCE):
        return net
    nodes = list(net.nodes)
    permanent = {index for index in range(len(nodes)) if is_permanent(net, index)}
    for index in paced_walks(net, permanent, budget):
        node, later = nodes[index], reachable([index], net.readers.__getitem__)
        sure = math.isfinite(duration(node.stages)) and (node.irreversible or can_be_short(node))
        if sure and not any(
            _remembers_order(net, each) or (each in permanent and _frozen_by_others(net, each))
            for each in later
        ):
            nodes[index] = node._replace(number=1.0)
    return Net(tuple(nodes), net.names)


def _remembers_order(net: Net, index: int) -> bool:
    """Whether the order of past failures can decide it for good.

    A priority gate forgets the order whenever one of its inputs works, but a node that reads it may not.
    """
    node = net.nodes[index]
    if node.kind in _PRIORITY:
        later = {net.nodes[each].kind for each in reachable([index], net.readers.__getitem__)}
        return not (later <= STATIC | _PRIORITY and any(_is_recurrent(net, i) for i in node.inputs))
    return node.kind in _KEEP_ORDER


def _is_recurrent(net: Net, root: int) -> bool:
    """Whether it works at the start and again and again: all its events are repaired, and can last."""
    cone = net.cone([root])
    if any(net.nodes[index].kind not in _PLAIN_REPAIR for index in cone):
        return False
    return all(
        not node.number
        and math.isfinite(recovery_time(net, index))
        and node.stages[0].family not in ("dirac", "uniform", "shifted weibull")
        for index in cone
        if (node := net.nodes[index]).kind == NodeKind.EVENT
    )


def _frozen_by_others(net: Net, event: int) -> bool:
    """Whether others can stop its clock. An `fdep` does not count: its dependent is seen as failed then."""
    node = net.nodes[event]
    holds = [each for each in node.linked(Role.SPEED) if net.nodes[each.target].kind == NodeKind.HOLD]
    links = [link for link in node.links if link not in holds]
    return can_stop(node._replace(links=tuple(links)))


def small_unavailability(net: Net, event: int, pace: float, most: float = SELDOM_DOWN) -> float | None:
    """The event's unavailability, if that is up to `most` and only its own failure renews it. Else None."""
    node = net.nodes[event]
    if len(node.stages) > 1 or node.rates or is_fixed(node.stages[0]):
        return None
    for link in node.linked(Role.RESET):
        below = reachable([link.target], lambda index: net.nodes[index].inputs)
        events = {index for index in below if net.nodes[index].kind == NodeKind.EVENT}
        if events != {event} or math.isfinite(delay(net, link.target, event, 0)):
            return None
    share = recovery_time(net, event) * max(pace, 1e-300) / duration(node.stages)
    return share if share <= most else None


def independent_repair(net: Net, event: int) -> int | None:
    """The clock of the event's repair, if it is an independent alternating renewal process under static
    gates. Its steady state is then known."""
    node = net.nodes[event]
    if len(node.stages) != 1 or len(node.links) != 1 or is_fixed(node.stages[0]):
        return None
    role, clock, label = node.links[0]
    repair = net.nodes[clock]
    if (role, repair.kind, repair.inputs, label[1:]) != (Role.RESET, NodeKind.FUSE, (event,), (1, 0)):
        return None
    if repair.links or len(repair.stages) != 1 or not 0 < duration(repair.stages) < math.inf:
        return None
    later = reachable([event], net.readers.__getitem__) - {event, clock}
    return clock if all(net.nodes[each].kind in STATIC for each in later) else None


def with_stationary_start(net: Net, events: Iterable[tuple[int, int]]) -> Net:
    """The net in which each of these (event, repair clock) pairs starts failed with its long-run
    unavailability."""
    nodes = list(net.nodes)
    for event, clock in events:
        up, down = duration(nodes[event].stages), duration(nodes[clock].stages)
        nodes[event] = nodes[event]._replace(number=down / (up + down), start=None)
        nodes[clock] = nodes[clock]._replace(start=None)
    return Net(tuple(nodes), net.names)
