"""GTH elimination (Grassmann, Taksar and Heyman), in blocks. It never subtracts, so it loses no digits."""

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget


def solve_by_gth(rates: Floats, budget: Budget) -> Floats:
    """The stationary distribution of an irreducible chain, up to a factor."""
    if len(rates) == 1:
        return np.ones(1)
    return np.concatenate(([1.0], rates[0, 1:] @ fundamental(rates[1:, 1:], rates[1:, 0], budget)))


def fundamental(rates: Floats, leaks: Floats, budget: Budget) -> Floats:
    """The fundamental matrix: from each state, the mean time in each state until absorption.

    `leaks` are the rates of absorption. The diagonal of `rates` is ignored.
    """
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
