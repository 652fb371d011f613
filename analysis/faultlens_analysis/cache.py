"""What one analysis leaves for the next. Keys describe structure and rates, never a file."""

from collections.abc import Hashable
from typing import Any

_ENTRY = 20_000  # bytes, a guess at what any entry and its key cost


class Cache:
    """Drops the entries that were used least recently, once it holds more than `memory` bytes."""

    def __init__(self, memory: int = 128 * 2**20) -> None:
        self._memory, self._held = memory, 0
        self._entries: dict[Hashable, tuple[Any, int]] = {}

    def get(self, key: Hashable) -> Any:
        entry = self._entries.pop(key, None)
        if entry is None:
            return None
        self._entries[key] = entry
        return entry[0]

    def put(self, key: Hashable, value: object, size: int = 0) -> None:
        self._held += size + _ENTRY - self._entries.pop(key, (None, 0))[1]
        self._entries[key] = (value, size + _ENTRY)
        while self._held > self._memory and len(self._entries) > 1:
            self._held -= self._entries.pop(next(iter(self._entries)))[1]
