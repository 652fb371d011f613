"""Solves the modules for the long-run availability.

In the long run the top event is down with a fixed chance for each pattern of a module's outputs. With that as
its cost, each module gets the best strategy among those that see only that module.
"""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.modular.system import System
from faultlens_analysis.statespace.symmetry import Group, find_groups
from faultlens_analysis.synthesis.full_observation.automata import Instance, ModuleStrategy, StrategyBuilder
from faultlens_analysis.synthesis.full_observation.mdp import Module
from faultlens_analysis.synthesis.full_observation.search import FullObservation, worth_writing
from faultlens_analysis.synthesis.markov_automaton import MarkovAutomaton
from faultlens_analysis.synthesis.mdp_solver import Policy, minimise_long_run_cost
from faultlens_analysis.synthesis.objectives import SOLVED
from faultlens_analysis.synthesis.upper_bounds import StandIn

_MOST_STATES = 12_000
_FEW_BITS = 6  # for a larger module, the symmetry quotient first shows whether there is any gain


class AvailabilitySearch(FullObservation):
    """Its upper bound is that of `least_risk.py`, at a late time."""

    whole_tree_limits = (11, 3_000), (17, 12_000)

    def search_modules(self, budget: Budget) -> None:
        self._strategies: dict[object, ModuleStrategy | None] = {}
        self._groups: list[Group] | None = None
        tree, instances, solved = self.decomposition, [], set[str]()
        for number, module in sorted(tree.clusters.items(), key=lambda each: each[1].bits):
            with suppress(NoAnswer):
                strategy = self._solve(number, module, budget.share(0.5))
                if strategy and strategy.groups:
                    instances.append(Instance(module, strategy))
                    solved |= set() if strategy.suboptimal else module.gate_names
                else:
                    self.solved |= module.gate_names
        independent = all(len(module.outputs) == 1 and not own.suboptimal for module, own in instances)
        sure = independent or len(instances) == 1
        with suppress(NoAnswer):
            if instances and self.offer(instances, budget.share(0.8), sure=sure):
                self.solved |= solved
        self.bound = self.least_risk(math.inf, self._metric, _MOST_STATES, budget.share(0.4, 4))

    def _solve(self, number: int, module: Module, budget: Budget) -> ModuleStrategy | None:
        """The module's strategy. None if it gains too little over the default rule for its size."""
        if module.bits > _FEW_BITS and (groups := self._symmetries(number, budget)):
            with suppress(NoAnswer):
                lumped = self.mdp_of(module, _MOST_STATES, budget, *groups)
                if lumped and self._gain(module, self._policy(number, lumped, budget)) <= SOLVED:
                    return None
        if (mdp := self.mdp_of(module, _MOST_STATES, budget)) is None:
            raise NoAnswer("the module has too many states")
        solve = partial(self._policy, number, budget=budget)
        policy = solve(mdp)
        key = (module.structure, policy.chosen.tobytes())
        if key not in self._strategies:
            scale = max(abs(policy.default), abs(policy.best), 1e-300)
            written = worth_writing(mdp, (policy.default - policy.best) / scale)
            self._strategies[key] = StrategyBuilder(mdp).build(policy, solve, budget) if written else None
        return self._strategies[key]

    def _metric(self, system: System) -> Floats:
        down, up = system.at(np.array([math.inf]))
        return np.ravel(up if self.evaluator.objective.negated_top else down)

    def _gain(self, module: Module, policy: Policy) -> float:
        """As a share of the availability. The quotient may decide races otherwise than the default rule."""
        default, best = policy.default, policy.best
        if len(module.outputs) > 1:
            default = max(default, -self.evaluator.objective.span(self.evaluator.default.result)[1])
        return (default - best) / max(-best if best < 0 else 1 - best, 1e-300)

    def _policy(self, number: int, mdp: MarkovAutomaton, budget: Budget) -> Policy:
        parts = self.decomposition.parts
        if mdp.down.shape[1] == 1 and parts.coherent:
            return minimise_long_run_cost(mdp, mdp.down[:, 0].astype(float), budget)
        # The top event's long-run chances of being down and up, given each pattern of the outputs.
        patterns, places = np.unique(mdp.down, axis=0, return_inverse=True)
        given = {number: StandIn(patterns.shape[1], lambda _: (~patterns.T).astype(float))}
        forever = np.full(len(patterns), math.inf)
        figures = self.solver.solve(parts, lambda system: np.ravel(system.at(forever)), budget, given=given)
        down, up = figures.values.reshape(2, -1)[:, places.ravel()]
        return minimise_long_run_cost(mdp, -up if self.evaluator.objective.negated_top else down, budget)

    def _symmetries(self, number: int, budget: Budget) -> list[Group]:
        """The symmetries of a piece that hold in the whole tree, and so preserve its costs."""
        tree, piece = self.decomposition, self.decomposition.parts.dynamic[number]
        if len(piece.outputs) == 1:
            return find_groups(piece.net, piece.outputs, budget)
        net, root = tree.translation.net, tree.parts.roots[0]
        if self._groups is None:
            self._groups = find_groups(net, [root], budget)
        new, found = {old: index for index, old in enumerate(piece.members)}, []
        for group in self._groups if max(piece.members) < len(net.nodes) else ():
            blocks = [tuple(new[index] for index in block if index in new) for block in group]
            if len(blocks := [block for block in blocks if block]) > 1 and len(set(map(len, blocks))) == 1:
                found.append(tuple(blocks))
        return found
