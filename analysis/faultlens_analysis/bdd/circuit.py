"""Evaluates the probability of a Boolean formula, at many points at once.

BDDs, and gates with independent inputs, become ITE nodes: "if `test` then `high` else `low`", where the test
is independent of both branches. Nodes of one depth are evaluated together. The probabilities of true and of
false are each a sum of products, so neither loses digits.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from faultlens_analysis.bdd.builder import diagram_of
from faultlens_analysis.bdd.diagram import Nodes
from faultlens_analysis.bdd.formula import Formula
from faultlens_analysis.bdd.ite_table import IteTable
from faultlens_analysis.bdd.modules import decompose
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import UNLIMITED, Budget

# Values held at once: the points are taken in chunks of this many cells.
_CELLS = 2**22
_LAYER_CELLS = 2**14  # or fewer, so that the arrays of an average layer stay in the processor's cache
_DOING = "evaluating the tree"
_ROUNDING = 1e-15  # of one layer


class Circuit:
    """An arithmetic circuit. Node 0 is false and 1 is true; then come the variables, and the ITE nodes."""

    def __init__(self, variables: int, table: Nodes, layers: Sequence[int], roots: Nodes) -> None:
        self.size = int(table.shape[1])
        self._variables = slice(2, 2 + variables)
        self._layers = [(slice(start, end), table[:, start:end]) for start, end in pairwise(layers)]
        self._roots = roots

    def probabilities(self, true: Floats, false: Floats, budget: Budget = UNLIMITED) -> tuple[Floats, Floats]:
        """P(true) and P(false) of each root, from those of the variables, which have shape (variables, T)."""
        found = np.empty((2, len(self._roots), true.shape[1]))
        for points, values in self._values(true, false, budget):
            found[:, :, points] = values[:, self._roots]
        # Rounding may carry a sum just past 1.
        np.minimum(found, 1.0, out=found)
        return found[0], found[1]

    def slopes(self, true: Floats, false: Floats, budget: Budget = UNLIMITED) -> Floats:
        """The Birnbaum importance of each variable v for the first root: P(root | v) − P(root | not v)."""
        return self._backwards(true, false, -1.0, budget)

    def slope_errors(self, true: Floats, false: Floats, budget: Budget = UNLIMITED) -> Floats:
        """A bound on the rounding error of each slope. It matters only where two branches nearly tie."""
        return self._backwards(true, false, 1.0, budget) * (_ROUNDING * (len(self._layers) + 2))

    def _backwards(self, true: Floats, false: Floats, sign: float, budget: Budget) -> Floats:
        """Reverse-mode differentiation. With a `sign` of 1, the sum of the magnitudes of its terms.

        The probabilities may be complex, for a second derivative by a complex step.
        """
        found = np.empty(true.shape, np.result_type(true, float))
        for points, values in self._values(true, false, budget):
            slope = np.zeros(values.shape[1:], values.dtype)
            slope[self._roots[0]], width = 1.0, values.shape[2]
            for nodes, table in budget.paced(self._layers[::-1], _DOING):
                yes, no = values.take(table, axis=1)
                # P(high) − P(low), in the form that keeps its digits near 0 and near 1.
                gap = yes[1] * no[2] + sign * no[1] * yes[2]
                terms = np.stack((gap, yes[0], no[0]))
                terms *= slope[nodes]
                # NumPy adds at repeated places far faster in one dimension.
                places = table[:, :, None] * width + np.arange(width)
                np.add.at(slope.reshape(-1), places.reshape(-1), terms.reshape(-1))
            found[:, points] = slope[self._variables]
        return found

    def _values(self, true: Floats, false: Floats, budget: Budget) -> Iterator[tuple[slice, Floats]]:
        """For each chunk of the points, P(true) and P(false) of all nodes: (2, size, chunk)."""
        width = max(1, min(_CELLS, max(_LAYER_CELLS * len(self._layers), 16 * self.size)) // self.size)
        for start in range(0, true.shape[1], width):
            if start:
                budget.check(_DOING)
            points = slice(start, min(start + width, true.shape[1]))
            values = np.empty((2, self.size, points.stop - start), np.result_type(true, float))
            values[0, 0] = values[1, 1] = 0.0
            values[0, 1] = values[1, 0] = 1.0
            values[0, self._variables], values[1, self._variables] = true[:, points], false[:, points]
            for nodes, table in budget.paced(self._layers, _DOING):
                taken = values.take(table, axis=1)
                np.add(taken[0, 0] * taken[:, 1], taken[1, 0] * taken[:, 2], out=values[:, nodes])
            yield points, values


def build(formula: Formula, roots: Sequence[int], budget: Budget) -> Circuit:
    """Compiles a formula module by module. Raises `TooLarge` if the budget does not suffice."""
    modules, tops = decompose(formula, roots, budget)
    runs = formula.runs
    table = IteTable(formula.variables, budget)
    for module in budget.paced(modules, "laying out a decision diagram"):
        if module.is_single_gate:
            table.add_gate(module.outputs[0], module.gates[module.outputs[0]])
        else:
            table.add_diagram(module.outputs, diagram_of(module, runs, budget))
    return Circuit(formula.variables, *table.by_depth(tops))
