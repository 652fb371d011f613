"""Turns the graph of a model into trees, and decides which of their gates are open.

An element that several gates share is drawn below each. Its inputs are drawn once, at its *home*: the place
nearest to the top. Homes do not depend on what is folded, so nothing moves away when a gate opens.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from faultlens_analysis.render.pictures.elements import DrawnElement, Link

# What fits beside an editor at a size that can be read.
_MOST_NODES = 64
MOST_COLUMNS = 6


@dataclass(eq=False)
class Node:
    """One occurrence of an element in the picture."""

    name: str
    part: DrawnElement
    role: str = ""
    parent: "Node | None" = None
    children: list["Node"] = field(default_factory=list)  # empty except at the element's home
    hidden: int = 0  # the nodes below it
    open: bool = False

    @property
    def is_transfer(self) -> bool:
        """Whether its inputs are drawn elsewhere, so that it gets the transfer symbol."""
        return bool(self.part.links) and not self.children


class Forest:
    """The tree below `top`. With `others`, also the dependencies and whatever else no gate leads to."""

    def __init__(self, parts: Mapping[str, DrawnElement], top: str, others: bool) -> None:
        self.parts = parts
        self.homes: dict[str, Node] = {}  # each after its parent
        self.roots: list[Node] = []
        self._grow(top)
        if others:
            linked = {link.name for part in parts.values() for link in part.links}
            for name in sorted(parts, key=lambda name: (name in linked, parts[name].fails)):
                if name not in self.homes:
                    self._grow(name)
        for node in reversed(self.homes.values()):
            node.hidden = sum(1 + child.hidden for child in node.children)

    def _grow(self, name: str) -> None:
        queue = [Node(name, self.parts[name])]
        self.homes[name] = queue[0]
        self.roots.append(queue[0])
        for node in queue:
            for link in self._in_order(node.part):
                child = Node(link.name, self.parts[link.name], link.role, node)
                node.children.append(child)
                if link.name not in self.homes:
                    self.homes[link.name] = child
                    queue.append(child)

    def _in_order(self, part: DrawnElement) -> list[Link]:
        """Where order has no meaning, the basic events come last, and so share a column."""
        return sorted(part.links, key=lambda link: not part.ordered and not self.parts[link.name].links)

    def fold(self, choices: Mapping[str, bool], unfold: bool = False, columns: int = MOST_COLUMNS) -> None:
        """Opens and closes gates. `choices` are the user's; the other gates open as far as they fit."""
        for node in self.homes.values():
            node.open = unfold and bool(node.children)
        if not unfold:
            self._open_what_fits(columns)
        for name, is_open in choices.items():
            if name in self.homes:
                self.homes[name].open = is_open and bool(self.homes[name].children)

    def _open_what_fits(self, most_columns: int) -> None:
        """Opens gates from the top. Below the first level, a gate's inputs open together or not at all."""
        nodes = len(self.roots)
        for root in self.roots:
            if root is not self.roots[0] and nodes + len(root.children) > _MOST_NODES:
                continue
            root.open = bool(root.children)
            nodes, columns = nodes + len(root.children), 1
            queue = [(root, [child]) for child in root.children if child.children]
            for parent, gates in queue:
                more = nodes + sum(len(gate.children) for gate in gates)
                if more > _MOST_NODES:
                    continue
                if (wider := columns + _columns(parent, gates) - _columns(parent)) <= most_columns:
                    nodes, columns = more, wider
                    for gate in gates:
                        gate.open = True
                        queue.append((gate, [child for child in gate.children if child.children]))

    def reveal(self, name: str) -> list[str]:
        """Opens the gates above a hidden element, and returns them."""
        if name not in self.homes or any(node.name == name for node in self.shown()):
            return []
        way, node = [], self.homes[name].parent
        while node:
            node.open = True
            way.append(node.name)
            node = node.parent
        return way

    def shown(self) -> Iterator[Node]:
        """The visible nodes, each before its children."""
        queue = list(self.roots)
        for node in queue:
            yield node
            queue += node.children if node.open else ()


def _columns(gate: Node, opened: Sequence[Node] = ()) -> int:
    """The columns below a gate: one for each open input, and one for each run of others."""
    states = [child.open or child in opened for child in gate.children]
    return sum(state or before for before, state in zip([True, *states], states, strict=False))
