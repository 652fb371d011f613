"""Evaluates recovery automata on the whole tree, and keeps the best ones so far."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result, TooLarge
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.uptime import MOSTLY_DOWN, with_negated_top
from faultlens_analysis.synthesis.objectives import SAME, Objective, exceeds
from faultlens_language.model.elements import Automaton, Model


class Candidate(NamedTuple):
    """Automata with their result. A spare gate that none of them controls follows the default rule."""

    automata: tuple[Automaton, ...]
    result: Result


class PolicyEvaluator:
    """It starts with the default rule, whose evaluation may use up the `reserve` too.

    One minus an unavailability near 1 has no digits left. So for a tree that is nearly always down, it
    computes the unavailability of the negated top event, unless `fails_for_certain` says that this is 0.
    """

    def __init__(
        self,
        model: Model,
        objective: Objective,
        options: Options,
        cache: Cache,
        budget: Budget,
        reserve: Budget | None = None,
    ) -> None:
        self.objective, self.fails_for_certain = objective, False
        self._model, self._root, self._options, self._cache = model, model.top, options, cache
        try:
            self.default = self.evaluate((), budget)
        except TooLarge:
            if reserve is None:
                raise
            self.default = self._default_from_reserve(reserve)
        self.best = self.default

    def _default_from_reserve(self, budget: Budget) -> Candidate:
        """Exploration resumes where it stopped, so the exact method gets all the time before simulation."""
        if self._options.method == "auto":
            with suppress(NoAnswer):
                return self.evaluate((), budget, self._options._replace(method="exact"))
        return self.evaluate((), budget)

    def result(self, model: Model, root: str, budget: Budget, options: Options) -> Result:
        """The objective's metric for any element of any model."""
        return Study(model, self._cache).answer(Question(root, self.objective.metric), budget, options)

    def evaluate(
        self, automata: tuple[Automaton, ...], budget: Budget, options: Options | None = None
    ) -> Candidate:
        model = replace(self._model, automata=automata)
        return Candidate(automata, self.result(model, self._root, budget, options or self._options))

    def offer(self, automata: tuple[Automaton, ...], budget: Budget, margin: float, sure: bool) -> bool:
        """Keeps the automata if they beat the best by the share `margin`, and says whether they do.

        If the caller is `sure` that they are no worse, an estimate need only not contradict that.
        """
        new = self.evaluate(automata, budget, None if sure else self._options._replace(method="exact"))
        (low, high), (old_low, old_high) = map(self.objective.span, (new.result, self.best.result))
        lenient = sure or new.result.kind == self.best.result.kind == "exact"
        if exceeds(old_low, high, -margin) if lenient else exceeds(old_high, low, -margin):
            return False
        self.best = new
        return True

    def reaches(self, bound: float | None, within: float = SAME) -> bool:
        """Whether the best automata are surely within that share of the upper bound."""
        return self.objective.reaches(self.objective.span(self.best.result)[0], bound, within)

    def is_optimal(self, bound: float | None) -> bool:
        return self.best.result.kind == "exact" and self.reaches(bound)

    def _loses_digits(self, result: Result) -> bool:
        mostly_down = self.objective.complement and result.kind == "exact" and result.value > MOSTLY_DOWN
        return mostly_down and not self.fails_for_certain

    def negate_if_mostly_down(self, budget: Budget) -> None:
        """Scores such a tree by its availability from now on. Call it before any `offer`."""
        if self._loses_digits(self.default.result):
            model, root = with_negated_top(self._model)
            with suppress(NoAnswer):  # the value that is known already is better than none
                self.best = self.default = Candidate((), self.result(model, root, budget, self._options))
                self._model, self._root = model, root
                self.objective = self.objective._replace(complement=False, negated_top=True, tolerance=0)

    def figures(self, candidate: Candidate, budget: Budget) -> tuple[float, float, float]:
        """The value that the user sees for a candidate, with its lower and upper end."""
        automata, result = candidate
        if self._loses_digits(result):
            with suppress(NoAnswer):
                model, root = with_negated_top(self._model)
                value = self.result(replace(model, automata=automata), root, budget, Options("exact")).value
                return value, value, value
        low, high = sorted(map(self.objective.value, self.objective.span(result)))
        return self.objective.value(self.objective.score(result)), low, high
