"""Links between elements: parents, what acts on what, and the order in which gates claim spares."""

import heapq
from collections.abc import Iterable, Sequence
from typing import assert_never

from faultlens_language.model.elements import (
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
)
from faultlens_language.model.gates import GateKind


def has_actions(element: Element | None) -> bool:
    """Whether the metric `actions` counts something of it: starts, ticks or parts taken."""
    return isinstance(element, Repair | Inspection | MaintenanceModule | Stock)


def acts(element: Element) -> tuple[Iterable[str], Iterable[str]]:
    """The elements that this one acts on, and those that decide how. Both are empty for events and gates."""
    match element:
        case Dependency() | RateDependency():
            return element.dependents, (element.trigger,)
        case Restriction():
            return element.inputs, element.inputs
        case RepairBox() | Stock() | MaintenanceModule():
            return element.events, element.events
        case Inspection():
            return element.starts, element.conditions
        case Repair():
            events, when = [reset.event for reset in element.resets], [element.when] if element.when else []
            return events, when + events if element.age else when
        case Observer():
            return (), (*element.watched, *element.needs)
        case Event() | Gate():
            return (), ()
    assert_never(element)


def parents_of(gates: Iterable[Gate]) -> dict[str, list[str]]:
    """For each input of these gates, the gates that list it, once for each listing."""
    parents: dict[str, list[str]] = {}
    for gate in gates:
        for name in gate.inputs:
            parents.setdefault(name, []).append(gate.name)
    return parents


def in_choosing_order(gates: Sequence[Gate]) -> list[Gate]:
    """The gates from the bottom up. Spare gates otherwise keep their order: the first wins a race."""
    numbers = {gate.name: number for number, gate in enumerate(gates)}
    waiting, parents = [0] * len(gates), dict[str, list[int]]()
    for number, gate in enumerate(gates):
        for name in numbers.keys() & gate.inputs:
            waiting[number] += 1
            parents.setdefault(name, []).append(number)
    ready = sorted((gate.kind is GateKind.SPARE, n) for n, gate in enumerate(gates) if not waiting[n])
    order = []
    while ready:
        order.append(gates[heapq.heappop(ready)[1]])
        for number in parents.get(order[-1].name, ()):
            waiting[number] -= 1
            if not waiting[number]:
                heapq.heappush(ready, (gates[number].kind is GateKind.SPARE, number))
    return order
