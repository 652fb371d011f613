"""Rewrites `fdep` as FIG reads it: as an OR of dependent and trigger, with the dependent still ageing.

The OR takes the dependent's name, so that every question about that name sees the trigger.
"""

from collections.abc import Mapping
from typing import assert_never

from faultlens_language.base.graphs import components, reachable
from faultlens_language.model.elements import (
    Automaton,
    Dependency,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Stock,
    helper_name,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import parents_of
from faultlens_language.model.renaming import renamed_scenario
from faultlens_language.resolve.tree import Tree


def dependencies_to_gates(tree: Tree) -> None:
    """Replaces dependencies by OR gates. The tree must have no errors.

    Its cached properties are out of date afterwards.
    """
    triggers: dict[str, list[str]] = {}
    for dependency in _replaceable(tree):
        for name in dependency.dependents:
            triggers.setdefault(name, []).append(dependency.trigger)
        del tree.others[dependency.name]
    own = {name: helper_name(name, "own") for name in triggers}
    for name, gate in tree.gates.items():
        if gate.kind is GateKind.LEVEL:
            tree.gates[name] = gate._replace(inputs=_renamed(gate.inputs, own))
    for name, helper in own.items():
        if name in tree.events:
            tree.events[helper] = tree.events.pop(name)._replace(name=helper)
        else:
            tree.gates[helper] = tree.gates[name]._replace(name=helper)
        tree.gates[name] = Gate(name, GateKind.OR, (helper, *dict.fromkeys(triggers[name])))
    tree.others = {name: _acting_on_own(element, own) for name, element in tree.others.items()}
    tree.scenarios = tuple(renamed_scenario(each, str, lambda e: own.get(e, e)) for each in tree.scenarios)
    if not any(tree.all(Observer)):
        tree.automata = [_reading_own(automaton, own) for automaton in tree.automata]


def _replaceable(tree: Tree) -> list[Dependency]:
    """The `fdep`s that an OR can replace.

    An OR must not form a cycle, activate a dormant trigger, or hide an event from a `seq`.
    """
    onto = tree.dependencies_onto
    causes = {name: [*tree.inputs.get(name, ()), *(d.trigger for d in onto[name])] for name in onto}
    groups = components(onto, lambda name: causes.get(name) or tree.inputs.get(name))
    group_of = {name: number for number, group in enumerate(groups) for name in group}
    parents = parents_of(gate for gate in tree.gates.values() if gate.kind is not GateKind.SPARE)
    waking = reachable(tree.spare_parts, parents.get)
    fixed = tree.spare_parts | {gate.name for gate in tree.spare_gates}
    fixed.update(name for restriction in tree.all(Restriction) for name in restriction.inputs)
    watched = {name for observer in tree.all(Observer) for name in observer.watched}
    return [
        dependency
        for dependency in tree.all(Dependency)
        if tree.lowered[owner_of(dependency.name)].word == "fdep"
        and dependency.name not in watched
        and dependency.trigger not in waking
        and fixed.isdisjoint(dependency.dependents)
        and all(group_of[name] != group_of[dependency.trigger] for name in dependency.dependents)
    ]


def _renamed(names: tuple[str, ...], own: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(own.get(name, name) for name in names)


def _acting_on_own(element: Element, own: Mapping[str, str]) -> Element:
    """The element, acting on each dependent itself instead of on the OR that has taken its name."""
    match element:
        case Dependency() | RateDependency():
            return element._replace(dependents=_renamed(element.dependents, own))
        case RepairBox() | Stock() | MaintenanceModule():
            return element._replace(events=_renamed(element.events, own))
        case Repair():
            resets = (reset._replace(event=own.get(reset.event, reset.event)) for reset in element.resets)
            return element._replace(resets=tuple(resets))
        case Event() | Gate() | Restriction() | Observer() | Inspection():
            return element
    assert_never(element)


def _reading_own(automaton: Automaton, own: Mapping[str, str]) -> Automaton:
    transitions = (
        step._replace(guard=tuple(c._replace(element=own.get(c.element, c.element)) for c in step.guard))
        for step in automaton.transitions
    )
    return automaton._replace(transitions=tuple(transitions))
