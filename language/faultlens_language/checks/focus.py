"""Narrows the local checks to the part of the tree that an edit can affect.

The focus holds each definition that has changed, or that had a diagnostic in the last run. It also holds

1. all that uses one of its definitions, and all that the same statement defines;
2. all that is below one of them, unless that is a static gate below a top event;
3. all that is below a name that has gained or lost a user or a role, such as that of a top event.

A check is *local* if what it reports of an element rests only on what these rules bring in with that
element. Outside the focus it found nothing in the last run, and would find nothing now. No diagnostic is kept
from one run to the next. A check that is not known to be local gets the whole tree.
"""

from bisect import bisect_right
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple, TypeVar

from faultlens_language.base.graphs import reachable
from faultlens_language.checks.automata.alphabet import guard_events
from faultlens_language.model.elements import Event, Gate, inputs_of, is_helper, owner_of
from faultlens_language.resolve.sorting import Change
from faultlens_language.resolve.tree import Tree

V = TypeVar("V")

# A larger focus would save less time than it takes to find.
_LARGEST_SHARE = 0.5


class _Links(NamedTuple):
    """How one definition is linked to others."""

    below: tuple[str, ...]
    whole: str  # the name under which its statement is written
    is_static: bool


def _links(tree: Tree, name: str) -> _Links:
    lowered = tree.lowered[name]
    if type(lowered.element) is Event and not lowered.uses and not lowered.helpers:
        return _Links((), tree.written_as(name), True)
    elements = lowered.element, *lowered.helpers
    inputs = (owner_of(each) for element in elements for each in inputs_of(element))
    below = dict.fromkeys(chain([use.name for use in lowered.uses], inputs))
    is_static = all(type(each) is Gate and each.logic is not None for each in elements)
    return _Links(tuple(below), tree.written_as(name), is_static)


class _Graph:
    """The links between all definitions, in both directions. A used name need not be defined."""

    def __init__(self, tree: Tree) -> None:
        self.links: dict[str, _Links] = {}
        self.users: dict[str, list[str]] = {}  # a member counts as a user of its whole
        self.unusual: set[str] = set()  # all but plain gates, and events that use nothing
        for name in tree.lowered:
            self.add(tree, name)

    def add(self, tree: Tree, name: str) -> None:
        links = self.links[name] = _links(tree, name)
        for each in links.below if links.whole == name else (*links.below, links.whole):
            self.users.setdefault(each, []).append(name)
        lowered = tree.lowered[name]
        if not lowered.is_plain_gate and (lowered.uses or type(lowered.element) is not Event):
            self.unusual.add(name)

    def remove(self, name: str) -> _Links | None:
        if (links := self.links.pop(name, None)) is None:
            return None
        for each in links.below if links.whole == name else (*links.below, links.whole):
            self.users[each].remove(name)
            if not self.users[each]:
                del self.users[each]
        self.unusual.discard(name)
        return links


@dataclass
class _Run:
    """What one run leaves for the next."""

    tree: Tree
    context: Hashable
    names: list[str]
    first_found: int  # the diagnostics before this one are not those of checks
    focus: set[str] | None = None  # None is the whole tree
    roles: set[tuple[str, object]] = field(default_factory=set)
    kept: list[str] = field(default_factory=list)
    met: set[str] = field(default_factory=set)
    met_in_order: list[str] = field(default_factory=list)

    def flagged(self) -> Iterator[str]:
        """The names that stay in the focus, because a check has found something there or was held back."""
        tree = self.tree
        names = tree.lowered if self.focus is None else self.focus & tree.lowered.keys()
        yield from map(owner_of, chain(self.kept, tree.erroneous, names if tree.has_cycles else ()))
        starts = sorted(each.span.start for each in tree.found[self.first_found :])
        for name in names if starts else ():
            for span in (tree.places[name].span, tree.statement(name).span):
                if (index := bisect_right(starts, span.end)) and starts[index - 1] >= span.start:
                    yield name


