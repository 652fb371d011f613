"""Rewrites a formula into an equivalent one with fewer gates and more modules."""

from collections import Counter
from collections.abc import Sequence
from typing import assert_never

from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

FALSE, TRUE = -2, -1

# Gates by number, each after its inputs. A number that is no key is a variable.
Gates = dict[int, Operator]

_ROUNDS = 8
_DOING = "simplifying the logic"


def simplify(formula: Formula, roots: Sequence[int], budget: Budget) -> tuple[Gates, list[int]]:
    """The gates that the roots need, and what stands for each root: a gate, a variable, FALSE or TRUE.

    No gate is left with a constant input, and no AND, OR or XOR with a repeated one.
    """
    gates = dict(enumerate(formula.operators, formula.variables))
    gates, tops = _fold(gates, roots, formula.variables, budget)
    for _ in range(_ROUNDS):
        changed = _flatten(gates, set(tops), budget)
        changed |= _factor_common_inputs(gates, max(gates, default=0) + 1, budget)
        if not changed:
            break
        gates, tops = _fold(gates, tops, formula.variables, budget)
    return gates, tops


def bottom_up(gates: Gates, roots: Sequence[int]) -> list[int]:
    """The gates at and below the roots, each after its inputs."""
    found: list[int] = []
    seen: set[int] = set()
    path = [(FALSE, iter(roots))]
    while path:
        for node in path[-1][1]:
            if node in gates and node not in seen:
                seen.add(node)
                path.append((node, iter(gates[node].inputs)))
                break
        else:
            found.append(path.pop()[0])
    return found[:-1]


def _fold(gates: Gates, roots: Sequence[int], first: int, budget: Budget) -> tuple[Gates, list[int]]:
    """Folds constants, gates of one input and duplicate gates, and renumbers the rest from `first`."""
    folded: Gates = {}
    known: dict[tuple[Connective, int, tuple[int, ...]], int] = {}
    replacement: dict[int, int] = {}

    def gate(connective: Connective, inputs: Sequence[int], threshold: int = 0) -> int:
        number = known.setdefault((connective, threshold, tuple(sorted(inputs))), first + len(folded))
        if number not in folded:
            folded[number] = Operator(connective, tuple(inputs), threshold)
        return number

    def negation(node: int) -> int:
        if node < 0:
            return FALSE + TRUE - node
        if node in folded and folded[node].connective is Connective.NOT:
            return folded[node].inputs[0]
        return gate(Connective.NOT, [node])

    def parity(inputs: list[int]) -> int:
        odd = [node for node, count in Counter(inputs).items() if count % 2 and node >= 0]
        node = gate(Connective.XOR, odd) if len(odd) > 1 else odd[0] if odd else FALSE
        return negation(node) if inputs.count(TRUE) % 2 else node

    def at_least(threshold: int, inputs: list[int]) -> int:
        if inputs and min(inputs) < 0:
            threshold -= inputs.count(TRUE)
            inputs = [node for node in inputs if node >= 0]
        if not 0 < threshold <= len(inputs):
            return TRUE if threshold <= 0 else FALSE
        if 1 < threshold < len(inputs):
            return gate(Connective.VOTE, inputs, threshold)
        distinct = list(dict.fromkeys(inputs))
        connective = Connective.OR if threshold == 1 else Connective.AND
        return gate(connective, distinct) if len(distinct) > 1 else inputs[0]

    for number in budget.paced(bottom_up(gates, roots), _DOING):
        connective, old, threshold = gates[number]
        inputs = [replacement.get(node, node) for node in old]
        match connective:
            case Connective.OR:
                replacement[number] = at_least(1, inputs)
            case Connective.AND:
                replacement[number] = at_least(len(inputs), inputs)
            case Connective.VOTE:
                replacement[number] = at_least(threshold, inputs)
            case Connective.XOR:
                replacement[number] = parity(inputs)
            case Connective.NOT:
                replacement[number] = negation(inputs[0])
            case _:
                assert_never(connective)
    tops = [replacement.get(root, root) for root in roots]
    return {number: folded[number] for number in bottom_up(folded, tops)}, tops


def _flatten(gates: Gates, kept: set[int], budget: Budget) -> bool:
    """Merges each AND or OR into its only parent, if that has the same connective."""
    uses = Counter(node for gate in gates.values() for node in gate.inputs)
    mergeable = {node for node, count in uses.items() if count == 1 and node not in kept}
    before = len(gates)
    for number in budget.paced(list(gates)[::-1], _DOING):
        gate = gates.get(number)
        if gate is None or gate.connective not in (Connective.AND, Connective.OR):
            continue
        inputs: dict[int, None] = {}
        stack = list(reversed(gate.inputs))
        while stack:
            node = stack.pop()
            if node in gates and node in mergeable and gates[node].connective is gate.connective:
                stack.extend(reversed(gates.pop(node).inputs))
            else:
                inputs[node] = None
        gates[number] = Operator(gate.connective, tuple(inputs))
    return len(gates) < before


def _factor_common_inputs(gates: Gates, fresh: int, budget: Budget) -> bool:
    """Inputs that only ever occur together, in several ANDs or in several ORs, get a gate of their own."""
    parents: dict[int, list[int]] = {}
    for number, gate in budget.paced(gates.items(), _DOING):
        for node in budget.paced(gate.inputs, _DOING):
            parents.setdefault(node, []).append(number)
    companions: dict[tuple[int, ...], list[int]] = {}
    for node, above in parents.items():
        if len(above) > 1:
            companions.setdefault(tuple(above), []).append(node)
    replacement: dict[int, int] = {}
    touched: set[int] = set()
    for owners, nodes in companions.items():
        connective = gates[owners[0]].connective
        alike = len(nodes) > 1 and all(gates[owner].connective is connective for owner in owners)
        if alike and connective in (Connective.AND, Connective.OR):
            gates[fresh] = Operator(connective, tuple(nodes))
            replacement.update(dict.fromkeys(nodes, fresh))
            touched.update(owners)
            fresh += 1
    for number in touched:
        connective, inputs, _ = gates[number]
        gates[number] = Operator(connective, tuple(replacement.get(node, node) for node in inputs))
    return bool(touched)
