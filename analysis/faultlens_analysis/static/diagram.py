"""A binary decision diagram as flat arrays, and how to read one out of oxidd."""

import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction
    from oxidd.zbdd import ZBDDFunction

T = TypeVar("T")
F = TypeVar("F", "BDDFunction", "ZBDDFunction")
Nodes = NDArray[np.int32]

# Above this many nodes, oxidd's own export to a file beats a walk in Python.
_WALK_NODES = 20_000
_SHALLOW_LEVELS = 400
_STACK_PER_LEVEL = 2048


class Diagram(NamedTuple):
    """Node 0 is false and node 1 is true. The others follow level by level, from the bottom."""

    leaves: Sequence[int]  # what each level tests, from the top
    level: Nodes  # the terminals have level len(leaves)
    high: Nodes
    low: Nodes
    roots: Sequence[int]

    def levels(self) -> list[tuple[int, slice]]:
        """Each level that has nodes, from the bottom, and where they are."""
        starts = (np.flatnonzero(self.level[1:] != self.level[:-1]) + 1).tolist()
        ends = [*starts[1:], len(self.level)]
        return [(int(self.level[a]), slice(a, b)) for a, b in zip(starts, ends, strict=False)]


def export(roots: Sequence[F], terminals: tuple[F, F], leaves: Sequence[int]) -> Diagram:
    """The manager's variables are `leaves`, in that order."""
    small = terminals[0].manager.num_inner_nodes() < _WALK_NODES
    table, tops = _walk(roots, terminals) if small else _dump(roots, terminals)
    table[:2, 0] = len(leaves)
    order = np.argsort(-table[:, 0], kind="stable")
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    high, low = place[table[order, 1]], place[table[order, 2]]
    return Diagram(leaves, table[order, 0], high, low, place[tops].tolist())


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


def with_stack_for(levels: int, job: Callable[[], T]) -> T:
    """oxidd recurses once for each level, and an overflow of the native stack would end the process."""
    if levels <= _SHALLOW_LEVELS:
        return job()
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(job())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    usual = threading.stack_size((8 + levels * _STACK_PER_LEVEL // 2**20) * 2**20)
    try:
        thread.start()
    finally:
        threading.stack_size(usual)
    thread.join()
    if errors:
        raise errors[0]
    return results[0]
