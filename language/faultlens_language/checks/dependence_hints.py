"""The `tied-together` hint: shared elements that keep a large part from splitting into modules."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.graphs import reachable
from faultlens_language.checks.relations import spares_of
from faultlens_language.model.elements import Dependency, Inspection, MaintenanceModule, Observer, Repair
from faultlens_language.model.independence import described, influences
from faultlens_language.resolve.tree import Tree

# A part with this many events may have a million states. A smaller one is solved quickly anyway.
_FEWEST_EVENTS = 20
_MOST_NAMED = 3
_MOST_RELATED = 20

_Graph = Mapping[str, Collection[str]]


class _Cluster(NamedTuple):
    """A large part that must be solved as a whole, and the shared elements that couple it."""

    couplers: tuple[str, ...]
    events: int
    modules: list[int]  # the number of events in each, if the couplers were removed


class CouplingHints:
    """Gives the hint. It is cached by the tree's structure, so a change to a number repeats no work."""

    def __init__(self) -> None:
        self._shape: object = None
        self._clusters: list[_Cluster] = []

    def find(self, tree: Tree) -> list[str]:
        """Searches a tree, which may have errors. Returns the elements that tie parts together."""
        if len(tree.events) < _FEWEST_EVENTS:
            self._shape, self._clusters = None, []
            return []
        # Maintenance couples parts on purpose. A dependency below no dynamic gate acts as an OR.
        ignored = Observer | MaintenanceModule | Inspection | Repair
        others = [each for each in tree.others.values() if not isinstance(each, ignored)]
        seeds = [name for name, gate in tree.gates.items() if gate.traits.dynamic]
        seeds += [each.name for each in others if not isinstance(each, Dependency)]
        if (shape := (seeds, tree.inputs, others, [*tree.events])) != self._shape:
            reads = influences(tree.inputs, others) if seeds else {}
            self._shape, self._clusters = shape, [*_clusters(seeds, reads, tree.events)]
        return [name for cluster in self._clusters for name in cluster.couplers]

    def report(self, tree: Tree) -> None:
        """Adds the hints for what was last found, if that tree has no errors."""
        tree.found += [_hint(tree, cluster) for cluster in self._clusters]


def _clusters(seeds: list[str], reads: _Graph, events: Collection[str]) -> Iterator[_Cluster]:
    """The large clusters that would split without some shared elements. `seeds` are the dynamic elements."""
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
                cut = _best_cut_vertex(name, neighbours, events, size, set(candidates))
                trials = [candidates[:count] for count in range(2, _MOST_NAMED + 1)]
                for couplers in filter(None, (cut, *trials, candidates)):
                    modules = _module_sizes(part, couplers, neighbours, events, dynamic)
                    if len(modules) > 1 and 3 * modules[0] <= 2 * size:
                        yield _Cluster(tuple(couplers), size, modules)
                        break


def _best_cut_vertex(
    start: str, neighbours: _Graph, events: Collection[str], size: int, among: set[str]
) -> list[str]:
    """The cut vertex whose removal leaves the smallest largest piece, if any (Hopcroft and Tarjan)."""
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


def _module_sizes(
    part: set[str], couplers: list[str], neighbours: _Graph, events: Collection[str], dynamic: set[str]
) -> list[int]:
    """The number of events in each dynamic module that is left without `couplers`, largest first."""
    left, sizes, cut = part.difference(couplers), [], set(couplers)
    while left:
        piece = reachable([left.pop()], lambda name: None if name in cut else neighbours[name])
        piece -= cut
        left -= piece
        if not dynamic.isdisjoint(piece):
            sizes.append(sum(name in events for name in piece))
    return sorted(sizes, reverse=True)


def _hint(tree: Tree, cluster: _Cluster) -> Diagnostic:
    spares = spares_of(tree.spare_gates)
    named = [described(name, tree.get(name), name in spares) for name in cluster.couplers[:_MOST_NAMED]]
    more = len(cluster.couplers) - len(named)
    *others, last = [*named, f"{more} more"] if more else named
    subject = f"{', '.join(others)} and {last} tie" if others else f"{last} ties"
    what = f"{len(cluster.modules)} modules into one of {cluster.events} events"
    what = f"{cluster.events} events into one module" if more else what
    hint = (
        "Modules that share nothing are solved one by one. Tied ones are solved as a whole, which can be "
        "slow, or give only bounds or an estimate."
    )
    if cluster.modules[0] > 1:
        hint += f" Untied, the largest would have {cluster.modules[0]} events."
    first, *rest = map(tree.name_span, cluster.couplers[:_MOST_RELATED])
    related = tuple(Related(span, "shared too") for span in rest)
    return Diagnostic("tied-together", first, f"{subject} {what}", hint, related=related)
