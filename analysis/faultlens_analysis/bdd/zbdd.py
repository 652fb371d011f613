"""The minimal solutions of a BDD, as a zero-suppressed BDD (ZBDD), after Rauzy (1993)."""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from faultlens_analysis.bdd.diagram import BDD, export
from faultlens_analysis.bdd.manager import FAIR_TRY, given_up, with_enough_nodes
from faultlens_analysis.core.budget import Budget

if TYPE_CHECKING:
    from oxidd.bdd import BDDManager

_DOING = "finding minimal cut sets"
_BATCH = 512
_MOST_GROWTH = 1.5  # of a large diagram in its closure, without patience
_BYTES_PER_HANDLE = 64


def batches(diagram: BDD, budget: Budget) -> Iterator[tuple[int, Iterator[tuple[int, int]]]]:
    """The nodes from the bottom up, in batches of one level: that level, and each node's high and low."""
    for level, nodes in diagram.levels():
        for start in range(nodes.start, nodes.stop, _BATCH):
            budget.check(_DOING, start * _BYTES_PER_HANDLE)
            some = slice(start, min(start + _BATCH, nodes.stop))
            yield level, zip(diagram.high[some].tolist(), diagram.low[some].tolist(), strict=True)


def manager_for(diagram: BDD, capacity: int) -> "BDDManager":
    from oxidd.bdd import BDDManager

    manager = BDDManager(capacity, capacity // 4, 1)
    manager.add_vars(len(diagram.leaves))
    return manager


def upward_closure(
    diagram: BDD, wanted: bool, inverted: Collection[int], free: Collection[int], budget: Budget
) -> BDD:
    """The monotone BDD that is true of a set of leaves if some subset gives the root the `wanted` value.

    An `inverted` leaf is true unless it is in the set. A `free` leaf is quantified existentially.
    """

    def job(capacity: int, budget: Budget) -> BDD:
        from oxidd.util import DDMemoryError

        most = math.inf if budget.patient else max(FAIR_TRY, _MOST_GROWTH * len(diagram.level))
        with suppress(*[DDMemoryError] if capacity >= most else []):
            return closure(manager_for(diagram, int(min(capacity, most))), budget)
        raise given_up(_DOING)

    def closure(manager: "BDDManager", budget: Budget) -> BDD:
        terminals = manager.false(), manager.true()
        closed = list(terminals if wanted else reversed(terminals))
        for level, nodes in batches(diagram, budget):
            leaf, choose = diagram.leaves[level], manager.var(level).ite
            if leaf in free:
                closed += [closed[high] | closed[low] for high, low in nodes]
            elif leaf in inverted:
                closed += [choose(closed[high] | closed[low], closed[high]) for high, low in nodes]
            else:
                closed += [choose(closed[high] | closed[low], closed[low]) for high, low in nodes]
        root = closed[diagram.roots[0]]
        del closed
        return export([root], terminals, diagram.leaves, budget)

    return with_enough_nodes(job, len(diagram.level), len(diagram.leaves), budget, _DOING)


def minimal_solutions(diagram: BDD, budget: Budget) -> BDD:
    """The ZBDD of a monotone BDD's minimal solutions. Its node 0 is the empty family, and 1 is {∅}."""
    from oxidd.zbdd import ZBDDManager

    def job(capacity: int, budget: Budget) -> BDD:
        manager = ZBDDManager(capacity, capacity // 4, 1)
        manager.add_vars(len(diagram.leaves))
        terminals = manager.empty(), manager.base()
        sets = list(terminals)
        for level, nodes in batches(diagram, budget):
            make = manager.singleton(level).make_node
            # A solution of `low` also solves `high`. So if a minimal solution of `high` contains one of
            # `low`, the two are equal, and a set difference removes all that are not minimal.
            sets += [make(sets[high] - sets[low], sets[low]) for high, low in nodes]
        root = sets[diagram.roots[0]]
        del sets
        return export([root], terminals, diagram.leaves, budget)

    return with_enough_nodes(job, len(diagram.level), len(diagram.leaves), budget, _DOING)
