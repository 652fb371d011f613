"""A truncated BDD, for a module whose whole BDD does not fit, with a record of what was dropped.

The BDD is built gate by gate. Whenever it grows large, each node that adds less than a cutoff to its
probability is replaced by its low child, as if that variable were false there. The result differs from the
module only where one of these truncations changed a value, so the sum of their probabilities bounds the
error. Without negations, a truncated diagram implies the module, so the error has one sign.

Where the changes are far likelier than the module, that bound is useless. A module without negations is then
also truncated *upward*, to the high children. It implies that diagram, which so is an upper bound by itself.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from faultlens_analysis.bdd.builder import Construction
from faultlens_analysis.bdd.diagram import BDD, export
from faultlens_analysis.bdd.ite_table import vote_diagram
from faultlens_analysis.bdd.manager import capacities, guarded
from faultlens_analysis.bdd.modules import Module
from faultlens_analysis.core.arrays import Flags, Floats
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

_DOING = "building a truncated decision diagram"
_FIRST_CAPACITY = 2**21
_CELLS = 2**22  # values held at once
_BYTES_PER_CELL, _BYTES_PER_NODE = 40, 12


class Truncation(NamedTuple):
    """A node is dropped if it adds less than `cutoff` times the `scale` at each point."""

    cutoff: float
    scale: Floats | None = None  # by default, the probability of the diagram that is truncated
    fewest_nodes: int = 2_000  # a smaller diagram is left whole
    upward: bool = False


class TruncatedBDD(NamedTuple):
    """A BDD that agrees with its module wherever none of the `changes` is true. An upward one has none."""

    diagram: BDD
    changes: Sequence[BDD] = ()

    def at(self, true: Floats, false: Floats, budget: Budget) -> tuple[Floats, Floats, Floats]:
        """P(true), P(false), and a bound on their error. The arguments have a row for each leaf."""

        def chance(diagram: BDD, value: int) -> Floats:
            found, width = np.empty(true.shape[1]), max(1, _CELLS // len(diagram.level))
            for start in range(0, len(found), width):
                budget.check(_DOING)
                some = slice(start, start + width)
                found[some] = _chances(diagram, true[:, some], false[:, some], value)[diagram.roots[0]]
            return found

        error = sum((chance(each, 1) for each in self.changes), np.zeros(true.shape[1]))
        return chance(self.diagram, 1), chance(self.diagram, 0), error


def truncated_diagram(
    module: Module, order: list[int], true: Floats, false: Floats, truncation: Truncation, budget: Budget
) -> TruncatedBDD:
    """The BDD of a module with one output, truncated for these probabilities of the leaves in `order`."""
    gate = module.gates[module.outputs[0]]
    if module.is_single_gate and module.monotone:
        threshold = {Connective.AND: len(order), Connective.OR: 1}.get(gate.connective, gate.threshold)
        return TruncatedBDD(vote_diagram(order, threshold, budget))
    edges = sum(len(each.inputs) for each in module.gates.values())

    def job(budget: Budget) -> TruncatedBDD:
        sizes = capacities(min(edges**3, _FIRST_CAPACITY), budget, _DOING)
        while True:
            construction = _Truncating(module, order, true, false, truncation, budget)
            if construction.run(next(sizes)):
                return TruncatedBDD(construction.exported(construction.outputs[0]), construction.changes)

    return guarded(job, edges, len(order), budget, _DOING)


def _chances(diagram: BDD, true: Floats, false: Floats, value: int = 1) -> Floats:
    """The probability that each node has the value: (nodes, points)."""
    found = np.zeros((len(diagram.level), true.shape[1]))
    found[value] = 1
    for level, nodes in diagram.levels():
        found[nodes] = true[level] * found[diagram.high[nodes]] + false[level] * found[diagram.low[nodes]]
    return found


class _Truncating(Construction):
    """Builds a BDD, truncates its intermediate results, and records the `changes`."""

    def __init__(
        self,
        module: Module,
        order: list[int],
        true: Floats,
        false: Floats,
        truncation: Truncation,
        budget: Budget,
    ) -> None:
        super().__init__(module, order, budget)
        self._true, self._false, self._truncation = true, false, truncation
        self._monotone = module.monotone
        self.changes: list[BDD] = []
        self._bytes = 0

    def exported(self, function: "BDDFunction") -> BDD:
        manager = function.manager
        diagram = export([function], (manager.false(), manager.true()), self.order, self.budget)
        self.budget.check(_DOING, self._bytes + _BYTES_PER_CELL * len(diagram.level) * self._true.shape[1])
        return diagram

    def kept(self, result: "BDDFunction") -> "BDDFunction":
        if result.node_count() < self._truncation.fewest_nodes:
            return result
        diagram = self.exported(result)
        if self._truncation.upward:  # from here on, `low` is the child that stays
            diagram = diagram._replace(high=diagram.low, low=diagram.high)
        dropped = self._negligible(diagram)
        if not dropped.any():
            return result
        smaller = self._without(diagram, dropped, result)
        if self._truncation.upward:
            return smaller
        changed = self.exported(smaller.imp_strict(result) if self._monotone else smaller ^ result)
        self.changes.append(changed)
        self._bytes += _BYTES_PER_NODE * len(changed.level)
        return smaller

    def _negligible(self, diagram: BDD) -> Flags:
        """Whether each node adds less than the cutoff. This is an estimate: the bounds do not rest on it."""
        true, false, root = self._true, self._false, diagram.roots[0]
        cutoff, scale, _, upward = self._truncation
        true, false = (false, true) if upward else (true, false)
        chances = _chances(diagram, true, false)
        least = cutoff * (chances[root] if scale is None else scale)
        reached, dropped = np.zeros(chances.shape), np.zeros(len(chances), bool)
        reached[root] = 1
        for level, nodes in reversed(diagram.levels()):
            high, low, here = diagram.high[nodes], diagram.low[nodes], reached[nodes]
            up, one, other = here * true[level], chances[high], chances[low]
            gap = abs(one - other) if self._monotone else np.minimum(one + other, 2 - one - other)
            drop = dropped[nodes] = (up * gap <= least).all(axis=1)
            up[drop] = 0
            np.add.at(reached, high, up)
            np.add.at(reached, low, np.where(drop[:, None], here, here * false[level]))
        return dropped

    def _without(self, diagram: BDD, dropped: Flags, function: "BDDFunction") -> "BDDFunction":
        """The function of the diagram with each dropped node replaced by its low child."""
        manager, stand_in = function.manager, np.arange(len(dropped))
        built = {0: manager.false(), 1: manager.true()}
        for level, nodes in diagram.levels():
            self.budget.check(_DOING)
            low, keep = stand_in[diagram.low[nodes]], ~dropped[nodes]
            stand_in[nodes] = np.where(keep, stand_in[nodes], low)
            choose = (manager.not_var if self._truncation.upward else manager.var)(level).ite
            rows = stand_in[nodes][keep], stand_in[diagram.high[nodes][keep]], low[keep]
            for node, one, other in zip(*(row.tolist() for row in rows), strict=True):
                built[node] = choose(built[one], built[other])
        return built[int(stand_in[diagram.roots[0]])]
