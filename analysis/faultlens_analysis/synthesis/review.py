"""Compares a synthesised strategy with the automata in the file. Importing this costs no NumPy."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Result, Strategy
from faultlens_analysis.synthesis import objectives
from faultlens_language.model.elements import Model
from faultlens_language.model.observation import is_observed

if TYPE_CHECKING:
    from faultlens_analysis.core.cache import Cache
    from faultlens_analysis.synthesis.simple.record import SimpleStrategy

OBJECTIVES = tuple(objectives.OBJECTIVES)  # their names

# Synthesis may use all the time that it gets, and the file's own automata need a little after it.
_SHARE = 0.85
_BEFORE_SIMPLE = 0.6  # the same before the search for a simple strategy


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
    from faultlens_analysis.synthesis.readable import readable

    share = budget.share(_SHARE) if model.automata else budget
    found = synthesize(model, share, chosen.name, options, cache, compare=True)
    if not found.observed:
        found = replace(found, automata=readable(model, found.automata, budget))
    if not model.automata:
        return Review(found, None)
    if model.automata == found.automata:
        figures = (found.value, found.low, found.high)
        return Review(found, Result(model.top, found.objective, None, *figures, found.kind, found.method))
    try:
        own = Study(model, cache).answer(chosen.question(model.top), budget, options)
    except NoAnswer:
        return Review(found, None)
    if chosen.complement:
        own = replace(own, metric=found.objective, value=1 - own.value, low=1 - own.high, high=1 - own.low)
    # Automata that act at other moments than synthesis considers can beat it. It then proves nothing.
    sure, best = (own.low, found.high) if chosen.more_is_better else (own.high, found.low)
    bound = None if found.bound and chosen.beats(sure, found.bound) else found.bound
    return Review(replace(found, optimal=found.optimal and not chosen.beats(sure, best), bound=bound), own)


def simple_review(
    model: Model,
    budget: Budget,
    objective: str | None,
    options: Options,
    editable: Collection[str],
    cache: "Cache | None" = None,
) -> Review:
    """The same with a `SimpleStrategy`. `editable` names the lists that can be reordered in the text."""
    if is_observed(model):
        raise BadQuestion(
            "a simple strategy is not searched for a tree with observers; synthesize without it"
        )
    from faultlens_analysis.core.cache import Cache

    cache = cache or Cache()
    best, current = review(model, budget.share(_BEFORE_SIMPLE), objective, options, cache)
    return Review(simpler(model, best, budget, options, editable, cache), current)


def simpler(
    model: Model, best: Strategy, budget: Budget, options: Options, editable: Collection[str], cache: "Cache"
) -> "SimpleStrategy":
    """The simplest strategy found that keeps nine tenths of the gain of one without observers."""
    from faultlens_analysis.synthesis.simple.search import simplify

    chosen = objectives.choose_objective(model, best.objective)
    return simplify(model, best, chosen, editable, options, cache, budget)
