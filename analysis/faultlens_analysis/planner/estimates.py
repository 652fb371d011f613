"""Simulates the goals of one net, and keeps each finished estimate, so that none is simulated twice."""

from collections.abc import Hashable

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import Goal
from faultlens_analysis.core.results import Options
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.simulation.simulate import simulate


class Estimates:
    """An estimate is finished if its stopping rule ended it: with more time, it would be the same."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._finished: dict[Hashable, Figures] = {}

    def of(self, goal: Goal, budget: Budget, options: Options) -> Figures:
        if (figures := self._finished.get(key := _key(goal, options))) is None:
            figures = simulate(self._net, goal, budget, options)
            if budget.left > 0:
                self._finished[key] = figures
        return figures


def _key(goal: Goal, options: Options) -> Hashable:
    times = None if goal.times is None else goal.times.tobytes()
    return type(goal), goal[0], times, goal[2:], options.precision, options.seed
