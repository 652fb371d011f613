"""A small multi-valued decision diagram (MDD), for checks that must not load a library.

The variable made last is nearest the root, so a block that adds a component to a chain costs a few nodes.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Literal

FALSE, TRUE = 0, 1

_DEEPEST = 200

Operator = Literal["and", "or", "xor"]


class OutOfSteps(Exception):
    """The diagram has used up its budget of operations."""


class DecisionDiagram:
    """A reduced, ordered MDD. A node is a number, and stands for a set of assignments to the variables."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self._nodes: list[tuple[int, tuple[int, ...]]] = [(-1, ()), (-1, ())]  # variable and children
        self._numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        self._results: dict[tuple[Operator, int, int], int] = {}
        self._fewest = [1 << 30, 0]  # how many variables must have a value other than 0

    def has_value(self, variable: int, value: int, values: int) -> int:
        self._spend(values)
        return self._node(variable, tuple(int(each == value) for each in range(values)))

    def join(self, operator: Operator, nodes: Iterable[int]) -> int:
        ordered = sorted(nodes, key=lambda node: self._nodes[node][0])
        neutral = TRUE if operator == "and" else FALSE
        return reduce(lambda one, other: self._apply(operator, one, other, 0), ordered, neutral)

    def at_least(self, count: int, nodes: list[int]) -> int:
        reached = [TRUE] + [FALSE] * count
        for node in sorted(nodes, key=lambda each: self._nodes[each][0]):
            self._spend(count)
            for k in range(count, 0, -1):
                reached[k] = self.join("or", (reached[k], self.join("and", (reached[k - 1], node))))
        return reached[count]

    def example(self, node: int) -> dict[int, int]:
        """A satisfying assignment of a node other than FALSE, with the fewest values other than 0."""
        chosen = {}
        while node != TRUE:
            variable, children = self._nodes[node]
            value = min(range(len(children)), key=lambda v: self._fewest[children[v]] + bool(v))
            chosen[variable], node = value, children[value]
        return {variable: value for variable, value in chosen.items() if value}

    def _spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise OutOfSteps

    def _node(self, variable: int, children: tuple[int, ...]) -> int:
        if len(set(children)) == 1:
            return children[0]
        number = self._numbers.setdefault((variable, children), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append((variable, children))
            self._fewest.append(min(self._fewest[child] + bool(v) for v, child in enumerate(children)))
        return number

    def _apply(self, operator: Operator, one: int, other: int, depth: int) -> int:
        one, other = min(one, other), max(one, other)
        if one == other:
            return FALSE if operator == "xor" else one
        if one == FALSE:
            return FALSE if operator == "and" else other
        if one == TRUE and operator != "xor":
            return other if operator == "and" else TRUE
        if (known := self._results.get((operator, one, other))) is None:
            if depth > _DEEPEST:
                raise OutOfSteps
            (first, left), (second, right) = self._nodes[one], self._nodes[other]
            left = left if first >= second else (one,) * len(right)
            right = right if second >= first else (other,) * len(left)
            self._spend(len(left))
            children = [self._apply(operator, a, b, depth + 1) for a, b in zip(left, right, strict=True)]
            known = self._results[operator, one, other] = self._node(max(first, second), tuple(children))
        return known
