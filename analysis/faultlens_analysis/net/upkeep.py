"""The nodes of repair and maintenance: timers that tick, jobs that they start, and crews."""

from collections import defaultdict

from faultlens_analysis.net.assembly import Assembly, phase_at, phases
from faultlens_analysis.net.gates import worn_to
from faultlens_analysis.net.nodes import Link, Node, NodeKind, Role
from faultlens_language.model.elements import Distribution, Event, Inspection, Repair, RepairBox, Upkeep
from faultlens_language.model.names import spell

_BOXES = {"priority": NodeKind.PRIORITY_BOX, "fcfs": NodeKind.FCFS_BOX, "random": NodeKind.RANDOM_BOX}
_NO_TIME = Distribution("dirac", (0.0,))


def add_upkeep(assembly: Assembly) -> dict[str, int]:
    """Returns the timer of each inspection and the job of each repair, which is what costs money."""
    draft, timers = assembly.draft, {}
    # Timers are numbered in the order of the file, in which ticks at the same time run.
    for element in assembly.others:
        if isinstance(element, Inspection | Repair | Upkeep) and element.period:
            timers[element.name] = draft.add(
                element.name, Node(NodeKind.TIMER, stages=phases(element.period))
            )
    starters: dict[str, list[int]] = defaultdict(list)  # of a repair, or of an event's own repair
    charged = {}
    for element in assembly.others:
        if isinstance(element, Inspection):
            charged[element.name] = timers[element.name]
            found = _finding(
                assembly, timers[element.name], [assembly.seen[each] for each in element.conditions]
            )
            for name in element.starts:
                starters[name].append(found)
        elif isinstance(element, Upkeep):
            _add_module(assembly, element, timers[element.name], starters)
    for element in assembly.others:
        if isinstance(element, Repair):
            causes = [*starters[element.name], *([timers[element.name]] if element.period else [])]
            causes += [assembly.seen[element.when]] if element.when else []
            charged[element.name] = _add_repair(assembly, element, causes)
    clocks = {
        name: _add_own_repairs(assembly, event, starters.get(name))
        for name, event in assembly.events.items()
        if event.repairs
    }
    for element in assembly.others:
        if isinstance(element, RepairBox):
            _add_box(assembly, element, clocks)
    return charged


def _finding(assembly: Assembly, timer: int, conditions: list[int]) -> int:
    draft, name = assembly.draft, assembly.draft.names[timer]
    return draft.add(name, Node(NodeKind.AND, (timer, draft.add(name, Node(NodeKind.OR, tuple(conditions))))))


def _renew(assembly: Assembly, name: str, by: int) -> None:
    assembly.draft.link(assembly.own[name], Role.RESET, by, 0, assembly.last_phase(name), 0)


def _add_module(assembly: Assembly, module: Upkeep, timer: int, starters: dict[str, list[int]]) -> None:
    events, found = [assembly.events[name] for name in module.events], timer
    if not module.always:
        signs = [worn_to(assembly, each.name, each.noticed_from) for each in events if each.noticed_from]
        found = _finding(assembly, timer, signs)
    job = assembly.draft.add(module.name, Node(NodeKind.JOB, (found,)))
    for event in events:
        if event.repairs:
            starters[event.name].append(found)
        else:
            _renew(assembly, event.name, job)


def _add_repair(assembly: Assembly, repair: Repair, causes: list[int]) -> int:
    stages = phases(repair.duration) if repair.duration and repair.duration != _NO_TIME else ()
    job = assembly.draft.add(repair.name, Node(NodeKind.JOB, tuple(causes), stages=stages))
    for name, only_from, to in repair.resets:
        event, last = assembly.events[name], assembly.last_phase(name)
        low, high = phase_at(event, to + 1) if to else 0, last
        if only_from is not None:
            low = phase_at(event, only_from)
            high = phase_at(event, only_from + 1) - 1 if only_from < len(event.stages) else last
        if only_from is not None or to < len(event.stages):
            assembly.draft.link(assembly.own[name], Role.RESET, job, low, high, phase_at(event, to))
    return job


def _add_own_repairs(assembly: Assembly, event: Event, starters: list[int] | None) -> tuple[int, list[int]]:
    """The node that is down while the event asks for repair, and the clocks that mend it."""
    draft, name, own = assembly.draft, event.name, assembly.own[event.name]
    repairs = event.repairs
    if len(repairs) > 1 and (starters or any(each.time.family != "exponential" for each in repairs)):
        why = "has several repair times, which needs them all exponential and no inspection module"
        assembly.obstacles[name] = f"{spell(name)} {why}"
    clocks, faster = [], list[int]()
    for repair in sorted(repairs, key=lambda each: each.time.arguments, reverse=True):
        kind, inputs = (NodeKind.JOB, tuple(starters)) if starters else (NodeKind.FUSE, (own,))
        clock = draft.add(name, Node(kind, inputs, stages=phases(repair.time)))
        _renew(assembly, name, clock)
        clocks.append(clock)
        for condition in faster:
            draft.link(clock, Role.SPEED, condition, 1, 0)
        if (mask := assembly.mask(name)) is not None:
            draft.link(clock, Role.SPEED, mask, 1, 0)
        if not repair.observations:
            break
        faster.append(
            draft.add(name, Node(NodeKind.AND, tuple(map(assembly.reports.known, repair.observations))))
        )
        draft.link(clock, Role.SPEED, faster[-1], 0, 1)
    request = clocks[0] if starters else own
    if len(faster) == len(clocks):  # no crew stands by while every repair waits for an observation
        request = draft.add(
            name, Node(NodeKind.AND, (request, draft.add(name, Node(NodeKind.OR, tuple(faster)))))
        )
    return request, clocks


def _add_box(assembly: Assembly, box: RepairBox, clocks: dict[str, tuple[int, list[int]]]) -> None:
    draft, names = assembly.draft, [name for name in box.events if name in clocks]
    if len(names) <= box.crews:
        return
    index, tickets = draft.add(box.name), []
    for place, name in enumerate(names):
        request, own_clocks = clocks[name]
        # An event that is held down lets its crew go: the trigger may be waiting for that very crew.
        if (mask := assembly.mask(name)) is not None:
            request = draft.add(
                name, Node(NodeKind.AND, (request, draft.add(name, Node(NodeKind.NOT, (mask,)))))
            )
        ticket = draft.add(name, Node(NodeKind.TICKET, (request,), (Link(Role.POOL, index),)))
        tickets.append(Link(Role.USER, ticket, (0 if box.policy == "random" else place,)))
        for clock in own_clocks:
            draft.link(clock, Role.SPEED, ticket, 0, 1)
    draft.nodes[index] = Node(_BOXES[box.policy], links=tuple(tickets), number=box.crews)
