"""Modules of one shape: their state space is explored once, and their small CTMCs are solved as one batch."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.ctmc.stack import MOST_STATES, StackSolver
from faultlens_analysis.modular.exploration import Exploration, output_symmetries, state_space
from faultlens_analysis.modular.split import DynamicModule
from faultlens_analysis.modular.submodels import Batch, Member, closed_form
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_analysis.statespace.shapes import StateSpace, Values, shape_of

FEWEST = 3  # modules of one shape with different rates

_DOING = "solving the independent parts"
_CELLS = 2**16  # in the matrices of one batch
_WIDEST = 1e3  # the ratio of the paces in one batch: a slow chain is not made much stiffer than it is


class _Family(NamedTuple):
    piece: DynamicModule  # the first
    numbers: dict[Values, list[int]]  # of the modules with those values


def batched(
    pieces: Mapping[int, DynamicModule], reductions: Reductions, counting: bool, cache: Cache, budget: Budget
) -> Iterator[tuple[int, Exploration]]:
    """Those of the numbered modules that are solved in batches. Copies share one `Exploration`."""
    if len(pieces) < FEWEST or not reductions.splitting:
        return
    families: dict[object, _Family] = {}
    for number, piece in budget.paced(pieces.items(), _DOING):
        if shaped := shape_of(piece.net.nodes):
            if (family := families.get(shape := (shaped.nodes, piece.outputs))) is None:
                family = families[shape] = _Family(piece, defaultdict(list))
            family.numbers[shaped.values].append(number)
    room = cache.memory // 2  # more would push out the BDD, and each batch before the next question needs it
    for piece, numbers in families.values():
        if len(numbers) < FEWEST or closed_form(piece, budget):
            continue
        space = state_space(piece, reductions, counting, cache, budget, MOST_STATES)
        if space is None or space.size > MOST_STATES:
            continue
        # In the order of the values, so that the order of the file changes no batch.
        ordered = sorted(numbers)
        values = np.array(ordered).T
        for places, rates in _by_pace(space, values, budget):
            key = ("batch", space, values[:, places].tobytes())
            modules, size = cache.get(key) or _batch(space, piece, rates, budget)
            if (room := room - size) > 0:
                cache.put(key, (modules, size), size)
            for place, module in zip(places.tolist(), modules, strict=True):
                for number in numbers[ordered[place]]:
                    yield number, module


def _by_pace(space: StateSpace, values: Floats, budget: Budget) -> Iterator[tuple[Indices, Floats]]:
    """Groups of the columns of the values, with their rates. Those with extreme rates are left out."""
    most = max(FEWEST, _CELLS // space.size**2)
    for begin in range(0, values.shape[1], 16 * most):
        rates = space.rates(values[:, begin : begin + 16 * most])
        order = np.flatnonzero(space.is_in_range(rates))
        paces = rates.max(axis=0, initial=0)
        order = order[np.argsort(paces[order], kind="stable")]
        while len(order):
            budget.check(_DOING)
            count = int((paces[order[:most]] <= _WIDEST * paces[order[0]]).sum())
            chosen, order = order[:count], order[count:]
            yield begin + chosen, rates[:, chosen]


def _batch(
    space: StateSpace, piece: DynamicModule, rates: Floats, budget: Budget
) -> tuple[list[Exploration], int]:
    """A module for each column of the rates, and the bytes that they may come to hold."""
    _, patterns, _, _, causes, at_start = space.explored
    groups = output_symmetries(piece.outputs, space.groups)
    batch = Batch(StackSolver(space.stack(rates)), patterns, groups, budget, causes, at_start)
    return [Exploration(Member(batch, place), space.recovers) for place in range(batch.count)], batch.bytes
