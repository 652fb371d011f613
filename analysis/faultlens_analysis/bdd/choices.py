"""Turns gates and decision diagrams into the choices of a `Circuit`."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush

import numpy as np

from faultlens_analysis.bdd.diagram import BDD, Nodes
from faultlens_analysis.bdd.formula import Operator
from faultlens_analysis.bdd.simplify import FALSE, TRUE
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

_DOING = "laying out a decision diagram"
# For the tables while they are sorted, and for the values at one point.
_BYTES_PER_CHOICE = 64

# The depth of a node, and its number.
_Node = tuple[int, int]
_NO, _YES = (0, 0), (0, 1)


def vote_diagram(inputs: Sequence[int], threshold: int, budget: Budget) -> BDD:
    """At least `threshold` of distinct inputs. A node stands for how many more it takes."""
    count = len(inputs)
    terminals: Nodes = np.arange(2, dtype=np.int32)
    levels, highs, lows = [np.full(2, count, np.int32)], [terminals], [terminals]
    needing = np.zeros(threshold + 1, np.int32)
    needing[0], size = 1, 2
    for level in budget.paced(range(count)[::-1], _DOING):
        least, most = max(1, threshold - level), min(threshold, count - level)
        width = most - least + 1
        levels.append(np.full(width, level, np.int32))
        highs.append(needing[least - 1 : most].copy())
        lows.append(needing[least : most + 1].copy())
        needing[least : most + 1] = np.arange(size, size + width)
        size += width
    return BDD(inputs, np.concatenate(levels), np.concatenate(highs), np.concatenate(lows), [size - 1])


class Choices:
    """Gates and diagrams are added after those that they use."""

    def __init__(self, variables: int, budget: Budget) -> None:
        self._budget = budget
        self._size = variables + 2
        self._nodes = {FALSE: _NO, TRUE: _YES} | {v: (0, v + 2) for v in range(variables)}
        # Rows of depth, test, high and low. Single choices wait in a list, which is cheaper to add to.
        self._tables = [np.zeros((4, self._size), np.int32)]
        self._waiting: list[tuple[int, int, int, int]] = []

    def add_gate(self, number: int, gate: Operator) -> None:
        """The gate's inputs are independent."""
        connective, inputs, threshold = gate
        if connective is Connective.VOTE:
            self._reserve(threshold * (len(inputs) - threshold + 1))
            self.add_diagram([number], vote_diagram(inputs, threshold, self._budget))
            return
        nodes = [self._nodes[node] for node in inputs]
        if connective is Connective.NOT:
            nodes = [self._choice(nodes[0], _NO, _YES)]
        # Joining the two shallowest each time leaves the fewest layers.
        heapify(nodes)
        for _ in self._budget.paced(range(len(nodes) - 1), _DOING):
            one, other = heappop(nodes), heappop(nodes)
            if connective is Connective.AND:
                heappush(nodes, self._choice(other, one, _NO))
            elif connective is Connective.OR:
                heappush(nodes, self._choice(other, _YES, one))
            else:
                heappush(nodes, self._choice(other, self._choice(one, _NO, _YES), one))
        self._nodes[number] = nodes[0]

    def add_diagram(self, numbers: Sequence[int], diagram: BDD) -> None:
        """`numbers` are the gates that the diagram's roots stand for."""
        self._reserve(len(diagram.level))
        self._flush()
        depths, tests = [0] * (len(diagram.leaves) + 1), [0] * len(diagram.leaves)
        for level in reversed(range(len(diagram.leaves))):
            depth, tests[level] = self._nodes[diagram.leaves[level]]
            depths[level] = max(depth, depths[level + 1]) + 1
        place = np.arange(self._size - 2, self._size - 2 + len(diagram.level), dtype=np.int32)
        place[:2] = 0, 1
        table = np.empty((4, len(place) - 2), np.int32)
        values = np.array(depths, np.int32), np.array(tests, np.int32), place, place
        keys = diagram.level, diagram.level, diagram.high, diagram.low
        for row, value, key in zip(table, values, keys, strict=True):
            row[:] = value[key[2:]]
            self._reserve(len(place))
        self._tables.append(table)
        self._size += table.shape[1]
        for number, root in zip(numbers, diagram.roots, strict=True):
            self._nodes[number] = depths[diagram.level[root]], int(place[root])

    def by_depth(self, roots: Sequence[int]) -> tuple[Nodes, list[int], Nodes]:
        """Rows of test, high and low; where each layer starts and the last one ends; the roots' nodes."""
        self._flush()
        table = np.concatenate(self._tables, axis=1)
        self._tables = []
        self._reserve(0)
        order = np.argsort(table[0], kind="stable")
        place = np.empty(self._size, np.int32)
        place[order] = np.arange(self._size, dtype=np.int32)
        ends = np.unique(np.cumsum(np.bincount(table[0]))).tolist()
        for row in table[1:]:
            self._reserve(0)
            row[:] = place[row[order]]
        return table[1:].copy(), ends, place[[self._nodes[root][1] for root in roots]]

    def _choice(self, test: _Node, high: _Node, low: _Node) -> _Node:
        depth = max(test, high, low)[0] + 1
        self._waiting.append((depth, test[1], high[1], low[1]))
        self._size += 1
        return depth, self._size - 1

    def _flush(self) -> None:
        if self._waiting:
            self._tables.append(np.array(self._waiting, np.int32).T)
            self._waiting = []

    def _reserve(self, more: int) -> None:
        size = self._size + more
        self._budget.check(f"{_DOING} of {size:,} nodes", size * _BYTES_PER_CHOICE)
