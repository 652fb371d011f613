"""Lookahead: the expected value of each configuration in a belief.

At depth 0 a state has its value in the underlying MDP (the QMDP approximation). Looking ahead subtracts the
*regret*: what must be lost at later reports, because cases that need different configurations look alike.
Subtracting any part of the regret leaves an upper bound on all automata that have no timeouts and that
respond with configurations, however much they remember.
"""

import numpy as np
from scipy.sparse import csr_array

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.synthesis.objectives import Objective
from faultlens_analysis.synthesis.partial_observation.beliefs import BeliefUpdate, Cases
from faultlens_analysis.synthesis.partial_observation.mdp_bound import values_at_reports
from faultlens_analysis.synthesis.partial_observation.pomdp import POMDP

TIE = 1e-10


class Lookahead:
    def __init__(self, pomdp: POMDP, objective: Objective, rare_rate: float, budget: Budget) -> None:
        self.mdp_bound, state_values, self.scale = values_at_reports(pomdp, objective, budget, rare_rate)
        self.pomdp, self.budget, self.update = pomdp, budget, BeliefUpdate(pomdp)
        self.values = state_values[pomdp.successor]  # (decisions, configurations)
        self._best = self.values.max(axis=1)
        self._regrets: dict[tuple[bytes, bytes, int], float] = {}
        self.allowance = 0  # how many more beliefs it may expand

    def q_values(self, cases: Cases, depth: int) -> tuple[Floats, Indices]:
        """Groups the cases by signature. Returns a table of values, and the group of each case.

        The table has a row for each group, a column for each configuration, and a last column for not acting.
        Only the best entries of a row are refined to the `depth`.
        """
        pomdp = self.pomdp
        groups = np.unique(pomdp.signatures[cases.decisions], return_inverse=True)[1]
        count = int(groups.max()) + 1
        table = np.empty((count, len(pomdp.slots) + 1))
        chances = csr_array((cases.masses, (groups, cases.decisions)), (count, len(self.values)))
        table[:, :-1] = np.asarray(chances @ self.values)
        table[:, -1] = np.bincount(groups, cases.masses * self.values[cases.decisions, cases.configs])
        for group, row in enumerate(table if depth else ()):
            self._refine(cases.take(groups == group), row, depth)
        return table, groups

    def _refine(self, cases: Cases, row: Floats, depth: int) -> None:
        best, slack = -np.inf, TIE * self.scale * cases.masses.sum()
        for config in np.argsort(-row, kind="stable").tolist():
            if row[config] < best - slack:
                return
            following = cases.after_response(self.pomdp, config if config < len(row) - 1 else None)
            row[config] -= self.regret(following.over_states(self.pomdp), depth)
            best = max(best, row[config])

    def regret(self, belief: Floats, depth: int) -> float:
        """The value that must be lost at the next `depth` reports."""
        places, total = np.flatnonzero(belief), float(belief.sum())
        if not total:
            return 0.0
        key = (places.tobytes(), (belief[places] / total).round(10).tobytes(), depth)
        if key not in self._regrets:
            self.allowance -= 1
            if self.allowance < 0:
                raise TooLarge("there are too many beliefs")
            self.budget.check(f"weighing {len(self._regrets):,} beliefs")
            lost = 0.0
            for _, _, cases in self.update.next_reports(belief / total).by_report(self.pomdp):
                lost += self.mdp_value(cases) - self.q_values(cases, depth - 1)[0].max(axis=1).sum()
            self._regrets[key] = max(float(lost), 0)
        return total * self._regrets[key]

    def best_value(self, cases: Cases) -> float:
        """The total value, at depth 0, of the best response to each report."""
        return sum(
            float(self.q_values(each, 0)[0].max(axis=1).sum()) for _, _, each in cases.by_report(self.pomdp)
        )

    def scale_for(self, cases: Cases) -> float:
        """What a loss is measured against. For the MTTF it is the life that is left, however short."""
        if self.pomdp.module.runs_on:
            return self.scale
        return min(self.scale, self.mdp_value(cases) / float(cases.masses.sum()))

    def mdp_value(self, cases: Cases) -> float:
        """The total value if each case got its own best configuration."""
        return float(cases.masses @ self._best[cases.decisions])
