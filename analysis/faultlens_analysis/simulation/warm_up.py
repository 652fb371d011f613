"""How long a net takes to forget its start: the warm-up before a long-run rate is measured."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions.hazards import outlasted, settled_ages
from faultlens_analysis.net.nodes import UPKEEP, Net, Node, NodeKind, Role
from faultlens_analysis.semantics.clocks import fixed_period, stages_of
from faultlens_analysis.simulation import initial_states as starts
from faultlens_analysis.simulation import repair_times as recovery
from faultlens_analysis.simulation.engine import Engine
from faultlens_analysis.simulation.mixing_times import Latches

_PILOT_RUNS, _PILOT_ROUNDS = 128, 150
_RELAXATIONS = 8  # after so many time constants, 0.03% of the start is left
_CHEAP, _AFFORDABLE = 30, 1000  # steps of one run in its warm-up


class Windows(NamedTuple):
    """Runs start up to half the warm-up early. The last half of it is a window too, to show any drift."""

    warm_up: float
    slowest: str  # the element that needs it
    settled: tuple[int, ...] = ()
    bias: float = 0  # the share by which starting those at settled ages may be off
    staggered: bool = True
    balanced: tuple[tuple[int, int], ...] = ()  # events and their repairs, which start as in the long run

    @property
    def edges(self) -> Floats:
        return np.array([self.warm_up / 2, self.warm_up, 3 * self.warm_up])

    @property
    def stagger(self) -> float:
        return self.warm_up / 2 * self.staggered


def _pilot(net: Net, root: int | None, latches: Latches, budget: Budget) -> tuple[float, dict[int, float]]:
    """Steps for each unit of time, and the mean speed of each clock while its node is up."""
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
        before = latches.values(runs.states)
        step = engine.fire(runs, due, budget)
        latches.note(before, latches.values(step.runs.states), wait)
        runs = step.runs.where(np.asarray(~step.falls.any(axis=0)))
    paces = worn / np.maximum(up, 1e-300)
    return steps / max(passed, 1e-300), dict(zip(engine.clocks.nodes.tolist(), paces.tolist(), strict=True))


def _lasting(node: Node, hazard: float) -> float:
    """A time that the node's stages together seldom outlast."""
    stages = stages_of(node)
    ends = {life: outlasted(life, hazard) for life in set(stages)}
    # Many stages average out, so only the longest is taken to be unlucky.
    return max(ends.values()) + (2 * recovery.duration(stages) if len(stages) > 1 else 0)


def _heavy_tail(node: Node, precision: float) -> float:
    """Half the age that a part in the long run has seldom reached: the window lies at twice the warm-up.

    A few very long times can fill much of the long run, and a shorter run would never be deep in one.
    """
    share = np.array([1 - min(precision, 0.05) / 8])
    lives = {life for life in node.stages if life.family != "exponential"}
    return max((float(settled_ages(life, share)[0]) / 2 for life in lives), default=0)


def _slowest_speed(node: Node) -> float:
    return math.prod(min((x for x in link.label if x), default=1) for link in node.linked(Role.SPEED))


def _pace(net: Net, event: int, measured: float) -> float:
    """A cold spare may be in use for a tiny share of the time, which only the pilot can tell."""
    node = net.nodes[event]
    links = [link for link in node.linked(Role.SPEED) if min(link.label) < 1]
    if all(net.nodes[link.target].steady or net.nodes[link.target].kind == NodeKind.HOLD for link in links):
        return (
            min(_slowest_speed(node), measured or math.inf)
            if node.linked(Role.BOOST)
            else _slowest_speed(node)
        )
    return max(measured, math.prod(min(link.label) for link in node.linked(Role.SPEED)))


