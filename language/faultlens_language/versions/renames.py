"""Finds which of the names that went are among those that came.

Elements get colours from their facts, refined by the colours of their neighbours (Weisfeiler and Leman). The
versions are then compared under the pairs that were found, so a poor pair can add a change, but hides none.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from faultlens_language.model.names import prefixes_of
from faultlens_language.versions.facts import Elements, resolved, show

_DEPTH = 5  # rounds of refinement
_MOST_WORK = 300_000  # colours; after that, what is left counts as removed and added
_FEW = 60  # among so few names, one tie is broken at a time
_TOP = "\ntoplevel"

Pairs = list[tuple[str, str]]


class Side(NamedTuple):
    elements: Elements
    tops: Sequence[str]
    text: Callable[[str], str]  # of an element's statement, after its name. Empty if there is none


class _Side:
    """One version, with the names that have no partner yet, in the order of the file."""

    def __init__(self, side: Side, other: Elements) -> None:
        self.elements, tops, self.text = side
        elements = self.elements
        self.open = dict.fromkeys(name for name in elements.facts if name not in other.facts)
        self.renamed: dict[str, str] = {}  # to the new version's name
        self.users: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self.members: dict[str, list[str]] = defaultdict(list)  # `Left.Board` for `Left`
        self.uses = {name: list(elements.references(name)) for name in elements.facts} if self.open else {}
        for user, references in self.uses.items():
            for field, name in references:
                self.users[name].append((field, user))
        for name in tops:
            self.users[name].append(("", _TOP))
        for name in self.open:
            for whole in list(prefixes_of(name))[1:]:
                self.members[whole].append(name)

    def label(self, colours: Mapping[str, int]) -> Callable[[str], str]:
        return lambda name: f"\n{colours.get(name)}" if name in self.open else self.renamed.get(name, name)

    def refined(self, colours: Mapping[str, int], with_users: bool) -> dict[str, int]:
        label = self.label(colours)
        labelled, found = self.elements.labeller(label), {}
        for name in self.open:
            facts = show(resolved(tuple(sorted(self.elements.facts[name].items())), labelled))
            users = sorted((field, label(user)) for field, user in self.users[name]) if with_users else []
            found[name] = hash((colours.get(name), facts, *users))
        return found

    def anchors(self, name: str) -> set[tuple[str, str, str]]:
        """Its neighbours that have a partner."""
        ways = (("user", self.users[name]), ("used", self.uses[name]))
        near = ((way, field, each) for way, links in ways for field, each in links if each not in self.open)
        return {(way, field, self.renamed.get(each, each)) for way, field, each in near}


def find_renames(old: Side, new: Side) -> dict[str, str]:
    """The new name of each element that was renamed."""
    before, after = _Side(old, new.elements), _Side(new, old.elements)
    work = 0
    while before.open and after.open and work < _MOST_WORK:
        work += _DEPTH * (len(before.open) + len(after.open))
        own = before.refined({}, False), after.refined({}, False)
        ours, theirs = own
        for _ in range(_DEPTH):
            ours, theirs = before.refined(ours, True), after.refined(theirs, True)
        classes = list(_classes(((c, n) for n, c in ours.items()), ((c, n) for n, c in theirs.items())))
        pairs = _unique(classes) or _tied(classes, len(before.open)) or _anchored(before, after, *own)
        if not pairs:
            break
        for pair in pairs:
            _pair_with_members(before, after, *pair)
    return before.renamed


def _classes(
    ours: Iterable[tuple[Hashable, str]], theirs: Iterable[tuple[Hashable, str]]
) -> Iterator[tuple[list[str], list[str]]]:
    """The names of the two sides that have the same key."""
    found: dict[Hashable, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, keyed in enumerate((ours, theirs)):
        for key, name in keyed:
            found[key][side].append(name)
    return (each for each in found.values() if all(each))


def _unique(classes: Iterable[tuple[list[str], list[str]]]) -> Pairs:
    return [(ours[0], theirs[0]) for ours, theirs in classes if len(ours) == len(theirs) == 1]


def _tied(classes: Iterable[tuple[list[str], list[str]]], unpaired: int) -> Pairs:
    """Pairs among elements that nothing tells apart, by the last part of their names or else in order."""
    pairs: Pairs = []
    for ours, theirs in classes:
        ends = (((name.rpartition(".")[2], name) for name in side) for side in (ours, theirs))
        pairs += _unique(_classes(*ends)) or zip(ours, theirs, strict=False)
    return pairs[:1] if unpaired <= _FEW else pairs


def _anchored(before: _Side, after: _Side, ours: Mapping[str, int], theirs: Mapping[str, int]) -> Pairs:
    """Pairs in changed surroundings. They share a neighbour, and their facts, text or half their inputs."""

    def alike(side: _Side, colours: Mapping[str, int]) -> Iterator[tuple[Hashable, str]]:
        return (((colours[name], each), name) for name in side.open for each in sorted(side.anchors(name)))

    def placed(side: _Side) -> Iterator[tuple[Hashable, str]]:
        kinds = {name: side.elements.facts[name]["type"] for name in side.open if side.uses[name]}
        return (((kind, each), name) for name, kind in kinds.items() for each in sorted(side.anchors(name)))

    def inputs(side: _Side, colours: Mapping[str, int], name: str) -> Counter[str]:
        return Counter(map(side.label(colours), (each for _, each in side.uses[name])))

    classes = list(_classes(alike(before, ours), alike(after, theirs)))
    if pairs := _unique(classes) or _tied(classes, 0):
        return pairs
    # A parameter may have changed along with the name.
    texts = ({name: hash(side.text(name) or (side, name)) for name in side.open} for side in (before, after))
    classes = list(_classes(*map(alike, (before, after), texts)))
    if pairs := _unique(classes) or _tied(classes, 0):
        return pairs
    for one, other in dict.fromkeys(_unique(_classes(placed(before), placed(after)))):
        had, has = inputs(before, ours, one), inputs(after, theirs, other)
        if 2 * (had & has).total() >= max(had.total(), has.total()):
            pairs.append((one, other))
    return pairs


def _pair_with_members(before: _Side, after: _Side, old: str, new: str) -> None:
    """Pairs the two, and all else that follows if they are, or belong to, a renamed instance or component."""
    if old not in before.open or new not in after.open:
        return
    wholes = [
        (one, other)
        for one, other in zip(prefixes_of(old), prefixes_of(new), strict=False)
        if old[len(one) :] == new[len(other) :] and one in before.open and other in after.open
    ]
    one, other = wholes[-1]
    for name in (one, *before.members[one]):
        if name in before.open and (partner := other + name[len(one) :]) in after.open:
            del before.open[name], after.open[partner]
            before.renamed[name] = partner
