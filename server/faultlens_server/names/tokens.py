"""The role of each word in its statement, for colours and for help on the language itself."""

import re
from enum import Enum, auto
from typing import NamedTuple

from faultlens_language.base.text import Span
from faultlens_language.base.typography import QUOTED
from faultlens_language.base.vocabulary import VALUED_KINDS, find_kind
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Parsed
from faultlens_server.names.mentions import Mention, mentions

_WORD = re.compile(
    rf"(?P<text>{QUOTED})|(?P<number>\.?\d[\d.]*(?:[eE][+-]?\d+)?\w*)|(?P<word>\w+(?:-[^\W\d]\w*)*)(?=\s*(?P<next>.?))"
)


class TokenRole(Enum):
    NAME = auto()
    KEYWORD = auto()
    KIND = auto()
    ATTRIBUTE = auto()
    CALLEE = auto()  # a distribution, a metric or an action
    NUMBER = auto()
    TEXT = auto()


class Word(NamedTuple):
    span: Span
    role: TokenRole
    mention: Mention | None = None


def words(parsed: Parsed, named: list[Mention] | None = None) -> list[Word]:
    """The statement's words in order. Spans count from the statement's start, also those of `named`."""
    known = [Word(each.span, TokenRole.NAME, each) for each in (mentions(parsed) if named is None else named)]
    node = parsed.node
    kind = node.kind if isinstance(node, nodes.Definition) else None
    if isinstance(node, nodes.Broken) and node.form == "definition":
        kind = next((word for word in node.words[1:2] if not word.quoted and find_kind(word.text)), None)
    if kind and all(word.span != kind.span for word in known):
        known = sorted([*known, Word(kind.span, TokenRole.KIND)], key=lambda word: word.span)
    found: list[Word] = []
    done = 0
    for word in known:
        if word.span.start < done:
            continue  # a second reading of the same letters in a broken statement
        if word.span.start > done + 1:
            found += _between(parsed.text, done, word.span.start)
        found.append(word)
        done = word.span.end
    return found + _between(parsed.text, done, len(parsed.text))


def _between(text: str, start: int, end: int) -> list[Word]:
    return [Word(Span(*found.span()), _role(found)) for found in _WORD.finditer(text, start, end)]


def _role(found: re.Match[str]) -> TokenRole:
    if not found["word"]:
        return TokenRole.NUMBER if found["number"] else TokenRole.TEXT
    word = found["word"].lower()
    if found["next"] in ("=", "~"):
        return TokenRole.KIND if word in VALUED_KINDS else TokenRole.ATTRIBUTE
    is_call = found["next"] == "(" and found.start() and word != "after"
    return TokenRole.CALLEE if is_call else TokenRole.KEYWORD
