"""Fits a draft to our own language, in which a component or a block is one statement with its modes."""

from faultlens_language.base.vocabulary import OK
from faultlens_language.formats.writing import rewrites
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.model.elements import Event, Gate, ModeGroup, helper_name, is_helper, owner_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.initiators import initiated, initiators

_ON = "on"


def members(part: ModeGroup) -> list[str]:
    return [f"{part.name}.{mode}" for mode in part.modes]


def fit_native(draft: Draft) -> None:
    """Keeps the intact mode groups. A constant becomes a block, which unlike an event is in no cut set."""
    draft.parts = [part for part in draft.model.parts if _is_intact(draft, part)]
    draft.parts += _event_trees(draft)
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


def refuse_initiators(draft: Draft, to: str) -> None:
    """Refuses each initiating event, unless the target is our own language."""
    for name in () if to == "native" else initiators(draft.elements.values()):
        hint = "For the chance of each sequence given the event, write prob=1 and a `block`."
        draft.refuse(name, "it is an initiating event, which has a frequency and is over at once", hint)


def _event_trees(draft: Draft) -> list[ModeGroup]:
    """The event trees that were written with `eventtree`. Those of another format stay plain gates."""
    resting = initiated(draft.elements)
    return [
        ModeGroup(name, tuple(each.removeprefix(f"{name}.") for each in sequences), True, initiator)
        for name, initiator, sequences, *_ in draft.model.event_trees
        if name in resting and f"{name}.{OK}" in resting
    ]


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
    owners.update(f"{part.name}.{OK}" for part in draft.parts if part.initiator)
    found.update(name for name in draft.elements if is_helper(name) and owner_of(name) in owners)
    if draft.splits.groups or draft.splits.detections:
        found |= draft.model.elements.keys() - (draft.model.unsplit or {}).keys()
    return found | {helper_name(part.name, "modes") for part in draft.parts}
