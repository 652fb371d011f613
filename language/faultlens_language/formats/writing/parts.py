"""Fits a draft to our own language, in which a component or a block is one statement with its modes."""

from faultlens_language.base.vocabulary import OK
from faultlens_language.formats.writing import rewrites
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.model.elements import Event, Gate, ModeGroup, helper_name, is_helper, owner_of
from faultlens_language.model.gates import GateKind

_ON = "on"


def members(part: ModeGroup) -> list[str]:
    return [f"{part.name}.{mode}" for mode in part.modes]


def fit_native(draft: Draft) -> None:
    """Keeps the intact mode groups. A constant becomes a block, which unlike an event is in no cut set."""
    draft.parts = [part for part in draft.model.parts if _is_intact(draft, part)]
    inside = implied(draft)
    constants = [
        gate
        for gate in draft.all(Gate)
        if not gate.inputs
        and gate.name not in inside
        and not any(f"{gate.name}.{mode}" in draft.elements for mode in (_ON, OK))
    ]
    for gate in constants:
        mode = draft.put(gate._replace(name=f"{gate.name}.{_ON}"))
        draft.put(Gate(gate.name, GateKind.OR, (mode,)))
        draft.parts.append(ModeGroup(gate.name, (_ON,), block=True))
    draft.note((gate.name for gate in constants), "Constants become blocks with the one mode `on`: {}.")
    rewrites.constants_to_events(draft, but=implied(draft))


def _is_intact(draft: Draft, part: ModeGroup) -> bool:
    """Whether no member was replaced by a gate, as FIG's reading of `fdep` does to its dependents."""
    names = (part.name, f"{part.name}.{OK}", *members(part))
    kind = Gate if part.block else Event
    replaced = any(helper_name(name, "own") in draft.elements for name in names)
    return not replaced and all(isinstance(draft.elements.get(name), kind) for name in members(part))


def implied(draft: Draft) -> set[str]:
    """The elements that the statements of components, blocks and divided events define as well."""
    found = {name for part in draft.parts for name in (*members(part), f"{part.name}.{OK}")}
    owners = {name for part in draft.parts if part.block for name in members(part)}
    found.update(name for name in draft.elements if is_helper(name) and owner_of(name) in owners)
    if draft.splits.groups or draft.splits.detections:
        found |= draft.model.elements.keys() - (draft.model.unsplit or {}).keys()
    return found | {helper_name(part.name, "modes") for part in draft.parts}
