"""Rare long lives, which can make up most of an MTTF although no plain run has one.

Importance sampling makes them common: the far tail of a life and the rare side of a branch get a fixed share
of all draws, and each run is weighted by its likelihood ratio. What no draw can force, such as an unlikely
order of failures, widens the interval until a run has shown it.
"""

import math

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions.moments import tail_hazard
from faultlens_analysis.net.nodes import MAINTENANCE, Net, Node, NodeKind, Role
from faultlens_analysis.simulation.intervals import NO_HITS
from faultlens_analysis.simulation.repair_times import duration, wears
from faultlens_analysis.simulation.tally import Tally

_FAR_LONGER = 4  # than the longest life of any run
_SELDOM = 0.01
_DOING = "looking for rare long lives"


class LongLives:
    """Compares the longest life that the structure allows with the longest that runs have had."""

    def __init__(self, net: Net, root: int, budget: Budget) -> None:
        self._net, self._longest = net, _longest_mean_life(net, root, budget)

    def share(self, plain: Tally) -> float:
        """The share of the draws that importance sampling should take, judged by some plain runs; or 0."""
        nodes = self._net.nodes
        draws = sum(bool(tail_hazard(life)) for node in nodes for life in node.stages)
        if self._longest > _FAR_LONGER * plain.longest or draws:
            coins = (node.number for node in nodes if node.kind in (NodeKind.EVENT, NodeKind.COIN))
            draws += sum(0 < min(chance, 1 - chance) < _SELDOM for chance in coins)
        again = plain.steps / plain.runs if self._net.of_kind(*MAINTENANCE) else 0
        return 1 / (1 + draws + again) if draws else 0

    def are_likely(self, plain: Tally) -> bool:
        """Whether a part's life has a heavy tail, or a rare choice could make the tree last far longer."""
        events = (node for node in self._net.nodes if node.kind == NodeKind.EVENT)
        is_heavy = any(tail_hazard(life) for node in events for life in node.stages)
        return is_heavy or (self._longest > _FAR_LONGER * plain.longest and bool(self.share(plain)))

    def allowance(self, tally: Tally) -> float:
        """What long lives that no run has had may add to the mean."""
        is_missing = _FAR_LONGER * tally.longest < self._longest < math.inf
        return self._longest * NO_HITS / tally.runs if is_missing else 0


def _longest_mean_life(net: Net, root: int, budget: Budget) -> float:
    """The root's rough mean life if every branch and every race favours it. Repairs are left out."""
    lasts = [math.inf] * len(net.nodes)
    for _ in range(1 + bool(net.of_kind(NodeKind.HOLD))):  # a trigger may come after its dependent
        for index, node in enumerate(budget.paced(net.nodes, _DOING)):
            inputs = sorted(lasts[each] for each in node.inputs)
            match node.kind:
                case NodeKind.EVENT:
                    lasts[index] = _own_life(node)
                case NodeKind.HOLD if not node.linked(Role.BLOCKER):
                    lasts[index] = min((lasts[each] for each in node.reads), default=math.inf)
                case NodeKind.AND | NodeKind.OR | NodeKind.VOTE if node.threshold <= len(inputs):
                    lasts[index] = inputs[node.threshold - 1] if node.threshold else 0
                case NodeKind.SPARE | NodeKind.LEVEL:
                    lasts[index] = sum(inputs)
                case NodeKind.DELAY:
                    lasts[index] = inputs[0] + 1 / node.number
    return lasts[root]


def _own_life(event: Node) -> float:
    """Its mean life while it is active, and as slow as its rate dependencies can make it."""
    if event.number == 1 or not wears(event):
        return 0 if event.number == 1 else math.inf
    speeds = (min(down, 1) if up == 1 else down for _, _, (up, down) in event.linked(Role.SPEED) if down)
    return duration(event.stages) / (math.prod(speeds) or 1)
