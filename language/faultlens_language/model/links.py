"""How the elements of a tree bear on each other."""

import heapq
from collections.abc import Iterable, Sequence

from faultlens_language.model.elements import (
    Dependency,
    Element,
    Gate,
    Inspection,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Upkeep,
)
from faultlens_language.model.gates import GateKind


def acts(element: Element) -> tuple[Iterable[str], Iterable[str]]:
    """For what is neither an event nor a gate: what it acts on, and what decides how."""
    match element:
        case Dependency() | RateDependency():
            return element.dependents, (element.trigger,)
        case Restriction():
            return element.inputs, element.inputs
        case RepairBox() | Upkeep():
            return element.events, element.events
        case Inspection():
            return element.starts, element.conditions
        case Repair():
            return [reset.event for reset in element.resets], (element.when,) if element.when else ()
        case Observer():
            return (), (*element.watched, *element.needs)
    return (), ()


def in_choosing_order(gates: Sequence[Gate]) -> list[Gate]:
    """From the bottom up, and spare gates otherwise in the order given, which is how they win races."""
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
