"""Graph algorithms. None is recursive, so a path may have any length."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(roots: Iterable[N], successors: Callable[[N], Iterable[N] | None]) -> set[N]:
    """The roots, and all nodes that can be reached from them."""
    seen = set(roots)
    stack = list(seen)
    while stack:
        for node in successors(stack.pop()) or ():
            if node not in seen:
                seen.add(node)
                stack.append(node)
    return seen


def components(roots: Iterable[N], successors: Callable[[N], Iterable[N] | None]) -> list[list[N]]:
    """Strongly connected components, each after those that it reaches (Tarjan)."""
    number: dict[N, int] = {}
    found: list[list[N]] = []
    open_nodes: list[N] = []
    closed = 1 << 62
    for root in roots:
        if root in number:
            continue
        number[root] = len(number)
        lows = [number[root]]
        path = [(root, iter(successors(root) or ()), len(open_nodes))]
        open_nodes.append(root)
        while path:
            node, rest, height = path[-1]
            for child in rest:
                if child not in number:
                    below = successors(child)
                    if not below:
                        number[child] = closed
                        found.append([child])
                        continue
                    number[child] = len(number)
                    lows.append(number[child])
                    path.append((child, iter(below), len(open_nodes)))
                    open_nodes.append(child)
                    break
                if number[child] < lows[-1]:
                    lows[-1] = number[child]
            else:
                path.pop()
                low = lows.pop()
                if low == number[node]:
                    found.append(open_nodes[height:])
                    for member in found[-1]:
                        number[member] = closed
                    del open_nodes[height:]
                elif low < lows[-1]:
                    lows[-1] = low
    return found


def loop_through(start: N, members: Iterable[N], successors: Callable[[N], Iterable[N] | None]) -> list[N]:
    """A shortest cycle through `start` within a component, with `start` at both ends; or empty."""
    inside, came_from, queue = set(members), dict[N, N](), [start]
    for node in queue:
        for child in successors(node) or ():
            if child == start:
                path = [node]
                while path[-1] != start:
                    path.append(came_from[path[-1]])
                return [*reversed(path), start]
            if child in inside and child not in came_from:
                came_from[child] = node
                queue.append(child)
    return []


class Groups(dict[N, N]):
    """Disjoint sets (union-find). `leader` returns the representative of a node's set."""

    def leader(self, node: N) -> N:
        leader = node
        while (above := self.get(leader, leader)) != leader:
            leader = above
        while node != leader:
            self[node], node = leader, self[node]
        return leader

    def join(self, one: N, other: N) -> None:
        one, other = self.leader(one), self.leader(other)
        if one != other:
            self[other] = one
