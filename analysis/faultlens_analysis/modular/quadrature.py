"""Integrates curves over time.

Panels grow fourfold, so a curve with many scales of time costs little more than one with a single scale.
Each uses the Clenshaw-Curtis rule, whose points include both ends: a falling curve cannot hide a drop
between them. A panel whose last Chebyshev coefficients are not negligible is halved.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.results import OutOfRange, TooLarge
from faultlens_analysis.distributions import laws
from faultlens_language.model.elements import Distribution

Curves = Callable[[Floats], Floats]  # (curves, times), none of them negative

_DEGREE = 20
_GROWTH = 4.0
_TOLERANCE = 2e-9
_MOST_ROUGH = 2**16
_NARROWEST = 1e-290  # a narrower panel would lose digits to underflow

_ANGLES = np.linspace(np.pi, 0, _DEGREE + 1)
_POINTS = (np.cos(_ANGLES) + 1) / 2
_TO_COEFFICIENTS = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(_DEGREE + 1))))
_WEIGHTS = (1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2)) @ _TO_COEFFICIENTS[::2]


class _Panels(NamedTuple):
    starts: Floats
    widths: Floats
    areas: Floats  # (curves, panels)
    errors: Floats
    lasts: Floats


def _measured(curves: Curves, starts: Floats, widths: Floats) -> _Panels:
    points = starts[:, None] + widths[:, None] * _POINTS
    values = curves(points.ravel()).reshape(-1, *points.shape)
    if not np.isfinite(values).all():
        raise OutOfRange
    roughness = np.abs(values @ _TO_COEFFICIENTS[-3:].T).max(axis=2)
    return _Panels(starts, widths, values @ _WEIGHTS * widths, roughness * widths, values[:, :, -1])


def _refined(curves: Curves, panels: _Panels, ends: Floats) -> Floats:
    """(curves, ends): the integrals up to each of the ends, which ascend and lie on edges of the panels."""
    done, most = np.zeros((len(ends), len(panels.areas))), _MOST_ROUGH + 16 * len(panels.starts)
    while True:
        starts, widths, areas, errors, _ = panels
        spans, sums = np.searchsorted(ends, starts, side="right").clip(max=len(ends) - 1), done.copy()
        np.add.at(sums, spans, areas.T)
        totals: Floats = np.cumsum(sums, axis=0).T
        rough = (errors > _TOLERANCE * totals[:, spans]).any(axis=0) & (widths > 1e-13 * starts)
        narrowest = rough & (widths < _NARROWEST)
        if (errors > 1e-7 * totals[:, spans])[:, narrowest].any():
            raise OutOfRange
        rough &= ~narrowest
        if not rough.any():
            return totals
        if rough.sum() > most:  # halving does not smooth the noise of rounding
            raise TooLarge("a curve is too rough to be integrated")
        np.add.at(done, spans[~rough], areas[:, ~rough].T)
        halves = widths[rough] / 2
        panels = _measured(
            curves, np.concatenate((starts[rough], starts[rough] + halves)), np.tile(halves, 2)
        )


def integrate(survival: Curves, first: float, horizon: float, stride: int = 7) -> Floats:
    """The integrals to infinity of falling curves, about 0 past `horizon`, by `stride` panels at a time."""
    if not 0 < first < math.inf:
        raise OutOfRange
    horizon = min(horizon, 1e305)
    edges, found, total = np.zeros(1), [], np.zeros(1)
    while True:
        with np.errstate(over="ignore"):
            ends = (edges[-1] * _GROWTH or first) * _GROWTH ** np.arange(stride)
        edges = np.concatenate((edges[-1:], ends[: np.searchsorted(ends, horizon) + 1]))
        found.append(_measured(survival, edges[:-1], np.diff(edges)))
        total = total + found[-1].areas.sum(axis=1)
        if (found[-1].lasts[:, -1] * (horizon - edges[-1]) <= _TOLERANCE * total).all():
            if horizon > 1e280 and (found[-1].lasts[:, -1] * edges[-1] > _TOLERANCE * total).any():
                raise OutOfRange("the mean time is beyond the range of floating-point numbers")
            panels = _Panels(*(np.concatenate(each, axis=-1) for each in zip(*found, strict=True)))
            return _refined(survival, panels, edges[-1:])[:, 0]


def integrate_to(curves: Curves, times: Floats, first: float, landmarks: Floats | None = None) -> Floats:
    """The integrals from 0 to each time: (curves, times).

    Nothing changes much before `first`, and no narrow peak lies between two `landmarks`.
    """
    ends, places = np.unique(times, return_inverse=True)
    last = float(ends[-1]) or 1.0
    if last / first == math.inf:
        raise OutOfRange
    steps = first * _GROWTH ** np.arange(math.ceil(math.log(max(last / first, 1), _GROWTH)))
    edges = np.unique(np.concatenate(([0, last], ends, steps, [] if landmarks is None else landmarks)))
    totals = _refined(curves, _measured(curves, edges[:-1], np.diff(edges)), np.where(ends[-1], ends, last))
    return totals[:, places] * (times > 0)


def mean_life(life: Distribution) -> float:
    if life.family == "exponential":
        return 1 / life.arguments[0] if life.arguments[0] else math.inf
    typical, horizon = laws.scale_of(life)
    return (
        float(integrate(lambda times: laws.chances(life, times)[1], typical, horizon)[0]) if horizon else 0.0
    )
