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
            if (family := families.get(key := (shaped.nodes, piece.outputs))) is None:
                family = families[key] = _Family(piece, defaultdict(list))
            family.numbers[shaped.values].append(number)
    for piece, numbers in families.values():
        if len(numbers) < FEWEST or closed_form(piece, budget):
            continue
        space = state_space(piece, reductions, counting, cache, budget, MOST_STATES)
        if space is None or space.size > MOST_STATES:
            continue
        # In the order of the values, so that the order of the file changes no batch.
        ordered = sorted(numbers)
        for places, batch in _batches(space, piece, np.array(ordered).T, cache, budget):
            for place, module in zip(places.tolist(), batch, strict=True):
                for number in numbers[ordered[place]]:
                    yield number, module


def _batches(
    space: StateSpace, piece: DynamicModule, values: Floats, cache: Cache, budget: Budget
) -> Iterator[tuple[Indices, list[Exploration]]]:
    """Groups the columns of the values by their pace. Those with extreme rates are left out."""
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
            key = ("batch", space, values[:, begin + chosen].tobytes())
            if (modules := cache.get(key)) is None:
                solver = StackSolver(space.stack(rates[:, chosen]))
                _, patterns, _, _, causes, at_start = space.explored
                groups = output_symmetries(piece.outputs, space.groups)
                batch = Batch(solver, patterns, groups, budget, causes, at_start)
                modules = [Exploration(Member(batch, place), space.recovers) for place in range(count)]
                cache.put(key, modules, batch.bytes)
            yield begin + chosen, modules
