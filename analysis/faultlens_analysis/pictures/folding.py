"""Turns the graph of a model into trees, and decides which of their gates are open.

An element that several gates share is drawn below each. Its inputs are drawn once, at its *home*: the place
nearest to the top. Homes do not depend on what is folded, so nothing moves away when a gate opens.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from faultlens_analysis.pictures.parts import Link, Part

# What fits beside an editor at a size that can be read.
_MOST_NODES = 64
_MOST_COLUMNS = 6


@dataclass(eq=False)
class Node:
    name: str
    part: Part
    role: str = ""
    parent: "Node | None" = None
    children: list["Node"] = field(default_factory=list)  # empty except at the element's home
    hidden: int = 0  # the nodes below it
    open: bool = False

    @property
    def is_transfer(self) -> bool:
        return bool(self.part.links) and not self.children


class Forest:
    """The tree below `top`. With `others`, also the dependencies and whatever else no gate leads to."""

    def __init__(self, parts: Mapping[str, Part], top: str, others: bool) -> None:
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

    def _in_order(self, part: Part) -> list[Link]:
        """Where order has no meaning, the basic events come last, and so share a column."""
        return sorted(part.links, key=lambda link: not part.ordered and not self.parts[link.name].links)

    def fold(self, choices: Mapping[str, bool], unfold: bool = False) -> None:
        """`choices` say which gates the user has opened or closed. The others open as far as they fit."""
        for node in self.homes.values():
            node.open = unfold and bool(node.children)
        if not unfold:
            self._open_what_fits()
        for name, is_open in choices.items():
            if name in self.homes:
                self.homes[name].open = is_open and bool(self.homes[name].children)

    def _open_what_fits(self) -> None:
        nodes, columns = len(self.roots), dict.fromkeys(self.roots, 1)
        root_of = {root: root for root in self.roots}
        for node in self.homes.values():
            parent = node.parent
            if not node.children or (parent and not parent.open):
                continue
            root = root_of[node] = root_of[parent or node]
            wider = columns[root] + (_columns(parent, node) - _columns(parent) if parent else 0)
            if node is self.roots[0] or (
                nodes + len(node.children) <= _MOST_NODES and wider <= _MOST_COLUMNS
            ):
                node.open, columns[root] = True, wider
                nodes += len(node.children)

    def reveal(self, name: str) -> list[str]:
        """Opens the way to an element that is not to be seen, and returns the gates on that way."""
        if name not in self.homes or any(node.name == name for node in self.shown()):
            return []
        way, node = [], self.homes[name].parent
        while node:
            node.open = True
            way.append(node.name)
            node = node.parent
        return way

    def shown(self) -> Iterator[Node]:
        """Each before its children."""
        queue = list(self.roots)
        for node in queue:
            yield node
            queue += node.children if node.open else ()


def _columns(gate: Node, opened: Node | None = None) -> int:
    """One for each open input, and one for each run of others."""
    states = [child.open or child is opened for child in gate.children]
    return sum(state or before for before, state in zip([True, *states], states, strict=False))
