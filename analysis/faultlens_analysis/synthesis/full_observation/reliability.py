"""The policies and the bound for the reliability: the chance of no failure until the mission time."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.modular.solver import chance_down
from faultlens_analysis.synthesis.full_observation.first_failure import MOST_STATES, FirstFailureSearch
from faultlens_analysis.synthesis.full_observation.mdp import ModuleMDP
from faultlens_analysis.synthesis.mdp_solver import Policy, Solve, minimise_risk
from faultlens_analysis.synthesis.objectives import SOLVED
from faultlens_analysis.synthesis.upper_bounds import least_mission_risk

# Discount rates, times the mission time. Part of the mission is over when a choice comes up.
_DISCOUNTS = (3, 1.5, 6, 0.7, 12, 0.1)
_MOST_WITH_REPAIR = 50_000  # states of a module that is explored only for the bound


class ReliabilitySearch(FirstFailureSearch):
    """An automaton does not see the time, so its policy takes the rest of the mission to be exponential.

    The bounds hold even for strategies that see the time.
    """

    @property
    def _mission(self) -> float:
        assert self.objective.time is not None
        return self.objective.time

    def policies(self, mdp: ModuleMDP, budget: Budget) -> Iterator[tuple[Policy, Solve]]:
        for discount in _DISCOUNTS:
            solve = partial(minimise_risk, discount=discount / self._mission, budget=budget)
            yield solve(mdp), solve

    def upper_bound(self, mdps: dict[int, ModuleMDP], budget: Budget) -> float | None:
        recovers = any(module.recovers for module in self.decomposition.clusters.values())
        most = _MOST_WITH_REPAIR if recovers else MOST_STATES
        return self.least_risk(self._mission, chance_down(np.array([self._mission])), most, budget)

    def _solve_whole_tree(self, budget: Budget) -> None:
        """Its least risk bounds all strategies, unless some gate is uncontrollable."""
        tree, reaches = self.decomposition, self.evaluator.reaches
        if not tree.planned or reaches(self.bound):
            return
        needed = bool(self.unsolved) and not reaches(self.bound, SOLVED)
        most_bits, most_states = self.whole_tree_limits[1 if needed else 0]
        with suppress(NoAnswer):
            if (module := tree.whole()).bits > most_bits:
                return
            if (mdp := self.mdp_of(module, most_states, budget.share(0.3))) is None:
                return
            if not tree.uncontrollable:
                bound = -least_mission_risk(mdp, self._mission, budget.share(0.3))
                self.bound = bound if self.bound is None else min(bound, self.bound)
            if not reaches(self.bound):
                self.improve_in_rounds([module], budget)
                self.unsolved = [gate for gate in self.unsolved if gate not in self.solved]
