"""The nodes that say whether an initiating event would bring a gate about, if it occurred now.

An initiating event is over at once, and changes no state. So each gate above one is copied: once as it is
while nothing occurs (`between`), and once for each initiating event. The original can answer no question.
"""

from collections.abc import Mapping, Sequence
from typing import assert_never

from faultlens_analysis.net.builder import NetBuilder
from faultlens_analysis.net.nodes import Node, NodeKind
from faultlens_language.base.graphs import components
from faultlens_language.model.elements import Gate, helper_name
from faultlens_language.model.gates import Connective
from faultlens_language.model.initiators import initiated
from faultlens_language.model.names import spell

_Value = int | bool  # a node, or a constant


def between(element: str) -> str:
    """The key in `Translation.seen` of the element while nothing occurs. None exists if it never holds."""
    return helper_name(element, "between initiators")


def exposed(element: str, initiator: str) -> str:
    """The key of the node that is down while the initiator would make the element occur, if it ever would."""
    return helper_name(element, f"on {initiator}")


def add_occurrences(builder: NetBuilder) -> None:
    elements, draft = builder.model.elements, builder.draft
    resting = initiated(elements)
    gates = {name: gate for name in resting if isinstance(gate := elements[name], Gate)}
    inputs = {name: [each for each in gate.inputs if each in gates] for name, gate in gates.items()}
    starts = [name for name in resting if name not in gates]
    quiet: dict[str, _Value] = dict.fromkeys(starts, False)
    during: dict[str, dict[str, _Value]] = {start: {start: True} for start in starts}
    for (name,) in draft.paced(components(gates, inputs.get)):
        quiet[name] = _copy(builder, gates[name], quiet, {})
        for start in resting[name]:
            during[start][name] = _copy(builder, gates[name], quiet, during[start])

    def note(key: str, name: str, value: _Value) -> None:
        if value is not False:
            builder.seen[key] = draft.add(name, Node(NodeKind.AND)) if value is True else value

    for name, below in draft.paced(resting.items()):
        note(between(name), name, quiet[name])
        absent = _folded(builder, name, Connective.NOT, [quiet[name]])
        for start in below:
            newly = _folded(builder, name, Connective.AND, [during[start][name], absent])
            note(exposed(name, start), name, newly)
    for start in starts:
        builder.obstacles[start] = (
            f"{spell(start)} is an initiating event, which is over at once: "
            "this analysis needs failures that last. Ask for a frequency, or about a gate without it"
        )


def _copy(builder: NetBuilder, gate: Gate, quiet: Mapping[str, _Value], now: Mapping[str, _Value]) -> _Value:
    assert gate.logic is not None  # `check_initiators` sees to it
    values = [now.get(name, quiet.get(name, builder.seen[name])) for name in gate.inputs]
    return _folded(builder, gate.name, gate.logic, values, gate.threshold)


def _folded(
    builder: NetBuilder, name: str, logic: Connective, values: Sequence[_Value], threshold: int = 0
) -> _Value:
    """The static gate over these inputs, without the constant ones."""
    nodes = tuple(each for each in values if not isinstance(each, bool))
    failed = sum(each is True for each in values)

    def gate(kind: NodeKind, number: int = 0) -> int:
        return nodes[0] if len(nodes) == 1 else builder.draft.add(name, Node(kind, nodes, number=number))

    match logic:
        case Connective.NOT | Connective.XOR:
            negated = bool((failed + (logic is Connective.NOT)) % 2)
            if not nodes:
                return negated
            odd = gate(NodeKind.XOR)
            return builder.draft.add(name, Node(NodeKind.NOT, (odd,))) if negated else odd
        case Connective.AND:
            needed = len(values) - failed
        case Connective.OR:
            needed = 1 - failed
        case Connective.VOTE:
            needed = threshold - failed
        case _:
            assert_never(logic)
    if not 0 < needed <= len(nodes):
        return needed <= 0
    if needed in (1, len(nodes)):
        return gate(NodeKind.OR if needed == 1 else NodeKind.AND)
    return gate(NodeKind.VOTE, needed)
