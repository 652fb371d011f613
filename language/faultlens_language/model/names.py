"""Writes element names as source text and in messages, and finds the name that a typo meant."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from difflib import get_close_matches

from faultlens_language.base.changes import kept_slices, outside
from faultlens_language.base.typography import DASHES, INVISIBLE, named
from faultlens_language.model.elements import is_helper

_PLAIN = str.maketrans(DASHES + "’", "-" * len(DASHES) + "'", INVISIBLE)
_BARE = re.compile(r"(?!\d+\.\d)\w[\w-]*(?:\.\w[\w-]*)*")


def spell(name: str, quoted: bool = False) -> str:
    """The name as source text, quoted if it must be. A helper is spelt as its owner."""
    if not quoted and _BARE.fullmatch(name):
        return name
    if is_helper(name):
        owner, _, role = name.partition("\n")
        return spell(owner, quoted) + (role if role.startswith(">=") else "")
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def prefixes_of(name: str) -> Iterator[str]:
    """The dotted prefixes of a name, longest first: `a.b.c`, `a.b` and `a`."""
    yield name
    while "." in name:
        yield (name := name.rpartition(".")[0])


def listed(names: Sequence[str], word: str = "and", most: int = 6) -> str:
    """`A, B and C`, cut short if there are many."""
    spelt = [spell(name) for name in names[:most]]
    if len(names) > most:
        spelt.append(f"{len(names) - most} more")
    return "".join(spelt) if len(spelt) < 2 else f"{', '.join(spelt[:-1])} {word} {spelt[-1]}"


def nearest(word: str, candidates: Iterable[str], likeness: float = 0.6) -> str | None:
    """The candidate most like `word`, if one is alike enough. Of two that differ in case, the first wins."""
    folded: dict[str, str] = {}
    for candidate in candidates:
        if abs(len(candidate) - len(word)) <= 3:
            folded.setdefault(candidate.casefold(), candidate)
    close = get_close_matches(word.casefold(), folded, n=1, cutoff=likeness)
    return folded[close[0]] if close else None


def as_defined(name: str, defined: Collection[str]) -> str:
    """The one defined name that equals `name` after Unicode normalisation, or else `name` itself."""
    if name in defined:
        return name
    normalised = _normalised(name)
    alike = [each for each in defined if _normalised(each) == normalised]
    return alike[0] if len(alike) == 1 else name


def _normalised(name: str) -> str:
    return name if name.isascii() else unicodedata.normalize("NFKC", name.translate(_PLAIN))


def unseen_difference(name: str, other: str) -> str:
    """A sentence that names a non-ASCII character in only one of the two names, or ""."""
    odd = (each for each in name + other if not each.isascii() and (each in name) != (each in other))
    return next((f" Only one of the two has {named(each)}." for each in odd), "")


class SimilarNames:
    """Preselects candidates for `nearest`: names that share a prefix or a suffix with the word.

    One typo leaves the start or the end of a word intact.
    """

    _REACH = 15
    _MOST_CHANGED = 500  # names; more are sorted anew

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._names = list(names)
        self._orders: tuple[list[str], ...] = ()  # by each of `_KEYS`, once they are needed

    def change_to(self, names: Iterable[str]) -> None:
        """Takes other names. If most stay the same, it need not sort them again."""
        old, self._names = self._names, list(names)
        if not self._orders:
            return
        kept = kept_slices(old, self._names)
        gone, come = (
            outside(old, (each.old for each in kept)),
            outside(self._names, (each.new for each in kept)),
        )
        orders, self._orders = self._orders, ()
        if len(gone) + len(come) > self._MOST_CHANGED:
            return
        for order, key in zip(orders, _KEYS, strict=True):
            for name in gone:
                del order[order.index(name, bisect_left(order, key(name), key=key))]
            for name in come:
                place = bisect_left(order, key(name), key=key)
                if place < len(order) and key(order[place]) == key(name):
                    return  # they differ only in case, so the order of the file decides
                order.insert(place, name)
        self._orders = orders

    def of(self, word: str) -> list[str]:
        if len(self._names) <= 4 * self._REACH:
            return self._names
        near, self._orders = [], self._orders or tuple(sorted(self._names, key=key) for key in _KEYS)
        for order, key in zip(self._orders, _KEYS, strict=True):
            place = bisect_left(order, key(word), key=key)
            near += order[max(place - self._REACH, 0) : place + self._REACH]
        return near


def _backwards(name: str) -> str:
    return name.casefold()[::-1]


_KEYS = (str.casefold, _backwards)
