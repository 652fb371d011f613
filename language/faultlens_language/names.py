"""Spelling names: as source text, in a message, and nearly."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_BARE = re.compile(r"\w[\w-]*")


def spell(name: str) -> str:
    """Source text that reads back as this name."""
    if _BARE.fullmatch(name):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def listed(names: Sequence[str], word: str = "and", most: int = 6) -> str:
    """`A, B and C`, cut short if there are many."""
    spelt = [spell(name) for name in names[:most]]
    if len(names) > most:
        spelt.append(f"{len(names) - most} more")
    return "".join(spelt) if len(spelt) < 2 else f"{', '.join(spelt[:-1])} {word} {spelt[-1]}"


def nearest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` is most likely a slip for. Earlier candidates win among equal spellings."""
    folded: dict[str, str] = {}
    for candidate in candidates:
        if abs(len(candidate) - len(word)) <= 3:
            folded.setdefault(candidate.casefold(), candidate)
    close = get_close_matches(word.casefold(), folded, n=1, cutoff=0.6)
    return folded[close[0]] if close else None
