"""The nodes of repair and maintenance: periodic timers, the jobs that they start, repair crews and stocks."""

from collections import defaultdict
from itertools import product

from faultlens_analysis.net.builder import NetBuilder, phase_at, phases, stages_unless_instant
from faultlens_analysis.net.gates import level_node
from faultlens_analysis.net.nodes import HoldMode, Link, Node, NodeKind, Role
from faultlens_analysis.net.stocks import Stocks
from faultlens_language.model.elements import (
    Distribution,
    Event,
    Inspection,
    MaintenanceModule,
    Repair,
    RepairBox,
    is_helper,
)
from faultlens_language.model.names import spell

_BOXES = {"priority": NodeKind.PRIORITY_BOX, "fcfs": NodeKind.FCFS_BOX, "random": NodeKind.RANDOM_BOX}
_BOXES["preemptive"] = NodeKind.PRIORITY_BOX  # see `_unless_outranked`


def add_maintenance(builder: NetBuilder) -> tuple[dict[str, int], dict[str, tuple[int, ...]]]:
    """Returns `Translation.charged` and `Translation.drawn`."""
    draft, stocks, timers = builder.draft, Stocks(builder), {}
    # Timers are numbered in the order of the file, in which ticks at the same time run.
    for element in builder.others:
        if isinstance(element, Inspection | Repair | MaintenanceModule) and element.period:
            first = None if isinstance(element, MaintenanceModule) else element.first
            is_shifted = first is not None and element.period.family == "dirac"
            shift = (first or 0) - element.period.arguments[0] if is_shifted else 0
            timer = Node(NodeKind.TIMER, number=shift, stages=phases(element.period))
            timers[element.name] = draft.add(element.name, timer)
    starters: dict[str, list[int]] = defaultdict(list)  # of a repair, or of an event's own repair
    charged = {}
    for element in builder.others:
        if isinstance(element, Inspection):
            charged[element.name] = timers[element.name]
            conditions = [builder.seen[each] for each in element.conditions]
            found = _and_any(builder, timers[element.name], conditions)
            if element.detect < 1:
                found = _noticed(builder, found, element.detect)
            for name in element.starts if element.detect else ():
                starters[name].append(found)
        elif isinstance(element, MaintenanceModule):
            charged[element.name] = timers[element.name]
            _add_inspection_module(builder, element, timers[element.name], starters, stocks)
    jobs = {}
    for element in builder.others:
        if isinstance(element, Repair):
            causes = [*starters[element.name], *([timers[element.name]] if element.period else [])]
            causes += [builder.seen[element.when]] if element.when else []
            job = jobs[element.name] = _add_repair(builder, element, causes)
            renewed = dict.fromkeys(reset.event for reset in element.resets if not reset.to)
            # The repair step of a scenario is a helper, and needs no part.
            charged[element.name] = job if is_helper(element.name) else stocks.supply(job, list(renewed))
    clocks = {
        name: _add_own_repairs(builder, event, starters.get(name), stocks)
        for name, event in builder.events.items()
        if event.repairs
    }
    for element in builder.others:
        if isinstance(element, RepairBox):
            _add_box(builder, element, clocks)
        elif isinstance(element, Repair) and element.age:
            for name in dict.fromkeys(reset.event for reset in element.resets):
                _add_age(builder, name, element.age, jobs[element.name])
    return charged, stocks.finish()


def _noticed(builder: NetBuilder, finding: int, chance: float) -> int:
    """Adds a node that follows the finding with this chance. It is a HOLD, since a job does not see a coin
    fall: that happens between two waves."""
    draft, name = builder.draft, builder.draft.names[finding]
    coin = draft.add(name, Node(NodeKind.COIN, (finding,), number=chance))
    return draft.add(name, Node(NodeKind.HOLD, (), (Link(Role.TRIGGER, coin),), HoldMode.FOLLOWS))


