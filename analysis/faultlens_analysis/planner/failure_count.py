"""The exact methods for the expected number of failures up to each time, or their rate in the long run."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import AT_THE_START
from faultlens_analysis.distributions.laws import LEAST_CHANCE
from faultlens_analysis.modular.criticality import has_long_run_rate
from faultlens_analysis.modular.renewal import Renewal, over_periods
from faultlens_analysis.modular.solver import chance_down
from faultlens_analysis.modular.split import Split, whole
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.planner.methods import Inapplicable, Method, solve
from faultlens_analysis.planner.problems import (
    MODULAR,
    NodeProblem,
    Tree,
    between_tests,
    by_renewal,
    renewal_method,
)
from faultlens_analysis.statespace.resuming import ResumingStepper
from faultlens_language.model.names import spell


class _Structure(NamedTuple):
    fails_once: bool  # it cannot recover
    modules: Split  # with which failures can be counted


@dataclass
class _Problem(NodeProblem):
    from_now: bool  # see `Total`

    @cached_property
    def structure(self) -> _Structure:
        tree, net, root, budget = self.tree, self.net, self.root, self.budget
        fails_once = tree.with_irreversible(net, root, budget).nodes[root].irreversible
        modules = tree.split(net, root, 0, budget, competing=False)
        countable = all(len(piece.outputs) == 1 for piece in modules.dynamic) and (
            modules.coherent or (self.times is None and has_long_run_rate(modules))
        )
        return _Structure(fails_once, modules if countable else whole(net, root, budget))

    @cached_property
    def apart(self) -> Split:
        return self.tree.solver.split(self.net, self.root, self.budget, competing=False, apart=True)

    def why_not_apart(self, first: bool) -> str | None:
        if not self.net.of_kind(NodeKind.TIMER):
            return "there are no periodic tests"
        if not self.apart.coherent or any(len(piece.outputs) > 1 for piece in self.apart.dynamic):
            return "the logic has negations, or reads a module in several places"
        return self.why_not_between_tests(self.apart, first)

    def why_not_once(self) -> str | None:
        return None if self.structure.fails_once else "the element can fail more than once"


def failure_count(
    tree: Tree, net: Net, root: int, times: Floats | None, budget: Budget, from_now: bool = False
) -> Figures:
    about = f"the failures of {spell(net.names[root])}"
    return solve(_Problem(budget, about, tree, net, root, times, from_now), METHODS)


def _by_renewal(problem: NodeProblem, renewal: Renewal, budget: Budget) -> Figures:
    times = problem.times
    if renewal.fixed:
        periods, ages = renewal.periods(np.zeros(0) if times is None else times)
        once = by_renewal(failure_count(problem.tree, renewal.net, renewal.root, ages, budget))
        if times is not None:
            return once.mapped(lambda values: over_periods(values, periods))
        if once.values[0] > LEAST_CHANCE:
            return once.mapped(lambda values: values / ages)
    return problem.over_one_period(renewal.failure_rate, budget)


def _count(problem: _Problem, budget: Budget, apart: bool = False) -> Figures:
    times = problem.times
    causes: dict[str, Floats] = {}

    def measure(system: System) -> Floats:
        causes.update(system.failures_by_cause(times))
        if (
            times is not None
            and not problem.from_now
            and (at_start := _failures_at_start(problem, system, budget))
        ):
            causes[AT_THE_START] = np.full(len(times), at_start)
        return sum(causes.values(), np.zeros(1 if times is None else len(times)))

    modules = problem.apart if apart else problem.structure.modules
    figures = problem.tree.solver.solve(modules, measure, budget, counting=True)
    return figures._replace(split=causes)


def _failures_at_start(problem: _Problem, system: System, budget: Budget) -> float:
    """Where the modules cannot tell, the waves of time 0 are followed in the whole net."""
    if (failures := system.failures_at_start()) is not None:
        return failures
    net, new = problem.net.part(problem.net.cone([problem.root]), budget)
    first = ResumingStepper(net, counted=[new[problem.root]]).first(budget)
    return float(first.failures[0] @ first.chance)


def _probability(problem: _Problem, budget: Budget) -> Figures:
    solved = partial(problem.tree.solve_modules, problem.net, problem.root)
    figures = solved(chance_down(problem.times), budget)
    if not problem.from_now or not (earlier := float(solved(chance_down(np.zeros(1)), budget).high[0])):
        return figures
    if earlier >= 1 and figures.kind == "exact":
        return figures.mapped(np.zeros_like)
    later = figures.values[np.asarray(problem.times) > 0]
    if figures.kind != "exact" or (later < 1.001 * earlier).any():
        raise Inapplicable("it may be failed already, and the difference would lose digits")
    return figures.mapped(lambda values: np.maximum(values - earlier, 0))


METHODS: tuple[Method[_Problem], ...] = (
    renewal_method(_by_renewal),
    between_tests(partial(_count, apart=True), _Problem.why_not_apart, first=True),
    Method(
        "long-run rate of a single failure",
        lambda problem, budget: Figures.exact(np.zeros(1), "it can fail once at most"),
        lambda problem: problem.why_not_once() or (None if problem.times is None else "a time is given"),
    ),
    # What fails once at most loses only its causes if this row runs out of time, so it then gets little.
    Method(
        f"{MODULAR}, counting failures by cause",
        _count,
        share=lambda problem: (0.2, 2) if problem.structure.fails_once else (1, math.inf),
        stops_on=(),
        optional=True,
    ),
    between_tests(partial(_count, apart=True), _Problem.why_not_apart, first=False),
    Method("probability of the single failure", _probability, _Problem.why_not_once),
)
