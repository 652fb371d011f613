"""Interpolates a metric that is a smooth function of a few parameters, so that few samples are solved.

The logarithm of the metric is a Chebyshev series in the logarithms of the parameters, which converges fast:
a failure probability is close to a product of powers of the rates.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from faultlens_analysis.analyses.uncertainty.samples import Batch, Samples
from faultlens_analysis.core.arrays import Floats
from faultlens_language.model.tracing import InvalidSample

TOLERANCE = 1e-3  # the relative error of an interpolated sample
_MOST_PARAMETERS = 3
_NODES = (6, 9, 14)  # for each parameter, in successive tries
_MOST_POINTS = 750
_TAIL = 1e-4  # the share of the draws beyond each end of the grid, which are solved


class Interpolant:
    """A series through a grid of Chebyshev points, which `fit` makes."""

    def __init__(self, samples: Samples, nodes: int) -> None:
        self._samples, self._nodes, self.points = samples, nodes, nodes ** len(samples.used)
        self._ends = {name: samples.quantiles(name, np.array([_TAIL, 1 - _TAIL])) for name in samples.used}
        self._series = np.zeros(())

    def fit(self, solve: Callable[[Batch, int], float]) -> bool:
        """Solves the grid. False if the metric is not smooth there, or the series has not converged."""
        count = len(self._ends)
        cosines = np.cos(np.linspace(0, np.pi, self._nodes))
        shares = (np.array(np.meshgrid(*[cosines] * count, indexing="ij")).reshape(count, -1) + 1) / 2
        draws = {
            name: low ** (1 - share) * high**share if low > 0 else low + (high - low) * share
            for (name, (low, high)), share in zip(self._ends.items(), shares, strict=True)
        }
        if not all(low < high < np.inf for low, high in self._ends.values()):
            return False
        if (grid := self._samples.batch_at(draws)).irregular.any() or grid.cut:
            return False
        try:
            values = np.array([solve(grid, place) for place in range(self.points)])
        except InvalidSample:
            return False
        if not ((values > 0) & (values < np.inf)).all():
            return False
        series = np.log(values).reshape([self._nodes] * count)
        inverse = np.linalg.inv(chebvander(cosines, self._nodes - 1))
        for _ in range(count):  # each turn moves the first axis to the end
            series = np.tensordot(series, inverse, (0, 1))
        self._series = series
        return all(abs(series.take([-2, -1], axis)).max() < TOLERANCE for axis in range(count))

    def values(self, batch: Batch) -> Floats:
        """The metric in each sample. NaN outside the grid, and where a value was cut."""
        found = np.broadcast_to(self._series, (len(batch.irregular), *self._series.shape))
        outside = np.any([batch.irregular, *batch.cut.values()], axis=0)
        for name, (low, high) in self._ends.items():
            draws = np.clip(batch.draws[name], low, high)
            outside |= draws != batch.draws[name]
            share = np.log(draws / low) / np.log(high / low) if low > 0 else (draws - low) / (high - low)
            found = np.einsum("sk...,sk->s...", found, chebvander(2 * share - 1, self._nodes - 1))
        return np.where(outside, np.nan, np.exp(found))


def interpolant(
    samples: Samples, batch: Batch, solved: Sequence[float], solve: Callable[[Batch, int], float], most: float
) -> Interpolant | None:
    """An interpolant that agrees with the `solved` samples of the batch, if `most` solutions give one."""
    if not samples.is_traced or not 0 < len(samples.used) <= _MOST_PARAMETERS:
        return None
    for nodes in _NODES:
        found = Interpolant(samples, nodes)
        if found.points > min(most, _MOST_POINTS):
            return None
        most -= found.points
        if found.fit(solve):
            inside = ~np.isnan(values := found.values(batch))
            if inside.mean() > 0.5 and np.allclose(values[inside], np.array(solved)[inside], TOLERANCE, 0):
                return found
    return None
