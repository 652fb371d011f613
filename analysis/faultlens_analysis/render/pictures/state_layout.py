"""Places the states of an automaton in layers, with the labels of its arrows in the layers between them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from faultlens_analysis.render.pictures.layered_layout import Vertex, in_layers

Point = tuple[float, float]

START_RADIUS = 4.5

_START = "start"
_LEAST_GAP, _MOST_GAP = 30, 90  # between two layers; wires that run far sideways get more
_SLOPE = 0.14
_TIP = 7
_CORNER = 12  # of a state, where no wire meets it
_PORT_GAP = 28


class Drawing(NamedTuple):
    corners: list[Point]  # the top left of each state, and then of each label
    wires: list[str]  # SVG paths
    tips: list[tuple[Point, int]]  # the point of each arrow head, and how far below that its base is
    start: Point  # the dot from which an arrow leads to the initial state
    size: Point


def arrange(states: Sequence[Point], arrows: Sequence[tuple[int, int, Point]]) -> Drawing:
    """Lays out states of these sizes, the initial one first. An arrow is (source, target, label's size).

    A state lies below those with a smaller number that it shares an arrow with, so some arrows point up.
    """
    sizes = {_START: (2 * START_RADIUS, 2 * START_RADIUS)} | {f"s{n}": size for n, size in enumerate(states)}
    sizes |= {f"l{number}": size for number, (_, _, size) in enumerate(arrows)}
    routes = _routes(len(states), arrows)
    inputs: dict[str, list[str]] = {name: [] for name in sizes}
    for route, _ in routes:
        for upper, lower in pairwise(route):
            inputs.setdefault(lower, []).append(upper)
    for state in (f"s{number}" for number in range(len(states))):
        if not inputs[state]:  # a dummy node keeps it level with the initial state, as the routes assume
            inputs[state], inputs[f"above {state}"] = [f"above {state}"], []
    extents = {name: (half := sizes.get(name, (0, 0))[0] / 2, half) for name in inputs}
    frame = _Frame(in_layers(inputs, extents), sizes)
    wires, tips = [], []
    for route, upwards in routes:
        vertices = [frame.vertices[name] for name in route]
        wires += [frame.wire(upper, lower) for upper, lower in pairwise(vertices)]
        end, neighbour = vertices[:2] if upwards else vertices[:-3:-1]
        tips.append((frame.port(end, neighbour), _TIP if upwards else -_TIP))
    start, *corners = (frame.corner(frame.vertices[name]) for name in sizes)
    width = max(vertex.x + vertex.right for vertex in frame.vertices.values())
    dot = start[0] + START_RADIUS, start[1] + START_RADIUS
    return Drawing(corners, wires, tips, dot, (width, frame.tops[-1] + frame.heights[-1]))


def _routes(count: int, arrows: Sequence[tuple[int, int, Point]]) -> list[tuple[list[str], bool]]:
    """For each arrow, a node in every layer that it spans, from the top down, and whether it points up."""
    depths = [0] * count
    for upper, lower in sorted(sorted(arrow[:2]) for arrow in arrows):
        depths[lower] = max(depths[lower], depths[upper] + 2)
    routes = [([_START, "s0"], False)]
    for number, (source, target, _) in enumerate(arrows):
        upper, lower = sorted((source, target))
        inner = [f"w{number}.{layer}" for layer in range(depths[upper] + 1, depths[lower])]
        inner[-1 if source > target else 0] = f"l{number}"  # next to the state that the arrow leaves
        routes.append(([f"s{upper}", *inner, f"s{lower}"], source > target))
    return routes


class _Frame:
    """The coordinates of the vertices. Each is centred on the height of its layer."""

    def __init__(self, layers: list[list[Vertex]], sizes: dict[str, Point]) -> None:
        self.vertices = {vertex.name: vertex for layer in layers for vertex in layer if vertex.name}
        self._sizes = sizes
        self.heights = [max(self._size(vertex)[1] for vertex in layer) for layer in layers]
        reaches = (
            max(abs(vertex.x - each.x) for vertex in layer for each in vertex.below) for layer in layers[:-1]
        )
        gaps = (min(max(_SLOPE * reach, _LEAST_GAP), _MOST_GAP) for reach in reaches)
        self.tops = [*accumulate(map(sum, zip(self.heights, gaps, strict=False)), initial=0.0)]

    def _size(self, vertex: Vertex) -> Point:
        return self._sizes.get(vertex.name or "", (0, 0))

    def corner(self, vertex: Vertex) -> Point:
        width, height = self._size(vertex)
        return vertex.x - width / 2, self.tops[vertex.layer] + (self.heights[vertex.layer] - height) / 2

    def port(self, vertex: Vertex, neighbour: Vertex) -> Point:
        """Where the wire to the neighbour meets the vertex. The wires of one side stay apart and in order."""
        (width, height), is_below = self._size(vertex), neighbour.layer > vertex.layer
        side = sorted(vertex.below if is_below else vertex.above, key=lambda each: each.x)
        pitch = min(_PORT_GAP, max(width - 2 * _CORNER, 0) / max(len(side) - 1, 1))
        x = vertex.x + pitch * (side.index(neighbour) - (len(side) - 1) / 2)
        return x, self.corner(vertex)[1] + (height if is_below else 0)

    def wire(self, upper: Vertex, lower: Vertex) -> str:
        """The path between two vertices. It bends only between the layers, and is straight at its ends."""
        (x, start), (end_x, end) = self.port(upper, lower), self.port(lower, upper)
        departure = max(self.tops[upper.layer] + self.heights[upper.layer], start + _TIP)
        arrival = min(self.tops[lower.layer], end - _TIP)
        bend = (departure + arrival) / 2
        curve = f"C{x:.1f} {bend:.1f} {end_x:.1f} {bend:.1f} {end_x:.1f} {arrival:.1f}"
        return f"M{x:.1f} {start:.1f}V{departure:.1f}{curve}V{end:.1f}"
