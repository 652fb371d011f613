"""The stationary distribution of a large CTMC, by multilevel aggregation with Anderson acceleration.

Gauss-Seidel sweeps smooth neighbouring states. States with a large flow between them are then lumped, level
by level, until GTH elimination can solve the rest. So a nearly decomposable chain costs no more than any
other. The answer is returned only when `error_bounds.py` proves it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.elimination import solve_by_gth
from faultlens_analysis.ctmc.error_bounds import NEGLIGIBLE, error_bound

if TYPE_CHECKING:
    from scipy.sparse import csr_array

PROVEN = 1e-7  # relative error
_COARSEST = 100  # states
_FLOOR, _NEAR_THE_FLOOR = 1e-280, 1e-265  # no weight may vanish, since its lump is divided by it
_SWEEPS, _DAMPING = 3, 0.8
_HISTORY = 20  # cycles
_NEARLY_LINEAR, _STALE = 0.5, 2.0  # changes in the logarithm of a weight


def solve_by_aggregation(chain: CTMC, most_cycles: int, budget: Budget) -> Floats | None:
    """The stationary distribution of an irreducible chain, up to a factor. None if that many cycles do not
    prove it."""
    from scipy.sparse import csr_array

    moves = chain.sources != chain.targets
    if not chain.rates[moves].min() / chain.rates[moves].max() > 0:
        return None
    edges = chain.targets[moves], chain.sources[moves]
    rates = csr_array((chain.rates[moves] / chain.rates[moves].max(), edges), shape=(chain.size, chain.size))
    flat = rates.tocoo()
    chain = CTMC(chain.start, flat.col.astype(np.intp), flat.row.astype(np.intp), flat.data, chain.labels)
    doing = f"solving a Markov chain of {chain.size:,} states"
    budget.check(doing, 200 * rates.nnz + 24 * _HISTORY * chain.size)
    sweep, weights = _gauss_seidel(rates, chain.exits), np.ones(chain.size)
    for _ in range(4):
        weights = sweep(weights)
    level, anderson, lumped_for = _Level(rates), _Anderson(chain.size), weights
    goal = 1e-3 * PROVEN / math.sqrt(chain.size)
    for cycle in range(1, most_cycles + 1):
        budget.check(doing)
        better = sweep(level.improved(rates.data, weights, budget))
        step = np.log(better / weights) * (better > _NEAR_THE_FLOOR)
        change = float(np.abs(step).max())
        if change <= goal or cycle % 32 == 0:
            if error_bound(chain, better) <= PROVEN:
                return better * (better > NEGLIGIBLE)
            goal = min(goal, change / 4)
        if cycle > 1 and cycle.bit_count() == 1 and np.ptp(np.log(better / lumped_for)) > _STALE:
            level, lumped_for, change = _Level(rates), better, math.inf
        if change < _NEARLY_LINEAR:
            weights = _scaled(better * np.exp(anderson.correction(step)))
        else:
            weights, anderson = better, _Anderson(chain.size)
    return None


def _scaled(weights: Floats) -> Floats:
    return np.asarray(np.maximum(weights / weights.max(), _FLOOR))


def _gauss_seidel(rates: "csr_array[np.float64]", exits: Floats) -> Callable[[Floats], Floats]:
    """A symmetric Gauss-Seidel sweep. It moves probability along a whole row of wear levels at once."""
    from scipy.sparse import diags_array, tril, triu
    from scipy.sparse.linalg import splu

    lower, upper = tril(rates, format="csr"), triu(rates, format="csr")
    # A triangle is its own factor, and solving with it only adds.
    factor = partial(splu, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
    forwards, backwards = (factor((diags_array(exits) - each).tocsc()) for each in (lower, upper))

    def sweep(weights: Floats) -> Floats:
        weights = _scaled(forwards.solve(np.asarray(upper @ weights, float)))
        return _scaled(backwards.solve(np.asarray(lower @ weights, float)))

    return sweep


class _Level:
    """One level of aggregation: the transitions, by target and source. The first weights fix its lumps."""

    def __init__(self, pattern: "csr_array[np.float64]") -> None:
        self._flows, self._size = pattern.copy(), pattern.shape[0]
        self._sources = pattern.indices.astype(np.intp)
        self._coarser: _Level | None = None

    def improved(self, rates: Floats, weights: Floats, budget: Budget) -> Floats:
        matrix = self._flows
        matrix.data = rates
        if self._size <= _COARSEST:
            order = np.argsort(-weights)  # relative to the heaviest, no weight overflows
            return _scaled(solve_by_gth(matrix.toarray().T[order][:, order], budget))[np.argsort(order)]
        exits = np.bincount(self._sources, rates, self._size).astype(float)
        weights = self._smoothed(weights, exits)
        flows = rates * weights[self._sources]
        if self._coarser is None:
            self._coarser = self._lumped(flows)
        masses = np.bincount(self._lumps, weights).astype(float)
        between = np.maximum((self._adding @ flows) / masses[self._coarser._sources], 1e-300)
        wanted = self._coarser.improved(between, masses, budget)
        return self._smoothed(weights / masses[self._lumps] * wanted[self._lumps], exits)

    def _smoothed(self, weights: Floats, exits: Floats) -> Floats:
        for _ in range(_SWEEPS):
            weights = (1 - _DAMPING) * weights + _DAMPING * np.asarray(self._flows @ weights) / exits
        return _scaled(weights)

    def _lumped(self, flows: Floats) -> "_Level":
        from scipy.sparse import csr_array

        pattern = self._flows
        heavy = np.maximum(flows, 1e-305)
        self._lumps = _lumps(csr_array((heavy, pattern.indices, pattern.indptr), shape=pattern.shape))
        count = int(self._lumps.max()) + 1
        sources, targets = self._lumps[self._sources], np.repeat(self._lumps, np.diff(pattern.indptr))
        across = np.flatnonzero(sources != targets)
        pairs, places = np.unique(targets[across] * count + sources[across], return_inverse=True)
        self._adding = csr_array((np.ones(len(across)), (places, across)), shape=(len(pairs), len(flows)))
        return _Level(csr_array((np.ones(len(pairs)), np.divmod(pairs, count)), shape=(count, count)))


def _lumps(flows: "csr_array[np.float64]") -> Indices:
    """The lump of each state. Each points to the neighbour with the largest flow, and that forest is cut into
    stars."""
    both = (flows + flows.T).tocsr()
    both.sort_indices()
    every, firsts = np.arange(both.shape[0]), both.indptr[:-1]
    most = np.repeat(np.maximum.reduceat(both.data, firsts), np.diff(both.indptr))
    # With ties going to the lowest number, the only cycles are pairs.
    candidates = np.where(both.data == most, both.indices, len(every))
    parents = np.minimum.reduceat(candidates, firsts).astype(np.intp)
    parents = np.where((parents[parents] == every) & (every < parents), every, parents)
    odd, above = parents != every, parents
    while (above[above] != above).any():
        odd, above = odd ^ odd[above], above[above]
    centres = np.where(odd, parents, every)
    centres = np.where(np.bincount(centres, minlength=len(every))[centres] == 1, centres[parents], centres)
    return np.asarray(np.unique(centres, return_inverse=True)[1])


class _Anderson:
    """Anderson acceleration. It works on logarithms, so small weights count as much as large ones."""

    def __init__(self, size: int) -> None:
        self._deltas, self._moves = np.empty((2, _HISTORY, size))
        self._products = np.zeros((_HISTORY, _HISTORY))
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None

    def correction(self, step: Floats) -> Floats:
        found = np.zeros(len(step))
        step = step - step.mean()
        if self._last:
            row, self._count = self._count % _HISTORY, self._count + 1
            delta, used = step - self._last[0], min(self._count, _HISTORY)
            length = float(np.linalg.norm(delta)) or math.inf
            self._deltas[row], self._moves[row] = delta / length, (step + self._last[1]) / length
            self._products[row, :used] = self._products[:used, row] = self._deltas[:used] @ self._deltas[row]
            shares = np.linalg.lstsq(self._products[:used, :used], self._deltas[:used] @ step, rcond=1e-12)[0]
            found = -shares @ self._moves[:used]
            found /= max(float(np.abs(found).max()), 1)
        self._last = step, found
        return found
