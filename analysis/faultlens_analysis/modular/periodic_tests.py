"""When the curves of a tree with fixed timers jump, and from when on they repeat.

A fixed timer is not random, so modules that share nothing else are independent at each time. Totals are
integrals from jump to jump. Once the curves repeat, one period stands for all later ones.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.periodic import PeriodicCTMC
from faultlens_analysis.modular.piecewise import FADING, integrate_between, require_few
from faultlens_analysis.modular.quadrature import Curves
from faultlens_analysis.modular.submodels import Alternating, ChainSubmodel, Submodel
from faultlens_analysis.modular.tested import Leaf
from faultlens_analysis.net.ticks import Ticks, common_period, distinct


class Cycle(NamedTuple):
    """From `start` on, the curves repeat with this period."""

    start: float
    period: float


def ticking_chain(submodel: Submodel) -> PeriodicCTMC | None:
    solver = submodel.solver if isinstance(submodel, ChainSubmodel) else None
    return solver if isinstance(solver, PeriodicCTMC) else None


def fails_at_ticks(submodel: Submodel) -> bool:
    chain = ticking_chain(submodel)
    return bool(chain and any(tick.rewards is not None and tick.rewards.any() for tick in chain.ticks))


def has_edges(submodel: Submodel) -> bool:
    return isinstance(submodel, Leaf) or ticking_chain(submodel) is not None


def is_periodic(submodel: Submodel) -> bool:
    return bool(submodel.period if isinstance(submodel, Leaf) else ticking_chain(submodel))


def cycle_of(submodels: Collection[Submodel]) -> Cycle | None:
    """None unless each is known to repeat or to get flat, and those that repeat have a common period."""
    starts, periods = [], set()
    for each in submodels:
        if isinstance(each, Leaf):
            starts.append(each.settled)
            periods.update([each.period] if each.period else [])
        elif isinstance(each, Alternating) and each.pace:
            starts.append(float(FADING[-1]) / each.pace)
        else:
            return None
    period = common_period(periods) if periods else None
    return Cycle(max(starts), period) if period else None


def edges_of(submodels: Collection[Submodel], last: float, budget: Budget) -> Floats:
    """The times before `last` between which the submodels' curves are smooth, and have no narrow peak."""
    found = [np.zeros(0)]
    for each in budget.paced(submodels, "listing the tests"):
        if isinstance(each, Leaf):
            found.append(each.edges(last))
        elif chain := ticking_chain(each):
            longest = min(tick.period for tick in chain.ticks)
            count = math.ceil(math.log(max(longest * each.pace, 1), 4))
            steps = np.append(0, longest / 4.0 ** np.arange(1, count + 1))
            for tick in chain.ticks:
                require_few(last / tick.period * len(steps))
                ticks = Ticks(tick.period - tick.age, tick.period).until(last)
                found.append((ticks[:, None] + steps).ravel())
        if sum(map(len, found[1:])) > max(len(found[0]), 100_000):
            found = [distinct(np.concatenate(found))]
            require_few(len(found[0]))
    edges = distinct(np.concatenate(found))
    return np.asarray(edges[edges < last])


def totals(curves: Curves, edges: Floats, times: Floats, cycle: Cycle | None, budget: Budget) -> Floats:
    """The integrals from 0 to each time: (curves, times). With a cycle, the edges may end with its first."""
    start, period = cycle or (0.0, 0.0)
    laps = np.floor(np.maximum(times - start, 0) / period) if cycle else np.zeros(len(times))
    rests = np.where(laps > 0, np.clip(times - laps * period, start, start + period), times)
    ends = np.unique(np.concatenate(([0, start, start + period], rests)))
    areas = integrate_between(curves, edges, ends, budget)
    sums = np.pad(np.cumsum(areas, axis=1), ((0, 0), (1, 0)))[:, np.searchsorted(ends, rests)]
    return np.asarray(sums + laps * areas[:, ends[:-1] >= start].sum(axis=1)[:, None])
