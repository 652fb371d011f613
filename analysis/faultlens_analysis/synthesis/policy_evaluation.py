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

_PRECISIONS = (3, 1, 1 / 3, 1 / 9)  # of the rounds of a trial, as multiples of the one asked for
_WIDER = 0.15  # on each side: equal strategies then seem apart in fewer than 1 of 3,000 rounds


class Candidate(NamedTuple):
    """Automata with their result. A spare gate that none of them controls follows the default rule."""

    automata: tuple[Automaton, ...]
    result: Result


def _sure_span(objective: Objective, result: Result) -> tuple[float, float]:
    """The `span` of its score, widened for an estimate because several are compared."""
    low, high = objective.span(result)
    if result.kind != "estimate" or math.isinf(high - low):
        return low, high
    return low - _WIDER * (high - low), high + _WIDER * (high - low)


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
        """Keeps the automata if they win a `trial` against the best, and says whether they do.

        The runs that chose a winner favour it, so its value comes from other runs.
        """
        precision = self.trial(automata, self.objective, self._root, budget.share(0.7))
        if precision is None:
            return False
        final = self._options._replace(precision=min(self._options.precision, precision))
        self.best = self.evaluate(automata, budget.share(0.6), final)
        if final != self._options and self.default.result.kind == "estimate":  # a small gain needs both
            with suppress(NoAnswer):
                self.default = self.evaluate((), budget, final)
        return True

    def trial(
        self, automata: tuple[Automaton, ...], objective: Objective, root: str, budget: Budget
    ) -> float | None:
        """The precision at which the automata beat the best beyond doubt, by any objective of any element.

        Estimates are refined until they are clearly apart. None if the automata lose, or never get ahead.
        """
        options, question = self._options, objective.question(root)
        studies = [
            Study(replace(self._model, automata=each), self._cache) for each in (automata, self.best.automata)
        ]
        for turn, factor in enumerate(_PRECISIONS, 1):
            rough = options._replace(precision=min(options.precision * factor, 0.1), seed=options.seed + turn)
            new = studies[0].answer(question, budget.share(0.45), rough)
            old = studies[1].answer(question, budget.share(0.8), rough)
            (low, high), (old_low, old_high) = _sure_span(objective, new), _sure_span(objective, old)
            if exceeds(low, old_high, SAME):
                return rough.precision
            behind = objective.score(new) <= objective.score(old)
            if high < old_low or (behind and factor < 1) or "estimate" not in (new.kind, old.kind):
                break
        return None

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
