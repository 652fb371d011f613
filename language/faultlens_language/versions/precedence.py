"""Where the order of statements has a meaning: it decides between things that happen in the same instant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from faultlens_language.base.graphs import reachable
from faultlens_language.model.changes import Detail, ModelChange, Renames
from faultlens_language.model.elements import (
    Dependency,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Model,
    Repair,
    Restriction,
    Stock,
    inputs_of,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts, in_choosing_order
from faultlens_language.model.names import spell

_SPARE = "which gets a shared spare first"
_TIE = "which fails first in a tie under a mutex or a seq"
_TICK = "which of simultaneous ticks comes first"
_REPAIR = "which of simultaneous repairs acts first"
_ANY = ""  # what the contest among all ticks is about

Elements = Mapping[str, Element]
Entry = tuple[str, str, str]  # a contest, what it is about, and one of the rivals


def _can_tie(element: Element) -> bool:
    """Whether it can fail by itself in an instant that another failure shares."""
    if not isinstance(element, Event):
        return False
    lives = (*element.stages, *filter(None, [element.dormant_life]))
    return bool(element.failed_at_start or element.demand) or any(each.family == "dirac" for each in lives)


def _links_ticks(element: Element) -> bool:
    """Whether it may tell the order of two ticks that concern different events."""
    if isinstance(element, Gate):
        is_monotone = element.logic is not None and element.traits.coherent
        return not is_monotone and element.kind is not GateKind.LEVEL
    if isinstance(element, Event):
        return any(each.observations for each in element.repairs)
    if isinstance(element, Repair):
        return element.when is not None
    return not isinstance(element, Inspection | MaintenanceModule)


def _below(elements: Elements, names: Iterable[str]) -> set[str]:
    return reachable(names, lambda name: inputs_of(elements[name]) if name in elements else ())


def _claims(model: Model) -> Iterator[Entry]:
    for gate in in_choosing_order([each for each in model.elements.values() if isinstance(each, Gate)]):
        if gate.kind is GateKind.SPARE:
            yield from ((_SPARE, name, gate.name) for name in gate.inputs)
    for automaton in model.automata:
        for spare in dict.fromkeys(a.spare for step in automaton.transitions for a in step.actions):
            yield f"{_SPARE}, among automata", spare, automaton.name


def _ties(elements: Elements) -> Iterator[Entry]:
    """Restrictions that share an element are decided together. The first by name stands for them all."""
    tied = {name for each in elements.values() if isinstance(each, Dependency) for name in each.dependents}
    tied.update(name for name, each in elements.items() if _can_tie(each))
    near = defaultdict[str, list[str]](list)
    for each in elements.values() if tied else ():
        for name in _below(elements, each.inputs) if isinstance(each, Restriction) else ():
            near[each.name].append(name)
            near[name].append(each.name)
    first: dict[str, str] = {}
    for name in sorted(each for each in near if isinstance(elements.get(each), Restriction)):
        if name not in first:
            first.update(dict.fromkeys(reachable([name], near.__getitem__), name))
    yield from ((_TIE, first[name], name) for name in elements if name in tied and name in first)


def _ticks(elements: Elements) -> Iterator[Entry]:
    are_linked = any(map(_links_ticks, elements.values()))
    for each in elements.values():
        period = each.period if isinstance(each, Inspection | Repair | MaintenanceModule) else None
        if period and period.family == "dirac":
            targets, read = acts(each)
            reset = (name for target in targets for name in (target, *acts(elements[target])[0]))
            concerned = [_ANY] if are_linked else sorted(_below(elements, [*reset, *read]))
            yield from ((_TICK, name, owner_of(each.name)) for name in concerned)


def _repairs(elements: Elements) -> Iterator[Entry]:
    """Two renewals of an event commute, unless they need its parts."""
    contested = {name for each in elements.values() if isinstance(each, Stock) for name in each.events}
    resets = (reset for each in elements.values() if isinstance(each, Repair) for reset in each.resets)
    contested.update(each.event for each in resets if each.to or each.only_from is not None)
    for each in elements.values():
        for name in dict.fromkeys(acts(each)[0]) if isinstance(each, Repair | MaintenanceModule) else ():
            if name in contested:
                yield _REPAIR, name, owner_of(each.name)


def _entries(model: Model) -> Iterator[Entry]:
    """Within each contest, they come in the order that decides it."""
    elements = model.elements
    return chain(_claims(model), _ties(elements), _ticks(elements), _repairs(elements))


def order_changes(old: Model, new: Model, renames: Renames) -> Iterator[ModelChange]:
    places = {(contest, rival): place for place, (contest, _, rival) in enumerate(_entries(new))}
    rivals = defaultdict[tuple[str, str], dict[str, int]](dict)
    for contest, about, rival in _entries(old):
        if (place := places.get((contest, renames(rival)))) is not None:
            rivals[contest, about][spell(renames(rival))] = place
    details: dict[Detail, None] = {}
    for (contest, _), had in rivals.items():
        moved = [
            pair for pair in zip(had, sorted(had, key=had.__getitem__), strict=True) if pair[0] != pair[1]
        ]
        if moved:
            details[Detail(contest, *map(", ".join, zip(*moved, strict=True)))] = None
    return (ModelChange("changed", "order of definitions", "", (each,)) for each in details)
