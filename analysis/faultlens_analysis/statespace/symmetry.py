"""Symmetry reduction: finds interchangeable blocks of nodes, and merges states that differ by a swap.

Colour refinement proposes a swap, which is then checked node by node. That check ignores the order of the
file: the explorer starts again without symmetry if that order ever decides anything.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import UNORDERED, Net, Node, NodeKind
from faultlens_analysis.semantics.batch import Cells

_DOING = "looking for symmetry"

# Blocks of equal length. Any two may swap, node for node.
Group = tuple[tuple[int, ...], ...]


def find_groups(net: Net, outputs: Sequence[int], budget: Budget) -> list[Group]:
    """The groups of interchangeable blocks, inner groups first.

    Two groups are disjoint, or one lies in a block of the other and has a twin in each further block. So
    sorting the blocks of each group in turn gives one representative for each orbit.
    """
    if net.of_kind(NodeKind.CONTROLLER):
        return []
    finder = _Finder(net, outputs, budget)
    classes = defaultdict(list)
    for index in reversed(range(len(net.nodes))):
        classes[finder.base[index]].append(index)
    candidates: list[Group] = []
    explained: set[frozenset[int]] = set()
    for members in classes.values():
        members.reverse()
        while len(members) > 1 and frozenset(members) not in explained:
            group = finder.group(members)
            if len(group) > 1:
                candidates.append(group)
                explained.update(frozenset(column) for column in zip(*group, strict=True))
            swapped = {index for block in group for index in block}
            # Members in the first block may be interchangeable among themselves, one level further in.
            inner = [index for index in members if index in group[0]]
            members = inner if len(inner) > 1 else [index for index in members if index not in swapped]
    candidates.sort(key=lambda group: (-len(group) * len(group[0]), -len(group)))
    return _nest(candidates, set(range(len(net.nodes))))


def _nest(candidates: list[Group], available: set[int]) -> list[Group]:
    chosen: list[Group] = []
    for group in candidates:
        support = {index for block in group for index in block}
        if support <= available:
            available -= support
            inner = _nest(candidates, set(group[0]))
            for block in group:
                twin = dict(zip(group[0], block, strict=True))
                chosen += [tuple(tuple(twin[index] for index in each) for each in other) for other in inner]
            chosen.append(group)
    return chosen


class _Finder:
    def __init__(self, net: Net, outputs: Sequence[int], budget: Budget) -> None:
        self._net, self._outputs, self._budget = net, set(outputs), budget
        self._edges: list[list[tuple[int, int]]] = [[] for _ in net.nodes]
        labels: dict[Hashable, int] = {}
        for index, node in enumerate(budget.paced(net.nodes, _DOING)):
            edges: list[tuple[Hashable, int]] = [((role, label), to) for role, to, label in node.links]
            edges += [(node.kind not in UNORDERED and place, each) for place, each in enumerate(node.inputs)]
            for label, target in edges:
                number = labels.setdefault(label, len(labels) + 1)
                self._edges[index].append((2 * number, target))
                self._edges[target].append((2 * number + 1, index))
        self._shapes = [_shape(node) for node in budget.paced(net.nodes, _DOING)]
        marks = [(node.kind, *node[3:], index in self._outputs) for index, node in enumerate(net.nodes)]
        self.base = self._refined([labels.setdefault(mark, len(labels) + 1) for mark in marks])

    def _refined(self, colours: list[int]) -> list[int]:
        """Colours are hashes, so that they compare between runs. A clash only loses a symmetry."""
        distinct = 0
        while distinct < (distinct := len(set(colours))):
            self._budget.check(_DOING)
            colours = [
                hash((colour, sum([hash((label, colours[other])) ** 2 for label, other in edges])))
                for colour, edges in zip(colours, self._edges, strict=True)
            ]
        return colours

    def _marked(self, index: int) -> list[int]:
        return self._refined([colour + (other == index) for other, colour in enumerate(self.base)])

    def group(self, members: Sequence[int]) -> Group:
        """The blocks that can swap with that of the first member."""
        first, colours = members[0], self._marked(members[0])
        blocks: list[tuple[int, ...]] = []
        used = {first}
        for other in members[1:]:
            if other in used or not (swap := self._swap(colours, self._marked(other))):
                continue
            block = blocks[0] if blocks else self._nearer(swap, first, other)
            twin = tuple(swap.get(index, index) for index in block)
            if len(swap) == 2 * len(block) and used.isdisjoint(twin) and set(block).isdisjoint(twin):
                blocks += [twin] if blocks else [block, twin]
                used.update(block, twin)
        return tuple(blocks) or ((first,),)

    def _swap(self, one: list[int], other: list[int]) -> dict[int, int]:
        """The swap that turns one colouring into the other, if it leaves the net as it is."""
        moved = defaultdict(list)
        for index, pair in enumerate(zip(one, other, strict=True)):
            if pair[0] != pair[1]:
                moved[pair].append(index)
        swap: dict[int, int] = {}
        for (left, right), indices in moved.items():
            if len(moved.get((right, left), ())) != len(indices):
                return {}
            swap.update(zip(indices, moved[right, left], strict=True))
        new = [swap.get(index, index) for index in range(len(one))]
        touched = {*swap, *(reader for index in swap for reader in self._net.readers[index])}
        same = all(
            _shape(self._net.nodes[index].renumbered(new)) == self._shapes[new[index]]
            and (index in self._outputs) == (new[index] in self._outputs)
            for index in touched
        )
        return swap if same else {}

    def _nearer(self, swap: dict[int, int], first: int, other: int) -> tuple[int, ...]:
        """Of each swapped pair, the node that a search from `first` meets before its partner."""
        block, seen, queue = set[int](), {first, other}, [first]
        for index in queue:
            if index in swap and swap[index] not in block:
                block.add(index)
            fresh = {each for _, each in self._edges[index]} - seen
            seen |= fresh
            queue += sorted(fresh)
        block.update(index for index, twin in swap.items() if index < twin and twin not in block)
        return tuple(sorted(block))


def _shape(node: Node) -> Node:
    inputs = tuple(sorted(node.inputs)) if node.kind in UNORDERED else node.inputs
    return Node(node.kind, inputs, tuple(sorted(node.links)), *node[3:])


class SymmetryReduction:
    """Maps packed states to their representatives in place, by sorting the blocks of each group by a hash."""

    def __init__(self, groups: Sequence[Group]) -> None:
        self._groups = [np.array(group) for group in groups]
        longest = max((len(group[0]) for group in groups), default=0)
        self._weights = np.array([pow(0x9E3779B1, 3 + place, 2**32) for place in range(longest)], np.uint32)

    def __call__(self, cells: Cells) -> None:
        for group in self._groups:
            blocks = cells[group]
            keys = np.einsum("bnc,n->bc", blocks, self._weights[: group.shape[1]])
            if len(group) == 2:
                cells[group] = np.where(keys[0] > keys[1], blocks[::-1], blocks)
            else:
                cells[group] = np.take_along_axis(blocks, keys.argsort(axis=0)[:, None, :], axis=0)
