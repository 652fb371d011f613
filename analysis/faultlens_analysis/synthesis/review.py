"""Compares a synthesised strategy with the automata in the file. Importing this costs no NumPy."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result, Strategy
from faultlens_analysis.synthesis import objectives
from faultlens_language.model.elements import Model

if TYPE_CHECKING:
    from faultlens_analysis.core.cache import Cache

OBJECTIVES = tuple(objectives.OBJECTIVES)  # their names

# Synthesis may use all the time that it gets, and the file's own automata need a little after it.
_SHARE = 0.85


class Review(NamedTuple):
    strategy: Strategy
    # What the file's automata achieve, with the objective as its metric. None without any, or without time.
    current: Result | None


def review(
    model: Model, budget: Budget, objective: str | None, options: Options, cache: "Cache | None" = None
) -> Review:
    """Synthesises a strategy, and evaluates the file's automata. The default objective suits the tree."""
    chosen = objectives.choose_objective(model, objective)
    from faultlens_analysis.planner.study import Study
    from faultlens_analysis.synthesis.planner import synthesize

    share = budget.share(_SHARE) if model.automata else budget
    found = synthesize(model, share, chosen.name, options, cache, compare=True)
    if not model.automata:
        return Review(found, None)
    if model.automata == found.automata:
        figures = (found.value, found.low, found.high)
        return Review(found, Result(model.top, found.objective, None, *figures, found.kind, found.method))
    try:
        own = Study(model, cache).answer(Question(model.top, chosen.metric), budget, options)
    except NoAnswer:
        return Review(found, None)
    if chosen.complement:
        own = replace(own, metric=found.objective, value=1 - own.value, low=1 - own.high, high=1 - own.low)
    # Automata that act at other moments than synthesis considers can beat it. It then proves nothing.
    sure, best = (own.low, found.high) if chosen.more_is_better else (own.high, found.low)
    bound = None if found.bound and chosen.beats(sure, found.bound) else found.bound
    return Review(replace(found, optimal=found.optimal and not chosen.beats(sure, best), bound=bound), own)
