"""What observers can tell of an element: by watching it, or by what follows from its inputs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from faultlens_language.model.elements import Element, Gate, Model, Observer
from faultlens_language.model.gates import GateKind


def is_observed(model: Model) -> bool:
    return any(isinstance(each, Observer) for each in model.elements.values())


def watchers(elements: Iterable[Element]) -> dict[str, list[Observer]]:
    """The observers of each watched element."""
    found = defaultdict(list)
    for element in elements:
        if isinstance(element, Observer):
            for name in element.watched:
                found[name].append(element)
    return dict(found)


def telling_inputs(gate: Gate) -> int | None:
    """How many inputs must be known to be failed for the gate to be. None if no number will do."""
    return len(gate.inputs) if gate.kind in (GateKind.PAND, GateKind.SPARE) else gate.needed


def knowable(gates: Mapping[str, Gate], reported: Iterable[str]) -> set[str]:
    """The elements that can be known to be failed."""
    above, missing = defaultdict(list), {}
    for gate in gates.values():
        if least := telling_inputs(gate):
            missing[gate.name] = least
            for name in gate.inputs:
                above[name].append(gate.name)
    queue = list(dict.fromkeys(reported))
    found = set(queue)
    for name in queue:
        for each in above[name]:
            missing[each] -= 1
            if not missing[each] and each not in found:
                found.add(each)
                queue.append(each)
    return found
