"""Variable orders for a decision diagram. None suits every tree, so there are several to try."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from faultlens_analysis.static.modules import Part

# For a variable, the run that it belongs to (`Formula.together`).
Runs = Mapping[int, Sequence[int]]


def orders(part: Part, runs: Runs) -> Iterator[list[int]]:
    """Distinct orders of the leaves, the likeliest to be good first."""
    weight: dict[int, float] = {}
    for number, gate in part.gates.items():
        weight[number] = min(1e300, sum(weight.get(node, 1.0) for node in gate.inputs))
    keys: list[Callable[[int], float]] = [
        lambda node: node in weight,
        lambda node: -weight.get(node, 1.0),
        lambda node: weight.get(node, 1.0),
        lambda node: 0,
    ]
    tried = []
    for key in keys:
        order = _with_runs(_depth_first(part, key), runs)
        if order not in tried:
            tried.append(order)
            yield order


def _depth_first(part: Part, key: Callable[[int], float]) -> list[int]:
    seen: dict[int, None] = {}
    stack = list(reversed(part.outputs))
    while stack:
        node = stack.pop()
        if node not in seen:
            seen[node] = None
            if node in part.gates:
                stack.extend(sorted(part.gates[node].inputs, key=key)[::-1])
    return [node for node in seen if node not in part.gates]


def _with_runs(order: list[int], runs: Runs) -> list[int]:
    leaves = set(order)
    placed: dict[int, None] = {}
    for leaf in order:
        if leaf not in placed:
            placed.update((node, None) for node in runs.get(leaf, (leaf,)) if node in leaves)
    return list(placed)
