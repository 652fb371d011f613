"""Conditional Monte Carlo for the last failure before the root's.

Between two events, a clock is *critical* if its event alone seems to keep the root up. The expected number
of its failures in that span is the hazard that it gathers there, so a copy of the run in which it does fail
scores with that weight, until the root is up again. The run itself then scores nothing for a failure of that
clock. This is unbiased for any choice of critical clocks.
"""

import math

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.simulation.compiled import layout as k
from faultlens_analysis.simulation.compiled.draws import hazard, quantile, uniform
from faultlens_analysis.simulation.compiled.layout import NONE, Record, Records

_LEAST_WEIGHT = 0.01  # a copy that would weigh less is made only by chance
_OLDEST = 20  # a cumulative hazard. The tables end at 36.7, and a given age can lie beyond that
_HAZARD_WORK = 16  # in nodes searched


def force(s: Record, nodes: Records, links: Records, stages: Records, tables: Floats, until: float) -> int:
    """Marks the critical clocks as `seen`, and returns the node of the one that a copy is to fail, or NONE.

    It sets `s.forced_time` and `s.forced_weight` for that copy.
    """
    root, dice = nodes[s.root], nodes[s.size - 1]
    at, root.next_other, total, chosen, low, gained = s.root, NONE, 0.0, NONE, 0.0, 0.0
    while at != NONE:
        node = nodes[at]
        at = node.next_other
        if node.rule != k.EVENT:
            for place in range(node.inputs, node.readers):
                below = nodes[links[place].target]
                if below.count + 1 >= below.lacks and not below.down and below.seen != s.searches:
                    below.seen, below.next_other, at = s.searches, at, below.index
            s.work += node.readers - node.inputs
        elif node.speed > 0 and node.memory + 1 == node.stages and not node.slack:
            stage, age = stages[node.stage + node.memory], node.life - (node.due - s.now) * node.speed
            before = hazard(tables, stage, age)
            if before > _OLDEST:
                node.seen = 0
                continue
            more = max(hazard(tables, stage, age + (until - s.now) * node.speed) - before, 0.0)
            total, node.seen = total + more, s.searches
            s.work += _HAZARD_WORK
            if uniform(s, dice) * total < more:
                chosen, low, gained = node.index, before, more
        else:
            node.seen = 0
    if uniform(s, dice) * _LEAST_WEIGHT >= total:
        return NONE
    node = nodes[chosen]
    life = quantile(tables, stages[node.stage + node.memory], math.exp(-low - gained * uniform(s, dice)))
    s.forced_time = min(max(node.due + (life - node.life) / node.speed, s.now), until)
    s.forced_weight = max(total, _LEAST_WEIGHT)
    return chosen
