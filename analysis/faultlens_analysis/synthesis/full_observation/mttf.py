"""Solves the modules for the MTTF.

A module's own MTTF is the wrong thing to maximise: a module in series with weaker ones should be safe early,
and one in parallel with stronger ones should last. So each module is solved with several discount rates, and
the whole tree's MTTF picks among the results, in rounds.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.synthesis.full_observation.automata import Instance, StrategyBuilder
from faultlens_analysis.synthesis.full_observation.mdp import Module, ModuleMDP
from faultlens_analysis.synthesis.full_observation.search import FullObservation, worth_writing
from faultlens_analysis.synthesis.mdp_solver import Policy, maximise_mttf
from faultlens_analysis.synthesis.objectives import SOLVED
from faultlens_analysis.synthesis.upper_bounds import mttf_bound, survival_bound

_MOST_STATES = 200_000
_MOST_SUBTREE_BITS = 14
_SMALL_SUBTREE = 5_000  # states; a larger subtree is solved only if the rest does not reach the bound
_LARGE_MDP = 20_000  # states; an automaton then takes seconds, so the first that helps is kept
_LITTLE = 1e-4  # where no more than this share is left to gain, no subtree is searched for it


class MTTFSearch(FullObservation):
    """A cluster with several outputs is solved as part of the subtree that encloses it."""

    whole_tree_limits = (24, 8_000), (30, 300_000)

    def search_modules(self, budget: Budget) -> None:
        tree, reaches = self.decomposition, self.evaluator.reaches
        single = {number: module for number, module in tree.clusters.items() if len(module.outputs) == 1}
        mdps = {
            number: mdp
            for number, module in sorted(single.items(), key=lambda each: each[1].bits)
            if (mdp := self.mdp_of(module, _MOST_STATES, budget.share(0.3)))
        }
        with suppress(NoAnswer):
            self.bound = self._upper_bound(mdps, budget.share(0.3))
        several = [] if reaches(self.bound, _LITTLE) else sorted(tree.clusters.keys() - single.keys())
        subtrees = [tree.enclosing_subtree(tree.parts.dynamic[number]) for number in several]
        subtrees = [module for module in subtrees if module.bits <= _MOST_SUBTREE_BITS]
        modules = self._with_subtrees([single[key] for key in sorted(mdps)], subtrees, _SMALL_SUBTREE, budget)
        self._improve_in_rounds(modules, budget)
        if not reaches(self.bound, SOLVED):
            wider = self._with_subtrees(modules, subtrees, _MOST_STATES, budget)
            self._improve_in_rounds([module for module in wider if module not in modules], budget)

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

    def _improve_in_rounds(self, modules: list[Module], budget: Budget) -> None:
        copies = defaultdict(list)
        for module in modules:
            copies[module.structure].append(module)
        seen = defaultdict[object, set[bytes]](set)  # the policies that have been offered
        share = 0.7 if len(copies) > 1 else 0.95
        for turn in range(3):
            before = self.evaluator.best.result.value
            for structure, alike in copies.items():
                with suppress(NoAnswer):
                    self._improve(alike, seen[structure], turn == 0, budget.share(share))
            if self.evaluator.reaches(self.bound) or self.evaluator.best.result.value <= before * (1 + 1e-6):
                break

    def _improve(self, copies: list[Module], seen: set[bytes], first: bool, budget: Budget) -> None:
        """Offers each new policy of a module for all its copies at once."""
        mdp = self.mdp_of(copies[0], _MOST_STATES, budget)
        assert mdp is not None
        gates, builder = {gate for each in copies for gate in each.gate_names}, StrategyBuilder(mdp)
        for number, (policy, discount) in enumerate(self._policies(mdp, budget)):
            if mdp.size > _LARGE_MDP and any(each.module is copies[0] for each in self.instances):
                return
            key = (policy.chosen * (policy.visits[mdp.sources] > 0)).tobytes()
            if key in seen:
                continue
            gain = math.inf if policy.default == 0 else policy.best / policy.default - 1
            solve = partial(maximise_mttf, discount=discount, budget=budget)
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

    def _policies(self, mdp: ModuleMDP, budget: Budget) -> Iterator[tuple[Policy, float]]:
        """The optimal policy for each discount rate that is worth trying, with that rate."""
        own = maximise_mttf(mdp, 0, budget)
        yield own, 0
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
            yield maximise_mttf(mdp, discount, budget), discount

    def _upper_bound(self, mdps: dict[int, ModuleMDP], budget: Budget) -> float | None:
        """The MTTF if each explored module meets its `survival_bound`, and the others never fail."""
        parts = self.decomposition.parts
        irreversible = all(each.net.nodes[out].irreversible for each in parts.dynamic for out in each.outputs)
        if not parts.coherent or not irreversible:
            return None
        distinct = {mdp.module.structure: mdp for mdp in mdps.values()}
        curves = {structure: survival_bound(mdp, budget) for structure, mdp in distinct.items()}
        given = {number: curves[mdp.module.structure] for number, mdp in mdps.items()}
        return mttf_bound(self.solver, parts, self.decomposition.never_failing() | given, budget)
