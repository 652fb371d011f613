"""Decides whether a word is a typo for another, or only resembles it."""

import re
from collections.abc import Iterable
from itertools import takewhile


def _one_key_apart(one: str, other: str) -> bool:
    """Whether they differ by at most one wrong, missing, extra or transposed character."""
    same = len([*takewhile(bool, map(str.__eq__, one, other))])
    one, other = one[same:], other[same:]
    swapped = one[:2] == other[1::-1] and one[2:] == other[2:]
    return swapped or one[1:] in (other, other[1:]) or one == other[1:]


def are_siblings(one: str, other: str) -> bool:
    """Whether two names differ as `Pump2` and `Pump3` do, or `PumpA` and `PumpB`."""
    stems = [re.sub(r"\d+|(?<=[a-z_-])[A-Z]$|(?<=[_-])[a-z]$", "#", name) for name in (one, other)]
    return one != other and stems[0] == stems[1]


def is_typo(word: str, near: str, candidates: Iterable[str]) -> bool:
    """Whether `near` is the only candidate within one key of the word, and not its sibling."""
    typed = word.casefold()
    if typed == near.casefold():
        return True
    close = {each.casefold() for each in candidates if _one_key_apart(typed, each.casefold())}
    return len(word) > 2 and close == {near.casefold()} and not are_siblings(word, near)
