"""Relations between elements that several checks and conversions need."""

from collections.abc import Iterable
from typing import TypeVar

from faultlens_language.model.elements import Dependency, Element, Event, Gate, MaintenanceModule, Repair
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts
from faultlens_language.resolve.tree import Tree

K = TypeVar("K")
V = TypeVar("V")


def grouped(pairs: Iterable[tuple[K, V]]) -> dict[K, list[V]]:
    """The values of each key, in the order given."""
    groups: dict[K, list[V]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups


def can_fail(event: Event) -> bool:
    """Whether it can fail without a dependency."""
    return event.failed_at_start != 0 or event.demand != 0 or event.wears or bool(event.frequency)


def causes_of(tree: Tree, name: str) -> list[str]:
    """The element's inputs, and the triggers of the dependencies onto it."""
    return [*tree.inputs.get(name, ()), *(each.trigger for each in tree.dependencies_onto.get(name, ()))]


def dependents_by_trigger(dependencies: Iterable[Dependency]) -> dict[str, list[str]]:
    return grouped((each.trigger, name) for each in dependencies for name in each.dependents)


def renewed_events(elements: Iterable[Element]) -> set[str]:
    """The events that maintenance can reset."""
    return {
        name for each in elements if isinstance(each, MaintenanceModule | Repair) for name in acts(each)[0]
    }


def spares_of(spare_gates: Iterable[Gate]) -> set[str]:
    return {name for gate in spare_gates for name in gate.inputs[1:]}


def inputs_within_modules(gates: Iterable[Gate]) -> dict[str, tuple[str, ...]]:
    """The inputs of all gates but spare gates, so that a walk over them stays within one spare module."""
    return {gate.name: gate.inputs for gate in gates if gate.kind is not GateKind.SPARE}
