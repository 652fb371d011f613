"""Chooses the warm-up period: how long runs need to reach the steady state before they are measured."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.goals import Charge
from faultlens_analysis.distributions.moments import age_at_hazard, equilibrium_ages
from faultlens_analysis.net.nodes import MAINTENANCE, Net, Node, NodeKind, Role
from faultlens_analysis.semantics.clocks import fixed_period, stages_of
from faultlens_analysis.simulation.age_cycles import age_cycles, dephasing_time
from faultlens_analysis.simulation.compiled.sampler import Batch, CompiledSampler
from faultlens_analysis.simulation.engine import Engine
from faultlens_analysis.simulation.initial_states import (
    SELDOM_DOWN,
    can_stop,
    independent_repair,
    small_unavailability,
)
from faultlens_analysis.simulation.mixing_times import SlowVariables
from faultlens_analysis.simulation.repair_times import (
    duration,
    fatal_nodes,
    is_permanent,
    longest_wear,
    paced_walks,
    renewal_period,
    wears,
)
from faultlens_analysis.simulation.sampler import Chunk, Sampler
from faultlens_analysis.simulation.scores import Experiment, Measure

_PILOT_RUNS, _PILOT_ROUNDS = 128, 150
_RELAXATIONS = 8  # after so many time constants, 0.03% of the start is left
_MOST_TOGETHER = 4  # seldom-down parts in one failure of the tree
_LARGE = 40  # nodes, from which the pilot is compiled
_CHEAP, _AFFORDABLE, _COSTLY = 30, 1000, 10_000  # steps of one run in its warm-up


class WarmUp(NamedTuple):
    """The warm-up and the initial state of long-run simulation.

    Runs start up to half the warm-up early. Its last half is measured too, so that any drift shows.
    """

    warm_up: float
    slowest: str  # the element that needs it
    aged: tuple[int, ...] = ()
    bias: float = 0  # the relative error that starting those at equilibrium ages may cause
    staggered: bool = True
    stationary: tuple[tuple[int, int], ...] = ()  # (event, repair clock): these start in their steady state
    density: float = 0  # steps per unit of time

    @property
    def edges(self) -> Floats:
        return np.array([self.warm_up / 2, self.warm_up, 3 * self.warm_up])

    @property
    def stagger(self) -> float:
        return self.warm_up / 2 if self.staggered else 0


def _pilot(
    net: Net, root: int | None, slow_variables: SlowVariables, budget: Budget
) -> tuple[float, dict[int, float]]:
    """From a few pilot runs: the steps per unit of time, and each clock's mean speed while its node is up."""
    if len(net.nodes) >= _LARGE and not slow_variables.nodes:
        measure, charges = (
            (Measure.TOTAL, ()) if root is None else (Measure.FIRST_FAILURE, (Charge(root, 1, 0),))
        )
        if compiled := CompiledSampler.of(Sampler(net, Experiment(measure, charges, np.zeros(1)), 0), budget):
            density, paces = Batch(compiled, Chunk(0, _PILOT_RUNS), budget).pilot(_PILOT_ROUNDS)
            return density, dict(enumerate(paces.tolist()))
    engine = Engine(net, [] if root is None else [root], np.random.default_rng(0), splits=False)
    runs = engine.start(0, 0, _PILOT_RUNS, budget).runs
    steps, passed, worn, up = 0, 0.0, np.zeros(len(engine.clocks)), np.zeros(len(engine.clocks))
    for _ in range(_PILOT_ROUNDS):
        budget.check("finding the model's scales of time")
        runs = runs.where(np.isfinite(engine.look_ahead(runs)[1]))
        if not runs.size:
            break
        speeds, wait, due = engine.look_ahead(runs)
        steps, passed = steps + runs.size, passed + wait.sum()
        worn += (speeds * wait).sum(axis=1)
        up += (~runs.states.down[engine.clocks.nodes] * wait).sum(axis=1)
        engine.elapse(runs, speeds, wait, due)
        before = slow_variables.values(runs.states)
        step = engine.fire(runs, due, budget)
        slow_variables.note(before, slow_variables.values(step.runs.states), wait)
        runs = step.runs.where(np.asarray(~step.failures.any(axis=0)))
    mean_speeds = zip(engine.clocks.nodes.tolist(), (worn / np.maximum(up, 1e-300)).tolist(), strict=True)
    return steps / max(passed, 1e-300), dict(mean_speeds)


