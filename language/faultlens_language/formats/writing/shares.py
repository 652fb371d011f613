"""Fits tested events, exposures and common-cause groups to a format."""

from faultlens_language.formats.writing.draft import Draft
from faultlens_language.model.elements import Event, inputs_of
from faultlens_language.model.links import acts
from faultlens_language.model.renaming import elements_in, elements_in_scenarios


def fit(draft: Draft, to: str) -> None:
    """Our own language keeps them as they are written. Other tools get the shares, if they need no test."""
    model = draft.model
    if to == "native":
        draft.splits = model.splits
        if model.unsplit is not None:
            draft.elements = dict(model.unsplit)
            draft.elements |= {name: Event(name) for name in _named(draft) if name not in model.unsplit}
        inexact = (name for name, each in model.splits.exposures.items() if each.rate is None)
        draft.note(inexact, "An exposure is replaced by the probability that it gives: {}.")
        return
    for name in model.splits.detections:
        hint = "It has no hidden failures with tests of their own. Convert a copy without these attributes."
        draft.refuse(name, "it says how its failures are found (dc=, test=)", hint)
    draft.note(model.splits.exposures, "An exposure is replaced by the probability that it gives: {}.")
    groups = [group.name for group in model.splits.groups]
    draft.note(groups, "Common-cause groups are written out as events: {}.")


def _named(draft: Draft) -> list[str]:
    """All names that the model refers to. Some may be shares or causes."""
    model, names = draft.model, list[str]()
    for element in draft.elements.values():
        names += [*inputs_of(element), *(name for each in acts(element) for name in each)]
        names += (
            [n for each in element.repairs for n in each.observations] if isinstance(element, Event) else []
        )
    names += [*elements_in(model.automata), *elements_in_scenarios(model.scenarios)]
    return [*names, *model.tops, *(each.element for each in model.requirements)]
