"""Steady-state analysis of a CTMC: the limiting distribution, and the mean times until absorption.

An acyclic chain is followed jump by jump. With cycles, a small chain is solved by GTH elimination and a large
one by aggregation. Tiny probabilities and long times keep their relative accuracy.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange, TooLarge
from faultlens_analysis.ctmc.aggregation import solve_by_aggregation
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.elimination import solve_by_gth

HORIZON_IN_RESIDUALS = 1e12  # see `_horizon`
_DENSE_AT_ONCE = 700  # states
_DENSE_AT_MOST = 6_000
_MOST_CYCLES = 1_024
_TOO_FAR_APART = "the chances of its states lie too far apart for floating-point numbers"


class Ending(NamedTuple):
    """The long-run behaviour of a CTMC."""

    limit: Floats  # the readings in the long run
    stay: Floats  # the readings, integrated over all time in the transient states
    horizon: float  # the transient states are left by then, but for a probability that affects no mean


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
    """A time past which the transient states do not matter.

    The mean time to absorption says nothing of a rare, long detour, but the mean *residual* time R does: all
    that lies beyond a time H adds less than R/H of the mean (Markov's inequality on the square).
    """
    if not stay.any():
        return 0
    residual = _sojourn_times(replace(chain, start=stay / stay.sum()), closed_classes(chain) < 0, budget)
    return HORIZON_IN_RESIDUALS * float(residual.sum())


def closed_classes(chain: CTMC) -> Indices:
    """For each state, the number of its bottom strongly connected component, or −1 if it is transient."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((chain.rates, (chain.sources, chain.targets)), shape=(chain.size, chain.size))
    classes = connected_components(graph, connection="strong")[1].astype(np.intp)
    leaky = classes[chain.sources][classes[chain.sources] != classes[chain.targets]]
    return np.where(np.isin(classes, leaky), -1, classes)


def distributions(chain: CTMC, budget: Budget) -> tuple[Floats, Floats]:
    """For each state: its limiting probability, and the mean total time in it if it is transient."""
    classes = closed_classes(chain)
    transient = classes < 0
    stay = _sojourn_times(chain, transient, budget)
    limit = (chain.start + chain.inflow(stay)) * ~transient
    inner = np.flatnonzero(~transient[chain.sources])
    inner = inner[np.argsort(classes[chain.sources[inner]], kind="stable")]
    borders = np.flatnonzero(np.diff(classes[chain.sources[inner]])) + 1
    for edges in np.split(inner, borders) if len(inner) else ():
        states, sources = np.unique(chain.sources[edges], return_inverse=True)
        targets = np.searchsorted(states, chain.targets[edges])
        weights = _stationary(sources, targets, chain.rates[edges], budget)
        limit[states] = limit[states].sum() * weights / weights.sum()
    return limit, stay


def _sojourn_times(chain: CTMC, transient: Flags, budget: Budget) -> Floats:
    stay = np.zeros(chain.size)
    if (starts := (chain.start * transient).nonzero()[0]).size:
        # Send all that leaves back to the start, through one extra state that takes a unit of time.
        place, own = np.where(transient, np.cumsum(transient, dtype=np.intp), 0), transient[chain.sources]
        sources = np.concatenate((place[chain.sources[own]], np.zeros(len(starts), np.intp)))
        targets = place[np.concatenate((chain.targets[own], starts))]
        rates = np.concatenate((chain.rates[own], chain.start[starts]))
        weights = _stationary(sources, targets, rates, budget)
        if not weights[0]:
            raise OutOfRange(_TOO_FAR_APART)
        stay[transient] = weights[1:] / weights[0]
    return stay


def _stationary(sources: Indices, targets: Indices, rates: Floats, budget: Budget) -> Floats:
    """The stationary distribution of an irreducible chain, up to a factor."""
    size = int(sources.max()) + 1
    chain = CTMC(np.eye(1, size)[0], sources, targets, rates, np.zeros(size, np.intp))
    doing = f"solving a Markov chain of {size:,} states"
    cycles = _MOST_CYCLES if size > _DENSE_AT_MOST else 64
    with np.errstate(all="ignore"):  # a weight that overflows fails the proof, or the test below
        if size > _DENSE_AT_ONCE and (weights := solve_by_aggregation(chain, cycles, budget)) is not None:
            return weights
        if size > _DENSE_AT_MOST:
            raise TooLarge(f"{doing} did not reach six sure digits")
        budget.check(doing, 36 * size**2)
        if np.isfinite((weights := solve_by_gth(chain.dense(), budget)).sum()):
            return weights
        # The first state is too unlikely to measure the others by.
        if (weights := solve_by_aggregation(chain, _MOST_CYCLES, budget)) is not None:
            return weights
    raise OutOfRange(_TOO_FAR_APART)
