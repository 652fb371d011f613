"""The exact methods for the unavailability at a time, the expected downtime, and its long-run share."""

import math
from functools import cached_property

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.ctmc.periodic import require_known_phase
from faultlens_analysis.modular.renewal import Renewal, over_periods
from faultlens_analysis.modular.solver import chance_down
from faultlens_analysis.modular.split import Split
from faultlens_analysis.net.certain_failure import fails_for_certain
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.planner.methods import Method, solve
from faultlens_analysis.planner.problems import (
    MODULAR,
    NO_REDUCTIONS,
    NodeProblem,
    Tree,
    between_tests,
    renewal_method,
)
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_analysis.statespace import timeouts


class _Problem(NodeProblem):
    @cached_property
    def modules(self) -> Split:
        return self.tree.solver.split(self.net, self.root, self.budget, apart=True)


def being_down(tree: Tree, root: int, times: Floats, budget: Budget) -> Figures:
    """The probability that the node is failed at each time."""
    net = tree.net
    if net.of_kind(NodeKind.TIMER) and not net.nodes[root].irreversible:
        for period in filter(None, (fixed_period(net.nodes[index]) for index in net.cone([root]))):
            require_known_phase(times, period)
    return solve(_Problem(budget, f"the state of {tree.name(root)}", tree, net, root, times), AT_A_TIME)


def downtime(tree: Tree, root: int, times: Floats | None, budget: Budget) -> Figures:
    """The expected time spent failed up to each time. Without times, its share in the long run."""
    problem = _Problem(budget, f"the downtime of {tree.name(root)}", tree, tree.net, root, times)
    return solve(problem, IN_THE_LONG_RUN if times is None else UP_TO_A_TIME)


def _times(problem: NodeProblem) -> Floats:
    assert problem.times is not None
    return problem.times


def _state_by_renewal(problem: NodeProblem, renewal: Renewal, budget: Budget) -> Figures:
    _, ages = renewal.periods(_times(problem))
    return problem.over_one_period(chance_down(ages[1:]), budget)


def _state(problem: _Problem, budget: Budget) -> Figures:
    return problem.tree.solver.solve(problem.modules, chance_down(problem.times), budget)


AT_A_TIME: tuple[Method[_Problem], ...] = (renewal_method(_state_by_renewal), Method(MODULAR, _state))


def _why_not_certain(problem: _Problem) -> str | None:
    if not problem.tree.splitting:
        return NO_REDUCTIONS
    is_certain = fails_for_certain(problem.net, problem.root, problem.budget)
    return None if is_certain else "the element is not known to fail for good"


def _long_run(problem: _Problem, budget: Budget) -> Figures:
    modules = problem.tree.split(problem.net, problem.root, 1, budget)
    return problem.tree.solver.solve(modules, chance_down(np.array([math.inf])), budget)


def _between_tests(problem: _Problem, budget: Budget) -> Figures:
    return problem.tree.solver.solve(problem.modules, lambda system: system.downtime(problem.times), budget)


def _why_not_between_tests(problem: _Problem, first: bool) -> str | None:
    return problem.why_not_between_tests(problem.modules, first)


IN_THE_LONG_RUN: tuple[Method[_Problem], ...] = (
    Method(
        "certain failure",
        lambda problem, budget: Figures.exact(np.ones(1), "in the end it is down for good"),
        _why_not_certain,
    ),
    renewal_method(lambda problem, renewal, budget: problem.over_one_period(renewal.share_down, budget)),
    Method(
        "CTMC with timeouts",
        lambda problem, budget: timeouts.long_run_unavailability(problem.net, problem.root, budget),
        NodeProblem.why_no_timeouts,
    ),
    between_tests(_between_tests, _why_not_between_tests, first=True),
    Method(MODULAR, _long_run),
)


def _total_by_renewal(problem: NodeProblem, renewal: Renewal, budget: Budget) -> Figures:
    periods, ages = renewal.periods(_times(problem))
    return problem.over_one_period(lambda system: over_periods(system.downtime(ages), periods), budget)


def _total(problem: _Problem, budget: Budget) -> Figures:
    modules = problem.tree.split(problem.net, problem.root, 0, budget)
    return problem.tree.solver.solve(modules, lambda system: system.downtime(_times(problem)), budget)


UP_TO_A_TIME: tuple[Method[_Problem], ...] = (
    renewal_method(_total_by_renewal),
    between_tests(_between_tests, _why_not_between_tests, first=True),
    Method(MODULAR, _total, stops_on=()),
    between_tests(_between_tests, _why_not_between_tests, first=False),
)
