"""Compiles gates and BDDs into the if-then-else (ITE) nodes of a `Circuit`."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import assert_never

import numpy as np

from faultlens_analysis.bdd.diagram import BDD, Nodes
from faultlens_analysis.bdd.formula import Operator
from faultlens_analysis.bdd.simplify import FALSE, TRUE
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

_DOING = "laying out a decision diagram"
# For the tables while they are sorted, and for the values at one point.
_BYTES_PER_NODE = 64
_SMALL_VOTE = 12  # inputs; up to here, arrays cost more than they save

# The depth of a node, and its number.
_Node = tuple[int, int]
_FALSE_NODE, _TRUE_NODE = (0, 0), (0, 1)


def vote_diagram(inputs: Sequence[int], threshold: int, budget: Budget) -> BDD:
    """The BDD of "at least `threshold`" of distinct inputs. A node stands for how many more are needed."""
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


class IteTable:
    """The ITE nodes of a circuit under construction. Gates and BDDs are added after their inputs."""

    def __init__(self, variables: int, budget: Budget) -> None:
        self._budget = budget
        self._size = variables + 2
        self._nodes = {FALSE: _FALSE_NODE, TRUE: _TRUE_NODE} | {v: (0, v + 2) for v in range(variables)}
        # Rows of depth, test, high and low. Single nodes wait in a list, which is cheaper to add to.
        self._tables = [np.zeros((4, self._size), np.int32)]
        self._pending: list[tuple[int, int, int, int]] = []

    def add_gate(self, number: int, gate: Operator) -> None:
        """Adds a gate whose inputs are independent."""
        connective, inputs, threshold = gate
        if connective is Connective.VOTE:
            if len(inputs) <= _SMALL_VOTE:
                self._nodes[number] = self._small_vote(inputs, threshold)
            else:
                self._reserve(threshold * (len(inputs) - threshold + 1))
                self.add_diagram([number], vote_diagram(inputs, threshold, self._budget))
            return
        nodes = [self._nodes[node] for node in inputs]
        if connective is Connective.NOT:
            nodes = [self._ite(nodes[0], _FALSE_NODE, _TRUE_NODE)]
        # Joining the two shallowest each time leaves the fewest layers.
        heapify(nodes)
        for _ in self._budget.paced(range(len(nodes) - 1), _DOING):
            one, other = heappop(nodes), heappop(nodes)
            match connective:
                case Connective.AND:
                    high, low = one, _FALSE_NODE
                case Connective.OR:
                    high, low = _TRUE_NODE, one
                case Connective.XOR | Connective.NOT:  # a NOT has one input, and never gets here
                    high, low = self._ite(one, _FALSE_NODE, _TRUE_NODE), one
                case _:
                    assert_never(connective)
            heappush(nodes, self._ite(other, high, low))
        self._nodes[number] = nodes[0]

    def _small_vote(self, inputs: Sequence[int], threshold: int) -> _Node:
        """The nodes of `vote_diagram`, one by one."""
        needing = [_TRUE_NODE, *[_FALSE_NODE] * threshold]
        for level in reversed(range(len(inputs))):
            test = self._nodes[inputs[level]]
            for more in range(min(threshold, len(inputs) - level), max(0, threshold - level - 1), -1):
                needing[more] = self._ite(test, needing[more - 1], needing[more])
        return needing[threshold]

    def add_diagram(self, numbers: Sequence[int], diagram: BDD) -> None:
        """Adds a BDD whose roots stand for the gates `numbers`."""
        self._reserve(len(diagram.level))
        self._flush()
        depths, tests = [0] * (len(diagram.leaves) + 1), [0] * len(diagram.leaves)
        for level in reversed(range(len(diagram.leaves))):
            depth, tests[level] = self._nodes[diagram.leaves[level]]
            depths[level] = max(depth, depths[level + 1]) + 1
        renumbered = np.arange(self._size - 2, self._size - 2 + len(diagram.level), dtype=np.int32)
        renumbered[:2] = 0, 1
        table = np.empty((4, len(renumbered) - 2), np.int32)
        values = np.array(depths, np.int32), np.array(tests, np.int32), renumbered, renumbered
        keys = diagram.level, diagram.level, diagram.high, diagram.low
        for row, value, key in zip(table, values, keys, strict=True):
            row[:] = value[key[2:]]
            self._reserve(len(renumbered))
        self._tables.append(table)
        self._size += table.shape[1]
        for number, root in zip(numbers, diagram.roots, strict=True):
            self._nodes[number] = depths[diagram.level[root]], int(renumbered[root])

    def by_depth(self, roots: Sequence[int]) -> tuple[Nodes, list[int], Nodes]:
        """Sorts the nodes by depth. Returns rows of test, high and low, the layers' bounds, and the roots."""
        self._flush()
        table = np.concatenate(self._tables, axis=1)
        self._tables = []
        self._reserve(0)
        order = np.argsort(table[0], kind="stable")
        renumbered = np.empty(self._size, np.int32)
        renumbered[order] = np.arange(self._size, dtype=np.int32)
        ends = np.unique(np.cumsum(np.bincount(table[0]))).tolist()
        for row in table[1:]:
            self._reserve(0)
            row[:] = renumbered[row[order]]
        return table[1:].copy(), ends, renumbered[[self._nodes[root][1] for root in roots]]

    def _ite(self, test: _Node, high: _Node, low: _Node) -> _Node:
        depth = max(test, high, low)[0] + 1
        self._pending.append((depth, test[1], high[1], low[1]))
        self._size += 1
        return depth, self._size - 1

    def _flush(self) -> None:
        if self._pending:
            self._tables.append(np.array(self._pending, np.int32).T)
            self._pending = []

    def _reserve(self, more: int) -> None:
        size = self._size + more
        self._budget.check(f"{_DOING} of {size:,} nodes", size * _BYTES_PER_NODE)
