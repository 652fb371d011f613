"""ZBDD operations on families of minimal sets, which drop each set that weighs more than a limit."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from faultlens_analysis.bdd.diagram import BDD
from faultlens_analysis.bdd.set_families import EMPTY_SET, NO_SET
from faultlens_analysis.core.budget import Budget

_DOING = "finding truncated cut sets"
_BYTES_PER_STEP = 250
_BATCH = 2048  # steps between two checks of the budget


class OutOfSteps(Exception):
    """The operations have taken `most_steps`."""


class WeightedSets:
    """A store of ZBDD nodes, whose levels have weights of 0 or more. The operations recurse once per level.

    In each family, no set contains another. An operation that is interrupted keeps what it has worked out.
    """

    def __init__(self, weights: Sequence[int], budget: Budget) -> None:
        self.budget, self.most_steps = budget, math.inf
        self.dropped = False  # whether a set may have been dropped for its weight
        self._weights, self.steps = weights, 0
        self._nodes = [(len(weights), NO_SET, NO_SET)] * 2  # level, high and low
        self._least, self._most = [math.inf, 0], [0, 0]  # the weights of each node's sets
        self._unique: dict[tuple[int, int, int], int] = {}
        self._unions: dict[tuple[int, int], int] = {}
        self._differences: dict[tuple[int, int], int] = {}
        self._products: dict[tuple[int, int, float], int] = {}

    def node(self, level: int, high: int, low: int) -> int:
        self.steps += 1
        if not self.steps % _BATCH:
            self.budget.check(_DOING, self.steps * _BYTES_PER_STEP)
            if self.steps > self.most_steps:
                raise OutOfSteps
        if high == NO_SET:
            return low
        found = self._unique.get(key := (level, high, low))
        if found is None:
            found = self._unique[key] = len(self._nodes)
            self._nodes.append(key)
            self._least.append(min(self._least[high] + self._weights[level], self._least[low]))
            self._most.append(max(self._most[high] + self._weights[level], self._most[low]))
        return found

    def level(self, family: int) -> int:
        return self._nodes[family][0]

    def union(self, one: int, other: int) -> int:
        """The minimal sets among those of both."""
        if one > other:
            one, other = other, one
        if one in (NO_SET, other):
            return other
        if one == EMPTY_SET:
            return one
        found = self._unions.get((one, other))
        if found is None:
            (level, high, low), (other_level, other_high, other_low) = self._nodes[one], self._nodes[other]
            if level < other_level:
                high, low = self.without(high, other), self.union(low, other)
            elif level > other_level:
                level, high, low = other_level, self.without(other_high, one), self.union(one, other_low)
            else:
                high = self.union(self.without(high, other_low), self.without(other_high, low))
                low = self.union(low, other_low)
            found = self._unions[one, other] = self.node(level, high, low)
        return found

    def without(self, family: int, subsets: int) -> int:
        """The sets of the family that contain none of the `subsets`."""
        if subsets in (EMPTY_SET, family):
            return NO_SET
        if family <= EMPTY_SET or self._most[family] < self._least[subsets]:
            return family
        found = self._differences.get(key := (family, subsets))
        if found is None:
            nodes = self._nodes
            level, high, low = nodes[family]
            while nodes[subsets][0] < level:
                subsets = nodes[subsets][2]
            other_level, other_high, other_low = nodes[subsets]
            if level == other_level:
                high, subsets = self.without(high, other_high), other_low
            found = self.node(level, self.without(high, subsets), self.without(low, subsets))
            self._differences[key] = found
        return found

    def product(self, one: int, other: int, room: float) -> int:
        """The minimal unions of a set of each, as far as they weigh `room` at most."""
        if one > other:
            one, other = other, one
        if one == NO_SET:
            return NO_SET
        if self._least[one] > room or self._least[other] > room:
            self.dropped = True
            return NO_SET
        if one == other:
            one = EMPTY_SET
        if self._most[one] + self._most[other] <= room:
            if one == EMPTY_SET:
                return other
            room = math.inf
        found = self._products.get(key := (one, other, room))
        if found is None:
            if self._nodes[one][0] > self._nodes[other][0]:
                one, other = other, one
            (level, high, low), (other_level, other_high, other_low) = self._nodes[one], self._nodes[other]
            rest = room - self._weights[level]
            if level < other_level:
                high, low = self.product(high, other, rest), self.product(low, other, room)
            else:
                high = self.product(high, self.union(other_high, other_low), rest)
                high = self.union(high, self.product(low, other_high, rest))
                low = self.product(low, other_low, room)
            found = self._products[key] = self.node(level, self.without(high, low), low)
        return found

    def projected(self, family: int, levels: Collection[int], excluded: dict[int, int]) -> int:
        """The minimal sets that are left when these levels are taken out of each.

        A set that has a level of `excluded` goes if it contains a set of that level's family. Those levels
        come before all others.
        """
        done = {NO_SET: NO_SET, EMPTY_SET: EMPTY_SET}
        for node in self._below(family):
            level, high, low = self._nodes[node]
            high, low = self.without(done[high], excluded.get(level, NO_SET)), done[low]
            if level in levels:
                done[node] = self.union(high, low)
            else:
                done[node] = self.node(level, self.without(high, low), low)
        return done[family]

    def _below(self, family: int) -> list[int]:
        """The inner nodes of the family, each after its children."""
        seen, stack = {NO_SET, EMPTY_SET}, [family]
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                stack += self._nodes[node][1:]
        return sorted(seen)[2:]

    def exported(self, family: int, leaves: Sequence[int]) -> BDD:
        nodes = [NO_SET, EMPTY_SET, *sorted(self._below(family), key=lambda node: -self._nodes[node][0])]
        place = {node: number for number, node in enumerate(nodes)}
        rows = [(level, place[high], place[low]) for level, high, low in map(self._nodes.__getitem__, nodes)]
        level, high, low = np.array(rows, np.int32).T
        return BDD(leaves, level, high, low, [place[family]])
