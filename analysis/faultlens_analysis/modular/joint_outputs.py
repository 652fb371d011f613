"""Expresses the joint distribution of a module's outputs by independent Boolean variables.

The outputs are revealed one at a time. Each history so far that leaves both answers open gets a variable:
"the next output is down, given this history". Histories that differ by a symmetry share theirs, so n
interchangeable outputs need about n²/2 variables, not 2ⁿ.
"""

from collections.abc import Callable, Sequence

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.statespace.explorer import Pattern
from faultlens_analysis.statespace.symmetry import Group
from faultlens_language.model.gates import Connective

_IMPOSSIBLE = -1


class Encoding:
    """The variables for a list of output patterns.

    `groups` are symmetries, by place among the outputs. A pattern then stands for its whole orbit.
    """

    def __init__(self, patterns: Sequence[Pattern], groups: Sequence[Group], budget: Budget) -> None:
        paths: list[list[int]] = [[] for _ in patterns[0]]
        for group in reversed(groups):
            for number, block in enumerate(group):
                for place in block:
                    paths[place] += (min(map(min, group)), number)
        self._order = sorted(range(len(paths)), key=lambda place: [*paths[place], place])
        turn = {place: number for number, place in enumerate(self._order)}
        self._groups = [[[turn[place] for place in block] for block in group] for group in groups]
        ordered = [self._sorted(tuple([pattern[place] for place in self._order])) for pattern in patterns]
        unmoved = [turn[place] for place in self._order if not paths[place]]
        steps, last = self._grow(ordered, unmoved, budget)
        leaves = {pattern: number for number, pattern in enumerate(dict.fromkeys(ordered))}
        self._leaf_of = np.array([leaves[pattern] for pattern in ordered])
        self._orbit_sizes = np.array([[last[pattern]] for pattern in leaves])
        # For each output, and each possible history: the next history if it is up, and if it is down.
        self._layers: list[list[tuple[int, int]]] = []
        alive = leaves
        for step in reversed(steps):
            pairs = {
                history: (alive.get(up, _IMPOSSIBLE), alive.get(down, _IMPOSSIBLE))
                for history, (up, down) in step.items()
                if up in alive or down in alive
            }
            self._layers.insert(0, list(pairs.values()))
            alive = {history: number for number, history in enumerate(pairs)}
        self._arrays = [(np.array(layer).T, np.min(layer, axis=1) >= 0) for layer in self._layers]
        self.variables = sum(int(is_open.sum()) for _, is_open in self._arrays)

    def _sorted(self, history: Pattern) -> Pattern:
        if not self._groups:
            return history
        values = list(history)
        for group in self._groups:
            known = [block for block in group if max(block) < len(values)]
            for block, answers in zip(
                known, sorted([values[i] for i in each] for each in known), strict=True
            ):
                for place, answer in zip(block, answers, strict=True):
                    values[place] = answer
        return tuple(values)

    def _grow(
        self, patterns: list[Pattern], unmoved: list[int], budget: Budget
    ) -> tuple[list[dict[Pattern, tuple[Pattern, Pattern]]], dict[Pattern, float]]:
        """The histories step by step, and how many patterns each complete one stands for."""
        steps, ways = [], {Pattern(): 1.0}
        for depth in range(len(self._order)):
            budget.check(f"combining {len(ways):,} patterns of outputs", 4000 * len(ways))
            seen = [place for place in unmoved if place <= depth]
            possible = {tuple([pattern[place] for place in seen]) for pattern in patterns}
            step = {each: (self._sorted((*each, False)), self._sorted((*each, True))) for each in ways}
            reached: dict[Pattern, float] = {}
            for history, pair in step.items():
                for each in pair:
                    if tuple([each[place] for place in seen]) in possible:
                        reached[each] = reached.get(each, 0) + ways[history]
            steps.append(step)
            ways = reached
        return steps, ways

    def chances(self, masses: Floats) -> tuple[Floats, Floats]:
        """From each pattern's probability, (patterns, T), the chances of true and false for each variable."""
        weights = np.zeros((len(self._orbit_sizes) + 1, masses.shape[1]))  # the last row is _IMPOSSIBLE
        if len(self._leaf_of) == len(self._orbit_sizes):  # each pattern is a leaf of its own
            weights[:-1] = masses
        else:
            np.add.at(weights, self._leaf_of, masses)
        weights[:-1] /= self._orbit_sizes
        found = []
        for pairs, is_open in reversed(self._arrays):
            branches = weights[pairs]
            found.append(branches[:, is_open])
            weights = np.concatenate((branches[0] + branches[1], weights[-1:]))
        up, down = np.concatenate(found[::-1], axis=1)
        total = up + down
        never = total == 0
        return down / (total + never), (up + never) / (total + never)

    def outputs(self, first: int, gate: Callable[[Connective, Sequence[int]], int]) -> list[int]:
        """A formula for each output, over the variables from `first` on."""
        if self._layers in ([[(0, 1)]], [[(1, 0)]]):
            return [first]
        found, at = [0] * len(self._order), [gate(Connective.AND, ())]
        for place, layer in zip(self._order, self._layers, strict=True):
            ways: dict[int, list[int]] = {}
            downs = []
            for here, (up, down) in zip(at, layer, strict=True):
                when_up = when_down = here
                if _IMPOSSIBLE not in (up, down):
                    when_up = gate(Connective.AND, (here, gate(Connective.NOT, (first,))))
                    when_down = gate(Connective.AND, (here, first))
                    first += 1
                ways.setdefault(up, []).append(when_up)
                ways.setdefault(down, []).append(when_down)
                if down != _IMPOSSIBLE:
                    downs.append(when_down)
            found[place] = gate(Connective.OR, downs)
            at = [gate(Connective.OR, ways[history]) for history in range(max(ways) + 1)]
        return found
