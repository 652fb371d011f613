"""The distribution of a result over the uncertain parameters of its model. Needs no NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Uncertainty:
    """Estimates from `samples` draws of the parameters, in the unit of the result."""

    mean: float
    sd: float
    p5: float
    p50: float
    p95: float
    samples: int
    method: str
    # Spearman's rank correlation with the result, where it is clear. The strongest is first.
    correlations: Mapping[str, float] = field(default_factory=dict, hash=False)
    # The histogram: `counts[i]` samples lie from `edges[i]` to `edges[i + 1]`.
    edges: tuple[float, ...] = field(default=(), repr=False)
    counts: tuple[int, ...] = field(default=(), repr=False)
    cut: int = 0  # the samples in which a value was outside its range, and was cut to it
    remarks: tuple[str, ...] = ()
    _values: tuple[float, ...] = field(default=(), repr=False)
