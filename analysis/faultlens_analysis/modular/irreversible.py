"""Finds logic that has negations and yet never recovers, such as `(In.S & ecu.ok) | ecu.S`.

For such a node "has ever been down" is "is down", which needs no CTMC. Other logic has an envelope that
cannot recover, and so bounds it.
"""

from collections.abc import Sequence
from contextlib import suppress

from faultlens_analysis.bdd.builder import diagram_of
from faultlens_analysis.bdd.diagram import BDD
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.modules import Module
from faultlens_analysis.bdd.simplify import simplify
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.modular.competing_modes import contests_in
from faultlens_analysis.modular.gates import add_static
from faultlens_analysis.net.nodes import COHERENT, STATIC, Net, Node, NodeKind
from faultlens_language.base.graphs import reachable
from faultlens_language.model.gates import Connective


def with_irreversible(net: Net, root: int, budget: Budget) -> Net:
    """The net, with the root marked steady if that is proved in time, or else such terms of its top ORs."""
    irreversible: set[int] = set()

    def terms(index: int) -> Sequence[int]:
        node = net.nodes[index]
        if node.irreversible or node.kind not in STATIC:
            return ()
        inner = node.kind == NodeKind.OR and index != root
        if not inner and _stays_down(net, index, budget):
            irreversible.add(index)
            return ()
        return node.inputs if node.kind == NodeKind.OR else ()

    with suppress(TooLarge):
        reachable([root], terms)
    if not irreversible:
        return net
    nodes = [
        node._replace(irreversible=True) if index in irreversible else node
        for index, node in enumerate(net.nodes)
    ]
    return Net(tuple(nodes), net.names)


def with_envelope(net: Net, root: int) -> tuple[Net, int] | None:
    """Adds a node that is down for good once the root has been. None if more than negations can recover.

    It reads each negation as true unless what it negates has been true all along.
    """
    nodes = list(net.nodes)

    def add(node: Node) -> int:
        nodes.append(node)
        return len(nodes) - 1

    true, false = add(Node(NodeKind.AND)), add(Node(NodeKind.OR))
    once: dict[int, int] = {}  # down if the node has ever been
    always: dict[int, int] = {}  # down only if it has never been up
    for index in sorted(
        reachable([root], lambda index: () if nodes[index].irreversible else nodes[index].inputs)
    ):
        node = nodes[index]
        if node.irreversible:
            once[index], always[index] = index, false
        elif node.kind == NodeKind.XOR:
            once[index], always[index] = true, false
        elif node.kind not in (*COHERENT, NodeKind.NOT):
            return None
        else:
            sides = (always, once) if node.kind == NodeKind.NOT else (once, always)
            once[index], always[index] = (
                add(node._replace(inputs=tuple(side[each] for each in node.inputs))) for side in sides
            )
    return Net(tuple(nodes), net.names + (net.names[root],) * (len(nodes) - len(net.nodes))), once[root]


def _stays_down(net: Net, root: int, budget: Budget) -> bool:
    """Whether the root never recovers, if its leaves fail in any order, and only one of competing modes."""
    budget.check("looking for logic that cannot recover")
    nodes = net.nodes
    below = sorted(
        reachable([root], lambda index: nodes[index].inputs if nodes[index].kind in STATIC else ())
    )
    bits = {index: bit for bit, index in enumerate(i for i in below if nodes[i].kind not in STATIC)}
    if not all(nodes[index].irreversible for index in bits):
        return False
    mutexes = sorted({link.target for index in bits for link in nodes[index].links})
    competing_modes = [[i for i in events if i in bits] for events in contests_in(net, mutexes).values()]
    competing_modes = [events for events in competing_modes if events]
    operators: list[Operator] = []

    def gate(connective: Connective, inputs: Sequence[int], threshold: int) -> int:
        operators.append(Operator(connective, tuple(inputs), threshold))
        return len(bits) + len(operators) - 1

    numbers: dict[int, int] = {}
    static = {index: Node(NodeKind.EVENT) if index in bits else nodes[index] for index in below}
    add_static(static, bits, competing_modes, numbers, gate, budget)
    tied = tuple(tuple(bits[index] for index in events) for events in competing_modes)
    formula = Formula(len(bits), tuple(operators), tied=tied)
    gates, (top,) = simplify(formula, [numbers[root]], budget)
    if top not in gates:
        return True
    return _is_monotone(diagram_of(Module(gates, (top,)), formula.runs, budget), formula, budget)


def _is_monotone(diagram: BDD, formula: Formula, budget: Budget) -> bool:
    """Whether the BDD is monotone: what holds while a component is ok holds in each of its modes too."""
    level, high, low = diagram.level.tolist(), diagram.high.tolist(), diagram.low.tolist()
    first = {bit: run[0] for run in formula.tied for bit in run}
    component = [*(first.get(leaf, leaf) for leaf in diagram.leaves), -1]
    while_ok = [0, 1]
    for node in range(2, len(level)):
        same = component[level[low[node]]] == component[level[node]]
        while_ok.append(while_ok[low[node]] if same else low[node])
    waiting = list(zip(while_ok[2:], high[2:], strict=True))
    seen = set(waiting)
    while waiting:
        weaker, stronger = waiting.pop()
        if weaker in (0, stronger) or stronger == 1:
            continue
        if weaker == 1 or stronger == 0:
            return False
        top = min(level[weaker], level[stronger])
        for branch in (high, low):
            one, other = (branch[node] if level[node] == top else node for node in (weaker, stronger))
            if (one, other) not in seen:
                seen.add((one, other))
                waiting.append((one, other))
                if len(seen) % 4096 == 0:
                    budget.check("looking for logic that cannot recover", 150 * len(seen))
    return True
