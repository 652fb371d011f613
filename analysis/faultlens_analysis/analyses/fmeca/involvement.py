"""Whether each event causes an end effect alone, with others, or not at all, from the minimal cut sets."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from faultlens_analysis.analyses.cutsets.find import single_points_of_failure
from faultlens_analysis.analyses.cutsets.qualitative import QualitativeModel
from faultlens_analysis.analyses.fmeca.records import Extent
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.planner.study import Study
from faultlens_language.model.elements import Model, owner_of

_SETS_FOR_EACH = 4  # this many of the smallest sets for each event are listed; the rest are searched for


class Involvement(NamedTuple):
    """An event's part in an end effect, with one of the smallest minimal cut sets that hold it."""

    extent: Extent
    cut_set: tuple[str, ...] = ()


def find_involvement(
    study: Study, element: str, events: Sequence[str], budget: Budget
) -> tuple[dict[str, Involvement], NoAnswer | None]:
    """The involvement of each event in the element's failure, and the reason why some are unknown."""
    translation = study.translation
    cone = translation.net.cone([translation.root(element)])
    found: dict[str, Involvement] = {}
    refusal = None
    try:
        _add_smallest(found, study.model, element, budget.share(0.8))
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


def _add_smallest(found: dict[str, Involvement], model: Model, element: str, budget: Budget) -> None:
    """Adds to `found` one of the smallest minimal cut sets of each event that is in any."""
    logic = QualitativeModel(model, element).logic(budget)
    store, family = logic.minimal_sets(budget)
    place = {name: number for number, name in enumerate(model.elements)}

    def add(variables: list[int], takers: list[int]) -> None:
        names = tuple(map(owner_of, sorted((logic.events[v] for v in variables), key=place.__getitem__)))
        for variable in takers:
            found.setdefault(logic.events[variable], Involvement("combined" if names[1:] else "alone", names))

    # With equal weights, the likeliest sets are the smallest.
    equal = [1.0] * logic.formula.variables
    sets = store.likeliest(family, equal)
    for variables in islice(sets, _SETS_FOR_EACH * len(logic.events)):
        add(variables, variables)
    if next(sets, None) is None:
        return
    for variable, name in enumerate(logic.events):
        if name not in found:
            # A weight above 1 puts the sets with this event before all others.
            favoured = next(store.likeliest(family, [*equal[:variable], 2.0, *equal[variable + 1 :]]))
            add(favoured, [variable] if variable in favoured else [])
