"""Parts that are renewed in nearly fixed cycles. They all start new, and fall out of step only slowly.

Two parts that are old at the same times fail together far more often than they do in the long run.
"""

import math
from typing import NamedTuple

import numpy as np

from faultlens_analysis.distributions.laws import chances, total_life
from faultlens_analysis.distributions.moments import age_at_hazard
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_analysis.simulation.repair_times import duration, is_age, renewal_period
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Distribution

_RELAXATIONS = 5
_ONE_SIGMA = 0.173, 1.841  # the cumulative hazards at which 16% and 84% of the lives are over


class AgeCycle(NamedTuple):
    """A repair by age whose cycle shifts whenever something renews its event early."""

    clock: int
    events: tuple[int, ...]
    is_free: bool  # no schedule decides where the cycle goes, so in the long run it is anywhere
    shift_time: float  # the mean time between two shifts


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
        if not (events and all(causes)) or (len(jobs) == 1 and longest_period < age / 2):
            continue
        if all(math.isfinite(renewal_period(net, each)) for each in events):
            continue
        early = [_chance_by(net, each, age * speeds[each]) for each in events]
        # Of several events, the oldest starts the job. Their own repairs shift it only if all have one.
        if chance := max(early) if starters else math.prod(early):
            found.append(
                AgeCycle(clocks[0], events, not _is_scheduled(net, set().union(*causes)), age / chance)
            )
    return found


def cycle_warm_up(cycle: AgeCycle) -> float:
    """The time after which nearly every run has shifted the cycle."""
    return _RELAXATIONS * cycle.shift_time


def _is_scheduled(net: Net, causes: set[int]) -> bool:
    """Whether a fixed period or another age can make one of these act."""
    nodes = net.nodes
    below = reachable(causes, lambda index: (*nodes[index].inputs, *nodes[index].targets(Role.TRIGGER)))
    return any(fixed_period(nodes[index]) or is_age(net, index) for index in below)


def _chance_by(net: Net, event: int, age: float) -> float:
    """The chance that by this age the event has failed, or has reached a wear level that something reads."""
    levels = (net.nodes[each] for each in net.readers[event])
    first = min((int(each.number) for each in levels if each.kind == NodeKind.LEVEL), default=None)
    stages = net.nodes[event].stages[:first]
    life = total_life(stages)
    lives, time = ([life], age) if life else (stages, age / len(stages))
    return math.prod(float(chances(each, np.array([time]))[0][0]) for each in lives)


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
