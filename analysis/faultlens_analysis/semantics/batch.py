"""Many states of one net at once. A row is a node, and a column is a state."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faultlens_analysis.core.arrays import Flags, Indices
from faultlens_analysis.net.nodes import Net

Cells = NDArray[np.unsignedinteger[Any]]


def cell_type(net: Net) -> type[np.unsignedinteger[Any]]:
    """The smallest type that holds a node's memory and its two flags."""
    most = max(
        max(len(node.stages), len(node.reads), 2 * len(node.moves) << node.listens) for node in net.nodes
    )
    return np.uint8 if most < 2**6 else np.uint16 if most < 2**14 else np.uint32


class Batch(NamedTuple):
    """A set of states: each node's value, don't-care flag and memory, as (nodes, states) arrays."""

    down: Flags
    fixed: Flags  # the node will never change again, or nothing that matters reads it
    # A wear level, the slot in use, which input failed first, a coin's side, or an automaton's state.
    memory: Cells

    @staticmethod
    def blank(net: Net, size: int) -> "Batch":
        shape = (len(net.nodes), size)
        return Batch(np.zeros(shape, bool), np.zeros(shape, bool), np.zeros(shape, cell_type(net)))

    @staticmethod
    def joined(batches: Sequence["Batch"]) -> "Batch":
        if len(batches) == 1:
            return batches[0]
        return Batch(*(np.concatenate(arrays, axis=1) for arrays in zip(*batches, strict=True)))

    @staticmethod
    def unpacked(cells: Cells) -> "Batch":
        return Batch((cells & 1) != 0, (cells & 2) != 0, cells // cells.dtype.type(4))

    @property
    def size(self) -> int:
        return int(self.down.shape[1])

    def packed(self) -> Cells:
        cells: Cells = self.memory * 4
        cells += self.fixed.view(np.uint8) * 2
        cells += self.down.view(np.uint8)
        return cells

    def take(self, columns: Indices) -> "Batch":
        return Batch(self.down.take(columns, 1), self.fixed.take(columns, 1), self.memory.take(columns, 1))

    def put(self, columns: Indices, other: "Batch") -> None:
        self.down[:, columns], self.memory[:, columns] = other.down, other.memory

    def copy(self) -> "Batch":
        return Batch(self.down.copy(), self.fixed.copy(), self.memory.copy())


def every(flags: Flags, rows: Sequence[int]) -> Flags:
    """Where all of the rows are set. The result may be a view: do not write to it."""
    if len(rows) == 2:
        return flags[rows[0]] & flags[rows[1]]  # type: ignore[no-any-return]
    return flags[rows[0]] if len(rows) == 1 else np.logical_and.reduce(flags.take(rows, 0))  # type: ignore[no-any-return]


def some(flags: Flags, rows: Sequence[int]) -> Flags:
    if len(rows) == 2:
        return flags[rows[0]] | flags[rows[1]]  # type: ignore[no-any-return]
    return flags[rows[0]] if len(rows) == 1 else np.logical_or.reduce(flags.take(rows, 0))  # type: ignore[no-any-return]


def busy_rows(flags: Flags) -> Indices:
    """The rows in which some flag is set."""
    return np.flatnonzero(flags.any(axis=1))


def count(flags: Flags, rows: Sequence[int]) -> Cells:
    total: Cells = np.add.reduce(flags.take(rows, 0).view(np.uint8), dtype=np.min_scalar_type(len(rows)))
    return total
