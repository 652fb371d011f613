"""The statistics of a metric's samples: moments, percentiles, a histogram and rank correlations."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from faultlens_analysis.core.arrays import Floats

_BINS = 20
_MOST_CORRELATIONS = 10
_SAME = 1e-9  # values within this relative distance differ only by the error of solving
_BY_CHANCE = 0.01  # of naming a parameter that has no effect


def percentiles(values: Floats) -> tuple[float, float, float]:
    """The 5th, 50th and 95th."""
    method = "hazen" if np.isfinite(values).all() else "inverted_cdf"
    low, middle, high = np.percentile(values, (5, 50, 95), method=method).tolist()  # type: ignore[call-overload]
    return low, middle, high


def moments(values: Floats) -> tuple[float, float]:
    """The mean and the standard deviation."""
    if math.isinf(largest := float(values.max())):
        return math.inf, 0.0 if np.isinf(values).all() else math.inf
    if is_constant(values):
        return float(values[0]), 0.0
    scaled = values / largest  # squares of tiny or huge values would leave the range of floats
    return float(scaled.mean()) * largest, float(scaled.std(ddof=1)) * largest


def is_constant(values: Floats) -> bool:
    return bool(values.min() >= values.max() * (1 - _SAME))


def histogram(values: Floats) -> tuple[tuple[float, ...], tuple[int, ...]]:
    """Edges and counts of the finite values. The bins are logarithmic if the values span a decade."""
    values = values[np.isfinite(values)]
    if not len(values) or is_constant(values):
        return (), ()
    low, high = float(values.min()), float(values.max())
    edges = (np.geomspace if 0 < 10 * low < high else np.linspace)(low, high, _BINS + 1)
    return tuple(edges.tolist()), tuple(np.histogram(values, edges)[0].tolist())


def correlations(values: Floats, names: Sequence[str], shares: Iterable[Floats]) -> dict[str, float]:
    """Spearman's correlation with each parameter, where chance does not explain it.

    `shares` are batches of the points of the unit cube, which are the parameters' ranks already. A value
    is NaN for a sample that was left out.
    """
    from scipy.special import ndtri
    from scipy.stats import rankdata

    kept = ~np.isnan(values)
    if is_constant(values[kept]):
        return {}
    ranks, sums, done = np.zeros(len(values)), np.zeros((3, len(names))), 0
    ranks[kept] = rankdata(values[kept]) - (kept.sum() + 1) / 2
    for points in shares:
        part = slice(done, done := done + points.shape[1])
        points = points[:, : len(ranks[part])] * kept[part]
        sums += (points @ ranks[part], points.sum(axis=1), (points * points).sum(axis=1))
        if done >= len(values):
            break
    found = sums[0] / np.sqrt((sums[2] - sums[1] ** 2 / kept.sum()) * (ranks @ ranks))
    least = -ndtri(_BY_CHANCE / 2 / len(names)) / math.sqrt(kept.sum())
    strongest = np.argsort(-abs(found), kind="stable")[:_MOST_CORRELATIONS].tolist()
    return {names[each]: float(found[each]) for each in strongest if abs(found[each]) > least}
