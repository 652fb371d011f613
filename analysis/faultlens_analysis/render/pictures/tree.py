"""Draws the fault tree. Needs no NumPy, and its time depends mainly on the gates that are open."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from faultlens_analysis.core.printable import printable
from faultlens_analysis.render.pictures import symbols
from faultlens_analysis.render.pictures.folding import Forest, Node
from faultlens_analysis.render.pictures.status import WIDEST_WORDS, Status, Statuses
from faultlens_analysis.render.pictures.svg import Tag, canvas, finish, shortened, text_width
from faultlens_analysis.render.pictures.tree_layout import BUS, CARD, INDENT, ROW, SYMBOL_TOP, Block, lay_out
from faultlens_language.base.graphs import components
from faultlens_language.base.units import show_number

_LONGEST_NAME = 26
_SMALL = 0.75  # the scale of a symbol in a row
_TEXT = 38  # where the words of a row begin
_CROSS = "M-9 9L9 27M9 9L-9 27"
_BOLT = "M5 0L0 7H3.5L2.5 12L8 4.5H4.5Z"


@dataclass(frozen=True)
class Heat:
    """The criticality of each basic event, which colours it. It is below 0 where the failure helps."""

    values: Mapping[str, float]
    texts: Mapping[str, str]  # the same in words, as an interval where only bounds are known
    caption: str

    @cached_property
    def highest(self) -> float:
        return max([0.0, *self.values.values()])

    def of(self, name: str) -> float:
        """The event's value as a share of the highest, from 0 to 1."""
        return max(self.values.get(name, 0.0), 0.0) / (self.highest or 1)


def _nothing(_: str) -> str:
    return ""


def draw_tree(
    forest: Forest,
    heat: Heat | None = None,
    documentation: Callable[[str], str] = _nothing,
    link: Callable[[str], str] = _nothing,
    statuses: Statuses | None = None,
) -> str:
    """The SVG of a forest. `link` gives the address, if any, of a picture of what is below a gate."""
    painter = _Painter(forest, heat, documentation, link, statuses)
    layout = lay_out(forest, painter.width)
    content, roots = canvas(), set(layout.roots)
    for block in layout.blocks:
        _draw_wires(content, block)
    for block in layout.blocks:
        if block.gate:
            painter.gate(content, block.gate, block.x + block.stem, block.y)
        for place, node in enumerate(block.rows):
            painter.row(content, node, block.x + (0 if block in roots else INDENT), block.y + place * ROW)
    width, height = layout.width, layout.height
    if heat:
        width, height = max(width, draw_legend(content.group(0, height + 16), heat)), height + 48
    if layout.divider is not None:
        content.add("path", "grid", d=f"M0 {layout.divider}H{width:.1f}")
    return finish(content, width, height, f"Fault tree of {forest.roots[0].part.label}")


def _draw_wires(parent: Tag, block: Block) -> None:
    if block.gate is None:
        return
    bus, stems = block.y + BUS, [each.x + each.stem for each in (block, *block.blocks)]
    path = [f"M{stems[0]:.1f} {block.y + SYMBOL_TOP + symbols.HEIGHT}V{bus}"]
    path.append(f"M{min(stems):.1f} {bus}H{max(stems):.1f}")
    for below, stem in zip(block.blocks, stems[1:], strict=True):
        middles = [below.y + (place + 0.5) * ROW for place in range(len(below.rows))]
        path.append(f"M{stem:.1f} {bus}V{middles[-1] if middles else below.y}")
        path += (f"M{stem:.1f} {middle}h{INDENT + 8}" for middle in middles)
    parent.add("path", "wire" if block.gate.part.fails else "wire dashed", d="".join(path))


def draw_legend(parent: Tag, heat: Heat) -> float:
    """Draws the colour scale, and returns its width."""
    x = 0.0
    for share in (1, 0.5, 0.1, 0) if heat.highest else (0,):
        label = show_number(share * heat.highest, 2)
        parent.add("circle", "heat", cx=x + 6, cy=6, r=6, fill_opacity=symbols.opacity(share))
        parent.add("circle", "wire", cx=x + 6, cy=6, r=6)
        parent.write(label, x + 16, 10, "detail")
        x += text_width(label, 10) + 30
    parent.write(heat.caption, 0, 28, "detail")
    return max(x, text_width(heat.caption, 10))


def _hottest(forest: Forest, heat: Heat) -> dict[str, float]:
    """The heat of each element. A gate has that of the most important event below it."""
    inputs = {
        name: [link.name for link in node.part.links if node.part.fails]
        for name, node in forest.homes.items()
    }
    found: dict[str, float] = {}
    for name, *_ in components(inputs, inputs.get):
        found[name] = max((found[each] for each in inputs[name]), default=heat.of(forest.parts[name].element))
    return found


