"""Guaranteed bounds on the probability of a formula, from truncated BDDs of its modules."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultlens_analysis.bdd.formula import Formula
from faultlens_analysis.bdd.modules import Module, decompose
from faultlens_analysis.bdd.simplify import FALSE, TRUE
from faultlens_analysis.bdd.truncated_diagram import Truncation, truncated_diagram
from faultlens_analysis.bdd.variable_orders import orders
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_language.model.gates import Connective

SIX_DIGITS = 2e-7  # a spread of bounds that counts as exact

_DOING = "bounding the probability"
_FIRST_CUTOFFS, _TIGHTER = (1e-3, 1e-1), (10, 100)  # downward and upward
_HELPS = 0.9  # a round that leaves less than this share of the width
_ROUNDING = 1e-11
_LAST_DIGIT = 1e-15


class Interval(NamedTuple):
    """P(true) and P(false) of a node. Row 0 has them where it is least likely, and row 1 where most."""

    true: Floats
    false: Floats


class Bounder:
    """Bounds a root at several points. `true` and `false` are the variables' chances: (variables, points).

    The truncation is chosen for the `guides` among the points. The bounds hold at all of them.
    """

    def __init__(
        self, formula: Formula, root: int, true: Floats, false: Floats, guides: Sequence[int], budget: Budget
    ) -> None:
        self._modules, (self._top,) = decompose(formula, [root], budget)
        self._orders = [next(orders(each, formula.runs)) for each in budget.paced(self._modules, _DOING)]
        self._guides = list(guides)
        self._whole: set[int] = set()  # the nodes in and below which nothing was dropped
        zeros = np.zeros((2, true.shape[1]))
        self._nodes = {FALSE: Interval(zeros, zeros + 1), TRUE: Interval(zeros + 1, zeros)}
        for variable in budget.paced(range(formula.variables), _DOING):
            both = (np.broadcast_to(each[variable], zeros.shape) for each in (true, false))
            self._nodes[variable] = Interval(*both)
        self._whole.update(self._nodes)

    def bounds(self, truncation: Truncation, budget: Budget) -> tuple[Floats, Floats]:
        """The lower and upper bound at each point, from this truncation and all earlier ones.

        A downward cutoff is relative to a module's upper bound so far, and an upward one to each gate.
        """
        for module, order in zip(self._modules, self._orders, strict=True):
            (output,) = module.outputs
            if output in self._whole:
                continue
            budget.check(_DOING)
            known = self._nodes.get(output)
            own = truncation._replace(upward=truncation.upward and module.monotone and known is not None)
            if known and not truncation.upward:
                own = own._replace(scale=known.true[1, self._guides])
            found = self._interval(module, order, own, budget)
            self._nodes[output] = _common(known, found) if known and output not in self._whole else found
        low, high = self._nodes[self._top].true
        return low * (1 - _ROUNDING), np.minimum(high * (1 + _ROUNDING), 1)

    def _interval(self, module: Module, order: list[int], truncation: Truncation, budget: Budget) -> Interval:
        (output,) = module.outputs
        true = np.array([self._nodes[leaf].true for leaf in order])
        false = np.array([self._nodes[leaf].false for leaf in order])
        if module.is_single_gate and module.gates[output].connective is Connective.NOT:
            self._whole.update([output] if order[0] in self._whole else [])
            return Interval(false[0, ::-1], true[0, ::-1])
        guides = true[:, 1, self._guides], false[:, 1, self._guides]
        diagram = truncated_diagram(module, order, *guides, truncation, budget)
        has_exact_leaves = self._whole.issuperset(order)
        if has_exact_leaves and not diagram.changes and not truncation.upward:
            self._whole.add(output)
        yes, no, error = diagram.at(true[:, 1], false[:, 1], budget)
        if truncation.upward and not module.is_single_gate:
            least = np.zeros(len(yes)), np.ones(len(yes))
        elif module.monotone:
            least = (yes, no) if has_exact_leaves else diagram.at(true[:, 0], false[:, 0], budget)[:2]
        else:
            # A leaf moves the probability by no more than its own moves.
            inexact = true[[leaf not in self._whole for leaf in order]]
            error = error + (inexact[:, 1] * (1 + _LAST_DIGIT) - inexact[:, 0]).sum(axis=0)
            least = _moved(yes, no, -error)
        most = _moved(yes, no, error)
        return Interval(np.array([least[0], most[0]]), np.array([least[1], most[1]]))

    def tightened(
        self, budget: Budget, enough: float = SIX_DIGITS, grace: float = 0
    ) -> tuple[Floats, Floats]:
        """Lowers the cutoff until the bounds at the guides have six digits, or the budget ends.

        Once they have a spread of `enough` at all points, it goes on for `grace` seconds at most.
        While a module's bounds are far apart, it goes upward as long as that helps, or is the quicker.
        """
        cutoffs, seconds = [*_FIRST_CUTOFFS], [0.0, 0.0]  # downward and upward
        upward, found = False, None
        while True:
            began, before = time.monotonic(), found
            try:
                found = self.bounds(Truncation(cutoffs[upward], upward=upward), budget)
            except TooLarge:
                if found is None:
                    raise
                return found
            seconds[upward] = time.monotonic() - began
            cutoffs[upward] /= _TIGHTER[upward]
            low, high = (each[self._guides] for each in found)
            if (low >= high * (1 - SIX_DIGITS)).all() or self._top in self._whole or not cutoffs[False]:
                return found
            if (found[0] >= found[1] * (1 - enough)).all():
                budget = budget.share(1, grace)
            helped = upward and before and (high - low < _HELPS * (before[1] - before[0])[self._guides]).any()
            upward = self._may_go_upward(cutoffs[True]) and bool(helped or seconds[True] < seconds[False])
            if seconds[upward] > budget.left:
                return found

    def _may_go_upward(self, cutoff: float) -> bool:
        """Whether a module without negations has bounds that are more than a factor of two apart."""
        monotone = (each for each in self._modules if each.monotone and not each.is_single_gate)
        ends = (self._nodes[each.outputs[0]].true[:, self._guides] for each in monotone)
        return cutoff > 0 and any((high > 2 * low).any() for low, high in ends)


def _common(one: Interval, other: Interval) -> Interval:
    """The intersection of two intervals."""
    is_tighter = np.array([one.true[0] > other.true[0], one.true[1] < other.true[1]])
    return Interval(np.where(is_tighter, one.true, other.true), np.where(is_tighter, one.false, other.false))


def _moved(true: Floats, false: Floats, by: Floats) -> tuple[Floats, Floats]:
    """P(true) and P(false) after `by` is moved to the first, and enough more to cover its rounding."""
    by = by * (1 + _ROUNDING)
    return np.clip(true + by, 0, 1), np.clip(false - by, 0, 1)
