"""Fits tested events, exposures and common-cause groups to a format."""

from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.openpsa_laws import keep_tests
from faultlens_language.model.elements import Event, Gate, inputs_of
from faultlens_language.model.links import acts
from faultlens_language.model.renaming import elements_in, elements_in_scenarios
from faultlens_language.model.shares import Splits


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
    if to == "openpsa" and keep_tests(draft):
        return
    for name in model.splits.detections:
        hint = "That format cannot say this. Convert a copy without these attributes."
        draft.refuse(name, "it says how its failures are found (dc=, test=)", hint)
    draft.note(model.splits.exposures, "An exposure is replaced by the probability that it gives: {}.")
    if to == "openpsa":
        _keep_groups(draft)
    groups = [group.name for group in model.splits.groups if group not in draft.splits.groups]
    draft.note(groups, "Common-cause groups are written out as events: {}.")


def _keep_groups(draft: Draft) -> None:
    """Keeps the groups that mean the same in Open-PSA, which divides a probability and never a rate."""
    model, written = draft.model, draft.model.unsplit or {}
    if not all(isinstance(each, Event | Gate) for each in written.values()):
        return
    read, kept = {*model.tops, *(name for each in written.values() for name in inputs_of(each))}, []
    for group in model.splits.groups:
        members = [event for name in group.members if isinstance(event := written[name], Event)]
        causes = {group.name, *(cause for name in group.members for cause in model.splits.causes[name])}
        is_plain = not members[0].wears and members[0].name not in model.splits.exposures
        if is_plain and read.isdisjoint(causes):
            kept.append(group)
            for name in (*causes, *(own for each in members for own in model.splits.own.get(each.name, ()))):
                del draft.elements[name]
            draft.elements |= {each.name: each for each in (*members, Event(group.name))}
    draft.splits = Splits(groups=tuple(kept))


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
