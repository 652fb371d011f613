"""GTH elimination (Grassmann, Taksar and Heyman), in blocks. It never subtracts, so it loses no digits.

The matrices may have leading axes, to solve many chains of one size at once.
"""

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget


def solve_by_gth(rates: Floats, budget: Budget) -> Floats:
    """The stationary distribution of an irreducible chain, up to a factor."""
    first = np.ones((*rates.shape[:-2], 1))
    if rates.shape[-1] == 1:
        return first
    others = rates[..., :1, 1:] @ fundamental(rates[..., 1:, 1:], rates[..., 1:, 0], budget)
    return np.concatenate((first, others[..., 0, :]), axis=-1)


def fundamental(rates: Floats, leaks: Floats, budget: Budget) -> Floats:
    """The fundamental matrix: from each state, the mean time in each state until absorption.

    `leaks` are the rates of absorption. The diagonal of `rates` is ignored.
    """
    if (size := leaks.shape[-1]) == 1:
        return 1 / leaks[..., None]
    if size > 200:
        budget.check("eliminating the states of a Markov chain")
    one, two = slice(size // 2), slice(size // 2, size)
    out, back = rates[..., one, two], rates[..., two, one]
    first = fundamental(rates[..., one, one], leaks[..., one] + out.sum(axis=-1), budget)
    onward, through = first @ out, back @ first
    later_leaks = leaks[..., two] + (through @ leaks[..., one, None])[..., 0]
    found = np.empty_like(rates)
    found[..., two, two] = second = fundamental(rates[..., two, two] + back @ onward, later_leaks, budget)
    found[..., one, two], found[..., two, one] = onward @ second, second @ through
    found[..., one, one] = first + found[..., one, two] @ through
    return found
