"""Integrates curves that jump at many known times, and are smooth in between.

Each panel uses the Kronrod rule of 7 points, none of which lies on an edge. A panel is halved if the Gauss
rule of 3 points disagrees. That rule is far coarser, so the result has more digits than the two share.
"""

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange, TooLarge
from faultlens_analysis.modular.quadrature import Curves
from faultlens_analysis.net.ticks import distinct

# The edges after a jump, in units of the time in which its effect fades.
FADING = np.array([1.0, 3, 8, 20, 45])

_MOST_EDGES = 2_000_000
_AT_ONCE = 1_024  # panels
_TOLERANCE, _NEGLIGIBLE = 2e-7, 1e-11  # of a panel's own area, and of the total
_MOST_HALVINGS = 60


def _mirrored(half: list[float], sign: int = 1) -> Floats:
    return np.array([sign * each for each in half[:0:-1]] + half)


_POINTS = (1 + _mirrored([0, 0.4342437493468026, 0.7745966692414834, 0.9604912687080203], -1)) / 2
_KRONROD = _mirrored([0.4509165386584741, 0.4013974147759622, 0.2684880898683334, 0.1046562260264673]) / 2
_GAUSS = _mirrored([8 / 9, 0, 5 / 9, 0]) / 2


def require_few(edges: float) -> None:
    if edges > _MOST_EDGES:
        raise TooLarge(f"its curve jumps more than {_MOST_EDGES:,} times")


def integrate_between(curves: Curves, edges: Floats, ends: Floats, budget: Budget) -> Floats:
    """The integrals from each of the ascending `ends` to the next: (curves, ends - 1).

    The error is judged on the sum of the curves.
    """
    edges = np.union1d(distinct(edges[(edges > ends[0]) & (edges < ends[-1])]), ends)
    require_few(len(edges))
    totals = np.zeros((len(ends) - 1, len(curves(ends[:1]))))
    waiting = [(edges[:-1], np.diff(edges), 0)]
    while waiting:
        starts, widths, halvings = waiting.pop()
        if len(starts) > _AT_ONCE:
            waiting.append((starts[_AT_ONCE:], widths[_AT_ONCE:], halvings))
            starts, widths = starts[:_AT_ONCE], widths[:_AT_ONCE]
        budget.check("integrating between tests")
        points = starts[:, None] + widths[:, None] * _POINTS
        values = curves(points.ravel()).reshape(len(totals.T), *points.shape)
        areas, sums = values @ _KRONROD * widths, values.sum(axis=0)
        if not np.isfinite(sums).all():
            raise OutOfRange
        spans = np.searchsorted(ends, starts, side="right") - 1
        own, errors = areas.sum(axis=0), np.abs(sums @ (_KRONROD - _GAUSS)) * widths
        known = totals.sum(axis=1) + np.bincount(spans, own, len(totals))
        rough = (errors > _TOLERANCE * own + _NEGLIGIBLE * known[spans]) & (widths > 1e-9 * starts)
        np.add.at(totals, spans[~rough], areas.T[~rough])
        if rough.any():
            if halvings == _MOST_HALVINGS:
                raise TooLarge("a curve is too rough to be integrated")
            starts, halves = starts[rough], widths[rough] / 2
            waiting.append((np.concatenate((starts, starts + halves)), np.tile(halves, 2), halvings + 1))
    return totals.T
