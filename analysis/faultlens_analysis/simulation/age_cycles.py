"""Parts that are renewed in nearly fixed cycles. They all start new, and fall out of step only slowly.

Two parts that are old at the same times fail together far more often than they do in the long run.
"""

import math
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.distributions.laws import chances, total_life
from faultlens_analysis.distributions.moments import age_at_hazard
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_analysis.simulation.repair_times import delay, duration, is_age, renewal_period
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Distribution

_RELAXATIONS, _CYCLE_RELAXATIONS = 5, 3  # time constants: of two parts together, and of one cycle
_CELLS = 200  # of a cycle
_REPAIR_HAZARDS = [-math.log((place + 0.5) / 32) for place in range(32)]
_ONE_SIGMA = 0.173, 1.841  # the cumulative hazards at which 16% and 84% of the lives are over


class AgeCycle(NamedTuple):
    """A repair by age whose cycle shifts: its event is renewed early, or its duration is random."""

    clock: int
    events: tuple[int, ...]
    is_free: bool  # no schedule decides where the cycle goes, so in the long run it is anywhere
    warm_up: float  # the time in which it forgets where it began


def age_cycles(net: Net, speeds: dict[int, float]) -> list[AgeCycle]:
    """The cycles that can be in step with another cycle or a schedule. `speeds` are those of the events."""
    nodes, found = net.nodes, []
    jobs = {
        job: clocks
        for job in net.of_kind(NodeKind.JOB)
        if (clocks := [each for each in nodes[job].inputs if is_age(net, each)])
    }
    longest_period = max(fixed_period(node) or 0 for node in nodes)
    for job, clocks in jobs.items():
        age = duration(nodes[clocks[0]].stages)
        events = tuple(each for each in net.readers[job] if each in speeds and not is_age(net, each))
        starters = set(nodes[job].inputs).difference(clocks)
        causes = [starters | set(nodes[clock].targets(Role.RESET)) - {job} for clock in clocks]
        if not events or (len(jobs) == 1 and longest_period < age / 2):
            continue
        if all(math.isfinite(renewal_period(net, each)) for each in events):
            continue
        every_cause = set().union(*causes)
        is_scheduled = _is_scheduled(net, every_cause)
        shifted = events if all(causes) else ()
        losses = [_step_lost(net, each, every_cause, age, speeds[each], is_scheduled) for each in shifted]
        # Of several events, the oldest starts the job. Their own repairs shift it only if all have one.
        loss = (max if starters else math.prod)(losses or [0.0])
        if len(set(times := _times(nodes[job]))) > 1:  # a random duration shifts every cycle
            loss += 1 - abs(np.exp(2j * math.pi * times / age).mean())
        if loss > 0:
            found.append(AgeCycle(clocks[0], events, not is_scheduled, _CYCLE_RELAXATIONS * age / loss))
    return found


def _is_scheduled(net: Net, causes: set[int]) -> bool:
    """Whether a fixed period or another age can make one of these act."""
    nodes = net.nodes
    below = reachable(causes, lambda index: (*nodes[index].inputs, *nodes[index].targets(Role.TRIGGER)))
    return any(fixed_period(nodes[index]) or is_age(net, index) for index in below)


def _step_lost(net: Net, event: int, causes: set[int], age: float, speed: float, is_scheduled: bool) -> float:
    """The share of its first harmonic that the cycle loses each time: the mean of 1 − cos(2π shift / age).

    An early renewal follows the event's failure, or the first wear level that something reads.
    """
    readers = (net.nodes[each] for each in net.readers[event])
    first = min((int(each.number) for each in readers if each.kind == NodeKind.LEVEL), default=None)
    stages, edges = net.nodes[event].stages[: first or None], np.linspace(0, age, _CELLS + 1)
    life = total_life(stages)
    lives, pace = ([life], speed) if life else (stages, speed / len(stages))
    reached = np.prod([chances(each, edges * pace)[0] for each in lives], axis=0)
    wait, cause = min((delay(net, each, event, len(stages)), each) for each in causes)
    left = age - (edges[:-1, None] + edges[1:, None]) / 2
    if is_scheduled and wait:  # it waits half a period in the mean, and shifts by whole periods
        shifts = left - left % min(2 * wait, age / 2)
    else:
        before = wait - duration(net.nodes[cause].stages) if wait < math.inf else wait
        shifts = np.maximum(left - min(before, age / 2) - _times(net.nodes[cause]), 0)
    return float(np.diff(reached) @ (1 - np.cos(2 * math.pi * shifts / age)).mean(axis=1))


def _times(repair: Node) -> Floats:
    """Equally likely durations of the repair."""
    if not (repair.stages and (life := total_life(repair.stages))) or math.isinf(duration(repair.stages)):
        return np.array([duration(repair.stages)])
    return np.array([age_at_hazard(life, hazard) for hazard in _REPAIR_HAZARDS])


def dephasing_time(net: Net, event: int) -> float:
    """How long the event takes to fall out of step with a like one, if only its own repair renews it.

    With cycles of mean m and variance v, the first harmonic of two such events decays in m³ / (4π² v).
    """
    node = net.nodes[event]
    repairs: list[Node] = [net.nodes[each] for each in dict.fromkeys(node.targets(Role.RESET))]
    if len(repairs) != 1 or repairs[0].inputs != (event,):
        return 0
    stages = (*node.stages, *repairs[0].stages)
    spreads = {life: _spread(life) for life in set(stages)}
    mean, spread = duration(stages), math.hypot(*(spreads[life] for life in stages))
    if not 0 < spread < mean < math.inf:
        return 0
    return _RELAXATIONS * mean * (mean / spread / (2 * math.pi)) ** 2


def _spread(life: Distribution) -> float:
    """About the standard deviation."""
    low, high = (age_at_hazard(life, hazard) for hazard in _ONE_SIGMA)
    return (high - low) / 2
