"""Builds the binary decision diagram of a part, within a budget."""

from collections import Counter
from typing import TYPE_CHECKING

from faultlens_analysis.budget import Budget
from faultlens_analysis.static.diagram import Diagram, export, with_stack_for
from faultlens_analysis.static.formula import Operator
from faultlens_analysis.static.modules import Part
from faultlens_analysis.static.orders import Runs, orders
from faultlens_language.model import Rule

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

_BYTES_PER_NODE = 64
_NODES_PER_SECOND = 2_000_000


def diagram_of(part: Part, runs: Runs, budget: Budget) -> Diagram:
    """Its roots are the part's outputs."""
    edges = sum(len(gate.inputs) for gate in part.gates.values())
    return with_stack_for(edges, lambda: _search(part, runs, budget, max(2**14, 16 * edges)))


def _search(part: Part, runs: Runs, budget: Budget, nodes: int) -> Diagram:
    from oxidd.util import DDMemoryError

    while True:
        for order in orders(part, runs):
            budget.check(f"building a decision diagram of {nodes:,} nodes", nodes * _BYTES_PER_NODE)
            try:
                return _attempt(part, order, min(nodes, 2**14 + int(budget.left * _NODES_PER_SECOND)), budget)
            except DDMemoryError:
                continue
        most = budget.memory // _BYTES_PER_NODE
        nodes = min(8 * nodes, most) if nodes < most else 2 * nodes


def _attempt(part: Part, order: list[int], nodes: int, budget: Budget) -> Diagram:
    from oxidd.bdd import BDDManager

    manager = BDDManager(nodes, nodes // 4, 1)
    manager.add_vars(len(order))
    built = {leaf: manager.var(level) for level, leaf in enumerate(order)}
    uses = Counter(node for gate in part.gates.values() for node in gate.inputs)
    uses.update(part.outputs)
    for number, gate in part.gates.items():
        budget.check("building a decision diagram")
        built[number] = _apply(manager, gate, [built[node] for node in gate.inputs])
        for node in gate.inputs:
            uses[node] -= 1
            if not uses[node]:
                del built[node]
    return export([built[output] for output in part.outputs], (manager.false(), manager.true()), order)


def _apply(manager: "BDDManager", gate: Operator, inputs: "list[BDDFunction]") -> "BDDFunction":
    # From the bottom up, an input that lies above all the others so far costs only its own nodes.
    inputs.sort(key=lambda function: -(function.node_level() or 0))
    if gate.rule is Rule.NOT:
        return ~inputs[0]
    if gate.rule is Rule.VOTE:
        reached = [manager.true()] + [manager.false()] * gate.threshold
        for done, function in enumerate(inputs, 1):
            least = max(1, gate.threshold - (len(inputs) - done))
            for count in range(min(done, gate.threshold), least - 1, -1):
                reached[count] = function.ite(reached[count - 1], reached[count])
        return reached[-1]
    result = inputs[0]
    for function in inputs[1:]:
        if gate.rule is Rule.AND:
            result &= function
        elif gate.rule is Rule.OR:
            result |= function
        else:
            result ^= function
    return result
