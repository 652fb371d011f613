"""Where the order of statements has a meaning: it decides between things that happen in the same instant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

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
    inputs_of,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts
from faultlens_language.model.names import spell

_SPARE = "which gets a shared spare first"
_TIE = "which fails first in a tie under a mutex"
_TICK = "which of simultaneous ticks comes first"
_ANY = ""  # the contest among all ticks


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


def _rivals(model: Model) -> dict[tuple[str, str], list[str]]:
    """For each contest and what it is about, the rivals in the order of their definitions."""
    elements, found = model.elements, defaultdict[tuple[str, str], list[str]](list)

    def below(names: Iterable[str]) -> set[str]:
        return reachable(names, lambda name: inputs_of(elements[name]) if name in elements else ())

    place = {name: number for number, name in enumerate(elements)}
    tied = {name for each in elements.values() if isinstance(each, Dependency) for name in each.dependents}
    tied.update(name for name, each in elements.items() if _can_tie(each))
    for each in elements.values():
        if isinstance(each, Gate) and each.kind is GateKind.SPARE:
            for name in each.inputs:
                found[_SPARE, name].append(each.name)
        elif isinstance(each, Restriction) and each.exclusive and tied:
            found[_TIE, each.name] = sorted(below(each.inputs) & tied, key=place.__getitem__)
        elif isinstance(each, Inspection | Repair | MaintenanceModule) and each.period:
            if each.period.family != "dirac":
                continue
            found[_TICK, _ANY].append(owner_of(each.name))
            targets, read = acts(each)
            reset = (name for target in targets for name in (target, *acts(elements[target])[0]))
            for name in sorted(below([*reset, *read])):
                found[_TICK, name].append(owner_of(each.name))
    if not any(map(_links_ticks, elements.values())):
        found.pop((_TICK, _ANY), None)
    for automaton in model.automata:
        for spare in dict.fromkeys(a.spare for step in automaton.transitions for a in step.actions):
            found[f"{_SPARE}, among automata", spare].append(automaton.name)
    return found


def order_changes(old: Model, new: Model, renames: Renames) -> Iterator[ModelChange]:
    after, seen, settled = _rivals(new), set[Detail](), set[str]()
    for (contest, about), rivals in _rivals(old).items():
        had, has = (
            dict.fromkeys(map(renames, rivals)),
            dict.fromkeys(after.get((contest, renames(about)), ())),
        )
        before, now = (
            ", ".join(spell(n) for n in one if n in other) for one, other in ((had, has), (has, had))
        )
        if before != now and contest not in settled and (detail := Detail(contest, before, now)) not in seen:
            seen.add(detail)
            settled.update([contest] if about == _ANY else ())
            yield ModelChange("changed", "order of definitions", "", (detail,))
