"""A proven bound on the error of an approximate stationary distribution, however stiff the CTMC.

The approximation is exact for a chain whose rates differ along one spanning tree: each by the net flow across
the cut that it bridges. A stationary weight is a sum of products of distinct rates (the Markov chain tree
theorem), so its relative error is at most the sum of the rates' relative changes.
"""

import math

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.ctmc.chain import CTMC

NEGLIGIBLE = 1e-250  # of the largest weight; floating-point numbers end soon below it
_DIGIT = 2.0**26  # sums of up to as many whole numbers of this size are exact


def error_bound(chain: CTMC, weights: Floats) -> float:
    """A bound on the relative error of each probability. Parts with negligible weight are left out of it.

    The chain is irreducible, and has neither loops nor two transitions between the same states.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

    flows = weights[chain.sources] * chain.rates
    if not np.isfinite(flows).all():
        return math.inf
    # The heaviest transitions make the tree, since they need the least change.
    lengths = 800 - np.log(np.maximum(flows, 1e-320))
    edges = chain.sources.astype(np.int32), chain.targets.astype(np.int32)  # older SciPy takes no others
    graph = csr_array((lengths, edges), shape=(chain.size, chain.size))
    tree = minimum_spanning_tree(graph, overwrite=True).tocoo()
    order, parents = depth_first_order(tree, int(weights.argmax()), directed=False)
    bridges = np.full(chain.size, math.inf)
    bridges[np.where(parents[tree.row] == tree.col, tree.row, tree.col)] = np.exp(800 - tree.data)
    above, counts, masses = parents.tolist(), [1] * chain.size, weights.tolist()
    for state in order[:0:-1].tolist():
        counts[above[state]] += counts[state]
        masses[above[state]] += masses[state]
    matters = np.array(masses)[order] > NEGLIGIBLE * weights.max()
    bridges, ends = bridges[order][matters], (np.arange(chain.size) + np.array(counts)[order])[matters]
    nets = _net_inflows(chain, flows, order.astype(np.intp), np.flatnonzero(matters), ends)
    with np.errstate(over="ignore"):
        change = float((np.abs(nets) / bridges).sum()) + chain.size * 2.0**-52
    return math.expm1(2 * change / (1 - change)) if change < 0.5 else math.inf


def _net_inflows(chain: CTMC, flows: Floats, order: Indices, firsts: Indices, ends: Indices) -> Floats:
    """The net flow into each range of states in that order. It is summed digit by digit, so the flows inside
    a range cancel exactly, even if they dwarf those across its border."""
    sources, targets, nets = chain.sources, chain.targets, np.zeros(len(firsts))
    while len(flows):
        unit = max(math.ldexp(1 / _DIGIT, math.frexp(flows.max())[1]), 5e-324)
        digits = np.floor(flows / unit)
        each = np.bincount(targets, digits, chain.size) - np.bincount(sources, digits, chain.size)
        running = np.append(0, np.cumsum(each[order]))
        nets += (running[ends] - running[firsts]) * unit
        flows = flows - digits * unit
        if 2 * len(left := flows.nonzero()[0]) < len(flows):
            sources, targets, flows = sources[left], targets[left], flows[left]
    return nets
