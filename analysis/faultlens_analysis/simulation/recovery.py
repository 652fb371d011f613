"""What the wiring of a net says of each event: how soon it is mended, and whether that must ever be."""

import math
from collections.abc import Iterator
from functools import cache

from faultlens_analysis.chain.clocks import fixed_period
from faultlens_analysis.net.nodes import Kind, Net, Node, Role
from faultlens_analysis.simulation.hazards import mean_of, outlasted
from faultlens_language.graphs import reachable
from faultlens_language.model import Distribution

_mean = cache(mean_of)


def duration(stages: tuple[Distribution, ...]) -> float:
    return sum(map(_mean, stages))


def wears(node: Node) -> bool:
    return node.kind == Kind.EVENT and node.rates not in ((), (0,))


def resets(net: Net, event: int, level: int) -> Iterator[tuple[int, int]]:
    """The nodes that can take the event from that wear level to a lower one, and to which."""
    for _, by, (low, high, to) in net.nodes[event].linked(Role.RESET):
        if low <= level <= high and to < level:
            yield by, int(to)


def is_permanent(net: Net, event: int) -> bool:
    """Whether it wears, and nothing can mend it once it has failed."""
    node = net.nodes[event]
    return wears(node) and not any(resets(net, event, len(node.stages)))


def delay(net: Net, by: int, event: int, level: int) -> float:
    """The typical time until `by` acts or goes down, if nothing is wrong but that wear of that event."""
    node = net.nodes[by]
    if node.kind == Kind.EVENT:
        return 0 if by == event and level == len(node.stages) else math.inf
    if node.kind == Kind.LEVEL:
        return 0 if node.inputs[0] == event and level >= node.number else math.inf
    if node.kind == Kind.TIMER:
        return duration(node.stages) / (1 if node.rates and len(node.stages) == 1 else 2)
    if node.kind not in (Kind.OR, Kind.AND, Kind.JOB, Kind.FUSE):
        return math.inf
    # Only a timer, or a gate above the event, can answer. That also keeps this search short.
    near = _near(net, event)
    waits = [delay(net, each, event, level) if each in near else math.inf for each in node.inputs]
    if node.kind == Kind.AND:
        sure = node.inputs and net.nodes[node.inputs[0]].kind == Kind.TIMER
        return max(waits) if sure else math.inf
    return min(waits, default=math.inf) + duration(node.stages)


def _near(net: Net, event: int) -> set[int]:
    def above(index: int) -> list[int]:
        return [each for each in net.readers[index] if index in net.nodes[each].inputs]

    return reachable([event, *net.of_kind(Kind.TIMER)], above)


def recovery_time(net: Net, event: int, level: int | None = None) -> float:
    """The typical time for which the event stays at the level (by default, failed) if it wears no more."""
    level = len(net.nodes[event].stages) if level is None else level
    return min((delay(net, by, event, level) for by, _ in resets(net, event, level)), default=math.inf)


def longest_wear(net: Net, event: int, fatal: bool) -> float:
    """The recovery time of the level that keeps longest. A `fatal` event needs none from its failure."""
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
        if label == (0, len(node.stages), 0) and job.kind == Kind.JOB:
            timers = [net.nodes[each] for each in job.inputs if net.nodes[each].kind == Kind.TIMER]
            periods += [fixed_period(timer) or duration(timer.stages) for timer in timers]
    return min(periods)


def fatal_nodes(net: Net, root: int) -> set[int]:
    """The nodes whose failure alone brings the root down."""
    return reachable(
        [root], lambda index: net.nodes[index].inputs if net.nodes[index].kind == Kind.OR else ()
    )


def must_fail(net: Net, root: int) -> bool:
    """Whether the wiring shows that the root goes down sooner or later. False means that it is not shown."""
    sure = [False] * len(net.nodes)
    for index, node in enumerate(net.nodes):
        inputs = [sure[each] for each in node.inputs]
        if node.kind == Kind.EVENT:
            sure[index] = node.number == 1 or _must_wear_out(net, index)
        elif node.kind in (Kind.OR, Kind.DELAY, Kind.LEVEL):
            sure[index] = any(inputs) and not node.linked(Role.BLOCKER)
        elif node.kind in (Kind.AND, Kind.SPARE, Kind.VOTE):
            sure[index] = sum(inputs) >= (node.number if node.kind == Kind.VOTE else len(inputs))
    return sure[root]


def _must_wear_out(net: Net, event: int) -> bool:
    node = net.nodes[event]
    if not wears(node) or node.linked(Role.BLOCKER) or not math.isfinite(duration(node.stages)):
        return False
    for _, target, (up, down) in node.linked(Role.SPEED):
        kind = net.nodes[target].kind
        if (not up and kind == Kind.EVENT) or (not down and kind != Kind.HOLD):
            return False
    only_when_failed = all(net.nodes[link.target].kind == Kind.FUSE for link in node.linked(Role.RESET))
    return only_when_failed or can_be_short(node)


def can_be_short(node: Node) -> bool:
    """Whether each stage may end at once, so that no maintenance can keep ahead of the wear for good."""
    return all(
        life.family not in ("dirac", "uniform") or not life.arguments[0] for life in node.stages
    ) and all(math.isfinite(outlasted(life, 1)) for life in set(node.stages))