def _long_duration(node: Node, hazard: float) -> float:
    """A time that the node's stages together seldom outlast."""
    stages = stages_of(node)
    ends = {life: age_at_hazard(life, hazard) for life in set(stages)}
    # Many stages average out, so only the longest is taken to be unlucky.
    return max(ends.values()) + (2 * duration(stages) if len(stages) > 1 else 0)


def _heavy_tail(node: Node, precision: float) -> float:
    """Half of a high quantile of the equilibrium age; half, because measurement lies at twice the warm-up.

    A few very long lives can fill much of the long run, and a shorter run would never be deep in one.
    """
    share = np.array([1 - min(precision, 0.05) / 8])
    lives = {life for life in node.stages if life.family != "exponential"}
    return max((float(equilibrium_ages(life, share)[0]) / 2 for life in lives), default=0)


def _slowest_speed(node: Node) -> float:
    return math.prod(min((x for x in link.label if x), default=1) for link in node.linked(Role.SPEED))


def _mean_speed(net: Net, event: int, measured: float) -> float:
    """The mean speed of the event's clock. For a cold spare it may be tiny, which only the pilot can tell."""
    node = net.nodes[event]
    links = [link for link in node.linked(Role.SPEED) if min(link.label) < 1]
    if all(
        net.nodes[link.target].irreversible or net.nodes[link.target].kind == NodeKind.HOLD for link in links
    ):
        return min(_slowest_speed(node), (measured if node.linked(Role.BOOST) else 0) or math.inf)
    return max(measured, math.prod(min(link.label) for link in node.linked(Role.SPEED)))


def _mixing_time(net: Net, event: int, pace: float, fatal: bool, precision: float) -> float:
    """How long the event's initial state still affects its distribution."""
    node = net.nodes[event]
    memoryless = node.stages[0].family == "exponential"
    if memoryless and math.isfinite(longest := longest_wear(net, event, fatal)):
        return 6 * longest  # it is new most of the time, and then has no age
    if not _long_duration(node, 3):
        return 0
    if is_permanent(net, event):
        kept_young = node.linked(Role.RESET) and not fatal
        return _long_duration(node, 12) / pace if pace and not kept_young else math.inf
    ageing = 3 * _long_duration(node, 3)
    if not fatal:
        ageing = max(ageing, _heavy_tail(node, precision), dephasing_time(net, event))
    return min(ageing / pace if pace else math.inf, 4 * renewal_period(net, event))


def _bias(aged: dict[int, float]) -> float:
    """The relative error from starting these parts up, given the share of the time that each is down.

    It changes a part's rate of failure by at most that share, and a cut set's by the sum over its parts.
    """
    return sum(sorted(aged.values())[-_MOST_TOGETHER:])