class _Painter:
    """Draws the nodes of a forest: an open gate as a card above its symbol, and any other as a row."""

    def __init__(
        self,
        forest: Forest,
        heat: Heat | None,
        documentation: Callable[[str], str],
        link: Callable[[str], str],
        statuses: Statuses | None,
    ) -> None:
        self._statuses = statuses
        self._forest, self._heat, self._documentation, self._link = forest, heat, documentation, link
        self._hottest = _hottest(forest, heat) if heat else {}

    def _detail(self, node: Node) -> str:
        # In a state, an event's status takes the place of its failure data.
        detail = "" if self._statuses and node.name in self._statuses.clicks else node.part.detail
        words = [node.role, detail]
        if node.is_transfer:
            words.append("repeated")
        elif node.children and not node.open:
            words.append(f"{node.hidden} below")
        elif node.part.shared and node.parent and node.parent.part.fails:
            words.append("shared")
        if node.parent and not node.parent.part.fails and not node.children:
            words = words[:1]  # the rest is said where it is an input
            if self._forest.homes[node.name] is node:
                words.append(detail)
        return " · ".join(filter(None, words))

    def width(self, node: Node) -> float:
        name = text_width(shortened(node.part.label, _LONGEST_NAME)) + (12 if node.part.influences else 0)
        detail = text_width(self._detail(node), 10)
        status = text_width(f"{WIDEST_WORDS} · ", 10) if self._statuses else 0
        if node.open:
            return max(name * 1.1 + 20, 2 * (max(detail, status - 10) + 30), 72)
        return _TEXT + max(name + (20 if node.children else 0), status + detail) + 4

    def _status(self, node: Node) -> Status:
        return self._statuses.of(node) if self._statuses else Status()

    def _node(self, parent: Tag, node: Node, x: float, y: float) -> Tag:
        part = node.part
        if part.links and not node.open and (address := self._link(node.name)):
            parent = parent.add("a", href=address)
        element = parent.group(x, y, "node")
        element.mark("element", part.element)
        if self._statuses and node.name in self._statuses.clicks:
            element.mark("play", self._statuses.clicks[node.name])
        share = ""
        if self._heat and not part.links and part.element in self._heat.texts:
            share = f"{self._heat.caption}: {self._heat.texts[part.element]}"
        element.tooltip(part.label, self._documentation(part.element), *part.influences, share)
        return element

    def gate(self, parent: Tag, node: Node, x: float, y: float) -> None:
        element, name = self._node(parent, node, x, y), shortened(node.part.label, _LONGEST_NAME)
        bolt = 12 if node.part.influences else 0
        width = max(text_width(name) * 1.1 + 20 + bolt, 72)
        element.add("rect", "card frame", x=-width / 2, y=0, width=width, height=CARD, rx=4)
        words, style = self._status(node)
        if style:
            element.add("rect", f"status {style}", x=-width / 2, y=0, width=width, height=CARD, rx=4)
        if words:
            element.write(words, 28, SYMBOL_TOP + 9, "status detail strong")
        element.write(name, -bolt / 2, 17.5, "strong middle")
        if bolt:
            element.group(width / 2 - 15, 7).add("path", "bolt", d=_BOLT)
        element.add("path", "wire", d=f"M0 {CARD}V{SYMBOL_TOP}")
        symbols.draw_symbol(element.group(0, SYMBOL_TOP), node.part.symbol, node.part.inscription)
        if detail := self._detail(node):
            element.write(detail, 28, SYMBOL_TOP + 22, "detail")
        _draw_toggle(element, node, 0, SYMBOL_TOP + symbols.HEIGHT + 11)

    def row(self, parent: Tag, node: Node, x: float, y: float) -> None:
        element, part = self._node(parent, node, x, y), node.part
        element.add("rect", "area frame", x=-2, y=1, width=self.width(node) + 2, height=ROW - 2, rx=5)
        symbol = (symbols.TRANSFER, "") if node.is_transfer else (part.symbol, part.inscription)
        (words, style), width = self._status(node), self.width(node)
        if style:
            element.add("rect", f"status {style}", x=0, y=3, width=width - 2, height=ROW - 6, rx=4)
        drawn = element.group(17, 4.5, scale=_SMALL)
        symbols.draw_symbol(drawn, *symbol, self._hottest.get(node.name, 0.0))
        if style == "failed" and not part.links:
            drawn.add("path", "status cross", d=_CROSS)
        name, detail = shortened(part.label, _LONGEST_NAME), self._detail(node)
        left, baseline = _TEXT, 16 if detail or self._statuses else 22
        if node.children:
            _draw_toggle(element, node, left + 7, baseline - 4.5)
            left += 20
        if part.influences:
            element.group(left, baseline - 10).add("path", "bolt", d=_BOLT)
            left += 12
        element.write(name, left, baseline)
        if words:
            status = element.add("text", "detail", x=_TEXT, y=29.5).add("tspan", "status strong")
            status.text, status.tail = f"{words} · " if detail else words, printable(detail)
        elif detail:
            element.write(detail, _TEXT, 29.5, "detail")


def _draw_toggle(parent: Tag, node: Node, x: float, y: float) -> None:
    toggle = parent.group(x, y, "toggle open" if node.open else "toggle closed")
    toggle.mark("fold", node.name)
    toggle.add("circle", "area", r=11)
    toggle.add("circle", "paper", r=6.5)
    toggle.add("circle", "wire", r=6.5)
    toggle.add("path", "line", d="M-3.5 0H3.5" if node.open else "M-3.5 0H3.5M0-3.5V3.5")
