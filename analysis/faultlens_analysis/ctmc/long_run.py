"""Where a chain ends up, and how long it stays on the way.

Tiny chances and long times keep their digits. Without cycles the mass is followed jump by jump. With them,
small chains go by elimination and large ones by aggregation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange, TooLarge
from faultlens_analysis.ctmc.aggregation import stationary
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.elimination import eliminated

_DENSE_AT_ONCE = 700  # states
_DENSE_AT_MOST = 6_000
_MOST_CYCLES = 1_024
_TOO_FAR_APART = "the chances of its states lie too far apart for floating-point numbers"


class Ending(NamedTuple):
    limit: Floats  # the readings in the long run
    stay: Floats  # the readings, summed over all time in the states that are left for good
    horizon: float  # by this time the chain has left those, but for a chance that adds nothing to any mean


def ending_of(chain: CTMC, budget: Budget) -> Ending:
    if chain.layers is None:
        limit, stay = distributions(chain, budget)
        return Ending(chain.read(limit), chain.read(stay), _horizon(chain, stay, budget))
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


def _horizon(chain: CTMC, stay: Floats, budget: Budget) -> float:
    """The mean time says nothing of a rare, long detour. The mean time that is *left* does: with that as R,
    all that lies beyond a time H adds less than R/H of the mean (Markov's inequality on the square)."""
    if not stay.any():
        return 0
    return 1e12 * float(
        _stays(replace(chain, start=stay / stay.sum()), closed_classes(chain) < 0, budget).sum()
    )


def closed_classes(chain: CTMC) -> Indices:
    """For each state, the number of the class that it can never leave, or −1."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((chain.rates, (chain.sources, chain.targets)), shape=(chain.size, chain.size))
    classes = connected_components(graph, connection="strong")[1].astype(np.intp)
    leaky = classes[chain.sources][classes[chain.sources] != classes[chain.targets]]
    return np.where(np.isin(classes, leaky), -1, classes)


def distributions(chain: CTMC, budget: Budget) -> tuple[Floats, Floats]:
    """For each state: its probability in the long run, and the mean time in it if it is left for good."""
    classes = closed_classes(chain)
    passing = classes < 0
    stay = _stays(chain, passing, budget)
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


def _stays(chain: CTMC, passing: Flags, budget: Budget) -> Floats:
    stay = np.zeros(chain.size)
    if (starts := (chain.start * passing).nonzero()[0]).size:
        # Send all that leaves back to the start, through one extra state that takes a unit of time.
        place, own = np.where(passing, np.cumsum(passing, dtype=np.intp), 0), passing[chain.sources]
        sources = np.concatenate((place[chain.sources[own]], np.zeros(len(starts), np.intp)))
        targets = place[np.concatenate((chain.targets[own], starts))]
        weights = _weights(sources, targets, np.concatenate((chain.rates[own], chain.start[starts])), budget)
        if not weights[0]:
            raise OutOfRange(_TOO_FAR_APART)
        stay[passing] = weights[1:] / weights[0]
    return stay


def _weights(sources: Indices, targets: Indices, rates: Floats, budget: Budget) -> Floats:
    """The stationary distribution of an irreducible chain, up to a factor."""
    size = int(sources.max()) + 1
    chain = CTMC(np.eye(1, size)[0], sources, targets, rates, np.zeros(size, np.intp))
    doing = f"solving a Markov chain of {size:,} states"
    cycles = _MOST_CYCLES if size > _DENSE_AT_MOST else 64
    with np.errstate(all="ignore"):  # a weight that overflows fails the proof, or the test below
        if size > _DENSE_AT_ONCE and (weights := stationary(chain, cycles, budget)) is not None:
            return weights
        if size > _DENSE_AT_MOST:
            raise TooLarge(f"{doing} did not reach six sure digits")
        budget.check(doing, 36 * size**2)
        if np.isfinite((weights := eliminated(chain.dense(), budget)).sum()):
            return weights
        # The first state is too unlikely to measure the others by.
        if (weights := stationary(chain, _MOST_CYCLES, budget)) is not None:
            return weights
    raise OutOfRange(_TOO_FAR_APART)
