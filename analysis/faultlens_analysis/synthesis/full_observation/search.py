"""The steps of synthesis under full observation: module by module, then the whole tree if that fits."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Strategy
from faultlens_analysis.modular.solver import Measure, ModularSolver
from faultlens_analysis.net.certain_failure import fails_for_certain
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_analysis.statespace.symmetry import Group
from faultlens_analysis.synthesis.full_observation.automata import Instance, StrategyBuilder, write
from faultlens_analysis.synthesis.full_observation.least_risk import LeastRisk
from faultlens_analysis.synthesis.full_observation.mdp import Module, ModuleMDP, explore
from faultlens_analysis.synthesis.full_observation.modules import Decomposition
from faultlens_analysis.synthesis.full_observation.reasons import explain
from faultlens_analysis.synthesis.markov_automaton import MarkovAutomaton
from faultlens_analysis.synthesis.mdp_solver import Policy, optimal_policy, optimal_score
from faultlens_analysis.synthesis.naming import named
from faultlens_analysis.synthesis.objectives import SAME, SOLVED
from faultlens_analysis.synthesis.policy_evaluation import PolicyEvaluator
from faultlens_analysis.synthesis.search import Search, Step

_READABLE = 300  # transitions; a larger automaton must gain more
_SMALL_MDP = 300  # states


def worth_writing(mdp: ModuleMDP, gain: float) -> bool:
    """Whether a module gets automata. A small one always does; a large one only for a sufficient gain."""
    return mdp.size <= _SMALL_MDP or gain > (1e-9 if mdp.size <= 10 * _SMALL_MDP else SOLVED / 10)


class FullObservation(Search):
    """A subclass for each objective solves the modules."""

    # The most bits and MDP states of a tree that is solved at once: usually, and if a module is unsolved.
    whole_tree_limits: ClassVar[tuple[tuple[int, int], tuple[int, int]]]

    def start(self, budget: Budget) -> Sequence[Step]:
        objective = self.objective
        self.evaluator = evaluator = PolicyEvaluator(
            self.model, objective, self.options, self.cache, budget.share(0.5), reserve=budget
        )
        self.decomposition = tree = Decomposition(self.model, runs_on=not objective.ends_at_failure)
        self.solver, self._gates = ModularSolver(self.cache, Reductions()), tree.planned + tree.uncontrollable
        self.instances: list[Instance] = []  # of the best strategy
        self.solved: set[str] = set()  # spare gates
        self._mdps: dict[object, ModuleMDP] = {}  # by structure and symmetry groups
        self._given_up: set[tuple[object, int]] = set()
        if not objective.ends_at_failure:
            top = tree.translation.root(self.model.top)
            evaluator.fails_for_certain = fails_for_certain(tree.translation.net, top)
            evaluator.negate_if_mostly_down(budget.share(0.3))
        perfect = 0 if evaluator.objective.complement else math.inf
        unbeatable = evaluator.objective.span(evaluator.default.result)[0] == perfect
        if not self._gates or unbeatable or evaluator.fails_for_certain:
            return ()
        return self._solve_modules, self._solve_whole_tree

    @abstractmethod
    def search_modules(self, budget: Budget) -> None:
        """Offers the modules' strategies, adds to `solved`, and sets `bound` if it has one."""

    def mdp_of(self, module: Module, most: int, budget: Budget, *groups: Group) -> ModuleMDP | None:
        """The module's MDP, which its copies share. None if it has too many states, or takes too long."""
        key = module.structure, *groups
        if key not in self._mdps and (key, most) not in self._given_up:
            try:
                self._mdps[key] = explore(module, most, budget, groups)
            except NoAnswer:
                self._given_up.add((key, most))
        return self._mdps.get(key)

    def least_risk(self, time: float, measure: Measure, most: int, budget: Budget) -> float | None:
        """The upper bound on the score from `LeastRisk`, with modules of that many states at `most`."""
        risk = LeastRisk(
            self.decomposition, self.model.top, time, lambda module, share: self.mdp_of(module, most, share)
        )
        sign, bounds = self.evaluator.objective.sign, []
        with suppress(NoAnswer):
            for figures in risk.figures(self.solver, measure, budget):
                bounds.append(float(max(sign * figures.low[0], sign * figures.high[0])))
                if self.evaluator.reaches(bounds[-1]):
                    break
        return min(bounds, default=None)

    def offer(
        self, instances: list[Instance], budget: Budget, margin: float = -1e-9, sure: bool = False
    ) -> bool:
        """As `PolicyEvaluator.offer`, for the strategies of some modules."""
        automata = [
            each for module, strategy in instances for each in write(self.model, module.net, strategy)
        ]
        if better := self.evaluator.offer(named(self.model, automata), budget, margin, sure):
            self.instances = instances
        return better

    def _solve_modules(self, budget: Budget) -> None:
        self.search_modules(budget.share(0.8))
        self.unsolved = [gate for gate in self._gates if gate not in self.solved]

    def _solve_whole_tree(self, budget: Budget) -> None:
        """Its optimum bounds all strategies, unless some gate is uncontrollable."""
        tree, objective, reaches = self.decomposition, self.evaluator.objective, self.evaluator.reaches
        if not tree.planned or reaches(self.bound):
            return

        def solve(mdp: MarkovAutomaton) -> Policy:
            return optimal_policy(mdp, objective, budget if objective.ends_at_failure else budget.share(0.5))

        needed = bool(self.unsolved) and not reaches(self.bound, SOLVED)
        most_bits, most_states = self.whole_tree_limits[1 if needed else 0]
        with suppress(NoAnswer):
            if (module := tree.whole()).bits > most_bits:
                return
            mdp = explore(module, most_states, budget.share(0.3))
            best = optimal_score(policy := solve(mdp), objective)
            if not reaches(best) and (mdp.size < 8_000 or not reaches(best, SOLVED / 10)):
                with suppress(NoAnswer):
                    strategy = StrategyBuilder(mdp).build(policy, solve, budget.share(0.7))
                    margin = SAME / 2 if strategy.transitions <= _READABLE else 10 * SAME
                    self.offer([Instance(module, strategy)], budget, margin)
            self.unsolved = tree.uncontrollable if reaches(best, SOLVED) else self._gates
            self.bound = self.bound if tree.uncontrollable else best

    def explained(self, strategy: Strategy, budget: Budget) -> Strategy:
        reasons = [each for instance in self.instances for each in explain(self.model, instance)]
        departures: dict[str, str] = {}
        for gate, phrase, _ in reasons:
            departures.setdefault(gate, phrase)
        return replace(strategy, departures=departures, reasons=tuple(sentence for *_, sentence in reasons))
