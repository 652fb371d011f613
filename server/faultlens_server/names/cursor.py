"""The syntactic context of the cursor, read from the text before it: the rest may not be typed yet."""

import re
from enum import Enum, auto
from typing import NamedTuple

from faultlens_language.base.text import LETTER, Span
from faultlens_language.base.typography import QUOTED
from faultlens_language.base.vocabulary import ATTRIBUTES, VALUED_KINDS, Keyword, Shape, find_kind
from faultlens_language.syntax.grammar import name_from
from faultlens_language.syntax.splitter import KEYWORDS

_WORD = rf'(?:{QUOTED}|"[^\r\n]*|(?:{LETTER}|-(?!>))++)'
_TOKEN = re.compile(rf"{_WORD}(?:\.{_WORD}?)*+|->|[<>]=?|\S")
_VALUE_END = re.compile(rf"(?:{LETTER}|\.)*$")
_OPERATORS = "=~+-*/^(,&|!"


class Slot(Enum):
    """What may be written at the cursor."""

    NOTHING = auto()  # a name that is being made up, or a comment
    STATEMENT = auto()
    KIND = auto()  # or the first attribute of an event
    ITEM = auto()  # an input or an attribute
    VALUE = auto()
    TOPLEVEL = auto()
    UNIT = auto()
    METRIC = auto()
    ELEMENT = auto()
    STEP = auto()  # the start of a statement in an automaton
    STATE = auto()
    CLAUSE = auto()  # `for`, `on`, `after` or `do`
    GUARD = auto()
    ACTION = auto()
    SPARE_GATE = auto()
    SPARE = auto()
    SCENARIO_STEP = auto()  # the start of a statement in a scenario
    EVENT = auto()  # to fail or to repair
    REPORTED = auto()
    EXPECTED = auto()  # `failed`, `ok` or `uses`
    USED = auto()
    PATH = auto()
    TEMPLATE = auto()
    PARAMETER = auto()  # of the template, in an instance
    ARGUMENT = auto()  # an element or a value, as the template has it


class Bracket(NamedTuple):
    callee: str  # the word before it, in lower case
    arguments: list[list[str]]  # the tokens of each so far


class Cursor(NamedTuple):
    slot: Slot
    typed: str = ""  # the part of the present word before the cursor
    words: tuple[str, ...] = ()  # the statement's finished tokens outside brackets and values
    kind: Keyword | None = None
    attribute: str = ""  # whose value this is, with its sign
    given: tuple[str, ...] = ()  # the attributes so far
    brackets: tuple[Bracket, ...] = ()  # those still open, outermost first
    last: str = ""  # the token before the present word


def unquoted(token: str) -> str:
    """The name that a token spells. It may lack its last quote, or the word after a dot."""
    return re.sub(_WORD, lambda word: _unquoted(word[0]), token)


def _unquoted(word: str) -> str:
    closed = word[0] not in "\"'" or (len(word) > 1 and word[-1] == word[0])
    return name_from(word if closed else word + word[0], Span(0, 0)).text


def cursor_after(prefix: str, in_automaton: bool) -> Cursor:
    """The cursor at the end of `prefix`, which is the statement so far with its comments blanked out."""
    tokens = list(_TOKEN.finditer(prefix))
    typed = ""
    if tokens and tokens[-1].end() == len(prefix) and re.match(r'[\w"]|-(?!>)', tokens[-1][0]):
        typed = tokens.pop()[0]
    brackets: list[Bracket] = []
    words: list[str] = []
    given: list[str] = []
    attribute, last, end = "", "", 0
    for token in tokens:
        word = token[0]
        if not brackets and token.start() > end and last not in _OPERATORS and word != "(":
            attribute = ""
        if word == "(":
            brackets.append(Bracket(last.lower(), [[]]))
        elif brackets:
            if word == ")":
                brackets.pop()
            elif word == ",":
                brackets[-1].arguments.append([])
            else:
                brackets[-1].arguments[-1].append(word)
        elif word in "=~" and len(words) > 1 and not attribute:
            given.append(words.pop().lower())
            attribute = given[-1] + word
        elif not attribute:
            words.append(word)
        last, end = word, token.end()
    if not brackets and len(prefix) - len(typed) > end and last not in _OPERATORS:
        attribute = ""
    cursor = Cursor(Slot.NOTHING, typed, tuple(words), None, attribute, tuple(given), tuple(brackets), last)
    cursor = _in_automaton(cursor) if in_automaton else _outside(cursor)
    return as_value(cursor, prefix) if cursor.slot is Slot.VALUE else cursor


