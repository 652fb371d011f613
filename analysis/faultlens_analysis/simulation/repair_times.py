"""Structural estimates for each event: how soon it is repaired, and whether it is sure to fail."""

import math
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions.laws import earliest
from faultlens_analysis.distributions.moments import age_at_hazard, mean_of
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Distribution

_FAR_LONGER = 4
_VISITS_BETWEEN_CHECKS = 20_000  # to nodes


def paced_walks(net: Net, nodes: Collection[int], budget: Budget) -> Iterable[int]:
    """Iterates over the nodes with budget checks, for a loop whose body may walk the whole net."""
    every = 1 + _VISITS_BETWEEN_CHECKS // len(net.nodes)
    return budget.paced(nodes, "finding the model's scales of time", every)


def duration(stages: tuple[Distribution, ...]) -> float:
    """The mean total time of the stages."""
    return sum(map(mean_of, stages))


def wears(node: Node) -> bool:
    return node.kind == NodeKind.EVENT and (node.rates is None or any(node.rates))


def resets(net: Net, event: int, level: int) -> Iterator[tuple[int, int]]:
    """The nodes that can take the event from that wear level to a lower one, and to which."""
    for _, by, (low, high, to) in net.nodes[event].linked(Role.RESET):
        if low <= level <= high and to < level:
            yield by, int(to)


def is_permanent(net: Net, event: int) -> bool:
    """Whether it wears, and nothing can repair it once it has failed."""
    node = net.nodes[event]
    return wears(node) and not any(resets(net, event, len(node.stages)))


def delay(net: Net, by: int, event: int, level: int) -> float:
    """The typical time until `by` acts, if the only fault is that wear level of that event."""
    conditions = [
        _wait(net, target, event, level)
        for _, target, label in net.nodes[by].linked(Role.SPEED)
        if not label[0] and net.nodes[target].kind != NodeKind.TICKET
    ]
    return _wait(net, by, event, level) + max(conditions, default=0)


@lru_cache(256)
def _wait(net: Net, last: int, event: int, level: int) -> float:
    """The typical time until the node `last` goes down or acts."""
    waits: dict[int, float] = {}
    for index in sorted(reachable([last], lambda each: net.nodes[each].inputs)):
        node = net.nodes[index]
        inputs = [waits.get(each, math.inf) for each in node.inputs]
        match node.kind:
            case NodeKind.EVENT if index == event and level == len(node.stages):
                waits[index] = 0
            case NodeKind.LEVEL if node.inputs[0] == event and level >= node.number:
                waits[index] = 0
            case NodeKind.EVENT if index != event and is_age(net, index):
                waits[index] = duration(node.stages) / 2
            case NodeKind.HOLD if (coin := _detection(net, node)) is not None:
                waits[index] = _wait(net, coin.inputs[0], event, level) * (2 / coin.number - 1)
            case NodeKind.PART:
                orders = net.nodes[node.targets(Role.POOL)[0]].targets(Role.ORDER)
                waits[index] = inputs[1] + duration(net.nodes[orders[0]].stages) / len(orders)
            case NodeKind.TIMER:
                waits[index] = duration(node.stages) / (1 if node.rates and len(node.stages) == 1 else 2)
            case NodeKind.REPORT:
                waits[index] = inputs[0] + duration(node.stages)
            case NodeKind.AND:
                waits[index] = max(inputs, default=0)
            case NodeKind.OR | NodeKind.JOB | NodeKind.FUSE:
                waits[index] = min(inputs, default=math.inf) + duration(node.stages)
    return waits.get(last, math.inf)


def is_age(net: Net, event: int) -> bool:
    """Whether the node is the clock of a repair by age: an EVENT that belongs to a job that it starts."""
    if net.nodes[event].kind != NodeKind.EVENT:
        return False
    jobs = (each for each in net.readers[event] if net.nodes[each].kind == NodeKind.JOB)
    return any(net.names[job] == net.names[event] for job in jobs)


