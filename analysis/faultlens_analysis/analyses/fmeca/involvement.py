"""Whether each event causes an end effect alone, with others, or not at all, from the minimal cut sets."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from faultlens_analysis.analyses.cutsets.find import single_points_of_failure
from faultlens_analysis.analyses.cutsets.qualitative import QualitativeModel
from faultlens_analysis.analyses.event_curves import EventCurves, EventSources
from faultlens_analysis.analyses.fmeca.records import Extent
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Question
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.defaults import is_repairable
from faultlens_analysis.questions.ranking import choose_ranking
from faultlens_language.model.elements import Model, owner_of

_SETS_FOR_EACH = 4  # this many of the smallest sets for each event are listed; the rest are searched for
# A further event costs more than the unavailabilities of any twenty can gain.
_PER_EVENT, _TIE_BREAK = 1 - 1e-4, 1e-7


class Involvement(NamedTuple):
    """An event's part in an end effect, with one of the smallest minimal cut sets that hold it."""

    extent: Extent
    cut_set: tuple[str, ...] = ()


def find_involvement(
    study: Study, question: Question, events: Sequence[str], budget: Budget
) -> tuple[dict[str, Involvement], NoAnswer | None]:
    """The involvement of each event in the element's failure, and the reason why some are unknown."""
    translation, element = study.translation, question.element
    cone = translation.net.cone([translation.root(element)])
    found: dict[str, Involvement] = {}
    refusal = None
    try:
        _add_smallest(found, study, question, budget.share(0.8))
    except NoAnswer as error:
        refusal = error
        with suppress(NoAnswer):
            alone = set(single_points_of_failure(study.model, budget, element))
            singles = (name for name in events if owner_of(name) in alone)
            found |= {name: Involvement("alone", (owner_of(name),)) for name in singles}
    # An event can be in a cut set although its numbers take it out of the net, so the cut sets come first.
    rest = Involvement("unknown" if refusal else "indirect")
    cut_off = {name: Involvement("none") for name in events if translation.own[name] not in cone}
    return {name: found.get(name) or cut_off.get(name, rest) for name in events}, refusal


def needed_by_all(model: Model, element: str, budget: Budget) -> set[str]:
    """The events without which the element cannot fail."""
    if model.automata:  # after a repair, which cut sets ignore, an automaton may give up a working spare
        return set()
    logic = QualitativeModel(model, element).logic(budget)
    store, family = logic.minimal_sets(budget)
    equal = [1.0] * logic.formula.variables
    return {
        logic.events[variable]
        for variable in next(store.likeliest(family, equal), [])
        if variable in next(store.likeliest(family, [*equal[:variable], 0.0, *equal[variable + 1 :]]))
    }


def _weights(study: Study, question: Question, names: Sequence[str], budget: Budget) -> list[float]:
    """Weights by which smaller sets come first. With repair, ties go to the events that are down longest."""
    model, cache = study.model, Cache()
    if names and is_repairable(model):
        with suppress(NoAnswer):
            question = choose_ranking(model, question.element, "mean-unavailability", question.time)
            sources = EventSources(model, study.translation, question, cache, budget)
            down = EventCurves([*map(sources.of, names)], question, cache, budget).metric_of(
                lambda each: each.down
            )
            return [*map(float, _PER_EVENT * np.maximum(down, 1e-20) ** _TIE_BREAK)]
    return [1.0] * len(names)


def _add_smallest(found: dict[str, Involvement], study: Study, question: Question, budget: Budget) -> None:
    """Adds to `found` one of the smallest minimal cut sets of each event that is in any."""
    model = study.model
    logic = QualitativeModel(model, question.element).logic(budget)
    store, family = logic.minimal_sets(budget)
    place = {name: number for number, name in enumerate(model.elements)}

    def add(variables: list[int], takers: list[int]) -> None:
        names = tuple(map(owner_of, sorted((logic.events[v] for v in variables), key=place.__getitem__)))
        for variable in takers:
            found.setdefault(logic.events[variable], Involvement("combined" if names[1:] else "alone", names))

    weights = [*_weights(study, question, logic.events, budget.share(0.3)), *[1.0] * len(logic.free)]
    sets = store.likeliest(family, weights)
    for variables in islice(sets, _SETS_FOR_EACH * len(logic.events)):
        add(variables, variables)
    if next(sets, None) is None:
        return
    for variable, name in enumerate(logic.events):
        if name not in found:
            # A weight above 1 puts the sets with this event before all others.
            favoured = next(store.likeliest(family, [*weights[:variable], 2.0, *weights[variable + 1 :]]))
            add(favoured, [variable] if variable in favoured else [])
