"""Layered layout of an acyclic graph, from the top down (after Sugiyama)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from statistics import fmean

from faultlens_language.base.graphs import components

_GAP = 22
_SWEEPS = 4
_MOST_COMPARED = 60  # wires between two layers whose crossings are counted


@dataclass(eq=False)
class Vertex:
    """A node of the graph or, without a name, a dummy vertex where a wire passes a layer."""

    name: str | None
    left: float  # the width that it needs on either side of x
    right: float
    layer: int
    x: float = 0
    above: list["Vertex"] = field(default_factory=list)
    below: list["Vertex"] = field(default_factory=list)


def in_layers(
    inputs: Mapping[str, Sequence[str]], extents: Mapping[str, tuple[float, float]]
) -> list[list[Vertex]]:
    """The vertices by layer. Each node lies below its inputs, and each wire joins neighbouring layers."""
    order = [name for name, *_ in components(inputs, inputs.get)]
    depth: dict[str, int] = {}
    for name in order:
        depth[name] = 1 + max((depth[each] for each in inputs[name]), default=-1)
    needed: dict[str, int] = {}
    for name in reversed(order):  # as late as possible, which keeps the wires from the sources short
        depth[name] = needed.get(name, depth[name])
        for each in inputs[name]:
            needed[each] = min(needed.get(each, depth[name]), depth[name] - 1)
    layers: list[list[Vertex]] = [[] for _ in range(max(depth.values()) + 1)]
    trails: dict[str, list[Vertex]] = {}  # a node, and its wire in each layer below it
    for name in order:
        vertex = Vertex(name, *extents[name], depth[name])
        trails[name] = [vertex]
        layers[vertex.layer].append(vertex)
        for each in inputs[name]:
            trail = trails[each]
            while trail[-1].layer < vertex.layer - 1:
                trail.append(_join(trail[-1], Vertex(None, 0, 0, trail[-1].layer + 1)))
                layers[trail[-1].layer].append(trail[-1])
            _join(trail[vertex.layer - 1 - trail[0].layer], vertex)
    layers = _with_fewer_crossings(layers)
    for sweep in range(2 * _SWEEPS + 1):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            _place(layer, [_barycentre(vertex, [*vertex.above, *vertex.below]) for vertex in layer])
    least = min(layer[0].x - layer[0].left for layer in layers)
    for vertex in (vertex for layer in layers for vertex in layer):
        vertex.x -= least
    return layers


def _join(upper: Vertex, lower: Vertex) -> Vertex:
    upper.below.append(lower)
    lower.above.append(upper)
    return lower


def _barycentre(vertex: Vertex, neighbours: Sequence[Vertex]) -> float:
    return fmean(each.x for each in neighbours) if neighbours else vertex.x


def _with_fewer_crossings(layers: list[list[Vertex]]) -> list[list[Vertex]]:
    """Barycentre heuristic: sorts each layer by its neighbours, down and up in turn; keeps the best round."""
    rounds = []
    for layer in layers:
        _place(layer, [0.0] * len(layer))
    for sweep in range(2 * _SWEEPS):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            layer.sort(key=lambda vertex: _barycentre(vertex, vertex.below if sweep % 2 else vertex.above))
            _place(layer, [0.0] * len(layer))
        rounds.append((sum(map(_crossings, layers)), [list(layer) for layer in layers]))
    best = min(rounds, key=lambda each: each[0])[1]
    for layer in best:
        _place(layer, [0.0] * len(layer))
    return best


def _crossings(layer: list[Vertex]) -> int:
    wires = [(vertex.x, lower.x) for vertex in layer for lower in vertex.below][:_MOST_COMPARED]
    return sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(wires, 2))


def _place(layer: list[Vertex], targets: list[float]) -> None:
    """Sets each x as near to its target as order and width allow (pool adjacent violators)."""
    offsets, edge = [], 0.0
    for vertex in layer:
        offsets.append(edge + vertex.left)
        edge = offsets[-1] + vertex.right + _GAP
    runs: list[tuple[float, int]] = []  # the sum of the desired shifts, and their count
    for target, offset in zip(targets, offsets, strict=True):
        total, count = target - offset, 1
        while runs and runs[-1][0] / runs[-1][1] > total / count:
            before = runs.pop()
            total, count = total + before[0], count + before[1]
        runs.append((total, count))
    shifts = (total / count for total, count in runs for _ in range(count))
    for vertex, offset, shift in zip(layer, offsets, shifts, strict=True):
        vertex.x = offset + shift
