"""Places the states of an automaton in layers, with the labels of its arrows in the layers between them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from faultlens_analysis.render.pictures.layers import Spot, in_layers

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
    """`states` are sizes, the initial state's first. An arrow has its source, target and label's size.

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
        if not inputs[state]:  # an unseen node keeps it level with the initial state, as the routes assume
            inputs[state], inputs[f"above {state}"] = [f"above {state}"], []
    room = {name: (half := sizes.get(name, (0, 0))[0] / 2, half) for name in inputs}
    frame = _Frame(in_layers(inputs, room), sizes)
    wires, tips = [], []
    for route, upwards in routes:
        spots = [frame.spots[name] for name in route]
        wires += [frame.wire(upper, lower) for upper, lower in pairwise(spots)]
        end, neighbour = spots[:2] if upwards else spots[:-3:-1]
        tips.append((frame.port(end, neighbour), _TIP if upwards else -_TIP))
    start, *corners = (frame.corner(frame.spots[name]) for name in sizes)
    width = max(spot.x + spot.right for spot in frame.spots.values())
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
    """The coordinates of the spots. Each is centred on the height of its layer."""

    def __init__(self, layers: list[list[Spot]], sizes: dict[str, Point]) -> None:
        self.spots = {spot.name: spot for layer in layers for spot in layer if spot.name}
        self._sizes = sizes
        self.heights = [max(self._size(spot)[1] for spot in layer) for layer in layers]
        reaches = (
            max(abs(spot.x - each.x) for spot in layer for each in spot.below) for layer in layers[:-1]
        )
        gaps = (min(max(_SLOPE * reach, _LEAST_GAP), _MOST_GAP) for reach in reaches)
        self.tops = [*accumulate(map(sum, zip(self.heights, gaps, strict=False)), initial=0.0)]

    def _size(self, spot: Spot) -> Point:
        return self._sizes.get(spot.name or "", (0, 0))

    def corner(self, spot: Spot) -> Point:
        width, height = self._size(spot)
        return spot.x - width / 2, self.tops[spot.layer] + (self.heights[spot.layer] - height) / 2

    def port(self, spot: Spot, neighbour: Spot) -> Point:
        """Where the wire to the neighbour meets the spot. The wires of one side keep apart, and in order."""
        (width, height), is_below = self._size(spot), neighbour.layer > spot.layer
        side = sorted(spot.below if is_below else spot.above, key=lambda each: each.x)
        pitch = min(_PORT_GAP, max(width - 2 * _CORNER, 0) / max(len(side) - 1, 1))
        x = spot.x + pitch * (side.index(neighbour) - (len(side) - 1) / 2)
        return x, self.corner(spot)[1] + (height if is_below else 0)

    def wire(self, upper: Spot, lower: Spot) -> str:
        """It bends only between the layers, where nothing else is, and is straight below an arrow head."""
        (x, start), (end_x, end) = self.port(upper, lower), self.port(lower, upper)
        departure = max(self.tops[upper.layer] + self.heights[upper.layer], start + _TIP)
        arrival = min(self.tops[lower.layer], end - _TIP)
        bend = (departure + arrival) / 2
        curve = f"C{x:.1f} {bend:.1f} {end_x:.1f} {bend:.1f} {end_x:.1f} {arrival:.1f}"
        return f"M{x:.1f} {start:.1f}V{departure:.1f}{curve}V{end:.1f}"
