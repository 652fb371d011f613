"""Places an acyclic graph in layers, from the top down (after Sugiyama)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from statistics import fmean

from faultlens_language.base.graphs import components

_GAP = 22
_SWEEPS = 4
_MOST_COMPARED = 60  # wires between two layers whose crossings are counted


@dataclass(eq=False)
class Spot:
    """A node, or without a name the place where the wire from one passes a layer."""

    name: str | None
    left: float  # the room that it needs on either side of x
    right: float
    layer: int
    x: float = 0
    above: list["Spot"] = field(default_factory=list)
    below: list["Spot"] = field(default_factory=list)


def in_layers(
    inputs: Mapping[str, Sequence[str]], room: Mapping[str, tuple[float, float]]
) -> list[list[Spot]]:
    """Each node lies below its inputs, and each wire joins neighbouring layers. The left edge is at 0."""
    order = [name for name, *_ in components(inputs, inputs.get)]
    depth: dict[str, int] = {}
    for name in order:
        depth[name] = 1 + max((depth[each] for each in inputs[name]), default=-1)
    needed: dict[str, int] = {}
    for name in reversed(order):  # as late as possible, which keeps the wires from the sources short
        depth[name] = needed.get(name, depth[name])
        for each in inputs[name]:
            needed[each] = min(needed.get(each, depth[name]), depth[name] - 1)
    layers: list[list[Spot]] = [[] for _ in range(max(depth.values()) + 1)]
    trails: dict[str, list[Spot]] = {}  # a node, and its wire in each layer below it
    for name in order:
        spot = Spot(name, *room[name], depth[name])
        trails[name] = [spot]
        layers[spot.layer].append(spot)
        for each in inputs[name]:
            trail = trails[each]
            while trail[-1].layer < spot.layer - 1:
                trail.append(_join(trail[-1], Spot(None, 0, 0, trail[-1].layer + 1)))
                layers[trail[-1].layer].append(trail[-1])
            _join(trail[spot.layer - 1 - trail[0].layer], spot)
    layers = _untangled(layers)
    for sweep in range(2 * _SWEEPS + 1):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            _spread(layer, [_pull(spot, [*spot.above, *spot.below]) for spot in layer])
    least = min(layer[0].x - layer[0].left for layer in layers)
    for spot in (spot for layer in layers for spot in layer):
        spot.x -= least
    return layers


def _join(upper: Spot, lower: Spot) -> Spot:
    upper.below.append(lower)
    lower.above.append(upper)
    return lower


def _pull(spot: Spot, neighbours: Sequence[Spot]) -> float:
    return fmean(each.x for each in neighbours) if neighbours else spot.x


def _untangled(layers: list[list[Spot]]) -> list[list[Spot]]:
    """Sorts each layer by where its neighbours are, down and up in turn, and keeps the best round."""
    rounds = []
    for layer in layers:
        _spread(layer, [0.0] * len(layer))
    for sweep in range(2 * _SWEEPS):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            layer.sort(key=lambda spot: _pull(spot, spot.below if sweep % 2 else spot.above))
            _spread(layer, [0.0] * len(layer))
        rounds.append((sum(map(_crossings, layers)), [list(layer) for layer in layers]))
    best = min(rounds, key=lambda each: each[0])[1]
    for layer in best:
        _spread(layer, [0.0] * len(layer))
    return best


def _crossings(layer: list[Spot]) -> int:
    wires = [(spot.x, lower.x) for spot in layer for lower in spot.below][:_MOST_COMPARED]
    return sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(wires, 2))


def _spread(layer: list[Spot], wishes: list[float]) -> None:
    """As near to the wishes as their order and room allow: neighbours that collide move as one."""
    offsets, edge = [], 0.0
    for spot in layer:
        offsets.append(edge + spot.left)
        edge = offsets[-1] + spot.right + _GAP
    runs: list[tuple[float, int]] = []  # the sum of the wished shifts, and how many they are
    for wish, offset in zip(wishes, offsets, strict=True):
        total, count = wish - offset, 1
        while runs and runs[-1][0] / runs[-1][1] > total / count:
            before = runs.pop()
            total, count = total + before[0], count + before[1]
        runs.append((total, count))
    shifts = (total / count for total, count in runs for _ in range(count))
    for spot, offset, shift in zip(layer, offsets, shifts, strict=True):
        spot.x = offset + shift
