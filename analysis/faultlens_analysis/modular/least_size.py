"""A lower bound on the states of a module with repair, read from its structure without exploring it."""

import math
from collections import Counter
from collections.abc import Hashable

from faultlens_analysis.net.nodes import BOXES, COHERENT, Net, NodeKind, Role

_GATES = (*COHERENT, NodeKind.SPARE, NodeKind.EVER)
_PLAIN = (*_GATES, *BOXES, NodeKind.EVENT, NodeKind.FUSE, NodeKind.TICKET, NodeKind.IN_USE)


def has_more_states(net: Net, states: int) -> bool:
    """Whether the chain surely has more states than that, whatever the reductions. False says nothing.

    Events that always wear can be failed in any combination that does not end the chain. Symmetry can merge
    only combinations with as many failed events of each class.
    """
    if not _is_plain(net):
        return False
    places = {
        net.nodes[link.target].inputs[0]: link.label
        for box in net.of_kind(*BOXES)
        for link in net.nodes[box].links
    }
    down, classes = set[int](), Counter[Hashable]()
    for index in net.of_kind(NodeKind.EVENT):
        event = net.nodes[index]
        if len(event.links) > 1:
            continue
        more = _brought_down(net, index, down)
        if all(net.nodes[each].kind != NodeKind.EVER for each in more):
            down |= more
            repair = net.nodes[event.links[0].target]
            classes[event.stages, repair.stages, places.get(index)] += 1
            if math.prod(count + 1 for count in classes.values()) > states:
                return True
    return False


def load(net: Net) -> float:
    """About how many of the events that always wear are under repair at a time, if none waits for a crew."""
    total = 0.0
    for fuse in (net.nodes[index] for index in net.of_kind(NodeKind.FUSE)):
        if len((event := net.nodes[fuse.inputs[0]]).links) == 1 and event.rates and fuse.rates:
            total += sum(1 / rate for rate in fuse.rates) / sum(1 / rate for rate in event.rates)
    return total


def _is_plain(net: Net) -> bool:
    """Whether it has only repaired exponential events, crews, and gates that count their failed inputs."""
    for node in net.nodes:
        if node.kind not in _PLAIN or node.start or node.rates is None or not all(node.rates):
            return False
        if node.kind == NodeKind.EVENT and (
            node.number or len(node.linked(Role.RESET)) != 1 or not node.rates
        ):
            return False
        if (node.kind == NodeKind.FUSE and node.number) or (node.kind in _GATES and not node.inputs):
            return False
    return True


def _brought_down(net: Net, event: int, down: set[int]) -> set[int]:
    """The event, and the gates that fail with it, given those that are down."""
    more, queue = {event}, [event]
    for index in queue:
        for reader in set(net.readers[index]) - down - more:
            gate = net.nodes[reader]
            if (
                gate.kind in _GATES
                and sum(each in down or each in more for each in gate.inputs) >= gate.threshold
            ):
                more.add(reader)
                queue.append(reader)
    return more