def as_value(cursor: Cursor, prefix: str) -> Cursor:
    """The cursor as one in a value, where `-` ends a word and `.` does not."""
    found = _VALUE_END.search(prefix[-100:])
    return cursor._replace(slot=Slot.VALUE, typed=found[0] if found else cursor.typed)


def _outside(cursor: Cursor) -> Cursor:
    words = cursor.words
    if not words:
        return cursor._replace(slot=Slot.STATEMENT)
    kind = find_kind(words[1]) if len(words) > 1 else None
    keyword = words[0].lower()
    named_like_keyword = keyword not in ("param", "template") and (kind or (len(words) == 1 and cursor.given))
    if keyword in KEYWORDS and not named_like_keyword:
        return cursor._replace(slot=_after_keyword(keyword, cursor), attribute="")
    if cursor.given and cursor.given[0] in VALUED_KINDS:
        kind = kind or find_kind(cursor.given[0])
    cursor = cursor._replace(kind=kind)
    if kind and kind.free:
        return cursor._replace(slot=_among_free_names(kind.name, cursor))
    if cursor.attribute:
        attribute = ATTRIBUTES.get(cursor.attribute[:-1])
        takes_elements = attribute and attribute.takes is Shape.ELEMENTS
        return cursor._replace(slot=Slot.ELEMENT if takes_elements else Slot.VALUE)
    if cursor.last in (">=", "->", "@"):
        return cursor._replace(slot=Slot.VALUE) if cursor.last == ">=" and cursor.typed.isalpha() else cursor
    return cursor._replace(slot=Slot.KIND if len(words) == 1 and not cursor.given else Slot.ITEM)


def _among_free_names(kind: str, cursor: Cursor) -> Slot:
    if cursor.attribute:
        return {"modes": Slot.VALUE, "instance": Slot.ARGUMENT}.get(kind, Slot.ELEMENT)
    if kind == "instance":
        return Slot.TEMPLATE if len(cursor.words) == 2 else Slot.PARAMETER
    return Slot.NOTHING


def _after_keyword(keyword: str, cursor: Cursor) -> Slot:
    first = len(cursor.words) == 1
    match keyword:
        case "toplevel":
            return Slot.TOPLEVEL
        case "unit" if first:
            return Slot.UNIT
        case "import" if first:
            return Slot.PATH
        case "mission":
            return Slot.VALUE
        case "param" if cursor.given:
            return Slot.VALUE
        case "require" if first:
            return Slot.METRIC
        case "require" if len(cursor.words) == 2 and cursor.brackets:
            return Slot.ELEMENT if len(cursor.brackets[0].arguments) == 1 else Slot.VALUE
        case "require" if len(cursor.words) > 2:
            return Slot.VALUE
        case "recovery" if len(cursor.words) == 2:
            return Slot.CLAUSE
        case "recovery" if cursor.last.lower() in ("for", ","):
            return Slot.SPARE_GATE
    return Slot.NOTHING


def _in_automaton(cursor: Cursor) -> Cursor:
    words, last = [word.lower() for word in cursor.words], cursor.last
    slot = Slot.NOTHING
    if not words:
        slot = Slot.STEP
    elif last == "->" or words == ["initial"]:
        slot = Slot.STATE
    elif cursor.brackets and cursor.brackets[-1].callee in ("claim", "free", "repaired"):
        callee, arguments = cursor.brackets[-1]
        if callee == "claim" and len(arguments) == 1:
            slot = Slot.SPARE_GATE
        elif len(arguments) == (2 if callee == "claim" else 1):
            slot = Slot.GUARD if callee == "repaired" else Slot.SPARE
    elif words[1:2] == ["->"]:
        if words[3:4] == ["after"] and "do" not in words[4:]:
            slot = Slot.VALUE
        elif "do" in words[5:]:
            slot = Slot.ACTION if last.lower() in ("do", ",") else Slot.NOTHING
        else:
            slot = Slot.GUARD if len(words) == 4 or last == "," else Slot.CLAUSE
    return cursor._replace(slot=slot)
