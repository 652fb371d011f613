"""Whether each event brings an end effect about alone, with others, or not at all."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from faultlens_analysis.analyses.cutsets.find import single_points_of_failure
from faultlens_analysis.analyses.cutsets.outline import Outline
from faultlens_analysis.analyses.fmeca.records import Extent
from faultlens_analysis.bdd.minimal_sets import minimal_sets
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.planner.study import Study
from faultlens_language.model.elements import Model, owner_of

_SETS_FOR_EACH = 4  # the smallest sets, this many for each event, are read before any is searched for


class Reach(NamedTuple):
    extent: Extent
    cut_set: tuple[str, ...] = ()


def find_reach(
    study: Study, element: str, events: Sequence[str], budget: Budget
) -> tuple[dict[str, Reach], NoAnswer | None]:
    """Also gives the reason why some are unknown."""
    translation = study.translation
    cone = translation.net.cone([translation.root(element)])
    found: dict[str, Reach] = {}
    refusal = None
    try:
        _add_smallest(found, study.model, element, budget.share(0.8))
    except NoAnswer as error:
        refusal = error
        try:
            alone = set(single_points_of_failure(study.model, budget, element))
            found |= {name: Reach("alone", (owner_of(name),)) for name in events if owner_of(name) in alone}
        except NoAnswer:
            pass
    # The numbers can take an event out of the net that the structure has in a cut set, so that comes first.
    rest = Reach("unknown" if refusal else "indirect")
    return {
        name: found.get(name) or (rest if translation.own[name] in cone else Reach("none")) for name in events
    }, refusal


def needed_by_all(model: Model, element: str, budget: Budget) -> set[str]:
    """The events without which the element cannot fail."""
    if model.automata:  # repairs, which cut sets leave out, may lead one to give up a working spare
        return set()
    logic = Outline(model, element).logic(budget)
    store, family = minimal_sets(logic.formula, logic.root, budget, logic.free)
    equal = [1.0] * logic.formula.variables
    return {
        logic.events[variable]
        for variable in next(store.likeliest(family, equal), [])
        if variable in next(store.likeliest(family, [*equal[:variable], 0.0, *equal[variable + 1 :]]))
    }


def _add_smallest(found: dict[str, Reach], model: Model, element: str, budget: Budget) -> None:
    logic = Outline(model, element).logic(budget)
    store, family = minimal_sets(logic.formula, logic.root, budget, logic.free)
    place = {name: number for number, name in enumerate(model.elements)}

    def add(variables: list[int], takers: list[int]) -> None:
        names = tuple(map(owner_of, sorted((logic.events[v] for v in variables), key=place.__getitem__)))
        for variable in takers:
            found.setdefault(logic.events[variable], Reach("combined" if names[1:] else "alone", names))

    # With equal chances, the likeliest sets are the smallest.
    equal = [1.0] * logic.formula.variables
    sets = store.likeliest(family, equal)
    for variables in islice(sets, _SETS_FOR_EACH * len(logic.events)):
        add(variables, variables)
    if next(sets, None) is None:
        return
    for variable, name in enumerate(logic.events):
        if name not in found:
            # A "chance" above 1 puts the sets with this event before all others.
            favoured = next(store.likeliest(family, [*equal[:variable], 2.0, *equal[variable + 1 :]]))
            add(favoured, [variable] * (variable in favoured))
