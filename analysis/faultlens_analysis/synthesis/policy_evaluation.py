"""Evaluates recovery automata on the whole tree, and keeps the best ones so far."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Options, Result, TooLarge
from faultlens_analysis.modular.solver import ROUNDING
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.uptime import MOSTLY_DOWN, with_negated_top
from faultlens_analysis.synthesis.objectives import SAME, Objective, exceeds
from faultlens_language.model.elements import Automaton, Model

_PRECISIONS = (3, 1, 1 / 3, 1 / 9)  # of the trials of a challenge, as multiples of the one asked for
_WIDER = 0.15  # on each side: equal strategies then seem apart in fewer than 1 of 3,000 trials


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
        """The objective's metric for any element of any model.

        One minus an unreliability near 1 has fewer than six digits, so such a result becomes bounds.
        """
        found = Study(model, self._cache).answer(self.objective.question(root), budget, options)
        if self.objective.time and found.kind == "exact" and found.value > MOSTLY_DOWN:
            low, high = found.value - ROUNDING, min(found.value + ROUNDING, 1)
            return replace(found, low=low, high=high, kind="bounds")
        return found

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

    def challenge(self, automata: tuple[Automaton, ...], budget: Budget) -> bool:
        """Keeps the automata if they beat the best beyond doubt, and says whether they do.

        Estimates are refined until they are clearly apart. The runs that chose a winner favour it, so its
        value comes from other runs.
        """
        options, trials = self._options, budget.share(0.7)
        for turn, factor in enumerate(_PRECISIONS, 1):
            trial = options._replace(precision=min(options.precision * factor, 0.1), seed=options.seed + turn)
            new = self.evaluate(automata, trials.share(0.45), trial).result
            old = self.best.result
            if old.kind == "estimate":
                old = self.evaluate(self.best.automata, trials.share(0.8), trial).result
            (low, high), (old_low, old_high) = self._sure_span(new), self._sure_span(old)
            if exceeds(low, old_high, SAME):
                break
            behind = self.objective.score(new) <= self.objective.score(old)
            if high < old_low or (behind and factor < 1) or "estimate" not in (new.kind, old.kind):
                return False
        else:
            return False
        final = options._replace(precision=min(options.precision, trial.precision))
        self.best = self.evaluate(automata, budget.share(0.6), final)
        if factor < 1 and self.default.result.kind == "estimate":  # a small gain needs both to be precise
            with suppress(NoAnswer):
                self.default = self.evaluate((), budget, final)
        return True

    def _sure_span(self, result: Result) -> tuple[float, float]:
        """The `span` of its score, widened for an estimate because several are compared."""
        low, high = self.objective.span(result)
        if result.kind != "estimate" or math.isinf(high):
            return low, high
        return low - _WIDER * (high - low), high + _WIDER * (high - low)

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
                self.objective = self.objective._replace(loss="", negated_top=True)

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
