"""Limits how deeply a text may be nested, and raises the recursion limit enough to parse it.

So the nesting limit does not depend on how deep the caller's stack is.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from faultlens_language.base.diagnostics import Diagnostic, Rejected
from faultlens_language.base.limits import DEEPEST_JSON, DEEPEST_VALUE
from faultlens_language.base.text import Span

_FRAMES_PER_LEVEL = 16
_SHALLOW = 8  # levels that fit on any stack
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
# The sign of an exponent is no operator.
_IN_A_VALUE = re.compile(rf"{_STRING}|(?<!\w)'(?:[^'\\]++|\\.)*+'?|[\d.][eE][+-]|\^\s*[+-]?|[()!*/&|,=~+-]")
_IN_JSON = re.compile(rf"{_STRING}|([\[{{])|([\]}}])")


def _too_deep(what: str, most: int, offset: int, hint: str) -> Rejected:
    message = f"this {what} is nested more than {most:,} deep"
    return Rejected(Diagnostic("syntax", Span(offset, offset + 1), message, hint))


@contextmanager
def _room(levels: float) -> Iterator[None]:
    more = int(levels * _FRAMES_PER_LEVEL) if levels > _SHALLOW else 0
    if more:
        sys.setrecursionlimit(sys.getrecursionlimit() + more)
    try:
        yield
    finally:
        if more:
            sys.setrecursionlimit(sys.getrecursionlimit() - more)


@contextmanager
def room_for_values(text: str) -> Iterator[None]:
    """Makes stack room to parse the values in the text. Raises `Rejected` if they are too deep.

    A bracket or a power counts as one level, and a `!` as half of one.
    """
    deepest, depth, opened = 0.0, 0.0, [0.0]
    for found in _IN_A_VALUE.finditer(text) if sum(map(text.count, "(^!")) > _SHALLOW else ():
        match found[0][0]:
            case "(":
                opened.append(depth := depth + 1)
            case ")" if len(opened) > 1:
                depth = opened.pop() - 1
            case "^":
                depth += 1
            case "!":
                depth += 0.5
            case operator if operator in "*/&|,=~+-":
                depth = opened[-1]
        if (deepest := max(deepest, depth)) > DEEPEST_VALUE:
            raise _too_deep("value", DEEPEST_VALUE, found.start(), "Give parts of it names of their own.")
    with _room(deepest):
        yield


@contextmanager
def room_for_json(text: str) -> Iterator[None]:
    """Makes stack room to parse the JSON text. Raises `Rejected` if it is nested too deeply."""
    deepest = depth = 0
    for found in _IN_JSON.finditer(text):
        if found.lastindex:
            depth += 1 if found[1] else -1
            if (deepest := max(deepest, depth)) > DEEPEST_JSON:
                raise _too_deep("JSON", DEEPEST_JSON, found.start(), "Storm's nodes are a flat list.")
    with _room(deepest):
        yield
