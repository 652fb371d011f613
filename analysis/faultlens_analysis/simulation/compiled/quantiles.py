"""Tables of quantile functions, from which the compiled loop draws. It knows no distribution itself.

Each tail's probability is cut into octaves, and each octave into eight segments. A row holds the cubic that
interpolates the law's own `inverse_hazard` on one segment. The rows are in the order of time.
"""

from functools import lru_cache

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.distributions.laws import law_of
from faultlens_language.model.elements import Distribution

LEAST = 2.0**-53  # the smallest probability of a tail
HALF = 52 * 8  # rows for each tail
SHIFT = 49  # the bits of a probability that lie within its segment
FIRST = (1023 - 53) * 8  # the other bits of `LEAST`
TOLERANCE = 1e-5  # relative; most laws are a hundred times closer
_KNOTS, _CHECKS = np.array([0, 0.25, 0.75, 1]), np.array([0.1, 0.5, 0.9])


@lru_cache(256)
def quantile_table(life: Distribution) -> Floats | None:
    """(rows, 4): the coefficients of each cubic. None if they miss the law by more than the tolerance."""
    ends = ((FIRST + np.arange(HALF + 1, dtype=np.int64)) << SHIFT).view(float)
    places, widths = np.concatenate((_KNOTS, _CHECKS)), np.diff(ends)[:, None]
    early, late = ends[:-1, None] + widths * places, (ends[1:, None] - widths * places)[::-1]
    hazards = np.vstack((-np.log1p(-early), -np.log(late)))
    with np.errstate(all="ignore"):
        times = law_of(life).inverse_hazard(hazards.ravel()).reshape(hazards.shape)
        # Not by BLAS, whose sums depend on how many threads it has.
        solver = np.linalg.inv(np.vander(_KNOTS, increasing=True))
        table: Floats = np.einsum("rk,ck->rc", times[:, :4] - times[:, :1], solver)
        table[:, 0] = times[:, 0]
        errors = np.abs(np.einsum("rc,kc->rk", table, np.vander(_CHECKS, 4, increasing=True)) - times[:, 4:])
        # A life that is a tiny share of the median needs no digits of its own.
        is_close = errors <= TOLERANCE * np.maximum(times[:, 4:], 1e-6 * times[HALF, 0])
    return table if is_close.all() and np.isfinite(table).all() else None
