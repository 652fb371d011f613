"""What rests on initiating events, and the records of the event trees that a file writes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Element, Event, Gate, ModeGroup, Model, is_helper, owner_of
from faultlens_language.model.event_trees import FAILURE, SUCCESS, Branch, EventTree, Path
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import parents_of


def initiators(elements: Iterable[Element]) -> dict[str, float]:
    """The initiating events, with their frequencies."""
    return {e.name: e.frequency for e in elements if type(e) is Event and e.frequency is not None}


def initiated(elements: Mapping[str, Element]) -> dict[str, list[str]]:
    """The initiating events and the gates above them, each with the initiating events that it rests on."""
    found: dict[str, list[str]] = {}
    if starts := initiators(elements.values()):
        parents = parents_of(each for each in elements.values() if isinstance(each, Gate))
        for start in starts:
            for name in reachable([start], parents.get):
                found.setdefault(name, []).append(start)
    return found


def with_event_trees(model: Model) -> Model:
    """The model, with the record of an event tree in place of each part that has an initiator."""
    trees = tuple(_event_tree(model.elements, each, each.initiator) for each in model.parts if each.initiator)
    if not trees:
        return model
    return replace(model, parts=tuple(each for each in model.parts if not each.initiator), event_trees=trees)


def _event_tree(elements: Mapping[str, Element], part: ModeGroup, initiator: str) -> EventTree:
    sequences = tuple(f"{part.name}.{mode}" for mode in part.modes)
    asked = []
    for name in sequences:
        gate = elements[name]
        assert isinstance(gate, Gate)
        asked.append(list(dict.fromkeys(b for term in gate.inputs[1:] for b in _branches(elements, term))))
    functions = _in_order([[each.function for each in branches] for branches in asked])
    column = {name: number for number, name in enumerate(functions)}
    paths = (
        Path(name, tuple(sorted(branches, key=lambda each: column[each.function])))
        for name, branches in zip(sequences, asked, strict=True)
    )
    start = elements[initiator]
    frequency = start.frequency if isinstance(start, Event) else None
    return EventTree(part.name, initiator, sequences, frequency, functions, tuple(paths))


def _branches(elements: Mapping[str, Element], term: str) -> Iterator[Branch]:
    """The outcomes that a term of a condition asks for. A bracket with `|` is one functional event."""
    gate = elements[term]
    if is_helper(term) and isinstance(gate, Gate) and gate.kind is GateKind.AND:
        for each in gate.inputs:
            yield from _branches(elements, each)
    elif is_helper(term) and isinstance(gate, Gate) and gate.kind is GateKind.NOT:
        yield Branch(_written(elements, gate.inputs[0]), SUCCESS)
    else:
        yield Branch(_written(elements, term), FAILURE)


def _written(elements: Mapping[str, Element], term: str, inner: bool = False) -> str:
    gate = elements[term]
    if not is_helper(term) or not isinstance(gate, Gate):
        return term
    if gate.kind is GateKind.LEVEL:
        return f"{owner_of(term)}>={gate.threshold}"
    operands = [_written(elements, each, True) for each in gate.inputs]
    if gate.kind is GateKind.NOT:
        return f"!{operands[0]}"
    sign, empty = (" & ", "true") if gate.kind is GateKind.AND else (" | ", "false")
    text = sign.join(operands) or empty
    return f"({text})" if inner and len(operands) > 1 else text


def _in_order(lists: list[list[str]]) -> tuple[str, ...]:
    """All the names, in an order that keeps that of each list, as far as the lists agree."""
    before: dict[str, set[str]] = {}
    for names in lists:
        for place, name in enumerate(names):
            before.setdefault(name, set()).update(set(names[:place]) - {name})
    placed: dict[str, None] = {}
    while before:
        name = next(
            (name for name, earlier in before.items() if earlier <= placed.keys()), next(iter(before))
        )
        placed[name] = None
        del before[name]
    return tuple(placed)
