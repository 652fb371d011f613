"""Integrates survival curves from 0 to infinity.

Panels grow fourfold, so a curve with many scales of time costs little more than one with a single scale.
Each uses the Clenshaw-Curtis rule, whose points include both ends: a falling curve cannot hide a drop
between them. A panel whose last Chebyshev coefficients are not negligible is halved.
"""

from collections.abc import Callable

import numpy as np

from faultlens_analysis.arrays import Floats

_DEGREE = 20
_GROWTH = 4.0
_TOLERANCE = 2e-9

_ANGLES = np.linspace(np.pi, 0, _DEGREE + 1)
_POINTS = (np.cos(_ANGLES) + 1) / 2
_TO_COEFFICIENTS = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(_DEGREE + 1))))
_WEIGHTS = (1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2)) @ _TO_COEFFICIENTS[::2]


def integrate(survival: Callable[[Floats], Floats], first: float, horizon: float, stride: int) -> Floats:
    """`survival` gives (curves, times), and is as good as 0 past `horizon`. `stride` panels go at once."""

    def measured(starts: Floats, widths: Floats) -> tuple[Floats, Floats, Floats]:
        values = survival((starts[:, None] + widths[:, None] * _POINTS).ravel()).reshape(
            -1, len(starts), _DEGREE + 1
        )
        roughness = np.abs(values @ _TO_COEFFICIENTS[-3:].T).max(axis=2)
        return values @ _WEIGHTS * widths, roughness * widths, values[:, -1, -1]

    edges, panels, total = np.zeros(1), [], np.zeros(1)
    while True:
        ends = (edges[-1] * _GROWTH or first) * _GROWTH ** np.arange(stride)
        edges = np.concatenate((edges[-1:], ends[: np.searchsorted(ends, horizon) + 1]))
        areas, errors, last = measured(edges[:-1], np.diff(edges))
        panels.append((edges[:-1], np.diff(edges), areas, errors))
        total = total + areas.sum(axis=1)
        if (last * (horizon - edges[-1]) <= _TOLERANCE * total).all():
            break
    starts, widths, areas, errors = (np.concatenate(each, axis=-1) for each in zip(*panels, strict=True))
    done: Floats = np.zeros(len(total))
    while True:
        whole: Floats = done + areas.sum(axis=1)
        rough = (errors > _TOLERANCE * whole[:, None]).any(axis=0) & (widths > 1e-290)
        if not rough.any():
            return whole
        done += areas[:, ~rough].sum(axis=1)
        starts = np.concatenate((starts[rough], starts[rough] + widths[rough] / 2))
        widths = np.tile(widths[rough] / 2, 2)
        areas, errors, _ = measured(starts, widths)
