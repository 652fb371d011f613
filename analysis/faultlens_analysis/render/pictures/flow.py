"""Draws blocks as an information flow diagram, with the signal running down the page. Needs no NumPy."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

from faultlens_analysis.render.pictures import symbols
from faultlens_analysis.render.pictures.blocks import Flow, Sort, Station
from faultlens_analysis.render.pictures.layers import Spot, in_layers
from faultlens_analysis.render.pictures.svg import (
    add,
    canvas,
    finish,
    group,
    mark,
    shortened,
    text_width,
    tooltip,
    write,
)
from faultlens_analysis.render.pictures.tree import Heat, draw_legend

_HEIGHT, _PITCH, _RADIUS = 40, 74, 11
_RIM = 3.5  # between the two borders of the final block
_LONGEST_NAME, _LONGEST_DETAIL = 26, 34
_KEY: dict[Sort, str] = {
    "source": "source",
    "standard": "standard block",
    "watchdog": "watchdog",
    "decision": "decision",
}


def draw_flow(flow: Flow, heat: Heat | None, documentation: Callable[[str], str]) -> str:
    stations = flow.stations
    layers = in_layers(
        {name: station.inputs for name, station in stations.items()},
        {name: _room(name, station) for name, station in stations.items()},
    )
    content, spots = canvas(), [spot for layer in layers for spot in layer]
    for spot in spots:
        _draw_wires(content, spot, flow)
    for spot in spots:
        if spot.name is not None:
            _draw_station(group(content, spot.x, _middle(spot), "node"), spot.name, flow, heat, documentation)
    bottom = _middle(spots[-1]) + _HEIGHT / 2 + 24
    width = max(_draw_key(group(content, 0, bottom), flow), *(spot.x + spot.right for spot in spots))
    if heat:
        width, bottom = max(width, draw_legend(group(content, 0, bottom + 26), heat)), bottom + 44
    return finish(content, width, bottom + 14, f"Flow diagram of {flow.final}")


def _middle(spot: Spot) -> float:
    return _RIM + _HEIGHT / 2 + spot.layer * _PITCH


def _detail(station: Station) -> str:
    words = station.hardware if station.is_block else (*station.rules, *station.hardware)
    return shortened(", ".join([*(f"from {each}" for each in station.fed_back), *words]), _LONGEST_DETAIL)


def _room(name: str, station: Station) -> tuple[float, float]:
    words = max(text_width(shortened(name, _LONGEST_NAME)) * 1.1, text_width(_detail(station), 10))
    if station.sort == "decision":
        return _RADIUS + _RIM, _RADIUS + 8 + words
    half = max(words + 20, 68) / 2 + _RIM
    return half, half


def _reach(spot: Spot, flow: Flow) -> float:
    """From its middle to where a wire meets it."""
    if spot.name is None:
        return 0
    half = _RADIUS if flow.stations[spot.name].sort == "decision" else _HEIGHT / 2
    return half + _RIM * (spot.name == flow.final)


def _draw_wires(parent: Element, spot: Spot, flow: Flow) -> None:
    """Those that end at the spot. They bend only between the layers, where nothing else is."""
    x, end = spot.x, _middle(spot) - _reach(spot, flow)
    arrival = _middle(spot) - _HEIGHT / 2 - 7
    watches = spot.name is not None and flow.stations[spot.name].sort == "watchdog"
    for upper in spot.above:
        start, departure = _middle(upper) + _reach(upper, flow), _middle(upper) + _HEIGHT / 2
        bend = (departure + arrival) / 2
        curve = f"C{upper.x:.1f} {bend} {x:.1f} {bend} {x:.1f} {arrival}"
        add(
            parent, "path", "wire" + " dashed" * watches, d=f"M{upper.x:.1f} {start}V{departure}{curve}V{end}"
        )
    if spot.above and spot.name is not None:
        add(parent, "path", "tip", d=f"M{x:.1f} {end}l-3.5-7h7Z")


def _draw_shape(parent: Element, sort: Sort, style: str, across: float, down: float) -> Element:
    """`across` and `down` are measured from the middle."""
    if sort == "decision":
        return add(parent, "circle", style, r=down)
    corner = down if sort == "source" else 2
    return add(parent, "rect", style, x=-across, y=-down, width=2 * across, height=2 * down, rx=corner)


def _border(sort: Sort) -> str:
    return "line" + " dashed" * (sort == "watchdog")


def _draw_station(
    parent: Element, name: str, flow: Flow, heat: Heat | None, documentation: Callable[[str], str]
) -> None:
    station = flow.stations[name]
    sort, round_ = station.sort, station.sort == "decision"
    across, down = _room(name, station)[0] - _RIM, _RADIUS if round_ else _HEIGHT / 2
    events = sorted({event for each in station.hardware for event in flow.events_in(each)}) if heat else []
    shares = [f"{event}: {heat.texts[event]}" for event in events if heat and event in heat.texts]
    mark(parent, "element", name)
    caption = "\n".join([f"{heat.caption}:", *shares[:12]]) if heat and shares else ""
    tooltip(parent, name, documentation(name), "\n".join(station.rules), caption)
    _draw_shape(parent, sort, "card frame unlined", across, down)
    if heat and (share := max(map(heat.of, events), default=0)):
        _draw_shape(parent, sort, "heat", across, down).set(
            "fill-opacity", f"{0.7 * symbols.opacity(share):.2f}"
        )
    _draw_shape(parent, sort, _border(sort), across, down)
    if name == flow.final:
        _draw_shape(parent, sort, _border(sort), across + _RIM, down + _RIM)
    x, anchor, detail = (_RADIUS + 8) * round_, " middle" * (not round_), _detail(station)
    write(parent, shortened(name, _LONGEST_NAME), x, -2 if detail else 4, "strong" + anchor)
    if detail:
        write(parent, detail, x, 12, "detail" + anchor)


def _draw_key(parent: Element, flow: Flow) -> float:
    """Of the sorts that occur. Returns its width."""
    x, sorts = 0.0, {station.sort for station in flow.stations.values()}
    for sort in (sort for sort in _KEY if sort in sorts):
        _draw_shape(group(parent, x + 10, 6), sort, _border(sort), 10, 6)
        write(parent, _KEY[sort], x + 25, 10, "detail")
        x += text_width(_KEY[sort], 10) + 36
    return x
