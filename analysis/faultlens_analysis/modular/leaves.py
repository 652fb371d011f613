"""Recognises the modules that are one event with its tests and its repair, which have a closed form."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from faultlens_analysis.distributions import laws
from faultlens_analysis.modular.split import DynamicModule
from faultlens_analysis.modular.tested import Detected, Hidden, Initial, Leaf, NoClosedForm, Renewed
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.net.ticks import Ticks, common_period, ticks_of
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_language.model.elements import NEVER


class _Upkeep(NamedTuple):
    """What restores an event."""

    event: int
    jobs: list[Node]
    renewing: list[Ticks]  # these start a job whatever the event's state
    finding: list[Ticks]  # these start it only if the event is down
    at_once: bool  # the failure itself starts it


def _passed_on(net: Net, index: int) -> int:
    """The node below any ORs of one input."""
    while net.nodes[index].kind == NodeKind.OR and len(set(net.nodes[index].inputs)) == 1:
        index = net.nodes[index].inputs[0]
    return index


def _upkeep(net: Net, event: int) -> _Upkeep | None:
    """None if anything but fixed timers and its own failure has an influence on the event."""
    node = net.nodes[event]
    if node.kind != NodeKind.EVENT or not node.links or node.never_wears:
        return None
    if any(role != Role.RESET or label != (0, len(node.stages), 0) for role, _, label in node.links):
        return None
    # A job that nothing starts is the `repair` step of a scenario.
    jobs = [job for each in set(node.reads) if (job := net.nodes[each]).reads or job.stages]
    if any(job.kind not in (NodeKind.JOB, NodeKind.FUSE) or job.links or job.number for job in jobs):
        return None
    renewing, finding, at_once = set(), set(), False
    for index in (_passed_on(net, each) for job in jobs for each in job.inputs):
        cause = net.nodes[index]
        if index == event:
            at_once = True
        elif fixed_period(cause):
            renewing.add(ticks_of(cause))
        elif (
            cause.kind == NodeKind.AND
            and [_passed_on(net, each) for each in cause.inputs[1:]] == [event]
            and fixed_period(net.nodes[cause.inputs[0]])
        ):
            finding.add(ticks_of(net.nodes[cause.inputs[0]]))
        else:
            return None
    return _Upkeep(event, jobs, sorted(renewing), sorted(finding), at_once)


def first_life(piece: DynamicModule) -> Node | None:
    """The event, if the one output says whether it has ever failed, and its tests make no difference."""
    output = piece.net.nodes[piece.outputs[0]]
    if len(piece.outputs) > 1 or output.kind != NodeKind.EVER or output.start:
        return None
    event = piece.net.nodes[index := _passed_on(piece.net, output.inputs[0])]
    is_new = not event.number and not event.start
    return event if is_new and len(event.rates or ()) == 1 and _upkeep(piece.net, index) else None


def has_leaf(piece: DynamicModule) -> bool:
    return leaf_of(piece) is not None


def leaf_of(piece: DynamicModule) -> Leaf | None:
    """The closed form of a module whose one output is an event, if it has one."""
    is_small = len(piece.outputs) == 1 and piece.events == 1
    return _leaf_in(piece.net.nodes, piece.outputs[0]) if is_small else None


@lru_cache(maxsize=2_048)
def _leaf_in(nodes: tuple[Node, ...], output: int) -> Leaf | None:
    net = Net(nodes, ())
    upkeep = _upkeep(net, _passed_on(net, output))
    if upkeep and all(len(node.start.cells) == 1 for node in nodes if node.start):
        with suppress(NoClosedForm):
            return _leaf(nodes[upkeep.event], upkeep)
    return None


def _leaf(node: Node, upkeep: _Upkeep) -> Leaf | None:
    event, jobs, renewing, finding, at_once = upkeep
    rate = node.rates[0] if node.rates and len(node.rates) == 1 else None
    times = [stage for job in jobs for stage in job.stages]
    if times and (len(times) > 1 or len(jobs) > 1 or times[0] == NEVER):
        return None
    duration = times[0].arguments[0] if times and laws.is_fixed(times[0]) else 0.0
    speed = times[0].arguments[0] if times and times[0].family == "exponential" else 0.0
    if times and not (speed or laws.is_fixed(times[0])):
        return None
    failed = 1.0 if node.start and node.start.cells[0].down else node.number
    running = jobs[0].start and jobs[0].start.cells[0].down
    if at_once:
        if renewing or finding or speed or not rate or (failed and not duration):
            return None
        return Detected(event, rate, Initial(failed, jobs[0].age), duration)
    if renewing and (duration or speed):  # the job runs after every tick, and renews the event as it ends
        if finding or running or len(renewing) > 1 or not 0 < duration < renewing[0].period * (1 - 1e-6):
            return None
        renewing, duration = [renewing[0]._replace(first=renewing[0].first + duration)], 0.0
    timers = renewing + finding
    if not timers or not (period := common_period([each.period for each in timers])):
        return None
    if rate:
        initial = Initial(failed, jobs[0].age if running else None)
        return Hidden(event, rate, initial, timers, period, duration, speed)
    life = laws.total_life(node.stages)
    if finding or node.start or life is None or any(map(laws.is_fixed, node.stages)) or NEVER in node.stages:
        return None
    return Renewed(event, life, failed, timers, period)
