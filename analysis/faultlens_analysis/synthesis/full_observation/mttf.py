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
from faultlens_analysis.synthesis.full_observation.automata import Instance, ModuleStrategy, StrategyBuilder
from faultlens_analysis.synthesis.full_observation.mdp import Module, ModuleMDP, explore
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

    def search_modules(self, budget: Budget) -> float | None:
        self._mdps: dict[object, ModuleMDP | None] = {}
        self._tried: set[tuple[object, int]] = set()
        clusters = self.decomposition.clusters
        single = {number: module for number, module in clusters.items() if len(module.outputs) == 1}
        for module in sorted(single.values(), key=lambda module: module.bits):
            self._mdp(module, _MOST_STATES, budget.share(0.3))
        bound = self._bound(single, budget.share(0.3))
        modules = [module for module in single.values() if self._mdps[module.structure]]
        several = [] if self.evaluator.reaches(bound, _LITTLE) else sorted(clusters.keys() - single.keys())
        subtrees = [
            self.decomposition.enclosing_subtree(self.decomposition.parts.pieces[number])
            for number in several
        ]
        subtrees = [module for module in subtrees if module.bits <= _MOST_SUBTREE_BITS]
        modules = self._with_subtrees(modules, subtrees, _SMALL_SUBTREE, budget)
        self._improve_in_rounds(modules, bound, budget)
        if not self.evaluator.reaches(bound, SOLVED):
            wider = self._with_subtrees(modules, subtrees, _MOST_STATES, budget)
            self._improve_in_rounds([module for module in wider if module not in modules], bound, budget)
        return bound

    def _mdp(self, module: Module, most: int, budget: Budget) -> ModuleMDP | None:
        if not self._mdps.setdefault(module.structure) and (module.structure, most) not in self._tried:
            self._tried.add((module.structure, most))
            with suppress(NoAnswer):
                self._mdps[module.structure] = explore(module, most, budget)
        return self._mdps[module.structure]

    def _with_subtrees(
        self, modules: list[Module], subtrees: list[Module], most: int, budget: Budget
    ) -> list[Module]:
        """The modules, where each subtree that can be explored replaces those inside it."""
        for subtree in subtrees:
            gates = subtree.gate_names
            covered = any(gates <= other.gate_names for other in modules)
            if not covered and self._mdp(subtree, most, budget.share(0.2)):
                modules = [other for other in modules if gates.isdisjoint(other.gate_names)] + [subtree]
        return modules

    def _improve_in_rounds(self, modules: list[Module], bound: float | None, budget: Budget) -> None:
        copies = defaultdict(list)
        for module in modules:
            copies[module.structure].append(module)
        strategies: dict[object, dict[bytes, ModuleStrategy | None]] = {structure: {} for structure in copies}
        share = 0.7 if len(copies) > 1 else 0.95
        for turn in range(3):
            before = self.evaluator.best.result.value
            for structure, alike in copies.items():
                with suppress(NoAnswer):
                    self._improve(alike, strategies[structure], turn == 0, bound, budget.share(share))
            if self.evaluator.reaches(bound) or self.evaluator.best.result.value <= before * (1 + 1e-6):
                break

    def _improve(
        self,
        copies: list[Module],
        strategies: dict[bytes, ModuleStrategy | None],
        first: bool,
        bound: float | None,
        budget: Budget,
    ) -> None:
        mdp = self._mdps[copies[0].structure]
        assert mdp is not None
        gates, builder = {gate for each in copies for gate in each.gate_names}, StrategyBuilder(mdp)
        for number, (policy, discount) in enumerate(self._policies(mdp, budget)):
            if mdp.size > _LARGE_MDP and any(each.module is copies[0] for each in self.instances):
                return
            key = (policy.chosen * (policy.visits[mdp.sources] > 0)).tobytes()
            if key in strategies:
                continue
            gain = math.inf if policy.default == 0 else policy.best / policy.default - 1
            solve = partial(maximise_mttf, discount=discount, budget=budget)
            strategy = builder.build(policy, solve, budget) if worth_writing(mdp, gain) else None
            strategies[key] = strategy
            if strategy and strategy.controllers:
                others = [each for each in self.instances if gates.isdisjoint(each.module.gate_names)]
                margin = -1e-9 if len(others) == len(self.instances) else 1e-7
                self.offer(others + [Instance(module, strategy) for module in copies], budget, margin)
            if first and number == 0 and not (strategy and strategy.suboptimal):
                self.solved |= gates
            if self.evaluator.reaches(bound):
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
        elif mdp.module.net.nodes[mdp.module.outputs[0]].steady:
            slowest = float(mdp.totals[mdp.markovian].min(initial=math.inf))
            discounts = [1 / mttf, *(-share * slowest for share in (0.5, 0.9) if 0 < slowest < math.inf)]
        else:
            discounts = [1 / mttf]
        for discount in discounts:
            yield maximise_mttf(mdp, discount, budget), discount

    def _bound(self, single: dict[int, Module], budget: Budget) -> float | None:
        """The MTTF if each explored module meets its `survival_bound`, and the others never fail."""
        parts = self.decomposition.parts
        steady = all(each.net.nodes[out].steady for each in parts.pieces for out in each.outputs)
        if not parts.coherent or not steady:
            return None
        with suppress(NoAnswer):
            curves = {key: survival_bound(mdp, budget) for key, mdp in self._mdps.items() if mdp}
            given = self.decomposition.never_failing()
            given |= {key: curves[each.structure] for key, each in single.items() if each.structure in curves}
            return mttf_bound(self.solver, parts, given, budget)
        return None
