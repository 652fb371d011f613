"""Solves the modules for an objective that ends at the first failure.

Each module is solved with several discount rates, and the whole tree's value picks among the results, in
rounds.
"""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.synthesis.full_observation.automata import Instance, StrategyBuilder
from faultlens_analysis.synthesis.full_observation.mdp import Module, ModuleMDP
from faultlens_analysis.synthesis.full_observation.search import FullObservation, worth_writing
from faultlens_analysis.synthesis.mdp_solver import Policy, Solve
from faultlens_analysis.synthesis.objectives import SOLVED, exceeds

MOST_STATES = 200_000
_MOST_SUBTREE_BITS = 14
_SMALL_SUBTREE = 5_000  # states; a larger subtree is solved only if the rest does not reach the bound
_LARGE_MDP = 20_000  # states; an automaton then takes seconds, so the first that helps is kept
_LITTLE = 1e-4  # where no more than this share is left to gain, no subtree is searched for it


class FirstFailureSearch(FullObservation):
    """A cluster with several outputs is solved as part of the subtree that encloses it."""

    whole_tree_limits = (24, 8_000), (30, 300_000)

    @abstractmethod
    def policies(self, mdp: ModuleMDP, budget: Budget) -> Iterator[tuple[Policy, Solve]]:
        """The policies that are worth trying, the likeliest first, each with the solver that found it."""

    @abstractmethod
    def upper_bound(self, mdps: dict[int, ModuleMDP], budget: Budget) -> float | None:
        """A bound on the score of every strategy. The `mdps` are those of pieces, by their number."""

    def search_modules(self, budget: Budget) -> None:
        tree, reaches = self.decomposition, self.evaluator.reaches
        single = {number: module for number, module in tree.clusters.items() if len(module.outputs) == 1}
        mdps = {
            number: mdp
            for number, module in sorted(single.items(), key=lambda each: each[1].bits)
            if (mdp := self.mdp_of(module, MOST_STATES, budget.share(0.3)))
        }
        with suppress(NoAnswer):
            self.bound = self.upper_bound(mdps, budget.share(0.3))
        several = [] if reaches(self.bound, _LITTLE) else sorted(tree.clusters.keys() - single.keys())
        subtrees = [tree.enclosing_subtree(tree.parts.dynamic[number]) for number in several]
        subtrees = [module for module in subtrees if module.bits <= _MOST_SUBTREE_BITS]
        modules = self._with_subtrees([single[key] for key in sorted(mdps)], subtrees, _SMALL_SUBTREE, budget)
        self.improve_in_rounds(modules, budget)
        if not reaches(self.bound, SOLVED):
            wider = self._with_subtrees(modules, subtrees, MOST_STATES, budget)
            self.improve_in_rounds([module for module in wider if module not in modules], budget)

    def _with_subtrees(
        self, modules: list[Module], subtrees: list[Module], most: int, budget: Budget
    ) -> list[Module]:
        """The modules, where each subtree that can be explored replaces those inside it."""
        for subtree in subtrees:
            gates = subtree.gate_names
            covered = any(gates <= other.gate_names for other in modules)
            if not covered and self.mdp_of(subtree, most, budget.share(0.2)):
                modules = [other for other in modules if gates.isdisjoint(other.gate_names)] + [subtree]
        return modules

    def improve_in_rounds(self, modules: list[Module], budget: Budget) -> None:
        copies = defaultdict(list)
        for module in modules:
            copies[module.structure].append(module)
        seen = defaultdict[object, set[bytes]](set)  # the policies that have been offered
        share, score = 0.7 if len(copies) > 1 else 0.95, self.objective.score
        for turn in range(3):
            before = score(self.evaluator.best.result)
            for structure, alike in copies.items():
                with suppress(NoAnswer):
                    self._improve(alike, seen[structure], turn == 0, budget.share(share))
            gained = exceeds(score(self.evaluator.best.result), before, 1e-6)
            if self.evaluator.reaches(self.bound) or not gained:
                break

    def _improve(self, copies: list[Module], seen: set[bytes], first: bool, budget: Budget) -> None:
        """Offers each new policy of a module for all its copies at once."""
        mdp = self.mdp_of(copies[0], MOST_STATES, budget)
        assert mdp is not None
        gates, builder = {gate for each in copies for gate in each.gate_names}, StrategyBuilder(mdp)
        for number, (policy, solve) in enumerate(self.policies(mdp, budget)):
            if mdp.size > _LARGE_MDP and any(each.module is copies[0] for each in self.instances):
                return
            key = (policy.chosen * (policy.visits[mdp.sources] > 0)).tobytes()
            if key in seen:
                continue
            gain = math.inf if policy.default == 0 else (policy.best - policy.default) / abs(policy.default)
            strategy = builder.build(policy, solve, budget) if worth_writing(mdp, gain) else None
            seen.add(key)
            if strategy and strategy.groups:
                others = [each for each in self.instances if gates.isdisjoint(each.module.gate_names)]
                margin = -1e-9 if len(others) == len(self.instances) else 1e-7
                self.offer(others + [Instance(module, strategy) for module in copies], budget, margin)
            if first and number == 0 and not (strategy and strategy.suboptimal):
                self.solved |= gates
            if self.evaluator.reaches(self.bound):
                return
