"""The nodes of repair and maintenance: periodic timers, the jobs that they start, and repair crews."""

from collections import defaultdict

from faultlens_analysis.net.builder import NetBuilder, phase_at, phases
from faultlens_analysis.net.gates import level_node
from faultlens_analysis.net.nodes import Link, Node, NodeKind, Role
from faultlens_language.model.elements import (
    Distribution,
    Event,
    Inspection,
    MaintenanceModule,
    Repair,
    RepairBox,
)
from faultlens_language.model.names import spell

_BOXES = {"priority": NodeKind.PRIORITY_BOX, "fcfs": NodeKind.FCFS_BOX, "random": NodeKind.RANDOM_BOX}
_NO_TIME = Distribution("dirac", (0.0,))


def add_maintenance(builder: NetBuilder) -> dict[str, int]:
    """Returns the nodes that cost money: the timer of each inspection and the job of each repair."""
    draft, timers = builder.draft, {}
    # Timers are numbered in the order of the file, in which ticks at the same time run.
    for element in builder.others:
        if isinstance(element, Inspection | Repair | MaintenanceModule) and element.period:
            timer = Node(NodeKind.TIMER, stages=phases(element.period))
            timers[element.name] = draft.add(element.name, timer)
    starters: dict[str, list[int]] = defaultdict(list)  # of a repair, or of an event's own repair
    charged = {}
    for element in builder.others:
        if isinstance(element, Inspection):
            charged[element.name] = timers[element.name]
            conditions = [builder.seen[each] for each in element.conditions]
            found = _and_any(builder, timers[element.name], conditions)
            for name in element.starts:
                starters[name].append(found)
        elif isinstance(element, MaintenanceModule):
            _add_inspection_module(builder, element, timers[element.name], starters)
    for element in builder.others:
        if isinstance(element, Repair):
            causes = [*starters[element.name], *([timers[element.name]] if element.period else [])]
            causes += [builder.seen[element.when]] if element.when else []
            charged[element.name] = _add_repair(builder, element, causes)
    clocks = {
        name: _add_own_repairs(builder, event, starters.get(name))
        for name, event in builder.events.items()
        if event.repairs
    }
    for element in builder.others:
        if isinstance(element, RepairBox):
            _add_box(builder, element, clocks)
    return charged


def _and_any(builder: NetBuilder, first: int, others: list[int]) -> int:
    """Adds the node `first AND (OR of others)`."""
    draft, name = builder.draft, builder.draft.names[first]
    return draft.add(name, Node(NodeKind.AND, (first, draft.add(name, Node(NodeKind.OR, tuple(others))))))


def _renew(builder: NetBuilder, name: str, by: int) -> None:
    builder.draft.link(builder.own[name], Role.RESET, by, 0, builder.last_phase(name), 0)


def _add_inspection_module(
    builder: NetBuilder, module: MaintenanceModule, timer: int, starters: dict[str, list[int]]
) -> None:
    events, found = [builder.events[name] for name in module.events], timer
    if not module.always:
        signs = [level_node(builder, each.name, each.noticed_from) for each in events if each.noticed_from]
        found = _and_any(builder, timer, signs)
    job = builder.draft.add(module.name, Node(NodeKind.JOB, (found,)))
    for event in events:
        if event.repairs:
            starters[event.name].append(found)
        else:
            _renew(builder, event.name, job)


def _add_repair(builder: NetBuilder, repair: Repair, causes: list[int]) -> int:
    stages = phases(repair.duration) if repair.duration and repair.duration != _NO_TIME else ()
    job = builder.draft.add(repair.name, Node(NodeKind.JOB, tuple(causes), stages=stages))
    for name, only_from, to in repair.resets:
        event, last = builder.events[name], builder.last_phase(name)
        low, high = phase_at(event, to + 1) if to else 0, last
        if only_from is not None:
            low = phase_at(event, only_from)
            high = phase_at(event, only_from + 1) - 1 if only_from < len(event.stages) else last
        if only_from is not None or to < len(event.stages):
            builder.draft.link(builder.own[name], Role.RESET, job, low, high, phase_at(event, to))
    return job


def _add_own_repairs(builder: NetBuilder, event: Event, starters: list[int] | None) -> tuple[int, list[int]]:
    """Returns the node that is down while the event requests repair, and the clocks of its repairs."""
    draft, name, own = builder.draft, event.name, builder.own[event.name]
    repairs = event.repairs
    if len(repairs) > 1 and (starters or any(each.time.family != "exponential" for each in repairs)):
        why = "has several repair times, which needs them all exponential and no inspection module"
        builder.obstacles[name] = f"{spell(name)} {why}"
    clocks, faster = [], list[int]()
    for repair in sorted(repairs, key=lambda each: each.time.arguments, reverse=True):
        kind, inputs = (NodeKind.JOB, tuple(starters)) if starters else (NodeKind.FUSE, (own,))
        clock = draft.add(name, Node(kind, inputs, stages=phases(repair.time)))
        _renew(builder, name, clock)
        clocks.append(clock)
        for condition in faster:
            draft.link(clock, Role.SPEED, condition, 1, 0)
        if (mask := builder.mask(name)) is not None:
            draft.link(clock, Role.SPEED, mask, 1, 0)
        if not repair.observations:
            break
        known = tuple(map(builder.reports.known, repair.observations))
        faster.append(draft.add(name, Node(NodeKind.AND, known)))
        draft.link(clock, Role.SPEED, faster[-1], 0, 1)
    request = clocks[0] if starters else own
    if len(faster) == len(clocks):  # no crew stands by while every repair waits for an observation
        request = _and_any(builder, request, faster)
    return request, clocks


def _add_box(builder: NetBuilder, box: RepairBox, clocks: dict[str, tuple[int, list[int]]]) -> None:
    draft, names = builder.draft, [name for name in box.events if name in clocks]
    if len(names) <= box.crews:
        return
    index, tickets = draft.add(box.name), []
    for place, name in enumerate(names):
        request, own_clocks = clocks[name]
        # An event that an `fdep` holds failed frees its crew: the trigger may be waiting for it.
        if (mask := builder.mask(name)) is not None:
            released = draft.add(name, Node(NodeKind.NOT, (mask,)))
            request = draft.add(name, Node(NodeKind.AND, (request, released)))
        ticket = draft.add(name, Node(NodeKind.TICKET, (request,), (Link(Role.POOL, index),)))
        tickets.append(Link(Role.USER, ticket, (0 if box.policy == "random" else place,)))
        for clock in own_clocks:
            draft.link(clock, Role.SPEED, ticket, 0, 1)
    draft.nodes[index] = Node(_BOXES[box.policy], links=tuple(tickets), number=box.crews)