def _add_age(builder: NetBuilder, event: str, age: float, job: int) -> None:
    """Starts the job at that age of the event. Its clock is an EVENT with a fixed life, which all that makes
    the event new renews too."""
    draft, name, last = builder.draft, builder.draft.names[job], builder.last_phase(event)
    clock = draft.add(name, Node(NodeKind.EVENT, stages=(Distribution("dirac", (age,)),)))
    resets = draft.nodes[builder.own[event]].linked(Role.RESET)
    renewals = [link.target for link in resets if link.label == (0, last, 0)]
    if any(low and not to for _, _, (low, _, to) in resets):  # `A@2->0` renews it only from that level
        is_new = draft.add(event, Node(NodeKind.NOT, (level_node(builder, event, 1),)))
        renewals.append(draft.add(event, Node(NodeKind.JOB, (is_new,))))
    for by in dict.fromkeys(renewals):
        draft.link(clock, Role.RESET, by, 0, 1, 0)
    draft.nodes[job] = draft.nodes[job]._replace(inputs=(*draft.nodes[job].inputs, clock))


def _and_any(builder: NetBuilder, first: int, others: list[int]) -> int:
    """Adds the node `first AND (OR of others)`."""
    draft, name = builder.draft, builder.draft.names[first]
    return draft.add(name, Node(NodeKind.AND, (first, draft.add(name, Node(NodeKind.OR, tuple(others))))))


def _renew(builder: NetBuilder, name: str, by: int) -> None:
    builder.draft.link(builder.own[name], Role.RESET, by, 0, builder.last_phase(name), 0)


def _add_inspection_module(
    builder: NetBuilder, module: MaintenanceModule, timer: int, starters: dict[str, list[int]], stocks: Stocks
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
    stocks.supply(job, [event.name for event in events if not event.repairs])


def _add_repair(builder: NetBuilder, repair: Repair, causes: list[int]) -> int:
    stages = stages_unless_instant(repair.duration)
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


def _add_own_repairs(
    builder: NetBuilder, event: Event, starters: list[int] | None, stocks: Stocks
) -> tuple[int, list[int]]:
    """Returns the node that is down while the event requests a crew, and the clocks of its repairs."""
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
    request = needed = clocks[0] if starters else own
    if len(faster) == len(clocks):  # no crew stands by while every repair waits for an observation
        request = _and_any(builder, request, faster)
    if stocks.lists(name):  # it gets its parts first, so that no crew waits for one
        parts = stocks.claim(name, _unless_held(builder, name, request), needed)
        for clock, part in product(clocks, parts):
            draft.link(clock, Role.SPEED, part, 0, 1)
        request = draft.add(name, Node(NodeKind.AND, (request, *parts)))
    return request, clocks


def _unless_held(builder: NetBuilder, name: str, request: int) -> int:
    """The request, withdrawn while an `fdep` holds the event failed: the trigger may need the crew."""
    if (mask := builder.mask(name)) is None:
        return request
    released = builder.draft.add(name, Node(NodeKind.NOT, (mask,)))
    return builder.draft.add(name, Node(NodeKind.AND, (request, released)))


def _unless_outranked(builder: NetBuilder, name: str, request: int, earlier: list[int], crews: int) -> int:
    """The request, withdrawn while the `earlier` ones need all crews. So a priority box pre-empts."""
    if len(earlier) < crews:
        return request
    draft = builder.draft
    busy = draft.add(name, Node(NodeKind.VOTE, tuple(earlier), number=crews))
    return draft.add(name, Node(NodeKind.AND, (request, draft.add(name, Node(NodeKind.NOT, (busy,))))))


def _add_box(builder: NetBuilder, box: RepairBox, clocks: dict[str, tuple[int, list[int]]]) -> None:
    draft, names = builder.draft, [name for name in box.events if name in clocks]
    if len(names) <= box.crews:
        return
    index, tickets, requests = draft.add(box.name), [], list[int]()
    for place, name in enumerate(names):
        request, own_clocks = clocks[name]
        asks = request = _unless_held(builder, name, request)
        if box.policy == "preemptive":
            asks = _unless_outranked(builder, name, request, requests, box.crews)
            requests.append(request)
        inputs = tuple(dict.fromkeys((asks, request)))
        ticket = draft.add(name, Node(NodeKind.TICKET, inputs, (Link(Role.POOL, index),)))
        tickets.append(Link(Role.USER, ticket, (0 if box.policy == "random" else place,)))
        for clock in own_clocks:
            draft.link(clock, Role.SPEED, ticket, 0, 1)
    draft.nodes[index] = Node(_BOXES[box.policy], links=tuple(tickets), number=box.crews)