def plan_warm_up(net: Net, root: int | None, precision: float, budget: Budget) -> WarmUp:
    """The warm-up for the long run or, with a root, for the time until that fails. It may be infinite."""
    nodes = net.nodes
    events = [index for index, node in enumerate(nodes) if wears(node) and node.number < 1]
    if not net.of_kind(*MAINTENANCE):  # without maintenance, nothing changes after the last failure
        lags = [index for index in net.of_kind(NodeKind.DELAY, NodeKind.REPORT) if stages_of(nodes[index])]
        lasts = [_long_duration(nodes[i], 60) / _slowest_speed(nodes[i]) for i in (*events, *lags)]
        return WarmUp(1000 * sum(each for each in lasts if math.isfinite(each)) or 1, "", staggered=False)
    slow_variables = SlowVariables(net)
    density, speeds = _pilot(net, root, slow_variables, budget)
    fatal = set() if root is None else fatal_nodes(net, root)
    mean_speeds = {index: _mean_speed(net, index, speeds[index]) for index in events}
    each_of = partial(paced_walks, net, budget=budget)
    needs = {i: _mixing_time(net, i, mean_speeds[i], i in fatal, precision) for i in each_of(events)}
    for index in net.of_kind(NodeKind.TIMER, NodeKind.JOB, NodeKind.FUSE, NodeKind.DELAY, NodeKind.REPORT):
        if stages_of(nodes[index]) and math.isfinite(length := _long_duration(nodes[index], 3)):
            length = max(4 * length, _heavy_tail(nodes[index], precision))
            length += max(nodes[index].number, 0) if fixed_period(nodes[index]) else 0  # a late first tick
            needs[index] = length / min(_slowest_speed(nodes[index]), 1)
    for index in each_of(net.of_kind(NodeKind.HOLD)):  # irreversible damage waits for a trigger to fail
        if (
            nodes[index].irreversible
            and index not in fatal
            and not all(nodes[i].irreversible for i in net.reads[index])
        ):
            below = [each for each in net.cone([index]) if each in mean_speeds]
            needs[index] = max((_long_duration(nodes[each], 12) for each in below), default=0)
    for index, time in slow_variables.relaxation_times().items():
        needs[index] = max(needs.get(index, 0), _RELAXATIONS * time)
    slow = [index for index in events if root is None and needs[index] * density > _CHEAP]
    shares = {index: small_unavailability(net, index, mean_speeds[index]) for index in each_of(slow)}
    aged = {index: share for index, share in shares.items() if share is not None}
    if _bias(aged) > precision / 4:
        aged = {index: share for index, share in aged.items() if needs[index] * density > _AFFORDABLE}
    stationary = {
        index: clock
        for index in each_of(events if root is None else ())
        if (clock := independent_repair(net, index)) is not None
        and max(needs[clock], 0 if index in aged else needs[index]) * density > _CHEAP
    }
    aged = {index: share for index, share in aged.items() if index not in stationary}
    for index in (*aged, *stationary, *stationary.values()):
        del needs[index]
    # A part that is down more often starts at such an age too if its warm-up would be very long. That then
    # lasts until nearly all its first lives have ended, which leaves the same share of the error.
    left = math.exp(-3)
    for index in each_of([i for i in slow if _COSTLY < needs.get(i, 0) * density < math.inf]):
        if (share := small_unavailability(net, index, mean_speeds[index], SELDOM_DOWN / left)) is not None:
            oldest = float(equilibrium_ages(nodes[index].stages[0], np.array([1 - left]))[0])
            aged[index], needs[index] = share * left, min(needs[index], oldest / mean_speeds[index])
    anywhere = []  # the clocks of repairs by age that start at a random point of their cycle
    for cycle in age_cycles(net, mean_speeds):
        if root is None and cycle.is_free:
            anywhere.append(cycle.clock)
        elif fatal.isdisjoint(cycle.events):
            needs[cycle.clock] = max(needs.get(cycle.clock, 0), cycle.warm_up)
    start = WarmUp(
        1, "", (*aged, *anywhere), _bias(aged), stationary=tuple(stationary.items()), density=density
    )
    if not needs:
        return start._replace(warm_up=1 / density) if aged or stationary else start
    slowest = max(needs, key=needs.__getitem__)
    # Permanent failures may have to come one after another, as those of cold spares do.
    in_turn = sum(needs[i] for i in events if is_permanent(net, i) and can_stop(nodes[i]))
    warm_up = (needs[slowest] + in_turn) or 1
    periods = [period for node in nodes if (period := fixed_period(node))]
    # Whole periods in each window keep the stagger from adding noise.
    if periods and math.isfinite(warm_up / max(periods)):
        warm_up = 2 * max(periods) * math.ceil(warm_up / (2 * max(periods)))
    return start._replace(warm_up=warm_up, slowest=net.names[slowest])
