"""Solves a goal by numerical methods: exactly, or with guaranteed bounds."""

import math
from collections import defaultdict

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import BeingDown, Goal, Total
from faultlens_analysis.core.results import OutOfRange, ResultKind
from faultlens_analysis.distributions.laws import scale_of
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.planner.downtime import being_down, downtime
from faultlens_analysis.planner.failure_count import failure_count
from faultlens_analysis.planner.first_failure import first_failure
from faultlens_analysis.planner.problems import Tree
from faultlens_language.model.elements import NEVER

_LATE_TIMES = (1e40, 1e150, 1e290)  # these stand in for infinity
_EXTREME = 1e270


def solve_exactly(tree: Tree, goal: Goal, budget: Budget) -> Figures:
    if isinstance(goal, BeingDown):
        return being_down(tree, *goal, budget)
    figures = _total(tree, goal, budget) if isinstance(goal, Total) else first_failure(tree, *goal, budget)
    if (goal.times is None or np.isinf(goal.times).all()) and tree.net.of_kind(NodeKind.TIMER):
        # Such a value may rest on a probability for one period that was rounded up to the least float.
        value = float(figures.values[0])
        if 0 < value < 1 / _EXTREME or _EXTREME < value < math.inf:
            raise OutOfRange(
                "a failure between two ticks is possible, but too rare for floating-point numbers"
            )
    return figures


def _total(tree: Tree, goal: Total, budget: Budget) -> Figures:
    """The weighted sum of the failures and the downtimes that are charged."""
    charges, times, from_now = goal
    if times is not None and np.isinf(times).all():
        rate = _total(tree, goal._replace(times=None), budget)
        if rate.low[0] > 0:
            return Figures.exact(times, rate.method)
        return _for_all_time(tree, goal, len(times), budget)
    terms = []
    for node, per_failure, per_time, heading in charges:
        if per_failure:
            terms.append((per_failure, heading, failure_count(tree, tree.net, node, times, budget, from_now)))
        if per_time:
            terms.append((per_time, heading, downtime(tree, node, times, budget)))
    sums = np.zeros((3, 1 if times is None else len(times)))
    shares: dict[str, Floats] = defaultdict(lambda: np.zeros(sums.shape[1]))
    for weight, heading, figures in terms:
        sums += weight * np.array(figures[:3])
        for key, values in figures.split.items() if heading is None else [(heading, figures.values)]:
            shares[key] += weight * values
    if times is not None and np.isinf(sums[0, np.isfinite(times)]).any():
        raise OutOfRange
    shares.pop("", None)
    method, *others = dict.fromkeys(figures.method for _, _, figures in terms) or ["nothing has a cost"]
    if others:
        method = f"sum of {len(terms)} terms, one of them by {max(method, *others, key=len)}"
    kind: ResultKind = next((figures.kind for _, _, figures in terms if figures.kind != "exact"), "exact")
    return Figures(sums[0], sums[1], sums[2], kind, method, dict(shares))


def _for_all_time(tree: Tree, goal: Total, size: int, budget: Budget) -> Figures:
    """A total whose long-run rate is 0, at a time so late that it has stopped growing."""
    stages = {life for node in tree.net.nodes for life in node.stages} - {NEVER}
    slowest = max((scale_of(life).typical for life in stages if life.arguments[-1]), default=0)
    for late in (each for each in _LATE_TIMES if each > 1e6 * slowest):
        figures = _total(tree, goal._replace(times=np.array([late, 2 * late])), budget)
        if figures.values[1] <= figures.values[0] * (1 + 1e-7):
            return figures.mapped(lambda values: np.repeat(values[1], size))
    raise OutOfRange
