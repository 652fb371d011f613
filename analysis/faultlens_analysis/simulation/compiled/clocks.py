"""The clocks of one run: their speeds, their order, and which of them run out together.

A running clock has the time at which it is `due`; a stopped one has what is `left` of its stage. `queue` is a
tournament tree over the clocks, whose entry 1 is the earliest.
"""

import math

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.semantics.clocks import ROUNDING
from faultlens_analysis.simulation.compiled import layout as k
from faultlens_analysis.simulation.compiled.draws import quantile, uniform
from faultlens_analysis.simulation.compiled.layout import NONE, Record, Records


def enlist(s: Record, node: Record) -> None:
    """Has the node's clock looked at when the step is over."""
    if node.stages and not node.listed:
        node.listed, node.next_clock, s.clocks = True, s.clocks, node.index


def _speed(nodes: Records, links: Records, node: Record) -> float:
    if node.down != (node.rule == k.JOB):
        return 0.0
    speed = boost = 1.0
    for at in range(node.speeds, node.resets):
        link = links[at]
        factor = link.high if nodes[link.target].down else link.low
        if link.role == k.SPEED:
            speed *= factor
        else:
            boost += factor
    return speed * max(boost, 0.0)


def retime(
    s: Record, nodes: Records, links: Records, queue: Records, stages: Records, tables: Floats
) -> None:
    """Draws the stages that have begun, and moves the enlisted clocks to their places in the queue."""
    while s.clocks != NONE:
        node = nodes[s.clocks]
        s.clocks, node.listed = node.next_clock, False
        speed, span = _speed(nodes, links, node), s.now - node.timed
        node.worn += span * node.speed
        node.up += span * node.was_up
        node.timed, node.was_up = s.now, not node.down
        if node.fired or (node.renewed and not node.memoryless):
            stage, share = stages[node.stage + min(node.memory, node.stages - 1)], uniform(s, node)
            # The repair of a failed event draws again.
            is_drawn = stage.table >= 0 and (node.memoryless or not (node.down and node.rule == k.EVENT))
            node.left = node.life = quantile(tables, stage, share) if is_drawn else stage.scale
            node.speed = -1.0
        elif speed != node.speed and node.speed > 0:
            node.left = max(node.due - s.now, 0.0) * node.speed
        if speed != node.speed:
            node.speed, node.due = speed, s.now + node.left / speed if speed else math.inf
        if node.may_sleep:
            node.asleep = node.fired and not s.busy
        node.fired = node.renewed = False
        time, winner, at = math.inf if node.asleep else node.due, node.index, node.clock
        if time != queue[at].time:
            while at:
                queue[at].time, queue[at].node = time, winner
                rival = queue[at ^ 1]
                rival_time, rival_node = rival.time, rival.node
                winner = rival_node if rival_time < time else winner
                time = rival_time if rival_time < time else time
                at >>= 1


def wake(s: Record, timer: Record) -> None:
    """Moves a timer whose ticks were skipped to its next tick. One of this instant may have had its turn."""
    slack = min(ROUNDING * math.fabs(s.now), timer.slack)
    late = s.now + (slack if s.turn > timer.turn else -slack) - timer.due
    if late >= 0:
        timer.due += (math.floor(late / timer.number) + 1) * timer.number
    timer.due, timer.asleep = max(timer.due, s.now), False
    enlist(s, timer)


def find_due(s: Record, nodes: Records, links: Records, queue: Records, first: Record, wait: float) -> None:
    """Lists in `s.due` the clocks that fire now: `first`, or the fixed times that tie and have their turn."""
    s.due, first.next_other = first.index, NONE
    rounding, turn = ROUNDING * (math.fabs(s.now) + wait), first.turn
    second, at = math.inf, first.clock
    while first.slack and at > 1:
        second = min(second, queue[at ^ 1].time)
        at >>= 1
    if second <= s.now + rounding:
        s.due, turn = NONE, NONE
        for at in range(s.fixed, s.fixed_end):  # the last node first
            node = nodes[links[at].target]
            if queue[node.clock].time <= s.now + min(rounding, node.slack / node.speed):
                if node.due != s.now:
                    node.due = s.now
                    enlist(s, node)
                if node.turn < turn:
                    s.due, turn = NONE, node.turn
                if node.turn == turn:
                    node.next_other, s.due = s.due, node.index
    s.turn = max(s.turn, turn)
