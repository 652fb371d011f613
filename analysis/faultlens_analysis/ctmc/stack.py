"""Small CTMCs that differ only in their rates, solved side by side with one uniformisation rate.

The methods are those of a single small chain: uniformisation, squaring and GTH elimination.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.elimination import fundamental, solve_by_gth
from faultlens_analysis.ctmc.squaring import TERMS, Powers, bytes_of_powers, one_jump_long, poisson
from faultlens_analysis.ctmc.steady_state import HORIZON_IN_RESIDUALS, Ending, closed_classes, ending_of
from faultlens_analysis.ctmc.transient import LateMethod, TransientSolver
from faultlens_analysis.ctmc.uniformisation import Uniformisation

# Early times then take fewer jumps than the search for a quasi-stationary shape, which a stack does not have.
MOST_STATES = 100
_CELLS = 2**19  # probabilities that are moved at once


@dataclass(frozen=True, eq=False, kw_only=True)
class Stack(CTMC):
    """The disjoint union of `count` chains. State, transition or reading i of chain m is i × count + m."""

    first: CTMC  # the others have its start, transitions and labels
    count: int
    earnings: Floats  # (rewards, states, count)

    @staticmethod
    def of(first: CTMC, rates: Floats, earnings: Floats) -> "Stack":
        """`rates` is (transitions, count), and all are above 0."""
        count = rates.shape[1]
        sources, targets, labels = (
            (each[:, None] * count + np.arange(count)).ravel()
            for each in (first.sources, first.targets, first.labels)
        )
        start = first.start.repeat(count)
        return Stack(
            start, sources, targets, rates.ravel(), labels, first=first, count=count, earnings=earnings
        )

    def member(self, place: int) -> CTMC:
        first, rates = self.first, self.rates[place :: self.count]
        return CTMC(first.start, first.sources, first.targets, rates, first.labels, self.earnings[..., place])

    def read(self, masses: Floats) -> Floats:
        earned = (self.earnings * masses.reshape(-1, self.count)).sum(axis=1)
        return np.concatenate((super().read(masses), earned.ravel()))

    @cached_property
    def readings(self) -> int:
        return self.first.readings * self.count

    @cached_property
    def inflow(self) -> Callable[[Floats], Floats]:
        sources, targets, rates, size = self.sources, self.targets, self.rates, self.size
        return lambda masses: np.asarray(np.bincount(targets, masses[sources] * rates, size), float)

    @cached_property
    def layers(self) -> Indices | None:
        return None if self.first.layers is None else self.first.layers.repeat(self.count)

    @cached_property
    def depth(self) -> int:
        return self.first.depth

    def blocks(self) -> Floats:
        """The matrix of rates of each chain: (count, states, states)."""
        size, rows = self.first.size, self.sources // self.count
        cells = (self.sources % self.count * size + rows) * size + self.targets // self.count
        return np.bincount(cells, self.rates, self.count * size**2).astype(float).reshape(-1, size, size)


class StackSolver(TransientSolver):
    """The transient solver of a stack. Its `ending` has the latest horizon of any chain."""

    def __init__(self, stack: Stack) -> None:
        super().__init__(stack)
        self.stack = stack

    @property
    def bytes(self) -> int:
        stack = self.stack
        history = 8 * stack.readings * (3 * TERMS + 3 * stack.depth)
        powers = bytes_of_powers(stack.first.size * math.isqrt(stack.count))
        return 60 * len(stack.rates) + 300 * stack.size + history + powers

    def ending(self, budget: Budget) -> Ending:
        if self._ending is None and self.stack.layers is None:
            self._ending = _cyclic_ending(self.stack, budget)
        return super().ending(budget)

    def _method_until(self, last: float, soon: float, early: Uniformisation, budget: Budget) -> LateMethod:
        return _Squaring(self.stack)


class _Squaring:
    """The matrix exponential of each chain of a stack."""

    def __init__(self, stack: Stack) -> None:
        first, self._pace = stack.first, stack.pace
        jump, states = stack.blocks() / stack.pace, np.arange(first.size)
        jump[:, states, states] = 1 - stack.exits.reshape(first.size, -1).T / stack.pace
        self._powers = Powers(one_jump_long(jump), first.size)
        rows = [np.tile(first.start, (stack.count, 1, 1))]
        for _ in range(TERMS - 1):
            rows.append(rows[-1] @ jump)
        self._after_jumps = np.concatenate(rows, axis=1)  # (count, TERMS, states)
        by_label = first.reader()[:, : first.readings - len(stack.earnings)]
        self._reader = np.concatenate((np.tile(by_label, (stack.count, 1, 1)), stack.earnings.T), axis=2)

    def at(self, times: Floats, budget: Budget) -> Floats:
        count, _, size = self._after_jumps.shape
        found = []
        for some in np.array_split(times, min(len(times), 1 + len(times) * count * size // _CELLS)):
            rest, whole = np.modf(some * self._pace)
            rows = poisson(rest, TERMS).T @ self._after_jumps
            for bits, power in self._powers.factors(whole, budget):
                rows[:, bits] = rows[:, bits] @ power
            found.append((rows @ self._reader).transpose(2, 0, 1).reshape(-1, len(some)))
        return np.hstack(found)


def _cyclic_ending(stack: Stack, budget: Budget) -> Ending:
    """A chain whose elimination overflows is solved alone, where that has a remedy or a refusal."""
    with np.errstate(all="ignore"):
        limit, stay, horizons = _by_elimination(stack, budget)
        limit, stay = (stack.read(each.T.ravel()).reshape(-1, stack.count) for each in (limit, stay))
        is_sound = np.isfinite(limit.sum(axis=0) + stay.sum(axis=0) + horizons)
    for place in np.flatnonzero(~is_sound).tolist():
        limit[:, place], stay[:, place], horizons[place] = ending_of(stack.member(place), budget)
    return Ending(limit.ravel(), stay.ravel(), float(horizons.max()))


def _by_elimination(stack: Stack, budget: Budget) -> tuple[Floats, Floats, Floats]:
    """The limit and the mean time in each transient state, both (count, states), and the horizons."""
    budget.check(f"solving {stack.count:,} Markov chains of {stack.first.size:,} states")
    rates, start, classes = stack.blocks(), stack.first.start, closed_classes(stack.first)
    transient = classes < 0
    stay, horizons = np.zeros(rates.shape[:2]), np.zeros(stack.count)
    if start[transient].any():
        rows = rates[:, transient]
        times = fundamental(rows[:, :, transient], rows[:, :, ~transient].sum(axis=2), budget)
        stay[:, transient] = own = start[transient] @ times
        horizons = HORIZON_IN_RESIDUALS * (own / own.sum(axis=1)[:, None] * times.sum(axis=2)).sum(axis=1)
    limit = (start + (stay[:, None] @ rates)[:, 0]) * ~transient
    for closed in np.flatnonzero(np.bincount(classes[~transient]) > 1):
        states = classes == closed
        weights = solve_by_gth(rates[:, states][:, :, states], budget)
        total = weights.sum(axis=1, keepdims=True)
        shares = np.where(np.isfinite(total), weights / total, np.nan)
        limit[:, states] = limit[:, states].sum(axis=1, keepdims=True) * shares
    return limit, stay, horizons