def _detection(net: Net, hold: Node) -> Node | None:
    """The coin of an inspection that may miss, if the HOLD passes its finding on."""
    for coin in (net.nodes[each] for each in hold.targets(Role.TRIGGER)):
        found = net.nodes[coin.inputs[0]].inputs if coin.kind == NodeKind.COIN and coin.number else ()
        if any(net.nodes[each].kind == NodeKind.TIMER for each in found):
            return coin
    return None


def slow_rivals(net: Net, event: int) -> dict[int, float]:
    """The events that can keep this one's crew busy for far longer than its own repair, and for how long."""
    nodes, rivals = net.nodes, dict[int, float]()
    for by, _ in resets(net, event, len(net.nodes[event].stages)):
        limit = _FAR_LONGER * duration(nodes[by].stages)
        for ticket in (each for each in net.reads[by] if nodes[each].kind == NodeKind.TICKET):
            tickets = net.reads[nodes[ticket].targets(Role.POOL)[0]]
            for clock in (each for other in tickets for each in net.readers[other]):
                if (time := duration(nodes[clock].stages)) > limit:
                    rivals |= {i: time for i in net.readers[clock] if nodes[i].kind == NodeKind.EVENT}
    return rivals


def recovery_time(net: Net, event: int, level: int | None = None) -> float:
    """The typical time for which the event stays at the level (by default, failed) if it wears no more."""
    level = len(net.nodes[event].stages) if level is None else level
    return min((delay(net, by, event, level) for by, _ in resets(net, event, level)), default=math.inf)


def longest_wear(net: Net, event: int, fatal: bool) -> float:
    """The longest recovery time of any wear level. The failed level is left out for a `fatal` event."""
    longest = 0.0
    for level in range(1, len(net.nodes[event].stages) + (not fatal)):
        if math.isinf(longest := max(longest, recovery_time(net, event, level))):
            break
    return longest


def renewal_period(net: Net, event: int) -> float:
    """The time within which a timer makes the event new, whatever its state."""
    node, periods = net.nodes[event], [math.inf]
    for _, by, label in node.linked(Role.RESET):
        job = net.nodes[by]
        if label == (0, len(node.stages), 0) and job.kind == NodeKind.JOB:
            timers = [net.nodes[each] for each in job.inputs if net.nodes[each].kind == NodeKind.TIMER]
            periods += [fixed_period(timer) or duration(timer.stages) for timer in timers]
    return min(periods)


def fatal_nodes(net: Net, root: int) -> set[int]:
    """The nodes whose failure alone brings the root down."""
    nodes = net.nodes
    return reachable([root], lambda index: nodes[index].inputs if nodes[index].kind == NodeKind.OR else ())


def must_fail(net: Net, root: int) -> bool:
    """Whether the structure proves that the root fails sooner or later. False means only "not proven"."""
    sure = [False] * len(net.nodes)
    for index, node in enumerate(net.nodes):
        inputs = [sure[each] for each in node.inputs]
        if node.kind == NodeKind.EVENT:
            sure[index] = node.number == 1 or _must_wear_out(net, index)
        elif node.kind in (NodeKind.OR, NodeKind.DELAY, NodeKind.LEVEL):
            sure[index] = any(inputs) and not node.linked(Role.BLOCKER)
        elif node.kind in (NodeKind.AND, NodeKind.SPARE, NodeKind.VOTE):
            sure[index] = sum(inputs) >= node.threshold
    return sure[root]


def _must_wear_out(net: Net, event: int) -> bool:
    node = net.nodes[event]
    if not wears(node) or node.linked(Role.BLOCKER) or not math.isfinite(duration(node.stages)):
        return False
    for _, target, (up, down) in node.linked(Role.SPEED):
        kind = net.nodes[target].kind
        if (not up and kind == NodeKind.EVENT) or (not down and kind != NodeKind.HOLD):
            return False
    only_when_failed = all(net.nodes[link.target].kind == NodeKind.FUSE for link in node.linked(Role.RESET))
    return only_when_failed or can_be_short(node)


def can_be_short(node: Node) -> bool:
    """Whether each stage may end at once, so that no maintenance can keep ahead of the wear for good."""
    unbounded = not any(map(earliest, node.stages))
    return unbounded and all(math.isfinite(age_at_hazard(life, 1)) for life in set(node.stages))
