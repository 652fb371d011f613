"""The search for cut sets within an order and a cutoff, and bounds that also cover those beyond."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from faultlens_analysis.analyses.cutsets.quantifier import Quantifier
from faultlens_analysis.analyses.cutsets.structure_function import StructureFunction
from faultlens_analysis.bdd.bounds import Bounder
from faultlens_analysis.bdd.leading_sets import LeadingSets, Limits, Search
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.results import Question, TooLarge
from faultlens_language.model.elements import Model

_NARROW = 0.01  # a spread of bounds


class Truncator:
    """A cutoff applies to the product of the probabilities that a set's events have failed by the time."""

    def __init__(
        self, model: Model, question: Question, logic: StructureFunction, cache: Cache, budget: Budget
    ) -> None:
        self._model, self._question, self._logic = model, question, logic
        self._cache, self._budget = cache, budget

    @cached_property
    def _quantifier(self) -> Quantifier:
        return Quantifier(self._model, self._question, self._cache, self._budget)

    def _probabilities(self) -> list[float]:
        with within_range(self._cache):
            names = self._budget.paced(self._logic.events, "ranking cut sets")
            own = [self._quantifier.upper_bound(name, self._budget) for name in names]
        return own + [1.0] * len(self._logic.free)

    def sets(self, limits: Limits, paths: bool) -> LeadingSets:
        """The sets within the limits. Path sets are never truncated by a probability of failure."""
        formula, root, free = self._logic.formula, self._logic.root, self._logic.free
        probabilities = (lambda: [1.0] * formula.variables) if paths else self._probabilities
        return Search(formula, root, free, probabilities, self._budget).within(limits)

    @property
    def has_bounds(self) -> bool:
        """Whether the metric is the probability of the formula, whose variables are independent events."""
        formula = self._logic.formula
        if self._question.metric != "unreliability" or self._model.given or self._logic.free or formula.tied:
            return False
        if not self._logic.is_complete:
            return False
        return not any(gate.connective.negating for gate in formula.operators) and self._quantifier.static

    def bounds(self, budget: Budget) -> tuple[float, float] | None:
        """Guaranteed bounds on the element's unreliability, if it `has_bounds` and the budget suffices."""
        true = np.array(self._probabilities()).reshape(-1, 1)
        with suppress(TooLarge):
            bounder = Bounder(self._logic.formula, self._logic.root, true, 1 - true, [0], budget)
            low, high = bounder.tightened(budget, _NARROW)
            return float(low[0]), float(high[0])
        return None