def _memory(net: Net, event: int, pace: float, fatal: bool, precision: float) -> float:
    """How long the event's start still shows."""
    node = net.nodes[event]
    if node.stages[0].family == "exponential" and math.isfinite(
        longest := recovery.longest_wear(net, event, fatal)
    ):
        return 6 * longest  # it is new most of the time, and then has no age
    if not _lasting(node, 3):
        return 0
    if recovery.is_permanent(net, event):
        kept_young = node.linked(Role.RESET) and not fatal
        return _lasting(node, 12) / pace if pace and not kept_young else math.inf
    ageing = max(3 * _lasting(node, 3), 0 if fatal else _heavy_tail(node, precision))
    return min(ageing / pace if pace else math.inf, 4 * recovery.renewal_period(net, event))


def windows_for(net: Net, root: int | None, precision: float, budget: Budget) -> Windows:
    """For the long run, or with a root, for the time until that fails. The warm-up may be infinite."""
    nodes = net.nodes
    events = [index for index, node in enumerate(nodes) if recovery.wears(node) and node.number < 1]
    if not net.of_kind(*UPKEEP):  # all is over when the last life is
        lags = [index for index in net.of_kind(NodeKind.DELAY, NodeKind.REPORT) if stages_of(nodes[index])]
        lasts = [_lasting(nodes[i], 60) / _slowest_speed(nodes[i]) for i in (*events, *lags)]
        return Windows(1000 * sum(each for each in lasts if math.isfinite(each)) or 1, "", staggered=False)
    latches = Latches(net)
    density, speeds = _pilot(net, root, latches, budget)
    fatal = set() if root is None else recovery.fatal_nodes(net, root)
    paces = {index: _pace(net, index, speeds[index]) for index in events}
    each_of = partial(recovery.one_by_one, net, budget=budget)
    needs = {index: _memory(net, index, paces[index], index in fatal, precision) for index in each_of(events)}
    for index in net.of_kind(NodeKind.TIMER, NodeKind.JOB, NodeKind.FUSE, NodeKind.DELAY, NodeKind.REPORT):
        if stages_of(nodes[index]) and math.isfinite(length := _lasting(nodes[index], 3)):
            length = max(4 * length, _heavy_tail(nodes[index], precision))
            needs[index] = length / min(_slowest_speed(nodes[index]), 1)
    for index in each_of(net.of_kind(NodeKind.HOLD)):  # a lasting harm comes with some failure of its trigger
        if (
            nodes[index].steady
            and index not in fatal
            and not all(nodes[each].steady for each in net.reads[index])
        ):
            below = [each for each in net.cone([index]) if each in paces]
            needs[index] = max((_lasting(nodes[each], 12) for each in below), default=0)
    for index, time in latches.relaxation_times().items():
        needs[index] = max(needs.get(index, 0), _RELAXATIONS * time)
    slow = [index for index in events if root is None and needs[index] * density > _CHEAP]
    shares = {index: starts.can_start_settled(net, index, paces[index]) for index in each_of(slow)}
    settled = {index: share for index, share in shares.items() if share is not None}
    if sum(settled.values()) > precision / 4:
        settled = {index: share for index, share in settled.items() if needs[index] * density > _AFFORDABLE}
    balanced = {
        index: clock
        for index in each_of(events if root is None else ())
        if (clock := starts.own_repair(net, index)) is not None
        and max(needs[clock], 0 if index in settled else needs[index]) * density > _CHEAP
    }
    settled = {index: share for index, share in settled.items() if index not in balanced}
    for index in (*settled, *balanced, *balanced.values()):
        del needs[index]
    start = Windows(1, "", tuple(settled), sum(settled.values()), balanced=tuple(balanced.items()))
    if not needs:
        return start._replace(warm_up=1 / density) if settled or balanced else start
    slowest = max(needs, key=needs.__getitem__)
    # Permanent failures may have to come one after another, as those of cold spares do.
    in_turn = sum(needs[i] for i in events if recovery.is_permanent(net, i) and starts.can_stop(nodes[i]))
    warm_up = (needs[slowest] + in_turn) or 1
    periods = [period for node in nodes if (period := fixed_period(node))]
    # Whole periods in each window keep the stagger from adding noise.
    if periods and math.isfinite(warm_up / max(periods)):
        warm_up = 2 * max(periods) * math.ceil(warm_up / (2 * max(periods)))
    return start._replace(warm_up=warm_up, slowest=net.names[slowest])
