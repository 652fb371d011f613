"""What the exact methods share: the tree with its solver, and a problem about one of its nodes."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.modular.irreversible import with_irreversible
from faultlens_analysis.modular.leaves import first_life, has_leaf
from faultlens_analysis.modular.renewal import Renewal, Renewals
from faultlens_analysis.modular.solver import Measure, ModularSolver
from faultlens_analysis.modular.split import Split, whole
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.planner.estimates import Estimates
from faultlens_analysis.planner.methods import Method, Problem
from faultlens_analysis.statespace.timeouts import timeouts_in
from faultlens_language.model.elements import Model
from faultlens_language.model.names import spell

MODULAR = "modular analysis"  # a BDD over the CTMCs of the dynamic modules
NO_REDUCTIONS = "reductions are switched off"


class Tree:
    """A model as a net, with the solver and the facts that all its questions share."""

    def __init__(self, model: Model, translation: Translation, solver: ModularSolver) -> None:
        self.net, self.solver, self.renewals = translation.net, solver, Renewals(model, translation)
        self.splitting = solver.reductions.splitting
        self.estimates = Estimates(self.net)
        self.reads_reports = any(node.listens for node in self.net.nodes)

    def before_simulation(self, enough: float) -> "Tree":
        """The same tree, for exact methods that give way to a simulation. See `ModularSolver`."""
        tree = copy(self)
        tree.solver = self.solver.before_simulation(enough)
        return tree

    def name(self, node: int) -> str:
        return spell(self.net.names[node])

    def solve_modules(self, net: Net, root: int, measure: Measure, budget: Budget) -> Figures:
        return self.solver.solve(self.solver.split(net, root, budget, apart=True), measure, budget)

    def split(self, net: Net, root: int, most_periodic: int, budget: Budget, competing: bool = True) -> Split:
        """The modules, or the whole as one module if more than `most_periodic` have fixed periods.

        Such modules keep step with each other, so they are independent only at single points of time.
        """
        modules = self.solver.split(net, root, budget, competing)
        periodic = sum(piece.ticks and not first_life(piece) for piece in modules.dynamic)
        return modules if periodic <= most_periodic else whole(net, root, budget)

    def with_irreversible(self, net: Net, root: int, budget: Budget) -> Net:
        return with_irreversible(net, root, budget.share(0.2)) if self.splitting else net


@dataclass
class NodeProblem(Problem):
    """Without times, the problem is about a mean time or the long run."""

    tree: Tree
    net: Net  # the tree's own, or the one without repair that its renewal gave
    root: int
    times: Floats | None

    @cached_property
    def renewal(self) -> Renewal | None:
        tree = self.tree
        return tree.renewals.of(self.root) if tree.splitting and self.net is tree.net else None

    def why_no_renewal(self) -> str | None:
        if self.renewal is None:
            return "no periodic repair renews everything"
        return None if self.times is None or self.renewal.fixed else "a finite time needs a fixed period"

    def why_not_between_tests(self, modules: Split, first: bool) -> str | None:
        """For the integration between tests. It comes `first`, before one CTMC, unless that may do better:
        a CTMC gives the integral outright, but that of a flow diagram is seldom small enough."""
        ticking = [piece for piece in modules.dynamic if piece.ticks]
        if not (modules.static and ticking):
            return "no module under static logic has periodic tests"
        if self.times is None and not all(map(has_leaf, ticking)):
            return "the long run needs a closed form for each tested module"
        if first == (bool(modules.competing_modes) or any(map(has_leaf, ticking))):
            return None
        return "no tested module has a closed form" if first else "it was tried above"

    def why_no_timeouts(self) -> str | None:
        has_some = self.tree.reads_reports and timeouts_in(self.net, self.root)
        return None if has_some else "no recovery automaton has a timeout"

    def over_one_period(self, measure: Measure, budget: Budget) -> Figures:
        """The measure of the tree without repair."""
        assert self.renewal is not None
        figures = self.tree.solve_modules(self.renewal.net, self.renewal.root, measure, budget)
        return by_renewal(figures)


P = TypeVar("P", bound=NodeProblem)


def between_tests(
    solve: Callable[[P, Budget], Figures], why_not: Callable[[P, bool], str | None], first: bool
) -> Method[P]:
    """A row for totals over modules with fixed timers. See `NodeProblem.why_not_between_tests`."""
    name = "integration between tests" + ("" if first else ", over Markov chains")
    return Method(name, solve, lambda problem: why_not(problem, first), stops_on=())


def by_renewal(figures: Figures) -> Figures:
    return figures._replace(method=f"renewal at each tick; {figures.method}")


def renewal_method(solve: Callable[[P, Renewal, Budget], Figures]) -> Method[P]:
    """The row for a tree that each periodic repair makes as good as new."""

    def with_renewal(problem: P, budget: Budget) -> Figures:
        assert problem.renewal is not None
        return solve(problem, problem.renewal, budget)

    return Method("renewal theory", with_renewal, NodeProblem.why_no_renewal)
