"""The table of methods for any goal: exact if possible, then bounds, and simulation where those are wide.

A new way to answer is one more row. One that is numerical and serves one kind of goal belongs in the table
of `first_failure.py`, `downtime.py` or `failure_count.py` instead.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import BeingDown, Goal, Total
from faultlens_analysis.core.results import NoAnswer, Options, OutOfRange, TooLarge, Unsupported
from faultlens_analysis.modular.system import LogicTooLarge
from faultlens_analysis.net.nodes import MAINTENANCE, STATIC, NodeKind
from faultlens_analysis.planner.exact import solve_exactly
from faultlens_analysis.planner.methods import Method, Problem, solve
from faultlens_analysis.planner.problems import Tree
from faultlens_analysis.planner.truncation import by_truncation, why_no_truncation

_LONG_JOB, _PREVIEW = 12.0, 1.5  # seconds
_WELL_WITHIN = 0.95  # of the spread that counts as narrow, which leaves room for the modules' rounding
_MOST_NODES_FOR_A_PREVIEW = 10_000  # with more, it would end while it is still setting up


@dataclass
class _Task(Problem):
    tree: Tree
    goal: Goal
    options: Options
    along: Sequence[Total | BeingDown]  # asked next, so that one simulation may serve them too
    refusal: NoAnswer | None = None  # that of the quick try, if more time would not change it
    is_quick: bool = False  # the exact methods ended well within their quick try
    is_narrow_early: bool = False  # a preview gave narrow bounds
    is_logic_too_large: bool = False  # they ran out of time or memory in the static logic
    has_given_up: bool = False  # they left the static logic before their time was out

    @property
    def is_total_for_all_time(self) -> bool:
        goal = self.goal
        return isinstance(goal, Total) and goal.times is not None and bool(np.isinf(goal.times).any())

    def is_narrow(self, figures: Figures) -> bool:
        return figures.spread <= 2 * self.options.precision


def solve_goal(
    tree: Tree, goal: Goal, budget: Budget, options: Options, along: Sequence[Total | BeingDown] = ()
) -> Figures:
    return solve(_Task(budget, _described(tree, goal), tree, goal, options, along), METHODS)


def _described(tree: Tree, goal: Goal) -> str:
    if isinstance(goal, Total):
        return "the long-run rate" if goal.times is None else "the expected total"
    if isinstance(goal, BeingDown):
        return f"the state of {tree.name(goal.root)}"
    return f"the {'mean time to ' if goal.times is None else ''}failure of {tree.name(goal.root)}"


def _exact(task: _Task, budget: Budget) -> Figures:
    if task.refusal:
        raise task.refusal
    tree = task.tree if _why_no_simulation(task) else task.tree.before_simulation(2 * task.options.precision)
    task.is_logic_too_large = False
    try:
        return solve_exactly(tree, task.goal, budget)
    except TooLarge as error:
        task.is_logic_too_large = isinstance(error, LogicTooLarge) and "interrupted" not in error.reasons
        raise


def _is_static_with_bounds(task: _Task) -> bool:
    is_static = all(node.kind in STATIC or node.kind == NodeKind.EVENT for node in task.tree.net.nodes)
    return is_static and not why_no_truncation(task.tree, task.goal)


def _first_exact(task: _Task, budget: Budget) -> Figures:
    """Unless exact methods were asked for, a static tree gives up a BDD that grows too fast."""
    if task.options.method == "exact" or not _is_static_with_bounds(task):
        return _exact(task, budget)
    try:
        return _exact(task, budget.impatient())
    except TooLarge as error:
        task.has_given_up = "time" in error.reasons and budget.left > _PREVIEW
        raise


def _exact_share(task: _Task) -> tuple[float, float]:
    if _is_static_with_bounds(task):
        return 0.9 if task.options.method == "exact" else 0.8, math.inf  # the rest is for a truncated BDD
    if task.options.method == "exact":
        return 1, math.inf
    if any(node.listens and node.moves for node in task.tree.net.nodes):
        return 0.15, math.inf  # under partial observation, a CTMC is small, or huge and without bounds
    # A large CTMC with repair seldom pays for more time; one without tightens its bounds.
    return 0.5 if task.tree.net.of_kind(*MAINTENANCE) else 0.8, math.inf


def _why_no_truncation(task: _Task) -> str | None:
    if task.options.method == "simulate":
        return "only simulation was asked for"
    if not task.is_logic_too_large:
        return "the exact methods did not end in the static logic"
    return why_no_truncation(task.tree, task.goal)


def _truncation(task: _Task, budget: Budget) -> Figures:
    enough = 0 if task.options.method == "exact" else _WELL_WITHIN * 2 * task.options.precision
    return by_truncation(task.tree, task.goal, budget, enough)


def _truncation_share(task: _Task) -> tuple[float, float]:
    return 1 if _why_no_simulation(task) else 0.5 if task.has_given_up else 0.85, math.inf


def _early_bounds(task: _Task, budget: Budget) -> Figures:
    return _shown_if_narrow(task, _truncation(task, budget), budget)


def _simulation(task: _Task, budget: Budget, final: bool = True) -> Figures:
    return task.tree.estimates.of(task.goal, task.along, budget, task.options, final)


def _why_no_simulation(task: _Task) -> str | None:
    if task.options.method == "exact":
        return "only exact methods were asked for"
    if task.is_total_for_all_time:
        return "a total over all time cannot be simulated; ask for a time or a rate"
    return None


def _why_no_preview(task: _Task) -> str | None:
    if task.options.method != "auto":
        return "the choice of method is not automatic"
    if not task.budget.progress or not task.budget.interim:
        return "nobody is shown early results"
    if task.budget.left < _LONG_JOB:
        return f"less than {_LONG_JOB:g} s is left"
    if len(task.tree.net.nodes) > _MOST_NODES_FOR_A_PREVIEW:
        return "the tree is too large to set up in so short a time"
    return "a total over all time has no early estimate" if task.is_total_for_all_time else None


def _quick_exact(task: _Task, budget: Budget) -> Figures:
    try:
        figures = _exact(task, budget)
    except NoAnswer as refusal:
        task.refusal = None if "time" in refusal.reasons else refusal
        raise
    task.is_quick = budget.left > _PREVIEW / 2
    return figures if figures.kind == "exact" else _shown_if_narrow(task, figures, budget)


def _shown_if_narrow(task: _Task, figures: Figures, budget: Budget) -> Figures:
    task.is_narrow_early = task.is_narrow(figures)
    if budget.interim and task.is_narrow_early:
        budget.interim(figures)
    return figures


def _why_no_early_estimate(task: _Task) -> str | None:
    if task.refusal or task.is_quick:
        return "the exact methods did not run out of time"
    if task.is_narrow_early:
        return "the bounds are already narrow"
    return _why_no_preview(task)


def _early_estimate(task: _Task, budget: Budget) -> Figures:
    figures = _simulation(task, budget, final=False)
    if budget.interim:
        budget.interim(figures)
    return figures


METHODS: tuple[Method[_Task], ...] = (
    # The first three rows give whoever watches a long job a number early.
    Method(
        "exact methods, quick try",
        _quick_exact,
        _why_no_preview,
        share=lambda task: (1, _PREVIEW),
        suffices=lambda task, figures: figures.kind == "exact",
        stops_on=(),
        optional=True,
        preview=True,
    ),
    Method(
        "truncated BDD, early bounds",
        _early_bounds,
        _why_no_truncation,
        share=lambda task: (1, _PREVIEW / 2),
        suffices=lambda task, figures: figures.kind == "exact",
        stops_on=(),
        optional=True,
        preview=True,
    ),
    Method(
        "simulation, early estimate",
        _early_estimate,
        _why_no_early_estimate,
        share=lambda task: (1, _PREVIEW / 2 if task.is_logic_too_large else _PREVIEW),
        suffices=lambda task, figures: False,
        stops_on=(),
        optional=True,
        preview=True,
    ),
    Method(
        "exact methods",
        _first_exact,
        lambda task: "only simulation was asked for" if task.options.method == "simulate" else None,
        share=_exact_share,
        suffices=_Task.is_narrow,
        stops_on=(OutOfRange,),
    ),
    Method(
        "truncated BDD",
        _truncation,
        _why_no_truncation,
        share=_truncation_share,
        suffices=_Task.is_narrow,
        stops_on=(),
        optional=True,
    ),
    Method(
        "exact methods, to the end",
        _exact,
        lambda task: None if task.has_given_up else "they did not give up early",
        share=lambda task: (0.85, math.inf),
        suffices=_Task.is_narrow,
        stops_on=(OutOfRange,),
        optional=True,
    ),
    Method("simulation", _simulation, _why_no_simulation, stops_on=(Unsupported,)),
)
