"""Numbers the distinct states of a net."""

import numpy as np

from faultlens_analysis.core.arrays import Indices
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.semantics.batch import Batch, Cells, cell_type


class StateTable:
    """A hash table from each packed state to its number, and back."""

    def __init__(self, net: Net) -> None:
        self._type, self._height = cell_type(net), len(net.nodes)
        self._numbers: dict[bytes, int] = {}
        self._keys: list[bytes] = []

    def __len__(self) -> int:
        return len(self._keys)

    @property
    def bytes(self) -> int:
        return len(self) * (self._height * np.dtype(self._type).itemsize + 180)

    def number(self, cells: Cells) -> tuple[Indices, Indices]:
        """The number of each state, and the first column of each state that is new."""
        rows = np.ascontiguousarray(cells.T)
        keys: list[bytes] = rows.view(f"V{rows.itemsize * self._height}").ravel().tolist()
        known, table = len(self._keys), self._numbers
        numbers = np.array([table.setdefault(key, len(table)) for key in keys], np.intp)
        highest = np.maximum.accumulate(np.concatenate(([known - 1], numbers)))
        fresh = (highest[1:] > highest[:-1]).nonzero()[0]
        self._keys += [keys[column] for column in fresh.tolist()]
        return numbers, fresh

    def states(self, numbers: Indices) -> Batch:
        joined = b"".join([self._keys[number] for number in numbers.tolist()])
        return Batch.unpacked(np.frombuffer(joined, self._type).reshape(-1, self._height).T.copy())
