"""A binary decision diagram as flat arrays, and how to read one out of oxidd."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from faultlens_analysis.core.budget import Budget

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction
    from oxidd.zbdd import ZBDDFunction

F = TypeVar("F", "BDDFunction", "ZBDDFunction")
Nodes = NDArray[np.int32]

# Above this many nodes, oxidd's own export to a file beats a walk in Python.
_WALK_NODES = 2_000
_EXPORTED_PER_SECOND = 1_000_000
_BYTES_PER_EXPORTED = 200


class BDD(NamedTuple):
    """A BDD or a ZBDD. Node 0 is false and node 1 is true. The others follow by level, from the bottom."""

    leaves: Sequence[int]  # what each level tests, from the top
    level: Nodes  # the terminals have level len(leaves)
    high: Nodes
    low: Nodes
    roots: Sequence[int]

    def levels(self) -> list[tuple[int, slice]]:
        """Each level that has nodes, from the bottom, with the slice that holds them."""
        starts = (np.flatnonzero(self.level[1:] != self.level[:-1]) + 1).tolist()
        ends = [*starts[1:], len(self.level)]
        return [(int(self.level[a]), slice(a, b)) for a, b in zip(starts, ends, strict=False)]


def export(roots: Sequence[F], terminals: tuple[F, F], leaves: Sequence[int], budget: Budget) -> BDD:
    """Copies diagrams out of an oxidd manager, whose variables are `leaves` in that order."""
    manager = terminals[0].manager
    size = manager.num_inner_nodes()
    if size >= _WALK_NODES:
        if len(roots) == 1:
            size = roots[0].node_count()
        else:
            manager.gc()
            size = manager.num_inner_nodes()
        # The export cannot be interrupted, so its time is charged beforehand.
        rest = Budget(budget.left - size / _EXPORTED_PER_SECOND, budget.memory, budget.progress)
        rest.check(f"reading a decision diagram of {size:,} nodes", size * _BYTES_PER_EXPORTED)
    try:
        table, tops = _walk(roots, terminals) if size < _WALK_NODES else _dump(roots, terminals)
    except OSError:  # no room for a temporary file
        table, tops = _walk(roots, terminals)
    table[:2, 0] = len(leaves)
    order = np.argsort(-table[:, 0], kind="stable")
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    high, low = place[table[order, 1]], place[table[order, 2]]
    return BDD(leaves, table[order, 0], high, low, place[tops].tolist())


def _walk(roots: Sequence[F], terminals: tuple[F, F]) -> tuple[Nodes, list[int]]:
    """Rows of level, high and low in any order, the terminals first; and the rows of the roots."""
    nodes: list[Any] = list(dict.fromkeys((*terminals, *roots)))
    numbers = {node: number for number, node in enumerate(nodes)}
    cells = [0, 0, 0, 0, 1, 1]
    for node in nodes:
        if children := node.cofactors():
            cells.append(node.node_level() or 0)
            for child in children:
                number = numbers.setdefault(child, len(nodes))
                if number == len(nodes):
                    nodes.append(child)
                cells.append(number)
    return np.array(cells, np.int32).reshape(-1, 3), [numbers[root] for root in roots]


def _dump(roots: Sequence[F], terminals: tuple[F, F]) -> tuple[Nodes, list[int]]:
    """As `_walk`, by way of the DDDMP format: a header, then "number variable high low" from 1 on."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        functions: list[Any] = [*terminals, *roots]
        terminals[0].manager.export_dddmp(path, functions, ascii=True)
        with path.open("rb") as file:
            header = {}
            while (words := file.readline().split())[0] != b".nodes":
                header[words[0]] = words[1:]
            file.readline(), file.readline()
            text = file.read().rpartition(b".end")[0]
    rows = np.fromstring(text, np.int32, sep=" ").reshape(-1, 4) if text else np.empty((0, 4), np.int32)
    false, true, *tops = map(int, header[b".rootids"])
    number = np.arange(-1, len(rows) + 2, dtype=np.int32)
    number[[false, true]] = 0, 1
    table = np.empty((len(rows) + 2, 3), np.int32)
    table[:2] = [[0, 0, 0], [0, 1, 1]]
    table[2:, 0] = np.array(list(map(int, header.get(b".ids", ()))), np.int32)[rows[:, 1]]
    table[2:, 1:] = number[rows[:, 2:]]
    return table, number[tops].tolist()
