"""Heuristic variable orders for a BDD. None suits every tree, so there are several to try."""

from collections.abc import Callable, Iterator, Mapping

from faultlens_analysis.bdd.formula import Run
from faultlens_analysis.bdd.modules import Module

Runs = Mapping[int, Run]  # see `Formula.runs`
_Key = Callable[[int], tuple[float, float]]


def orders(module: Module, runs: Runs) -> Iterator[list[int]]:
    """Distinct orders of the leaves, the likeliest to be good first.

    Each is a depth-first walk, which keeps a gate's leaves together; they differ in which input is next.
    """
    gates = module.gates
    # Each gate divides its weight among its inputs (Minato, Ishiura and Yajima).
    weight: dict[int, float] = {}
    for number, gate in reversed(gates.items()):
        share = weight.get(number, 1.0) / len(gate.inputs)
        for node in gate.inputs:
            weight[node] = weight.get(node, 0.0) + share
    size: dict[int, float] = {}
    for number, gate in gates.items():
        size[number] = sum(size.get(node, 1.0) for node in gate.inputs)
    keys: list[_Key] = [
        lambda node: (-weight[node], node in gates),
        lambda node: (-size.get(node, 1.0), -weight[node]),
        lambda node: (size.get(node, 1.0), 0),
        lambda node: (node in gates, 0),
    ]
    tried = []
    for key in keys:
        order = _with_runs(_depth_first(module, key), runs)
        if order not in tried:
            tried.append(order)
            yield order


def _depth_first(module: Module, key: _Key) -> list[int]:
    seen: dict[int, None] = {}
    stack = list(reversed(module.outputs))
    while stack:
        node = stack.pop()
        if node not in seen:
            seen[node] = None
            if node in module.gates:
                stack.extend(sorted(module.gates[node].inputs, key=key)[::-1])
    return [node for node in seen if node not in module.gates]


def _with_runs(order: list[int], runs: Runs) -> list[int]:
    """The order, changed as little as keeps each run of variables in sequence."""
    leaves = set(order)
    placed: dict[int, None] = {}
    reached: dict[int, int] = {}
    for leaf in order:
        if leaf not in placed:
            run, unbroken = runs.get(leaf, ((leaf,), True))
            start = reached.get(run[0], 0)
            end = reached[run[0]] = len(run) if unbroken else run.index(leaf, start) + 1
            placed.update((node, None) for node in run[start:end] if node in leaves)
    return list(placed)