class Focus:
    """The focus of one run of the compiler after another. In the first, it is the whole tree."""

    def __init__(self) -> None:
        self._last: _Run | None = None
        self._graph: _Graph | None = None  # of the last run's tree; made only once there is a second run
        self._run: _Run
        self._roles: set[tuple[str, object]] = set()  # in the last run
        self._deep: set[str] = set()  # the names with all below them in the focus

    def begin(self, tree: Tree, change: Change, context: Hashable) -> None:
        """Starts a run once all definitions are there. `context` is all else that local checks read."""
        last, graph = self._last, self._graph
        self._last, self._graph, self._deep = None, None, set()
        run = self._run = _Run(tree, context, change.names, len(tree.found))
        if last is None or last.context != context:
            return
        changed = _changed(last.tree, tree, change)
        if len(changed) > _LARGEST_SHARE * len(run.names):
            return
        graph, deep = graph or _Graph(last.tree), list[str]()
        for name in changed:
            old = graph.remove(name)
            if name in tree.lowered:
                graph.add(tree, name)
            before, after = (set(each.below if each else ()) for each in (old, graph.links.get(name)))
            deep += before ^ after if old is None or old.is_static else before | after
        self._graph, self._roles = graph, last.roles
        if last.tree.top is not None:  # without one, nothing is reported as unused
            run.focus = set()
            self._widen([*changed, *last.flagged()], deep)

    def _widen(self, names: Iterable[str], deep: Iterable[str]) -> None:
        """Adds the names, all below those in `deep`, and what rules 1 and 2 ask for beside them."""
        focus, graph = self._run.focus, self._graph
        if focus is None or graph is None:
            return
        waiting, sinking, most = list(names), list(deep), _LARGEST_SHARE * len(graph.links)
        while waiting or sinking:
            if len(focus) > most:
                self._run.focus = None
                return
            if sinking:
                if (name := sinking.pop()) in self._deep:
                    continue
                self._deep.add(name)
                sinking += links.below if (links := graph.links.get(name)) else ()
            else:
                name = waiting.pop()
            if name not in focus:
                focus.add(name)
                waiting += graph.users.get(name, ())
                if links := graph.links.get(name):
                    waiting.append(links.whole)
                    sinking += () if links.is_static else (name,)

    def definitions(self) -> Collection[str]:
        """The definitions whose references need checking, in the order of the file.

        Beside the focus, these are all but the plain gates over events and gates: checking them has effects.
        """
        run, graph = self._run, self._graph
        if run.focus is None or graph is None:
            return run.names
        users = (graph.users.get(name, ()) for name in graph.unusual)
        return self._in_order(run.focus.union(graph.unusual, *users))

    def _in_order(self, names: set[str]) -> list[str]:
        """The defined ones among the names. It searches the whole tree only for names that it has not met."""
        run = self._run
        if not names <= run.met:
            run.met, run.met_in_order = names, [*filter(names.__contains__, run.names)]
        return [*filter(names.__contains__, run.met_in_order)]

    def part(self, asked_about: Iterable[str]) -> Tree:
        """The focus as a tree, once the elements are final. It adds its diagnostics to those of the whole.

        A static gate in it may have inputs that it lacks, and that look like undefined names.
        """
        run, tree = self._run, self._run.tree
        helpers = [name for name in chain(tree.gates, tree.others) if is_helper(name)]
        run.roles = {*_roles(tree, asked_about), *((owner_of(name), name) for name in helpers)}
        self._widen((), (name for name, _ in run.roles ^ self._roles))
        while run.focus is not None and (loose := self._below_no_top(run.focus)):
            self._widen((), loose)
        if run.focus is None:
            return tree
        names = run.focus.union(name for name in helpers if owner_of(name) in run.focus)
        lowered = {name: tree.lowered[name] for name in self._in_order(run.focus)}
        return replace(
            tree,
            lowered=lowered,
            events={name: tree.events[name] for name in lowered if name in tree.events},
            gates=_only(tree.gates, names),
            others=_only(tree.others, names),
            group_of={name: tree.group_of[name] for name in lowered if name in tree.group_of},
            roots={name: tree.roots[name] for name in lowered if name in tree.roots},
            originals={name: tree.originals[name] for name in lowered if name in tree.originals},
        )

    def _below_no_top(self, focus: set[str]) -> set[str]:
        """The names in the focus that may be unused, and whose inputs are not yet in it."""
        tree = self._run.tree

        def inputs(name: str) -> tuple[str, ...]:
            return gate.inputs if (gate := tree.gates.get(name)) and owner_of(name) in focus else ()

        return focus - self._deep - reachable(tree.tops, inputs)

    def end(self, kept: Iterable[str]) -> None:
        """Ends the run. `kept` stay in the focus: a check must see them again, diagnostic or not."""
        self._run.kept += kept
        self._last = self._run


def _roles(tree: Tree, asked_about: Iterable[str]) -> Iterator[tuple[str, object]]:
    """The names that statements other than definitions give a role, each with that role."""
    yield from ((name, place) for place, name in enumerate(tree.tops))
    yield from ((owner_of(name), ("required", name)) for name in asked_about)
    for automaton in tree.automata:
        yield from ((owner_of(name), "controlled") for name in automaton.gates)
        yield from ((owner_of(name), "guard") for name in guard_events(automaton))


def _only(items: Mapping[str, V], names: set[str]) -> dict[str, V]:
    return {name: items[name] for name in filter(names.__contains__, items)}


def _changed(old: Tree, new: Tree, change: Change) -> set[str]:
    """The names whose definition has come, gone, moved or changed."""
    changed = change.moved.union(name for name in change.made_anew if old.lowered[name] != new.lowered[name])
    for wholes in ("roots", "group_of", "originals"):
        changed.update(name for name, _ in getattr(old, wholes).items() ^ getattr(new, wholes).items())
    return changed
