"""Finds where two versions of a text or a list differ."""

import itertools
from collections.abc import Hashable, Iterable, Sequence
from operator import is_not
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

_LONGEST_STEP = 1 << 14


class Stretch(NamedTuple):
    """Before `start` the versions are equal, and so they are from their own ends on."""

    start: int
    old_end: int
    new_end: int

    @property
    def growth(self) -> int:
        return self.new_end - self.old_end


class Kept(NamedTuple):
    """Equal slices of two versions."""

    old: slice
    new: slice


def _equal_from(old: Sequence[object], new: Sequence[object], one: int, other: int) -> int:
    """How many items are equal from these indexes on. It compares slices, for speed."""
    most, count, step, growth = min(len(old) - one, len(new) - other), 0, 1, 2
    while step:
        end = count + step
        if end <= most and old[one + count : one + end] == new[other + count : other + end]:
            count, step = end, min(step * growth, _LONGEST_STEP)
        else:
            step, growth = step // 2, 1
    return count


def changed_stretch(old: Sequence[object], new: Sequence[object]) -> Stretch:
    """The shortest stretch that holds all differences."""
    start = _equal_from(old, new, 0, 0)
    old_end, new_end, step = len(old), len(new), _LONGEST_STEP
    while step:
        fits = min(old_end, new_end) - step >= start
        if fits and old[old_end - step : old_end] == new[new_end - step : new_end]:
            old_end, new_end = old_end - step, new_end - step
        else:
            step //= 2
    return Stretch(start, old_end, new_end)


def kept_slices(old: Sequence[Hashable], new: Sequence[Hashable]) -> list[Kept]:
    """Slices that two lists of distinct items share, in order. Where there are few changes, it finds all."""
    kept, one, other = list[Kept](), 0, 0
    while one < len(old) and other < len(new):
        if count := _equal_from(old, new, one, other):
            kept.append(Kept(slice(one, one + count), slice(other, other + count)))
        elif met := _next_meeting(old, new, one, other):
            one, other = met
        else:
            break
        one, other = one + count, other + count
    return kept


def _next_meeting(
    old: Sequence[Hashable], new: Sequence[Hashable], one: int, other: int
) -> tuple[int, int] | None:
    """The indexes of a near item that both lists have."""
    reach = 2
    while reach < 4 * max(len(old) - one, len(new) - other):
        indexes = {item: index for index, item in enumerate(new[other : other + reach], other)}
        meetings = [
            (at, indexes[item]) for at, item in enumerate(old[one : one + reach], one) if item in indexes
        ]
        if meetings:
            return min(meetings, key=sum)
        reach *= 4
    return None


def outside(items: Sequence[T], slices: Iterable[slice]) -> list[T]:
    """The items that are in none of the slices, which are in order."""
    found, done = list[T](), 0
    for each in slices:
        found += items[done : each.start]
        done = each.stop
    return [*found, *items[done:]]


class DictMaker(Generic[T]):
    """Makes one dict after another. With the same keys, it changes a copy, which is ten times as quick."""

    def __init__(self) -> None:
        self._keys, self._values, self._dict = list[str](), list[T](), dict[str, T]()

    def made(self, keys: list[str], values: list[T]) -> dict[str, T]:
        if keys == self._keys:
            changed = itertools.compress(itertools.count(), map(is_not, values, self._values))
            self._dict.update((keys[index], values[index]) for index in changed)
        else:
            self._dict = dict(zip(keys, values, strict=True))
        self._keys, self._values = keys, values
        return self._dict.copy()
