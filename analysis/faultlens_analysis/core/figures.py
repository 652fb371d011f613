"""What every method returns: one or more values, each with its interval."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.results import OutOfRange, ResultKind


class Figures(NamedTuple):
    """A value for each time or each root, with the ends of its interval."""

    values: Floats
    low: Floats
    high: Floats
    kind: ResultKind
    method: str
    split: Mapping[str, Floats] = MappingProxyType({})  # parts of the values, by cause or heading

    @staticmethod
    def exact(values: Floats, method: str) -> "Figures":
        if np.isnan(values).any():
            raise OutOfRange
        return Figures(values, values, values, "exact", method)

    def mapped(self, rising: Callable[[Floats], Floats]) -> "Figures":
        """The figures under a function that never decreases."""
        split = {key: rising(values) for key, values in self.split.items()}
        return Figures(
            rising(self.values), rising(self.low), rising(self.high), self.kind, self.method, split
        )

    @property
    def spread(self) -> float:
        """The widest interval, as a share of its upper end."""
        differ = self.low != self.high
        return float(np.max(1 - self.low[differ] / self.high[differ], initial=0))
