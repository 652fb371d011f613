"""A best-first search of a ZBDD for the sets with the highest weighted sum, over time, of a product.

Each node holds, for each span of time, the highest product of any of its sets. That bounds whatever
completes a partial set. For a frequency it holds the product's rate of change too, as a dual number does.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from faultlens_analysis.bdd.set_families import EMPTY_SET, NO_SET, SetFamilies
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget

_DOING = "ranking cut sets"
_CELLS, _MOST_SPANS = 2**22, 2_048

_LinkedList = tuple[int, "_LinkedList"] | None


def spans_for(store: SetFamilies, root: int) -> int:
    """How many spans of time the search has room for."""
    return max(1, min(_CELLS // len(store.nodes(root)), _MOST_SPANS))


def _times(one: Floats, other: Floats) -> Floats:
    product: Floats = one * other[0]
    if len(product) > 1:
        product[1] += one[0] * other[1]
    return product


def _listed(items: _LinkedList) -> list[int]:
    found = []
    while items:
        item, items = items
        found.append(item)
    return found


def best_first(
    store: SetFamilies, root: int, factors: Floats, weights: Floats, budget: Budget
) -> Iterator[tuple[list[int], float, float]]:
    """Yields each set with a bound on its sum, and a bound on the sums of it and of all later sets.

    `factors` is (variables, 1, spans), or (variables, 2, spans) with the rates, whose sum is then taken.
    """
    nodes, first = store.nodes(root), 2 + len(factors)
    best = np.zeros((len(nodes), *factors.shape[1:]))
    best[EMPTY_SET, 0], best[2:first] = 1, factors
    for node in budget.paced(range(first, len(nodes)), _DOING):
        test, high, low = nodes[node]
        np.maximum(_times(best[test], best[high]), best[low], out=best[node])

    def total(values: Floats) -> float:
        return float(f"{values[-1] @ weights:.10e}")  # rounded, so that the newest of a tie comes first

    # Minus the bound, a tie-break, the nodes of the variables so far, and the nodes still to walk.
    queue: list[tuple[float, int, _LinkedList, _LinkedList]] = [(-total(best[root]), 0, None, (root, None))]
    pushed = 0
    while queue and root != NO_SET:
        budget.check(_DOING, best.nbytes + len(queue) * SetFamilies.BYTES_PER_NODE)
        bound, _, chosen, waiting = heapq.heappop(queue)
        taken, below = best[EMPTY_SET], [best[EMPTY_SET]]  # the products over the chosen, and up the stack
        for node in _listed(chosen):
            taken = _times(taken, best[node])
        for node in reversed(_listed(waiting)):
            below.append(_times(below[-1], best[node]))
        while waiting:
            node, waiting = waiting
            below.pop()
            if node < first:
                taken, chosen = _times(taken, best[node]), chosen if node == EMPTY_SET else (node, chosen)
                continue
            test, high, low = nodes[node]
            with_high, with_low = _times(below[-1], best[high]), _times(below[-1], best[low])
            with_test = _times(with_high, best[test])
            ways = [
                (total(_times(taken, with_test)), (test, (high, waiting)), [with_high, with_test]),
                (total(_times(taken, with_low)), (low, waiting), [with_low]),
            ]
            (_, waiting, stacked), other = ways if ways[0][0] >= ways[1][0] else ways[::-1]
            below += stacked
            if low != NO_SET:
                pushed -= 1
                heapq.heappush(queue, (-other[0], pushed, chosen, other[1]))
        yield sorted(node - 2 for node in _listed(chosen)), total(taken), -bound
