"""The policies and the bound for the MTTF."""

import math
from collections.abc import Iterator
from functools import partial

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.full_observation.first_failure import FirstFailureSearch
from faultlens_analysis.synthesis.full_observation.mdp import ModuleMDP
from faultlens_analysis.synthesis.mdp_solver import Policy, Solve, maximise_mttf
from faultlens_analysis.synthesis.upper_bounds import mttf_bound, survival_bound


class MTTFSearch(FirstFailureSearch):
    """A module's own MTTF is the wrong thing to maximise.

    A module in series with weaker ones should be safe early, and one in parallel with stronger ones should
    last. The discount rates say so.
    """

    def policies(self, mdp: ModuleMDP, budget: Budget) -> Iterator[tuple[Policy, Solve]]:
        solve = partial(maximise_mttf, discount=0, budget=budget)
        yield (own := solve(mdp)), solve
        mttf = self.evaluator.best.result.value
        if not self.decomposition.parts.static or not 0 < mttf < math.inf or mttf == own.best:
            return
        if mttf < own.best:
            discounts = [1 / mttf - 1 / own.best, 4 / mttf]
        elif mdp.module.net.nodes[mdp.module.outputs[0]].irreversible:
            slowest = float(mdp.totals[mdp.markovian].min(initial=math.inf))
            discounts = [1 / mttf, *(-share * slowest for share in (0.5, 0.9) if 0 < slowest < math.inf)]
        else:
            discounts = [1 / mttf]
        for discount in discounts:
            solve = partial(maximise_mttf, discount=discount, budget=budget)
            yield solve(mdp), solve

    def upper_bound(self, mdps: dict[int, ModuleMDP], budget: Budget) -> float | None:
        """The MTTF if each explored module meets its `survival_bound`, and the others never fail."""
        parts = self.decomposition.parts
        irreversible = all(each.net.nodes[out].irreversible for each in parts.dynamic for out in each.outputs)
        if not parts.coherent or not irreversible:
            return None
        # An MDP keeps an uncontrollable gate on the default rule, so it bounds nothing.
        unbounded = self.decomposition.pieces_with(self.decomposition.uncontrollable)
        mdps = {number: mdp for number, mdp in mdps.items() if number not in unbounded}
        distinct = {mdp.module.structure: mdp for mdp in mdps.values()}
        curves = {structure: survival_bound(mdp, budget) for structure, mdp in distinct.items()}
        given = {number: curves[mdp.module.structure] for number, mdp in mdps.items()}
        return mttf_bound(self.solver, parts, self.decomposition.never_failing() | given, budget)
