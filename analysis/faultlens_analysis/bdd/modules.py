"""Modular decomposition: cuts a formula into modules, whose inputs are independent of each other.

A module is a gate that is the only way to all that lies below it (Dutuit and Rauzy). It is an
articulation point of the undirected graph, so one search finds the modules, and also the groups of a
gate's inputs that would be modules if they had a gate of their own.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.simplify import Gates, bottom_up, simplify
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

_DOING = "looking for independent modules"
_SUPER_ROOT = -3
SHARED = -1


class Module(NamedTuple):
    """Gates over independent leaves. A leaf is a variable, or the output of an earlier module."""

    gates: Gates
    outputs: tuple[int, ...]  # the gates that a root or a later module needs

    @property
    def is_single_gate(self) -> bool:
        """Whether it is one gate with distinct inputs, which needs no BDD."""
        inputs = self.gates[self.outputs[0]].inputs
        return len(self.gates) == 1 and len(set(inputs)) == len(inputs)

    @property
    def monotone(self) -> bool:
        return all(not gate.connective.negating for gate in self.gates.values())


def decompose(formula: Formula, roots: Sequence[int], budget: Budget) -> tuple[list[Module], list[int]]:
    """The modules, each after those that it uses, and the node that stands for each root (see `simplify`)."""
    gates, tops = simplify(formula, roots, budget)
    used = {node for gate in gates.values() for node in gate.inputs}
    sources = [top for top in dict.fromkeys(tops) if top in gates and top not in used]
    pieces = pieces_below({number: gate.inputs for number, gate in gates.items()}, sources, budget)
    independent = _regroup(gates, pieces, budget)
    heads = [[number] for number in bottom_up(gates, sources) if number in independent]
    overlapping: dict[int, list[int]] = {}
    for source, piece in zip(sources, pieces[_SUPER_ROOT], strict=True):
        if source not in independent:
            overlapping.setdefault(piece, []).append(source)

    inner = {number: gate for number, gate in gates.items() if number not in independent}
    wanted = set(tops)
    modules = []
    for head in budget.paced((*heads, *overlapping.values()), _DOING):
        below = bottom_up(inner, [node for number in head for node in gates[number].inputs])
        outputs = (*head, *(number for number in below if number in wanted))
        modules.append(Module({number: gates[number] for number in (*below, *head)}, outputs))
    return modules, tops


def pieces_below(
    gates: Mapping[int, tuple[int, ...]], sources: list[int], budget: Budget
) -> dict[int, list[int]]:
    """For each input of each gate, the connected component that it lies in once the gate is removed.

    The component that holds the rest of the formula is SHARED. This is Hopcroft and Tarjan's search.
    """
    inputs = {**gates, _SUPER_ROOT: tuple(sources)}
    neighbours = {number: list(nodes) for number, nodes in inputs.items()}
    for number, nodes in budget.paced(inputs.items(), _DOING):
        for node in budget.paced(nodes, _DOING):
            neighbours.setdefault(node, []).append(number)
    entered, low = {_SUPER_ROOT: 0}, {_SUPER_ROOT: 0}
    # The times at which the search entered and left each component that hangs from a gate.
    hanging: dict[int, list[int]] = {number: [] for number in inputs}
    path = [(_SUPER_ROOT, iter(neighbours[_SUPER_ROOT]))]
    # Each node is entered once, and left once.
    for _ in budget.paced(range(2 * len(neighbours)), _DOING):
        node, rest = path[-1]
        for other in rest:
            if other not in entered:
                entered[other] = low[other] = len(entered)
                path.append((other, iter(neighbours[other])))
                break
            if entered[other] < low[node]:
                low[node] = entered[other]
        else:
            path.pop()
            if not path:
                break
            before = path[-1][0]
            if low[node] >= entered[before]:
                hanging[before] += (entered[node], len(entered))
            elif low[node] < low[before]:
                low[before] = low[node]
    places = {
        number: [bisect_right(hanging[number], entered[n]) for n in inputs[number]] for number in inputs
    }
    return {number: [at if at % 2 else SHARED for at in found] for number, found in places.items()}


def _regroup(gates: Gates, pieces: dict[int, list[int]], budget: Budget) -> set[int]:
    """Gives the independent groups of inputs their own gates. Returns all modules."""
    modules: set[int] = set()
    fresh = max(gates, default=0) + 1

    def module(connective: Connective, inputs: list[int]) -> int:
        nonlocal fresh
        if len(inputs) == 1:
            return inputs[0]
        fresh += 1
        gates[fresh] = Operator(connective, tuple(inputs))
        modules.add(fresh)
        return fresh

    for number, (connective, inputs, _) in budget.paced(list(gates.items()), _DOING):
        groups: dict[int, list[int]] = {}
        for node, piece in zip(budget.paced(inputs, _DOING), pieces[number], strict=True):
            groups.setdefault(piece, []).append(node)
        if SHARED not in groups:
            modules.add(number)
        if len(groups) > 1 and connective is not Connective.VOTE:
            shared = groups.pop(SHARED, [])
            private = [module(connective, group) for group in groups.values()]
            gates[number] = Operator(
                connective, (module(connective, private), *shared) if shared else tuple(private)
            )
    return modules
