"""The hint at what ties a large part of the tree together, so that it cannot be solved piece by piece."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Dependency, Inspection, Observer, Repair, Upkeep
from faultlens_language.model.independence import described, influences
from faultlens_language.resolve.tree import Tree

# From here on a part may have a million states. Anything smaller is solved in a moment, tied or not.
_FEWEST_EVENTS = 20
_MOST_TIES = 3
_MOST_RELATED = 20

_Graph = Mapping[str, Collection[str]]


class _Knot(NamedTuple):
    ties: tuple[str, ...]
    events: int
    pieces: list[int]  # the events in each, without the ties


class Ties:
    """Only the shape of the tree counts, so a change to a number repeats no work."""

    def __init__(self) -> None:
        self._shape: object = None
        self._knots: list[_Knot] = []

    def check(self, tree: Tree) -> None:
        """For a tree without errors."""
        if len(tree.events) < _FEWEST_EVENTS:
            return
        # Maintenance is meant to cover many parts. A dependency that no dynamic gate can see is an OR.
        others = [
            e for e in tree.others.values() if not isinstance(e, Observer | Upkeep | Inspection | Repair)
        ]
        seeds = [name for name, gate in tree.gates.items() if gate.traits.dynamic]
        seeds += [each.name for each in others if not isinstance(each, Dependency)]
        if not seeds:
            return
        if (shape := (seeds, tree.inputs, others)) != self._shape:
            self._shape, self._knots = shape, [*_knots(seeds, influences(tree.inputs, others), tree.events)]
        tree.found += [_hint(tree, knot) for knot in self._knots]


def _knots(seeds: list[str], reads: _Graph, events: Collection[str]) -> Iterator[_Knot]:
    """A dynamic gate is solved with all that it depends on, and with each one that shares any of that."""
    inside = reachable(seeds, reads.get)
    readers = Counter(each for name in inside for each in reads.get(name, ()))
    shared = [name for name, count in readers.items() if count > 1]
    if not shared:
        return
    neighbours: dict[str, list[str]] = {name: [*reads.get(name, ())] for name in inside}
    for name in inside:
        for each in reads.get(name, ()):
            neighbours[each].append(name)
    done, dynamic = set[str](), set(seeds)
    for name in sorted(shared):
        if name not in done:
            part = reachable([name], neighbours.get)
            done |= part
            if (size := sum(each in events for each in part)) >= _FEWEST_EVENTS:
                candidates = sorted((n for n in part if readers[n] > 1), key=lambda n: (-readers[n], n))
                cut = _best_cut(name, neighbours, events, size, set(candidates))
                trials = [cut] * bool(cut) + [candidates[:count] for count in range(2, _MOST_TIES + 1)]
                for ties in (*trials, candidates):
                    pieces = _pieces(part, ties, neighbours, events, dynamic)
                    if len(pieces) > 1 and 3 * pieces[0] <= 2 * size:
                        yield _Knot(tuple(ties), size, pieces)
                        break


def _best_cut(
    start: str, neighbours: _Graph, events: Collection[str], size: int, among: set[str]
) -> list[str]:
    """The one element without which the largest piece is smallest, by Hopcroft and Tarjan's cut vertices."""
    number, low = {start: 0}, {start: 0}
    weight = {start: int(start in events)}  # the events at and below an element in the search tree
    cut_off: dict[str, list[int]] = {}
    path = [(start, iter(neighbours[start]))]
    while path:
        name, rest = path[-1]
        for each in rest:
            if each not in number:
                number[each] = low[each] = len(number)
                weight[each] = each in events
                path.append((each, iter(neighbours[each])))
                break
            low[name] = min(low[name], number[each])
        else:
            path.pop()
            for parent, _ in path[-1:]:
                low[parent] = min(low[parent], low[name])
                weight[parent] += weight[name]
                if low[name] >= number[parent] and parent in among:
                    cut_off.setdefault(parent, []).append(weight[name])
    ranked = ((max(*sizes, size - sum(sizes) - (name in events)), name) for name, sizes in cut_off.items())
    return [name for _, name in sorted(ranked)[:1]]


def _pieces(
    part: set[str], ties: list[str], neighbours: _Graph, events: Collection[str], dynamic: set[str]
) -> list[int]:
    """The sizes of those that still need a chain, largest first."""
    left, sizes, cut = part.difference(ties), [], set(ties)
    while left:
        piece = reachable([left.pop()], lambda name: None if name in cut else neighbours[name])
        piece -= cut
        left -= piece
        if not dynamic.isdisjoint(piece):
            sizes.append(sum(name in events for name in piece))
    return sorted(sizes, reverse=True)


def _hint(tree: Tree, knot: _Knot) -> Diagnostic:
    spares = {name for gate in tree.spare_gates for name in gate.inputs[1:]}
    named = [described(name, tree.get(name), name in spares) for name in knot.ties[:_MOST_TIES]]
    more = len(knot.ties) - len(named)
    *others, last = named + [f"{more} more"] * bool(more)
    subject = f"{', '.join(others)} and {last} tie" if others else f"{last} ties"
    what = f"{len(knot.pieces)} parts into one of {knot.events} events"
    what = f"{knot.events} events into one part" if more else what
    return Diagnostic(
        "tied-together",
        tree.name_span(knot.ties[0]),
        f"{subject} {what}",
        "Parts that share nothing are solved one by one. Tied parts are solved as a whole, which can be slow "
        "or give only bounds."
        + f" Untied, the largest would have {knot.pieces[0]} events."
        * (knot.pieces[0] > 1),
        related=tuple(Related(tree.name_span(name), "shared too") for name in knot.ties[1:_MOST_RELATED]),
    )
