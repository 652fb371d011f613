"""A local search over lists, in which every candidate is valued on the whole tree."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Result, Strategy
from faultlens_analysis.synthesis.objectives import SAME, exceeds
from faultlens_analysis.synthesis.policy_evaluation import PolicyEvaluator
from faultlens_analysis.synthesis.simple.pools import Pool, for_copies
from faultlens_analysis.synthesis.simple.record import ENOUGH, Lists
from faultlens_analysis.synthesis.simple.rules import reordered
from faultlens_language.model.elements import Automaton, Model

Valuation = Callable[[Lists, Budget], Result | None]  # None if the time ran out, or it has no value

_ONE_VALUE = 0.3  # the share of the time left that one evaluation may take


class Scale:
    """Values candidates, and holds them against the default rule and the best strategy."""

    def __init__(self, model: Model, evaluator: PolicyEvaluator, options: Options, best: Strategy) -> None:
        self._model, self._evaluator, self._options = model, evaluator, options
        self.objective, self.default = evaluator.objective, evaluator.default.result
        self._known: dict[object, Result] = {(frozenset(), ()): self.default}
        ends = [best.value, best.low, best.high]
        value, low, high = [1 - each for each in ends] if self.objective.complement else ends
        self.best = replace(
            self.default,
            value=value,
            low=min(low, high),
            high=max(low, high),
            kind=best.kind,
            method=best.method,
        )

    def value(self, lists: Lists, automata: tuple[Automaton, ...], budget: Budget) -> Result | None:
        if (key := (frozenset(lists.items()), automata)) not in self._known and budget.left > 0:
            model = replace(reordered(self._model, lists), automata=automata)
            with suppress(NoAnswer):
                self._known[key] = self._evaluator.result(
                    model, model.top, budget.share(_ONE_VALUE), self._options
                )
        return self._known.get(key)

    def beats(self, result: Result, other: Result) -> bool:
        """Whether it is surely better."""
        (low, _), (_, high) = self.objective.span(result), self.objective.span(other)
        return exceeds(low - self.objective.tolerance, high, 2 * SAME)

    def _target(self, default: float, best: float) -> float:
        return best if math.isinf(best) else default + ENOUGH * (best - default)

    def keeps_enough(self, result: Result | None) -> bool:
        """Whether it surely gains, and its value keeps enough of the best strategy's gain."""
        if result is None or not self.beats(result, self.default):
            return False
        score, default, best = map(self.objective.score, (result, self.default, self.best))
        # An estimate need only not be worse than the best one, whatever share its value has.
        close = result.kind != "exact" and not self.beats(self.best, result)
        return close or score >= self._target(default, best)

    def share(self, result: Result) -> float | None:
        """The least share of the gain that the intervals allow it to keep. None if that is not enough."""
        (low, _), (_, default), (_, best) = map(self.objective.span, (result, self.default, self.best))
        if not self.beats(self.best, self.default):
            return None
        share = float(math.isinf(low)) if math.isinf(best) else (low - default) / (best - default)
        return share if share >= ENOUGH - 1e-9 else None


def climb(
    scale: Scale,
    start: Lists,
    groups: Sequence[Sequence[Pool]],
    moves: Callable[[Lists, Pool], Iterable[Lists]],
    value: Valuation,
    budget: Budget,
) -> Lists:
    """Improves the lists of one group of copies after another, until no move is surely better."""
    lists, best = start, value(start, budget) or scale.default
    for done, copies in enumerate(groups):
        share, before = budget.share(min(1, 2 / (len(groups) - done))), None
        while before is not lists and share.left > 0:
            before = lists
            for move in moves({key: before.get(key, each) for key, each in copies[0].items()}, copies[0]):
                tried = {**before, **for_copies(move, copies)}
                if (result := value(tried, share)) and scale.beats(result, best):
                    lists, best = tried, result
    return lists


def without(lists: Lists, keys: Iterable[str]) -> Lists:
    dropped = set(keys)
    return {key: each for key, each in lists.items() if key not in dropped}


def pruned(
    scale: Scale, lists: Lists, parts: Sequence[Iterable[str]], value: Valuation, budget: Budget
) -> Lists:
    """Drops parts, the least useful first, while enough of the gain is kept."""
    left = [(result, part) for part in parts if (result := value(without(lists, part), budget))]
    whole = value(lists, budget)
    for result, part in sorted(left, key=lambda each: -scale.objective.score(each[0])):
        if not scale.keeps_enough(result) or not scale.keeps_enough(
            after := value(without(lists, part), budget)
        ):
            break
        # Without a gain of the best strategy to measure by, only what gains nothing may go.
        if whole and after and not scale.beats(scale.best, scale.default) and scale.beats(whole, after):
            break
        lists = without(lists, part)
    return lists
