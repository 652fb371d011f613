"""Families of sets as a ZBDD, counted and ranked without listing them."""

import heapq
import math
from collections.abc import Iterator, Sequence

from faultlens_analysis.bdd.diagram import BDD
from faultlens_analysis.core.budget import Budget

NO_SET, EMPTY_SET = 0, 1

# Stands for −log 0: more than any set of events that can occur adds up to.
_NEVER = 1e7
# Of two equally likely sets, the smaller comes first.
_PER_EVENT = 1e-7
_ROUNDING = 1e-12
_BATCH = 1024  # nodes between two checks of the budget

# A linked list, so that the walks share what they have in common.
_LinkedList = tuple[int, "_LinkedList"] | None


class SetFamilies:
    """A store of ZBDD nodes that test whole families, so that a module's cut sets are stored once.

    NO_SET and EMPTY_SET come first, and then one family {{v}} for each variable. Each further node comes
    after its three children. It holds the unions of a set of `test` with one of `high`, and the sets of
    `low`.
    """

    BYTES_PER_NODE = 300

    def __init__(self, variables: int, budget: Budget) -> None:
        self._first, self.budget = variables + 2, budget
        self._nodes: list[tuple[int, int, int]] = [(NO_SET, NO_SET, NO_SET)] * self._first

    def single(self, variable: int) -> int:
        return variable + 2

    def nodes(self, root: int) -> Sequence[tuple[int, int, int]]:
        """`test`, `high` and `low` of each node up to the root, by its number."""
        return self._nodes[: max(root + 1, self._first)]

    def add(self, sets: BDD, leaves: Sequence[int]) -> int:
        """Adds the family of a ZBDD, with the family `leaves[level]` in place of each leaf."""
        made, memory = [NO_SET, EMPTY_SET], (len(self._nodes) + len(sets.level)) * self.BYTES_PER_NODE
        for start in range(2, len(sets.level), _BATCH):
            self.budget.check("storing cut sets", memory)
            columns = (each[start : start + _BATCH].tolist() for each in (sets.level, sets.high, sets.low))
            for level, high, low in zip(*columns, strict=True):
                made.append(self._node(leaves[level], made[high], made[low]))
        return made[sets.roots[0]]

    def _node(self, test: int, high: int, low: int) -> int:
        if test == NO_SET or high == NO_SET:
            return low
        self._nodes.append((test, high, low))
        return len(self._nodes) - 1

    def _inner(self, root: int, doing: str) -> Iterator[tuple[int, int, int]]:
        for start in range(self._first, root + 1, _BATCH):
            self.budget.check(doing, len(self._nodes) * self.BYTES_PER_NODE)
            yield from self._nodes[start : min(start + _BATCH, root + 1)]

    def _least_orders(self, root: int) -> list[int]:
        least = [self._first, 0] + [1] * (self._first - 2)
        for test, high, low in self._inner(root, "counting cut sets"):
            least.append(min(least[test] + least[high], least[low]))
        return least

    def count_by_order(self, root: int) -> dict[int, int]:
        """How many sets there are of each size.

        A node's counts are the digits of one integer, from its least size on, in a base above the total.
        Adding and multiplying such integers then adds and convolves the counts, exactly.
        """
        counts = [0] + [1] * (self._first - 1)
        for test, high, low in self._inner(root, "counting cut sets"):
            counts.append(counts[test] * counts[high] + counts[low])
        width, least, bits = counts[root].bit_length(), self._least_orders(root), 0
        del counts[self._first :]
        for node, (test, high, low) in enumerate(self._inner(root, "counting cut sets"), self._first):
            digits = (counts[test] * counts[high]) << width * (least[test] + least[high] - least[node])
            counts.append(digits + (counts[low] << width * (least[low] - least[node])))
            if (size := counts[node].bit_length()) > 2**16:
                bits += size
                self.budget.check("counting cut sets", bits / 8)
        found, digits, order = {}, counts[root], least[root]
        while digits:
            if count := digits & ((1 << width) - 1):
                found[order] = count
            digits, order = digits >> width, order + 1
        return found

    def up_to_order(self, root: int, most: int) -> int:
        """The family of those sets that have at most `most` members."""
        least = self._least_orders(root)
        room = [-1] * (max(root, self._first) + 1)  # the largest set of each node that can still be of use
        room[root] = most
        for node in self.budget.paced(range(root, self._first - 1, -1), "selecting cut sets"):
            test, high, low = self._nodes[node]
            room[test] = max(room[test], room[node] - least[high])
            room[high] = max(room[high], room[node] - least[test])
            room[low] = max(room[low], room[node])
        by_size = [{}, {0: EMPTY_SET}, *({1: node} for node in range(2, self._first))]
        for node, (test, high, low) in enumerate(self._inner(root, "selecting cut sets"), self._first):
            sizes = {size: family for size, family in by_size[low].items() if size <= room[node]}
            for one, first in by_size[test].items():
                for other, second in by_size[high].items():
                    if one + other <= room[node]:
                        sizes[one + other] = self._node(first, second, sizes.get(one + other, NO_SET))
            by_size.append(sizes)
        union = NO_SET
        for size, family in by_size[root].items():
            if size <= most:
                union = self._node(family, EMPTY_SET, union)
        return union

    def down_to(self, root: int, probabilities: Sequence[float], cutoff: float) -> int:
        """The family of those sets whose product of probabilities is at least the cutoff."""
        family = NO_SET
        for found in self.likeliest(root, probabilities):
            product = math.prod(probabilities[variable] for variable in found)
            if product < cutoff * (1 - _PER_EVENT * self._first):
                break
            if product >= cutoff * (1 - _ROUNDING):
                rest = EMPTY_SET
                for variable in found:
                    rest = self._node(self.single(variable), rest, NO_SET)
                family = self._node(rest, EMPTY_SET, family)
                self.budget.check("selecting cut sets", len(self._nodes) * self.BYTES_PER_NODE)
        return family

    def likeliest(self, root: int, probabilities: Sequence[float]) -> Iterator[list[int]]:
        """Yields the sets in descending order of the product of their variables' probabilities.

        The best completion of each node is known, so each set is one walk down. A walk leaves the branches
        that it did not take in a priority queue, with their extra cost.
        """
        cost = [math.inf, 0.0, *(_PER_EVENT + (-math.log(p) if p > 0 else _NEVER) for p in probabilities)]
        for test, high, low in self._inner(root, "ranking cut sets"):
            cost.append(min(cost[test] + cost[high], cost[low]))
        # The cost of the best completion, a tie-break, the variables so far, and the nodes still to walk.
        queue: list[tuple[float, int, _LinkedList, _LinkedList]] = [(cost[root], 0, None, (root, None))]
        pushed = 0
        while queue and root != NO_SET:
            self.budget.check("listing cut sets", len(queue) * self.BYTES_PER_NODE)
            total, _, chosen, waiting = heapq.heappop(queue)
            while waiting:
                node, waiting = waiting
                if node >= self._first:
                    test, high, low = self._nodes[node]
                    taken: _LinkedList = (test, (high, waiting))
                    left: _LinkedList = (low, waiting)
                    extra = cost[low] - cost[test] - cost[high]
                    waiting, other = (taken, left) if extra >= 0 else (left, taken)
                    if low != NO_SET:
                        pushed += 1
                        heapq.heappush(queue, (total + abs(extra), pushed, chosen, other))
                elif node != EMPTY_SET:
                    chosen = (node - 2, chosen)
            variables = []
            while chosen:
                variable, chosen = chosen
                variables.append(variable)
            yield sorted(variables)
