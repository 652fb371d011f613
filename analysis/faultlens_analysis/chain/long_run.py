"""Where a chain ends up, and how long it stays on the way.

Nothing here subtracts, so tiny chances and long times keep their digits. Small chains go by the
elimination of Grassmann, Taksar and Heyman, in blocks; large ones by following the mass jump by jump.
"""

import math
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Floats, Indices
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.markov import Chain

_DENSE_AT_ONCE = 700  # states
_DENSE_AT_MOST = 6_000
_SETTLED = 1e-9
_NEGLIGIBLE = 1e-250


class Ending(NamedTuple):
    limit: Floats  # the readings in the long run
    stay: Floats  # the readings, summed over all time in the states that are left for good
    horizon: float  # by this time the chain has left those, but for a chance that adds nothing to any mean


def ending_of(chain: Chain, budget: Budget) -> Ending:
    if chain.layers is None:
        limit, stay = distributions(chain, budget)
        return Ending(chain.read(limit), chain.read(stay), 1e9 * float(stay.sum()))
    moving = chain.exits > 0
    waits = moving / np.where(moving, chain.exits, 1)
    visits, masses = np.zeros(chain.size), chain.start
    for jumps in range(chain.depth + 1):
        if jumps % 16 == 15:
            budget.check(f"solving a Markov chain of {chain.size:,} states")
        visits += masses
        masses = chain.inflow(masses * waits)
    horizon = (78 + 3 * chain.depth) * float(waits.max())
    return Ending(chain.read(visits * ~moving), chain.read(visits * waits), horizon)


def closed_classes(chain: Chain) -> Indices:
    """For each state, the number of the class that it can never leave, or −1."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((chain.rates, (chain.sources, chain.targets)), shape=(chain.size, chain.size))
    classes = connected_components(graph, connection="strong")[1].astype(np.intp)
    leaky = classes[chain.sources][classes[chain.sources] != classes[chain.targets]]
    return np.where(np.isin(classes, leaky), -1, classes)


def distributions(chain: Chain, budget: Budget) -> tuple[Floats, Floats]:
    """For each state: its probability in the long run, and the mean time in it if it is left for good."""
    classes = closed_classes(chain)
    passing, stay = classes < 0, np.zeros(chain.size)
    if (starts := (chain.start * passing).nonzero()[0]).size:
        # Send all that leaves back to the start, through one extra state that takes a unit of time.
        place, own = np.where(passing, np.cumsum(passing, dtype=np.intp), 0), passing[chain.sources]
        sources = np.concatenate((place[chain.sources[own]], np.zeros(len(starts), np.intp)))
        targets = place[np.concatenate((chain.targets[own], starts))]
        weights = _weights(sources, targets, np.concatenate((chain.rates[own], chain.start[starts])), budget)
        stay[passing] = weights[1:] / weights[0]
    limit = (chain.start + chain.inflow(stay)) * ~passing
    inner = np.flatnonzero(~passing[chain.sources])
    inner = inner[np.argsort(classes[chain.sources[inner]], kind="stable")]
    for edges in (
        np.split(inner, np.flatnonzero(np.diff(classes[chain.sources[inner]])) + 1) if len(inner) else ()
    ):
        states, sources = np.unique(chain.sources[edges], return_inverse=True)
        weights = _weights(sources, np.searchsorted(states, chain.targets[edges]), chain.rates[edges], budget)
        limit[states] = limit[states].sum() * weights / weights.sum()
    return limit, stay


def _weights(sources: Indices, targets: Indices, rates: Floats, budget: Budget) -> Floats:
    """The stationary distribution of an irreducible chain, up to a factor."""
    size = int(sources.max()) + 1
    chain = Chain(np.eye(1, size)[0], sources, targets, rates, np.zeros(size, np.intp))
    if size > _DENSE_AT_ONCE:
        # Jumps get about as long as the elimination would take.
        most = size**3 / 40 / (len(rates) + 5_000) if size <= _DENSE_AT_MOST else math.inf
        if (weights := _by_jumps(chain, most, budget)) is not None:
            return weights
    budget.check(f"solving a Markov chain of {size:,} states", 36 * size**2)
    dense = chain.dense()
    return np.concatenate(([1.0], dense[0, 1:] @ fundamental(dense[1:, 1:], dense[1:, 0], budget)))


def fundamental(rates: Floats, leaks: Floats, budget: Budget) -> Floats:
    """From each state, the mean time in each until the mass leaks. The diagonal of `rates` is ignored."""
    if len(leaks) == 1:
        return 1 / leaks[:, None]
    if len(leaks) > 200:
        budget.check("eliminating the states of a Markov chain")
    half = len(leaks) // 2
    out, back = rates[:half, half:], rates[half:, :half]
    first = fundamental(rates[:half, :half], leaks[:half] + out.sum(axis=1), budget)
    onward, through = first @ out, back @ first
    found = np.empty_like(rates)
    second = fundamental(rates[half:, half:] + back @ onward, leaks[half:] + through @ leaks[:half], budget)
    found[half:, half:], found[:half, half:], found[half:, :half] = second, onward @ second, second @ through
    found[:half, :half] = first + found[:half, half:] @ through
    return found


def same_shape(earlier: Floats, later: Floats) -> bool:
    """Whether every state has kept its share, however small, while the number of jumps doubled.

    Mass that is still trickling into a remote part of the chain doubles there, so it cannot hide.
    """
    return bool((np.abs(later - earlier) <= _SETTLED * later + _NEGLIGIBLE).all())


def _by_jumps(chain: Chain, most: float, budget: Budget) -> Floats | None:
    visits = earlier = chain.start
    jumps = 0
    while jumps < most:
        visits = 0.25 * visits + 0.75 * chain.inflow(visits / chain.exits)
        jumps += 1
        if jumps % 16 == 0:
            budget.check(f"solving a Markov chain of {chain.size:,} states")
        if jumps >= 32 and jumps.bit_count() == 1:
            if same_shape(earlier, visits):
                return visits / chain.exits
            earlier = visits
    return None
