"""The exact methods for a node's first failure: its probability by each time, or the mean time to it."""

import math
from functools import cached_property

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.modular.irreversible import with_envelope
from faultlens_analysis.modular.renewal import Renewal
from faultlens_analysis.modular.solver import ROUNDING, Recovers, chance_down, require_hope
from faultlens_analysis.modular.split import split
from faultlens_analysis.net.nodes import MAINTENANCE, Net, NodeKind
from faultlens_analysis.planner.methods import Inapplicable, Method, solve
from faultlens_analysis.planner.problems import MODULAR, NO_REDUCTIONS, NodeProblem, Tree, renewal_method
from faultlens_analysis.statespace import timeouts


class _Problem(NodeProblem):
    @cached_property
    def until_failure(self) -> tuple[Net, int]:
        """A net and a root that behave the same up to the first failure, and have smaller modules."""
        simplify = self.tree.reads_reports and self.tree.splitting
        return self.net.ahead_of_failure(self.root) if simplify else (self.net, self.root)

    @cached_property
    def simplified(self) -> tuple[Net, int]:
        """The same, with the logic marked that is proved never to recover."""
        net, root = self.until_failure
        return self.tree.with_irreversible(net, root, self.budget), root

    @property
    def may_recover(self) -> bool:
        net, root = self.simplified
        return not net.nodes[root].irreversible


def first_failure(tree: Tree, root: int, times: Floats | None, budget: Budget) -> Figures:
    return solve(
        _Problem(budget, f"the first failure of {tree.name(root)}", tree, tree.net, root, times), METHODS
    )


def _by_renewal(problem: NodeProblem, renewal: Renewal, budget: Budget) -> Figures:
    if (times := problem.times) is None:
        return problem.over_one_period(renewal.mean_time_up, budget)
    return problem.over_one_period(lambda system: renewal.first_failure(system, times), budget)


def _why_no_timeouts(problem: _Problem) -> str | None:
    is_finite = problem.times is not None and not np.isinf(problem.times).all()
    return problem.why_no_timeouts() or ("it does not cover finite times" if is_finite else None)


def _with_timeouts(problem: _Problem, budget: Budget) -> Figures:
    measure = timeouts.mean_time_up if problem.times is None else timeouts.long_run_unavailability
    return measure(*problem.net.with_ever(problem.root), budget)


def _why_not_under_automata(problem: _Problem) -> str | None:
    if not problem.net.of_kind(NodeKind.CONTROLLER):
        return "there is no recovery automaton"
    if problem.net.of_kind(*MAINTENANCE):
        return "the tree has repairs or inspections"
    return None if problem.tree.splitting else NO_REDUCTIONS


def _under_automata(problem: _Problem, budget: Budget) -> Figures:
    """Under a sensible automaton nothing recovers, but only exploring can show it."""
    net, root = problem.until_failure
    modules = split(net, [root], ever=True, budget=budget)
    if not modules.coherent:
        raise Inapplicable("the logic has negations")
    try:
        return problem.tree.solver.solve(modules, chance_down(problem.times), budget, watch=True)
    except Recovers:
        raise Inapplicable("a module can recover") from None


def _modular(problem: _Problem, budget: Budget) -> Figures:
    tree, (net, root) = problem.tree, problem.simplified
    if problem.times is None:
        modules = tree.split(*net.with_ever(root), 0, budget)
        if tree.solver.enough is not None:
            require_hope(modules)
        return tree.solver.solve(modules, chance_down(None), budget)
    return tree.solve_modules(*net.with_ever(root), chance_down(problem.times), budget)


def _why_no_envelope(problem: _Problem) -> str | None:
    if problem.times is None:
        return "it does not cover mean times"
    return None if problem.may_recover else "the element cannot recover, so it would be no easier"


def _by_envelope(problem: _Problem, budget: Budget) -> Figures:
    """Bounds on the first failure of logic that can recover. They are close while failures are rare."""
    if not (envelope := with_envelope(*problem.simplified)):
        raise Inapplicable("more than negations can recover")
    now = problem.tree.solve_modules(*problem.simplified, chance_down(problem.times), budget.share(0.5))
    most = problem.tree.solve_modules(*envelope, chance_down(problem.times), budget)
    low, high = now.low * (1 - ROUNDING), most.high * (1 + ROUNDING)
    method = f"between holding now, and holding if no failure masks another: {now.method}"
    return Figures((low + high) / 2, low, high, "bounds", method)


METHODS: tuple[Method[_Problem], ...] = (
    renewal_method(_by_renewal),
    Method("CTMC with timeouts", _with_timeouts, _why_no_timeouts),
    Method(f"{MODULAR} under recovery automata", _under_automata, _why_not_under_automata),
    Method(
        MODULAR,
        _modular,
        share=lambda problem: (1 if _why_no_envelope(problem) else 0.9, math.inf),
        suffices=lambda problem, figures: figures.kind == "exact",
        stops_on=(),
    ),
    Method("bounds from a coherent envelope", _by_envelope, _why_no_envelope, stops_on=(), optional=True),
)
