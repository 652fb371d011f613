"""Turns a net into the arrays of the compiled loop, or declines it.

Only the kinds, links and fields that are listed here are accepted. So a new construct goes to the NumPy
engine until the loop has its rule.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.goals import Charge
from faultlens_analysis.distributions.laws import is_fixed, scale_of
from faultlens_analysis.net.nodes import COHERENT, HoldMode, Net, Node, NodeKind, Role
from faultlens_analysis.net.ticks import tosses_coin
from faultlens_analysis.semantics.clocks import (
    MOST_AT_ONE_TIME,
    NEVER_A_TIE,
    Clocks,
    fixed_period,
    turn_of,
)
from faultlens_analysis.simulation.compiled import layout as k
from faultlens_analysis.simulation.compiled.layout import NONE, Records
from faultlens_analysis.simulation.compiled.quantiles import quantile_table
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import NEVER, Distribution, exponential

_PACE = Role.SPEED, Role.BOOST
# For each kind: its rule in the loop, and the roles of the links that it may have.
_RULES: dict[NodeKind, tuple[int, tuple[Role, ...]]] = {
    NodeKind.EVENT: (k.EVENT, (*_PACE, Role.RESET)),
    NodeKind.HOLD: (k.HOLD, (Role.TRIGGER, Role.RESET)),
    NodeKind.COIN: (k.COIN, ()),
    NodeKind.AND: (k.COUNTER, ()),
    NodeKind.OR: (k.COUNTER, ()),
    NodeKind.VOTE: (k.COUNTER, ()),
    NodeKind.XOR: (k.XOR, ()),
    NodeKind.NOT: (k.NOT, ()),
    NodeKind.LEVEL: (k.LEVEL, ()),
    NodeKind.PAND: (k.PAND, ()),
    NodeKind.POR: (k.POR, ()),
    NodeKind.SAND: (k.SAND, ()),
    NodeKind.EVER: (k.EVER, ()),
    NodeKind.LATCH: (k.LATCH, ()),
    NodeKind.DELAY: (k.DELAY, _PACE),
    NodeKind.SPARE: (k.SPARE, (Role.POOL,)),
    NodeKind.POOL: (k.PASSIVE, (Role.USER,)),
    NodeKind.IN_USE: (k.IN_USE, (Role.USER,)),
    NodeKind.TIMER: (k.TIMER, ()),
    NodeKind.JOB: (k.JOB, (*_PACE, Role.POOL)),
    NodeKind.FUSE: (k.FUSE, _PACE),
    NodeKind.TICKET: (k.TICKET, (Role.POOL,)),
    NodeKind.PART: (k.PART, (Role.POOL, Role.RESET)),
    NodeKind.STOCK: (k.STOCK, (Role.USER, Role.ORDER)),
    NodeKind.PRIORITY_BOX: (k.BOX, (Role.USER,)),
    NodeKind.FCFS_BOX: (k.BOX, (Role.USER,)),
    NodeKind.RANDOM_BOX: (k.BOX, (Role.USER,)),
}
_POLICIES = {
    NodeKind.PRIORITY_BOX: k.BY_PRIORITY,
    NodeKind.FCFS_BOX: k.FIRST_COME,
    NodeKind.STOCK: k.FIRST_COME,
    NodeKind.RANDOM_BOX: k.AT_RANDOM,
}
_FIELDS = {"kind", "inputs", "links", "number", "stages", "irreversible", "start"}
_OTHER_FIELDS = [name for name in Node._fields if name not in _FIELDS]
_HOLD_MODES = HoldMode.FOLLOWS, HoldMode.BREAKS, HoldMode.ONCE, HoldMode.PULSE, HoldMode.LAST
_CLOCKED = NodeKind.EVENT, NodeKind.TIMER, NodeKind.JOB, NodeKind.FUSE
_NOT_SWEPT = k.EVENT, k.HOLD, k.TIMER, k.FUSE, k.BOX, k.STOCK, k.PASSIVE
_ALL_INPUTS = NodeKind.SPARE, NodeKind.PAND, NodeKind.SAND
_LONGEST = 1e10  # times the shortest stage: after that, the time of day keeps too few of its digits
_DOING = "setting up the simulation"


class _Link(NamedTuple):
    target: int
    role: int = 0
    value: int = 0
    low: float = 0
    high: float = 0
    by_cause: bool = False


class Program(NamedTuple):
    """A net as arrays of the records in `layout.py`. The last node only draws for forced failures."""

    state: Records
    nodes: Records
    links: Records
    queue: Records
    stages: Records
    tables: Floats
    rows: tuple[int, ...]  # of each charge's sums, and then their number


def is_covered(net: Net) -> bool:
    """Whether the compiled loop has a rule for everything in the net."""
    return all(_is_covered(net, index, node) for index, node in enumerate(net.nodes))


def _is_covered(net: Net, index: int, node: Node) -> bool:
    if node.kind not in _RULES or any(link.role not in _RULES[node.kind][1] for link in node.links):
        return False
    if any(getattr(node, name) != Node._field_defaults.get(name) for name in _OTHER_FIELDS):
        return False
    if (node.stages and node.kind not in _CLOCKED) or len({is_fixed(life) for life in node.stages}) > 1:
        return False
    if _is_instant(node) and any(
        link[::2] != (Role.SPEED, (0, 1)) for link in node.links if link.role in _PACE
    ):
        return False
    if node.kind == NodeKind.HOLD and node.number not in _HOLD_MODES:
        return False
    earlier = (*node.inputs, *(node.targets(Role.USER) if node.kind == NodeKind.IN_USE else ()))
    acting = (NodeKind.JOB, NodeKind.FUSE, NodeKind.HOLD)
    # A crew is assigned after the last wave of an instant, so nothing may ask for a wave because of it.
    prompt = node.inputs if node.kind == NodeKind.COIN else node.targets(Role.TRIGGER)
    return (
        all(each < index for each in earlier)
        and all(net.nodes[each].kind in acting for each in node.targets(Role.RESET))
        and all(net.nodes[each].kind != NodeKind.TICKET for each in prompt)
        and (node.kind != NodeKind.LEVEL or net.nodes[node.inputs[0]].kind == NodeKind.EVENT)
    )


def program_of(net: Net, charges: Sequence[Sequence[Charge]], budget: Budget) -> Program | None:
    """The program that scores each group of charges apart. None if the loop does not cover the net."""
    if not is_covered(net):
        return None
    clocks, size = Clocks(net), len(net.nodes) + 1
    if (drawn := _stages([life for stages in clocks.stages for life in stages], budget)) is None:
        return None
    groups: dict[tuple[int, str], list[_Link]] = defaultdict(list)
    for index, node in enumerate(budget.paced(net.nodes, _DOING)):
        for owner, group, link in _links(net, index, node):
            groups[owner, group].append(link)
    rows = [0]
    for number, group_charges in enumerate(charges):
        for at, per_failure, per_time, heading in group_charges:
            link = _Link(rows[-1], k.CHARGES, number, per_failure, per_time, heading is None)
            groups[at, "effects"].append(link)
            rows.append(rows[-1] + 1 + size * (heading is None))
    nodes, links = np.zeros(size, k.NODE), list[_Link]()
    nodes["index"], nodes["rule"] = np.arange(size), k.PASSIVE
    for index in budget.paced(range(size), _DOING):
        for group in k.GROUPS:
            nodes[group][index] = len(links)
            links += groups.get((index, group), ())
    for index, node in enumerate(budget.paced(net.nodes, _DOING)):
        _describe(net, node, nodes[index])
    leaves = 1 << max(len(clocks) - 1, 1).bit_length()
    queue = np.zeros(2 * leaves, k.ENTRY)
    queue["time"] = math.inf
    _describe_clocks(net, clocks, nodes, leaves)
    state = np.zeros(1, k.STATE)
    for name, members in (
        ("fixed", np.flatnonzero(nodes["slack"])[::-1]),
        ("spares", net.of_kind(NodeKind.SPARE)),
    ):
        state[name] = len(links)
        links += map(_Link, members)
        state[name + "_end"] = len(links)
    for name in "dirty", "touched", "switches", "clocks", "due", "boxes", "root":
        state[name] = NONE
    state["size"], state["entries"], state["groups"] = size, len(queue), len(charges)
    state["most_waves"] = 4 * np.isin(nodes["rule"], (k.HOLD, k.INSTANT_JOB, k.TIMER, k.PART)).sum() + 18
    state["most_instant_steps"] = MOST_AT_ONE_TIME + 4 * sum(map(len, clocks.stages))
    state["latest"] = _LONGEST * _shortest_stage(net, clocks)
    packed = np.zeros(len(links) + 1, k.LINK)  # a gate without inputs looks one past its links
    for name, column in zip(_Link._fields, zip(*links, strict=True), strict=False):
        packed[name][:-1] = column
    return Program(state, nodes, packed, queue, *drawn, tuple(rows))


def _stages(lives: list[Distribution], budget: Budget) -> tuple[Records, Floats] | None:
    """The record of each stage, and all their tables in one. None if a law has no table."""
    stages, tables, places = np.zeros(len(lives), k.STAGE), [np.zeros((0, 4))], dict[Distribution, int]()
    for stage, life in zip(stages, budget.paced(lives, _DOING, 32), strict=True):
        if is_fixed(life) or life == NEVER:
            stage["table"], stage["scale"] = -1, math.inf if life == NEVER else life.arguments[0]
            continue
        unit = exponential(1.0) if life.family == "exponential" else life
        if unit not in places:
            if (table := quantile_table(unit)) is None:
                return None
            places[unit] = len(places) * len(table)
            tables.append(table)
            budget.check(_DOING, 2 * len(places) * table.nbytes)
        stage["table"], stage["scale"] = places[unit], 1 if unit is life else 1 / life.arguments[0]
    return stages, np.concatenate(tables).ravel()


def _links(net: Net, index: int, node: Node) -> Iterator[tuple[int, str, _Link]]:
    """The links that the node needs, each with the node and the group that it belongs to."""
    pools = {int(link.label[0]): link.target for link in node.linked(Role.POOL) if link.label}
    for slot, each in enumerate(node.inputs):
        yield index, "inputs", _Link(each, value=pools.get(slot, NONE))
        if _RULES[node.kind][0] not in _NOT_SWEPT:
            yield each, "watchers" if node.kind == NodeKind.LEVEL else "readers", _Link(index)
    if node.kind in (NodeKind.FUSE, NodeKind.DELAY):
        yield index, "speeds", _Link(node.inputs[0], k.SPEED, low=0, high=1)
        yield node.inputs[0], "effects", _Link(index, k.RESTARTS)
    elif node.kind == NodeKind.COIN:
        yield node.inputs[0], "effects", _Link(index, k.TOSSES)
    elif node.kind in _POLICIES:
        for ticket in node.targets(Role.USER):
            yield net.nodes[ticket].inputs[0], "effects", _Link(ticket, k.QUEUES, index)
            if node.kind == NodeKind.STOCK:
                yield ticket, "effects", _Link(ticket, k.QUEUES, index)
    elif _may_sleep(net, index):
        for each in _watched_by_timer(net, index):
            yield each, "effects", _Link(index, k.WAKES)
    for role, target, label in node.links:
        if role in _PACE and _is_instant(node):
            yield target, "effects", _Link(index, k.TRIGGERS)
        elif role in _PACE:
            factors = label if role == Role.SPEED else (0, label[0])
            yield index, "speeds", _Link(target, k.SPEED if role == Role.SPEED else k.BOOST, 0, *factors)
            yield target, "effects", _Link(index, k.RETIMES)
        elif role in (Role.TRIGGER, Role.ORDER):
            yield index, "inputs", _Link(target)
            yield target, "effects", _Link(index, k.TRIGGERS)
        elif role == Role.RESET:
            yield target, "resets", _Link(index, 0, int(label[2]), int(label[0]), int(label[1]))
        elif role == Role.USER and node.kind not in _POLICIES:
            yield index, "users", _Link(target, value=int(label[0]))
            if node.kind == NodeKind.IN_USE:
                yield target, "watchers", _Link(index)


def _is_instant(node: Node) -> bool:
    return node.kind == NodeKind.JOB and not node.stages


def _may_sleep(net: Net, index: int) -> bool:
    node = net.nodes[index]
    return bool(fixed_period(node)) and len(node.stages) == 1 and not tosses_coin(net, index)


def _watched_by_timer(net: Net, timer: int) -> set[int]:
    """The nodes that decide what a tick does. While none changes, a tick that did nothing does so again."""

    def is_passing(index: int) -> bool:
        node = net.nodes[index]
        return index == timer or node.kind in COHERENT or _is_instant(node)

    reached = reachable([timer], lambda index: net.readers[index] if is_passing(index) else ())
    read = {each for index in reached if net.nodes[index].kind != NodeKind.EVENT for each in net.reads[index]}
    return (reached | read) - {timer}


def _describe(net: Net, node: Node, record: k.Record) -> None:
    """Fills in the rule. A gate is close to failure when one more input would make `lacks` of them."""
    kind = node.kind
    record["rule"] = k.INSTANT_JOB if _is_instant(node) else _RULES[kind][0]
    record["number"] = fixed_period(node) or node.number
    record["lacks"] = node.threshold if kind in COHERENT or kind in _ALL_INPUTS else 0
    # Coins and crews change between waves, so a gate above one may be a wave behind.
    behind = any(net.nodes[each].kind in (NodeKind.COIN, NodeKind.TICKET) for each in node.inputs)
    record["lags"] = behind and record["rule"] not in _NOT_SWEPT
    if kind in COHERENT:
        record["needs"] = node.threshold
    elif kind == NodeKind.EVENT:
        record["needs"] = len(node.stages)
    elif kind in (NodeKind.LEVEL, NodeKind.HOLD, *_POLICIES):
        record["needs"], record["turn"] = int(node.number), _POLICIES.get(kind, 0)
    elif _is_instant(node):
        record["needs"] = len(node.linked(Role.SPEED))
    elif kind == NodeKind.SPARE:
        record["releases"] = bool(node.links) and not node.irreversible


def _describe_clocks(net: Net, clocks: Clocks, nodes: Records, leaves: int) -> None:
    first = 0
    for row, (index, stages) in enumerate(zip(clocks.nodes, clocks.stages, strict=True)):
        node, record = net.nodes[index], nodes[index]
        record["stage"], record["stages"], record["clock"] = first, len(stages), leaves + row
        record["turn"], record["may_sleep"] = turn_of(node, row), _may_sleep(net, index)
        record["memoryless"] = len(set(stages)) == 1 and stages[0].family == "exponential"
        if is_fixed(stages[0]):  # only a fixed time has a slack, within which it ties with another
            record["slack"] = max(NEVER_A_TIE * min(life.arguments[0] for life in stages), 1e-300)
        first += len(stages)
    for box in net.of_kind(*_POLICIES):
        for place, link in enumerate(sorted(net.nodes[box].linked(Role.USER), key=lambda link: link.label)):
            nodes["needs"][link.target] = place


def _shortest_stage(net: Net, clocks: Clocks) -> float:
    """The typical length of the shortest stage that takes time, at its highest speed."""
    shortest = math.inf
    for index, stages in zip(clocks.nodes, clocks.stages, strict=True):
        node = net.nodes[index]
        speed = math.prod(max(link.label) for link in node.linked(Role.SPEED))
        speed *= 1 + sum(max(link.label[0], 0) for link in node.linked(Role.BOOST))
        typical = min((scale_of(life).typical for life in set(stages) - {NEVER}), default=math.inf)
        shortest = min(shortest, typical / speed if speed else math.inf)
    return shortest
