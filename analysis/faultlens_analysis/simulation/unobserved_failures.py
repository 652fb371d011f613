"""An allowance for failures that no run has had yet, added to the upper end of a total or a rate.

Frequent short outages can make an interval narrow before the first long one has occurred. No sample shows
that, so it is forecast from the tree, as if its events were independent.
"""

from functools import lru_cache

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions.laws import chances
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.simulation.intervals import NO_HITS
from faultlens_analysis.simulation.repair_times import duration, paced_walks, recovery_time, wears
from faultlens_analysis.simulation.scores import Experiment, Measure
from faultlens_analysis.simulation.tally import LAST, Tally
from faultlens_language.model.elements import Distribution

_FAR_LONGER = 4  # than the highest score of any run
_SEVERAL_INPUTS = (NodeKind.AND, NodeKind.VOTE, NodeKind.SPARE, NodeKind.PAND, NodeKind.SAND)


def _failed_by(node: Node, times: Floats) -> Floats:
    if (count := len(node.stages)) == 1:
        return chances(node.stages[0], times)[0]
    return chances(Distribution("erlang", (count, count / duration(node.stages))), times)[0]


class UnobservedFailures:
    """Computes the allowance for a tally. It leaves out `split` charges, whose failures are forced."""

    def __init__(self, net: Net, experiment: Experiment, split: Flags | None, budget: Budget) -> None:
        self._net, self._is_rate = net, experiment.measure == Measure.RATE
        edges = experiment.edges
        self._spans = np.diff(edges)[-1:] if self._is_rate else np.maximum(edges, 1e-300)
        applies = experiment.measure in (Measure.TOTAL, Measure.RATE)
        charges = experiment.charges if applies else ()
        self._charges = [each for place, each in enumerate(charges) if split is None or not split[place]]
        # By event and span: the chance that a run meets a failure, their mean number, and their length.
        self._met, self._counts, self._outages = np.zeros((3, len(net.nodes), len(self._spans)))
        for index in paced_walks(net, net.of_kind(NodeKind.EVENT), budget) if self._charges else ():
            node, repair = net.nodes[index], recovery_time(net, index)
            life = duration(node.stages) if wears(node) else np.inf
            counts = self._spans / ((life + repair) or np.inf)
            if not self._is_rate:
                met = node.number + (_failed_by(node, self._spans) if 0 < life < np.inf else life == 0)
                counts = np.where(self._spans > life, np.maximum(counts, met), met)
            elif np.isinf(repair):
                met = counts = np.full(1, 1 if life < np.inf else node.number)
            else:
                met = counts * (1 + repair / self._spans)
                counts = met if repair > self._spans[0] else counts
            self._met[index], self._counts[index] = np.minimum(met, 1), counts
            self._outages[index] = np.minimum(repair, self._spans)

    def __call__(self, tally: Tally) -> Floats | float:
        if not self._charges:
            return 0
        shares = np.minimum(self._counts * self._outages / self._spans, 1)
        known = self._met * tally.runs > NO_HITS
        # The events that are too rare to have failed in any run, with whatever else is down meanwhile.
        down, failures = self._forecast(shares.copy(), self._counts.copy())
        known_down, known_failures = self._forecast(shares * known, self._counts * known)
        found, largest = np.zeros(len(self._spans)), tally.largest[LAST] if self._is_rate else tally.largest
        for node, per_failure, per_time, _ in self._charges:
            found += per_failure * np.maximum(failures[node] - known_failures[node], 0)
            found += per_time * np.maximum(down[node] - known_down[node], 0) * self._spans
            # Long outages that runs have met one by one, but not yet together.
            if (lasting := known & (per_time * self._outages > _FAR_LONGER * largest)).any():
                together = self._forecast(shares * lasting, 0 * shares)[0][node] * self._spans
                longest = (self._outages * lasting).max(axis=0)
                found += per_time * np.minimum(together, longest * NO_HITS / tally.runs)
        return found / self._spans if self._is_rate else found

    def _forecast(self, down: Floats, failures: Floats) -> tuple[Floats, Floats]:
        return _forecast(self._net, down.tobytes(), failures.tobytes())


@lru_cache(8)  # goals that share their runs ask for the same ones, and so does each chunk
def _forecast(net: Net, shares: bytes, counts: bytes) -> tuple[Floats, Floats]:
    """Each node's share of time down and its number of failures, from those of the events."""
    down, failures = (np.frombuffer(each).reshape(len(net.nodes), -1).copy() for each in (shares, counts))
    nodes = net.nodes
    for _ in range(1 + any(node.kind == NodeKind.HOLD for node in nodes)):  # a trigger may come later
        for index, node in enumerate(nodes):
            inputs = [*node.inputs, *node.targets(Role.TRIGGER)]
            if node.kind in (NodeKind.EVENT, NodeKind.NOT) or not inputs:
                continue
            inputs = inputs[:1] if node.kind in (NodeKind.POR, NodeKind.LATCH) else inputs
            needed = node.threshold if node.kind in _SEVERAL_INPUTS else 1
            share = node.number if node.kind == NodeKind.COIN else 1
            down[index], failures[index] = share * _at_least(needed, down[inputs], failures[inputs])
    return down, failures


def _at_least(needed: int, down: Floats, failures: Floats) -> Floats:
    """The share of time for which that many independent inputs are down, and how often that begins."""
    reached = np.zeros((2, needed + 1, down.shape[1]))
    reached[0, 0] = 1
    for share, count in zip(down, failures, strict=True):
        gap = reached[:, :-1] - reached[:, 1:]
        reached[:, 1:] += share * gap
        reached[1, 1:] += count * gap[0]
    return reached[:, -1]
