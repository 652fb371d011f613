"""Shares of a total, with 95% intervals, from the sums of independent batches of runs."""

import numpy as np
from scipy import special

from faultlens_analysis.analyses.importance.records import Measure
from faultlens_analysis.core.arrays import Floats

_TAIL = 0.025


def shares(parts: Floats, wholes: Floats, counts: Floats | float, bias: float = 0) -> list[Measure | None]:
    """The share of each column of `parts` in that of `wholes`. Both have a row for each batch.

    The interval is Korn and Graubard's: that of Clopper and Pearson, for as many trials as would give the
    variance of the ratio, and at most the `counts` of what was summed. So a share that no run showed does
    not get a width of 0. A share is None if its whole is 0. `bias` widens it by that relative error.
    """
    batches, total = len(parts), np.broadcast_to(wholes, parts.shape).sum(axis=0)
    divisor = np.where(total > 0, total, 1)
    share = np.clip(parts.sum(axis=0) / divisor, 0, 1)
    variance = (((parts - share * wholes) / divisor) ** 2).sum(axis=0) * batches / (batches - 1)
    trials = np.where(variance > 1e-24, share * (1 - share) / np.maximum(variance, 1e-24), np.inf)
    trials = np.minimum(trials, counts) * (special.ndtri(_TAIL) / special.stdtrit(batches - 1, _TAIL)) ** 2
    hits, misses = np.maximum(share * trials, 1e-3), np.maximum((1 - share) * trials, 1e-3)
    low = np.minimum(special.betaincinv(hits, misses + 1, _TAIL), share) * (1 - bias)
    high = np.minimum(np.maximum(special.betaincinv(hits + 1, misses, 1 - _TAIL), share) * (1 + bias), 1)
    columns = (each.tolist() for each in (share, np.where(low > 1e-12 * share, low, 0), high, total))
    return [
        Measure(a, b, c, "estimate") if whole > 0 else None for a, b, c, whole in zip(*columns, strict=True)
    ]
