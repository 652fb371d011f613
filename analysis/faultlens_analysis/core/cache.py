"""The cache of solved modules and BDDs. Its keys describe structure and rates, never a file."""

from collections.abc import Hashable
from typing import Any, NamedTuple

_ENTRY = 20_000  # bytes, a guess at what any entry and its key cost
_ALWAYS_KEPT = 4 * 2**20
_GENERATIONS = 40


class _Entry(NamedTuple):
    value: Any
    size: int
    generation: int


class Cache:
    """An LRU cache of up to `memory` bytes.

    It also drops what no recent edit has needed, so that a long day of editing does not fill it.
    """

    def __init__(self, memory: int = 128 * 2**20) -> None:
        self.memory, self._held, self._generation = memory, 0, 0
        self._entries: dict[Hashable, _Entry] = {}

    def next_edit(self) -> None:
        self._generation += 1

    def clear(self) -> None:
        self._held, self._entries = 0, {}

    def get(self, key: Hashable) -> Any:
        entry = self._entries.pop(key, None)
        if entry is None:
            return None
        self._entries[key] = _Entry(entry.value, entry.size, self._generation)
        return entry.value

    def put(self, key: Hashable, value: object, size: int = 0) -> None:
        if old := self._entries.pop(key, None):
            self._held -= old.size
        self._entries[key] = _Entry(value, size + _ENTRY, self._generation)
        self._held += size + _ENTRY
        while self._held > min(self.memory, _ALWAYS_KEPT) and len(self._entries) > 1:
            oldest, entry = next(iter(self._entries.items()))
            if self._held <= self.memory and self._generation - entry.generation < _GENERATIONS:
                break
            self._held -= self._entries.pop(oldest).size
