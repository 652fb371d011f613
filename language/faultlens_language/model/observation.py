"""What observers can know of an element: by watching it, or by inference from its inputs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from faultlens_language.model.elements import Element, Gate, Model, Observer
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import parents_of


def is_observed(model: Model) -> bool:
    """Whether the model has an observer, and so is only partially observable."""
    return any(isinstance(each, Observer) for each in model.elements.values())


def watchers(elements: Iterable[Element]) -> dict[str, list[Observer]]:
    """The observers of each watched element."""
    found = defaultdict(list)
    for element in elements:
        if isinstance(element, Observer):
            for name in element.watched:
                found[name].append(element)
    return dict(found)


def inputs_to_infer(gate: Gate) -> int | None:
    """How many inputs must be known to be failed to infer that the gate is. None if none suffices."""
    return gate.fewest if gate.kind is GateKind.PAND or gate.kind is GateKind.SPARE else gate.needed


def knowable(gates: Mapping[str, Gate], reported: Iterable[str]) -> set[str]:
    """The reported elements, and the gates whose failure can be inferred from theirs."""
    missing = {gate.name: least for gate in gates.values() if (least := inputs_to_infer(gate))}
    parents = parents_of(gate for gate in gates.values() if gate.name in missing)
    queue = list(dict.fromkeys(reported))
    found = set(queue)
    for name in queue:
        for each in parents.get(name, ()):
            missing[each] -= 1
            if not missing[each] and each not in found:
                found.add(each)
                queue.append(each)
    return found
