"""The event loop. All its state is in arrays, so it can pause after any step."""

import math

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.simulation.compiled import layout as k
from faultlens_analysis.simulation.compiled.clocks import enlist, find_due, retime
from faultlens_analysis.simulation.compiled.crews import requeue
from faultlens_analysis.simulation.compiled.forcing import force
from faultlens_analysis.simulation.compiled.layout import NONE, Record, Records
from faultlens_analysis.simulation.compiled.step import score_outage, step


def _load(s: Record, nodes: Records, links: Records, starts: Records) -> None:
    """Takes the first state of run `s.run`, which is stable."""
    s.cell = s.turn = s.instant_steps = s.run_steps = 0
    s.waves, s.weight, s.dirty = 2, 1.0, NONE
    for index in range(s.size):
        node, start = nodes[index], starts[s.run * s.size + index]
        node.down, node.memory, node.stream = start.down, start.memory, start.stream
        node.left, node.life, node.since, node.speed = start.left, start.left + start.age, s.now, -1.0
        node.count, node.queue, node.queued, node.asleep, node.dirty = 0, NONE, False, False, False
        node.fired, node.renewed, node.timed = False, False, s.now
        node.triggers = 0
        enlist(s, node)
    for index in range(s.size):
        node = nodes[s.size - 1 - index]
        if node.lags:
            node.dirty, node.next_dirty, s.dirty = True, s.dirty, node.index
        if node.down:
            for at in range(node.readers, node.watchers):
                nodes[links[at].target].count += 1
            for at in range(node.effects, node.speeds):
                link = links[at]
                if link.role == k.TRIGGERS:
                    nodes[link.target].triggers += 1
                elif link.role == k.QUEUES:
                    requeue(s, nodes, links, nodes[link.value], nodes[link.target])


def _copy(states: Records, nodes: Records, queue: Records, back: bool) -> None:
    """Saves the run in the second half of each array, or brings it back."""
    s, source, target = states[0], int(back), 1 - back
    for at in range(s.size):
        nodes[target * s.size + at] = nodes[source * s.size + at]
    for at in range(s.entries):
        queue[target * s.entries + at] = queue[source * s.entries + at]
    work = s.work + s.size // 2
    states[target] = states[source]
    s.work = work


def event_loop(
    states: Records,
    nodes: Records,
    links: Records,
    queue: Records,
    stages: Records,
    tables: Floats,
    starts: Records,
    runs: Records,
    edges: Floats,
    sums: Floats,
) -> int:
    """Goes on with the runs for about `steps` steps, and returns why it stopped."""
    s = states[0]
    copying = searched = False  # a forced copy is running; the span up to the next event has had its search
    while s.run < s.runs:
        run = runs[s.run]
        if not s.running:
            if run.failed:
                s.run += 1
                continue
            s.now, s.running = run.begin, True
            _load(s, nodes, links, starts)
        if s.clocks != NONE:
            retime(s, nodes, links, queue, stages, tables)
        time, first = queue[1].time, queue[1].node
        if not copying and not searched:
            if s.steps <= 0:
                return k.PAUSED
            s.searches += 1
            if s.root != NONE and s.now >= s.force_from and not nodes[s.root].down and time < math.inf:
                forced = force(s, nodes, links, stages, tables, min(time, s.end))
                if forced != NONE:
                    _copy(states, nodes, queue, copying)
                    copying, time, first = True, s.forced_time, forced
                    s.weight, s.salt = s.forced_weight, nodes[s.size - 1].stream
        over, searched = time > s.end or time == math.inf, False
        while s.cell + 1 < s.cells and edges[s.cells + s.cell] < time:
            s.cell += 1
        if over:
            for at in range(s.size):
                node = nodes[at]
                for place in range(node.effects, node.speeds if node.down else node.effects):
                    if links[place].role == k.CHARGES:
                        score_outage(s, links[place], node.since, math.inf, edges, sums)
        else:
            wait, s.now = time - s.now, time
            s.instant_steps += 1
            if wait:
                s.instant_steps = s.turn = 0
            if not copying and nodes[first].seen == s.searches and nodes[first].rule == k.EVENT:
                s.weight = 0.0
            find_due(s, nodes, links, queue, nodes[first], wait)
            if s.instant_steps > s.most_instant_steps:
                return k.STANDSTILL
            if s.run_steps > s.most_steps or time > s.latest:
                return k.OVERDUE
            if not step(s, nodes, links, edges, sums):
                return k.UNSETTLED
            s.run_steps += 1
            s.work += k.STEP_WORK
            s.steps -= 1
        failed = not over and s.stops and s.failed
        if copying:
            if over or failed or not nodes[s.root].down:
                _copy(states, nodes, queue, copying)
                copying, searched = False, True
        elif over or failed:
            run.end, run.failed = time, failed
            s.run, s.running = s.run + 1, False
        elif not s.weight and not nodes[s.root].down:
            s.weight = 1.0
    return k.DONE
