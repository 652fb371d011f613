"""Draws blocks as an information flow diagram, with the signal running down the page. Needs no NumPy."""

from collections.abc import Callable

from faultlens_analysis.render.pictures import symbols
from faultlens_analysis.render.pictures.blocks import BlockKind, Flow, FlowNode
from faultlens_analysis.render.pictures.layered_layout import Vertex, in_layers
from faultlens_analysis.render.pictures.svg import Tag, canvas, finish, shortened, text_width
from faultlens_analysis.render.pictures.tree import Heat, draw_legend

_HEIGHT, _PITCH, _RADIUS = 40, 74, 11
_RIM = 3.5  # between the two borders of the final block
_LONGEST_NAME, _LONGEST_DETAIL = 26, 34
_KEY: tuple[BlockKind, ...] = ("source", "standard", "watchdog", "decision")


def draw_flow(flow: Flow, heat: Heat | None, documentation: Callable[[str], str]) -> str:
    """The SVG of a flow diagram. `documentation` gives the tooltip of an element."""
    stations = flow.stations
    layers = in_layers(
        {name: node.inputs for name, node in stations.items()},
        {name: _extent(name, node) for name, node in stations.items()},
    )
    content, vertices = canvas(), [vertex for layer in layers for vertex in layer]
    for vertex in vertices:
        _draw_wires(content, vertex, flow)
    for vertex in vertices:
        if vertex.name is not None:
            _draw_node(
                content.group(vertex.x, _middle(vertex), "node"), vertex.name, flow, heat, documentation
            )
    bottom = _middle(vertices[-1]) + _HEIGHT / 2 + 24
    width = max(_draw_key(content.group(0, bottom), flow), *(vertex.x + vertex.right for vertex in vertices))
    if heat:
        width, bottom = max(width, draw_legend(content.group(0, bottom + 26), heat)), bottom + 44
    return finish(content, width, bottom + 14, f"Flow diagram of {flow.final}")


def _middle(vertex: Vertex) -> float:
    return _RIM + _HEIGHT / 2 + vertex.layer * _PITCH


def _detail(node: FlowNode) -> str:
    words = node.hardware if node.is_block else (*node.rules, *node.hardware)
    return shortened(", ".join([*(f"from {each}" for each in node.fed_back), *words]), _LONGEST_DETAIL)


def _extent(name: str, node: FlowNode) -> tuple[float, float]:
    """The width that a node needs to the left and to the right of its middle."""
    words = max(text_width(shortened(name, _LONGEST_NAME)) * 1.1, text_width(_detail(node), 10))
    if node.kind == "decision":
        return _RADIUS + _RIM, _RADIUS + 8 + words
    half = max(words + 20, 68) / 2 + _RIM
    return half, half


def _half_height(vertex: Vertex, flow: Flow) -> float:
    """The distance from a vertex's middle to where a wire meets it."""
    if vertex.name is None:
        return 0
    half = _RADIUS if flow.stations[vertex.name].kind == "decision" else _HEIGHT / 2
    return half + _RIM if vertex.name == flow.final else half


def _draw_wires(parent: Tag, vertex: Vertex, flow: Flow) -> None:
    """Draws the wires that end at the vertex. They bend only between the layers, where nothing else is."""
    x, end = vertex.x, _middle(vertex) - _half_height(vertex, flow)
    arrival = _middle(vertex) - _HEIGHT / 2 - 7
    watches = vertex.name is not None and flow.stations[vertex.name].kind == "watchdog"
    style = "wire dashed" if watches else "wire"
    for upper in vertex.above:
        start, departure = _middle(upper) + _half_height(upper, flow), _middle(upper) + _HEIGHT / 2
        bend = (departure + arrival) / 2
        curve = f"C{upper.x:.1f} {bend} {x:.1f} {bend} {x:.1f} {arrival}"
        parent.add("path", style, d=f"M{upper.x:.1f} {start}V{departure}{curve}V{end}")
    if vertex.above and vertex.name is not None:
        parent.add("path", "tip", d=f"M{x:.1f} {end}l-3.5-7h7Z")


def _draw_shape(parent: Tag, kind: BlockKind, style: str, across: float, down: float) -> Tag:
    """`across` and `down` are measured from the middle."""
    if kind == "decision":
        return parent.add("circle", style, r=down)
    corner = down if kind == "source" else 2
    return parent.add("rect", style, x=-across, y=-down, width=2 * across, height=2 * down, rx=corner)


def _border(kind: BlockKind) -> str:
    return "line dashed" if kind == "watchdog" else "line"


def _draw_node(
    parent: Tag, name: str, flow: Flow, heat: Heat | None, documentation: Callable[[str], str]
) -> None:
    node = flow.stations[name]
    kind, round_ = node.kind, node.kind == "decision"
    across, down = _extent(name, node)[0] - _RIM, _RADIUS if round_ else _HEIGHT / 2
    events = sorted({event for each in node.hardware for event in flow.events_in(each)}) if heat else []
    shares = [f"{event}: {heat.texts[event]}" for event in events if heat and event in heat.texts]
    parent.mark("element", name)
    caption = "\n".join([f"{heat.caption}:", *shares[:12]]) if heat and shares else ""
    parent.tooltip(name, documentation(name), "\n".join(node.rules), caption)
    _draw_shape(parent, kind, "card frame unlined", across, down)
    if heat and (share := max(map(heat.of, events), default=0)):
        shading = _draw_shape(parent, kind, "heat", across, down)
        shading.set("fill-opacity", f"{0.7 * symbols.opacity(share):.2f}")
    _draw_shape(parent, kind, _border(kind), across, down)
    if name == flow.final:
        _draw_shape(parent, kind, _border(kind), across + _RIM, down + _RIM)
    x, anchor = (_RADIUS + 8, "") if round_ else (0, " middle")
    detail = _detail(node)
    parent.write(shortened(name, _LONGEST_NAME), x, -2 if detail else 4, "strong" + anchor)
    if detail:
        parent.write(detail, x, 12, "detail" + anchor)


def _draw_key(parent: Tag, flow: Flow) -> float:
    """Draws the legend of the kinds of block that occur, and returns its width."""
    x, kinds = 0.0, {node.kind for node in flow.stations.values()}
    for kind in (kind for kind in _KEY if kind in kinds):
        _draw_shape(parent.group(x + 10, 6), kind, _border(kind), 10, 6)
        label = "standard block" if kind == "standard" else kind
        parent.write(label, x + 25, 10, "detail")
        x += text_width(label, 10) + 36
    return x
