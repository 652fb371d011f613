"""The reliability with observers. No POMDP has a mission time, so the candidates come from surrogates."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Strategy
from faultlens_analysis.synthesis.partial_observation.heuristic_policies import heuristic_variants
from faultlens_analysis.synthesis.partial_observation.modules import whole_tree, with_idle
from faultlens_analysis.synthesis.policy_evaluation import Candidate, PolicyEvaluator
from faultlens_analysis.synthesis.search import Search, Step


class ObservedReliability(Search):
    """It finds the best heuristic policy, which the surrogates' strategies have to beat."""

    def start(self, budget: Budget) -> Sequence[Step]:
        self.unsolved = whole_tree(self.model).gates
        share = budget.share(0.3 if self.unsolved else 1)
        self.evaluator = PolicyEvaluator(self.model, self.objective, self.options, self.cache, share)
        self._baseline: Candidate | None = None
        if not self.unsolved:
            self.evaluator.best = self.evaluator.default._replace(automata=with_idle(self.model, ()))
            return ()
        return (self._try_heuristics,)

    def _try_heuristics(self, budget: Budget) -> None:
        first, *others = (
            with_idle(self.model, each) for each in heuristic_variants(self.model, self.unsolved)
        )
        self.evaluator.best = self.evaluator.evaluate(first, budget)
        for automata in others:
            with suppress(NoAnswer):
                self.evaluator.challenge(automata, budget.share(0.3))
        self._baseline = self.evaluator.best

    def explained(self, strategy: Strategy, budget: Budget) -> Strategy:
        if self._baseline and self.compare:
            value, low, high = self.evaluator.figures(self._baseline, budget)
            result = replace(self._baseline.result, value=value, low=low, high=high, split={})
            strategy = replace(strategy, default_on_reports=replace(result, metric=self.objective.name))
        return replace(strategy, observed=True)
