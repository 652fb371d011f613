"""The minimal cut sets of an Open-PSA model that lacks probabilities: the sets, and never a number."""

from collections.abc import Callable
from dataclasses import replace

from faultlens_analysis.analyses.cutsets.records import CutSet, CutSets
from faultlens_analysis.core.results import TooLarge
from faultlens_language.model.elements import Event, Model

_STAND_IN = 0.01  # the same for all events, so that the smallest sets come first


def lacks_data(model: Model) -> bool:
    return model.pointwise and bool(model.unset)


def without_numbers(model: Model, find: Callable[[Model], CutSets]) -> CutSets:
    """What `find` gives for the logic of the model alone."""
    alike = {
        name: Event(name, failed_at_start=_STAND_IN) if isinstance(each, Event) else each
        for name, each in model.elements.items()
    }
    found = find(replace(model, elements=alike, unset=()))
    if found.cutoff:
        raise TooLarge("all cut sets are out of reach, and a cutoff needs probabilities; give a max-order")
    sets = tuple(CutSet(each.events, None) for each in found.cutsets)
    remark = "the file lacks probabilities, so the sets are not ranked"
    return replace(
        found, cutsets=sets, likeliest=False, total=None, bounds=None, remarks=(*found.remarks, remark)
    )
