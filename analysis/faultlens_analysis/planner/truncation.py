"""Bounds on a probability at given times, for static logic whose BDD does not fit."""

import numpy as np

from faultlens_analysis.bdd.bounds import SIX_DIGITS, Bounder
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import FirstFailure, Goal, Total
from faultlens_analysis.modular.solver import ROUNDING
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.nodes import STATIC, NodeKind
from faultlens_analysis.planner.problems import NO_REDUCTIONS, Tree

_MOST_GUIDES = 4  # times for which the truncation is chosen
_GRACE = 1.0  # seconds in which bounds that are narrow enough may still become exact
_METHOD = "truncated decision diagram, with a bound on what was dropped"


def why_no_truncation(tree: Tree, goal: Goal) -> str | None:
    if isinstance(goal, Total) or goal.times is None:
        return "it covers only probabilities"
    if np.isinf(goal.times).any() and not all(n.never_wears or n.kind in STATIC for n in tree.net.nodes):
        return "it covers only finite times, unless time changes nothing"
    if tree.net.of_kind(NodeKind.CONTROLLER):
        return "it does not cover recovery automata"
    return None if tree.splitting else NO_REDUCTIONS


def by_truncation(tree: Tree, goal: Goal, budget: Budget, enough: float) -> Figures:
    """Bounds, which are tightened until their spread is `enough`."""
    assert not isinstance(goal, Total) and goal.times is not None
    net, root, times = tree.net, goal.root, np.where(np.isinf(goal.times), 1.0, goal.times)
    if isinstance(goal, FirstFailure):
        net, root = tree.with_irreversible(net, root, budget).with_ever(root)
    places = np.linspace(len(times) - 1, 0, _MOST_GUIDES).round().astype(int)
    guides = np.unique(np.argsort(times)[places]).tolist()

    def both_bounds(system: System) -> Floats:
        bounder = Bounder(*system.logic_at(times), guides, budget)
        return np.concatenate(bounder.tightened(budget, enough, _GRACE))

    found = tree.solve_modules(net, root, both_bounds, budget)
    low, high = found.low[: len(times)] * (1 - ROUNDING), found.high[len(times) :] * (1 + ROUNDING)
    figures = Figures((low + np.minimum(high, 1)) / 2, low, np.minimum(high, 1), "bounds", _METHOD)
    return figures._replace(kind="exact") if figures.spread <= SIX_DIGITS else figures
