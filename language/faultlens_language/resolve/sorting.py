"""Sorts the definitions into events, gates and others. After an edit, it looks only at those that changed."""

from collections import Counter
from collections.abc import Container, Iterable
from itertools import compress, count, repeat
from operator import is_, is_not
from typing import NamedTuple, TypeVar, cast

from faultlens_language.base.changes import Kept, kept_slices
from faultlens_language.model.elements import Element, Event, Gate
from faultlens_language.resolve import shares
from faultlens_language.resolve.attributes import Lowered
from faultlens_language.resolve.definitions import UNKNOWN
from faultlens_language.resolve.tree import Tree
from faultlens_language.syntax.nodes import Definition

E = TypeVar("E", Event, Gate)


class Change(NamedTuple):
    """How the definitions of a tree differ from those of the one before."""

    names: list[str]  # all, in order
    moved: set[str]  # that have come, gone or changed places
    made_anew: list[str]  # which may still be equal


class Sorter:
    """Sorts one version of a tree after another."""

    def __init__(self) -> None:
        # These four have one item for each definition of the last tree.
        self._names, self._definitions = list[str](), list[Lowered]()
        self._types, self._is_rare = list[type](), list[bool]()
        self._events, self._gates = dict[str, Event](), dict[str, Gate]()
        self._readers = Counter[str]()  # how many gates have the name as an input
        self._unread = set[str]()

    def sort(self, tree: Tree) -> Change:
        """Defines the names of shares and common causes, sorts all, and collects their diagnostics."""
        shares.define_shares(tree)
        change = self._update(tree.lowered)
        tree.events, tree.gates, tree.unread = self._events.copy(), self._gates.copy(), self._unread.copy()
        for index in compress(count(), self._is_rare):
            _add_rare(tree, self._names[index], self._definitions[index])
        return change

    def _update(self, lowered: dict[str, Lowered]) -> Change:
        names, definitions = [*lowered], [*lowered.values()]
        gone, come = dict[str, Element](), dict[str, Element]()
        kept, types, is_rare = kept_slices(self._names, names), list[type](), list[bool]()
        done, anew = 0, list[tuple[int, int]]()
        for old, new in (*kept, Kept(slice(len(self._names), None), slice(len(names), None))):
            gone |= _elements(self._definitions[done : old.start])
            added, done = definitions[len(types) : new.start], old.stop
            come |= _elements(added)
            types += [type(each.element) for each in added] + self._types[old]
            is_rare += [*map(_is_rare, added), *self._is_rare[old]]
            differ = map(is_not, self._definitions[old], definitions[new])
            anew += ((old.start + index, new.start + index) for index in compress(count(), differ))
        moved, disordered = {*gone, *come}, set(map(type, (*gone.values(), *come.values())))
        for before, index in anew:
            name, each = names[index], definitions[index]
            gone[name], come[name] = self._definitions[before].element, each.element
            if types[index] is not type(each.element):
                disordered |= {types[index], type(each.element)}
            types[index], is_rare[index] = type(each.element), _is_rare(each)
        self._names, self._definitions, self._types, self._is_rare = names, definitions, types, is_rare
        # A dict takes no entry in its middle, and to fill one takes ten times as long as to copy it.
        self._events = self._all(Event) if Event in disordered else _updated(self._events, Event, come)
        self._gates = self._all(Gate) if Gate in disordered else _updated(self._gates, Gate, come)
        self._count_readers(gone, come, lowered)
        return Change(names, moved, [names[index] for _, index in anew])

    def _all(self, kind: type[E]) -> dict[str, E]:
        chosen = compress(self._definitions, map(is_, self._types, repeat(kind)))
        return cast("dict[str, E]", _elements(chosen))

    def _count_readers(
        self, gone: dict[str, Element], come: dict[str, Element], defined: Container[str]
    ) -> None:
        dropped, listed = _inputs(gone.values()), _inputs(come.values())
        self._readers.update(listed)
        self._readers.subtract(dropped)
        for name in dropped:
            if not self._readers[name]:
                del self._readers[name]
        self._unread.difference_update(gone, listed)
        self._unread.update(n for n in (*come, *dropped) if n not in self._readers and n in defined)


def _elements(definitions: Iterable[Lowered]) -> dict[str, Element]:
    return {each.element.name: each.element for each in definitions}


def _updated(elements: dict[str, E], kind: type[E], come: dict[str, Element]) -> dict[str, E]:
    elements.update((name, each) for name, each in come.items() if type(each) is kind)
    return elements


def _inputs(elements: Iterable[Element]) -> list[str]:
    return [name for each in elements if type(each) is Gate for name in each.inputs]


def _is_rare(lowered: Lowered) -> bool:
    is_plain = type(lowered.element) in (Event, Gate) and lowered.valid
    return not is_plain or bool(lowered.diagnostics or lowered.helpers)


def _add_rare(tree: Tree, name: str, lowered: Lowered) -> None:
    if type(lowered.element) not in (Event, Gate):
        tree.others[name] = lowered.element
    start, parsed = tree.places[name]
    tree.found += [diagnostic.shifted(start) for diagnostic in lowered.diagnostics]
    if not lowered.valid:
        tree.erroneous.add(name)
    if (lowered.diagnostics or not lowered.valid) and lowered.word == UNKNOWN:
        references = parsed.node.references if isinstance(parsed.node, Definition) else ()
        tree.erroneous.update(each.name.text for each in references)
    for helper in lowered.helpers:
        if isinstance(helper, Gate):
            tree.gates[helper.name] = helper
            tree.unread.difference_update(helper.inputs)
        else:
            tree.others[helper.name] = helper
