"""Splits a text into statements before parsing, so that a syntax error affects only its own statement.

A quote never runs past the end of its line. A missing `;` is found from what the next statement looks like.
"""

import re
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import BYTE_ORDER_MARK, Edit, Span, apply_edits, insertion, line_end_of
from faultlens_language.base.typography import CURLY, CURLY_QUOTED, QUOTED, named
from faultlens_language.base.vocabulary import DISTRIBUTION_ALIASES, STEP_WORDS, VALUED_KINDS, find_kind

__all__ = [
    "BLOCKS",
    "KEYWORDS",
    "QUOTED",
    "blank_comments",
    "blanked",
    "chunks",
    "is_keyword",
    "statement_starts",
]

BLOCKS = ("template", "recovery", "scenario")
KEYWORDS = ("toplevel", "unit", "mission", "param", "require", "import", *BLOCKS, "initial")

_SKIP = re.compile(rf"""(?:[^"'/#{CURLY}]++|{QUOTED}|{CURLY_QUOTED}|["'{CURLY}]|/(?![/*])|#(?!line\b))*+""")
_LINE = re.compile(r"[^\r\n]*")
_FALSE_LINE_END = re.compile("[\v\f\x85\u2028\u2029]")
_VISIBLE = re.compile(r"[^\r\n]")
_CHUNK = re.compile(rf"""(?=[^\s;])(?:\}}|(?:[^;{{}}"']++|{QUOTED}|["'])*+[;{{]?)""")
# Brackets hold their blanks, and an attribute its value, so that neither is taken for a statement's start.
_WORD = rf"""(?:[^\s"'(;=~]++|{QUOTED}|["']|\((?:[^()]++|\([^()]*+\))*+\)|\()"""
_TOKEN = re.compile(rf"({_WORD}++)(?:\s*([=~])\s*{_WORD}*+)?")
_SCENARIO = re.compile(rf"""scenario\s++(?:{QUOTED}|[\w.-]++)\s*+\{{""", re.IGNORECASE)
_NAME = rf"(?:{QUOTED}|[\w.-]++)++"
_RECOVERY = re.compile(rf"recovery\s++{_NAME}\s++for\s++{_NAME}(?:\s*+,\s*+{_NAME})*+\s*+\{{", re.IGNORECASE)
_BRACKET = re.compile(rf"{QUOTED}|[()]")
_LIFE = {"lambda", "mttf", "prob", "demand", "fail", "stages", "shape", "mean", "dorm", "phases"}
_AFTER_OPERAND = ("on", "after", *"+-*/^")  # of an arrow, or in a sum
_OPENING_KEYS = {*_LIFE, "frequency", *DISTRIBUTION_ALIASES, *VALUED_KINDS}


def blank_comments(text: str) -> tuple[str, list[Span], list[Diagnostic]]:
    """The text with its comments blanked out, their spans, and the diagnostics about them."""
    done = len(BYTE_ORDER_MARK) if text.startswith(BYTE_ORDER_MARK) else 0
    pieces, comments, diagnostics = [" " * done], [], []
    closable = text.rfind("*/")
    while (start := _end_of(_SKIP, text, done)) < len(text):
        is_block = text.startswith("/*", start)
        if is_block and closable >= start + 2:
            end = text.index("*/", start + 2) + 2
        else:
            end = _end_of(_LINE, text, start)
            if is_block:
                diagnostics.append(_unclosed_comment(start, end))
            elif (odd := _FALSE_LINE_END.search(text, start, end)) and ";" in text[odd.end() : end]:
                diagnostics.append(_false_line_end(text, Span(start, end), Span(*odd.span())))
        pieces += [text[done:start], _VISIBLE.sub(" ", text[start:end]) if is_block else " " * (end - start)]
        comments.append(Span(start, end))
        done = end
    return "".join([*pieces, text[done:]]), comments, diagnostics


def _unclosed_comment(start: int, line_end: int) -> Diagnostic:
    hint = "End it with */, or write // for a comment to the end of the line."
    close = fix("Close the comment on this line", insertion(line_end, " */"))
    return Diagnostic("unclosed-comment", Span(start, start + 2), "this comment is never closed", hint, close)


def _false_line_end(text: str, comment: Span, first: Span) -> Diagnostic:
    breaks = (Span(*each.span()) for each in _FALSE_LINE_END.finditer(text, *comment))
    line_end = line_end_of(text)
    return Diagnostic(
        "hidden-statement",
        first,
        f"{named(first.of(text))} does not end a line, so what follows is still part of the comment",
        "Some programs show it as a line break. Word writes it for Shift+Enter.",
        fix("End the line here", *(Edit(span, line_end) for span in breaks)),
    )


def blanked(code: str, spans: Iterable[Span]) -> str:
    return apply_edits(code, (Edit(span, " " * (span.end - span.start)) for span in spans))


def _end_of(pattern: re.Pattern[str], text: str, start: int) -> int:
    found = pattern.match(text, start)
    return found.end() if found else start


def chunks(code: str, start: int = 0) -> Iterator[re.Match[str]]:
    """The pieces of comment-free code up to each `;`, `{` or `}`. Most hold exactly one statement."""
    return _CHUNK.finditer(code, start)


def statement_starts(chunk: str, defined: Container[str]) -> list[int]:
    """Where statements begin inside a chunk: at 0, and wherever a `;` seems to be missing.

    Keywords are not reserved, so a word that is among the `defined` names is no evidence.
    """
    starts, first = [0], 0
    tokens = list(_TOKEN.finditer(_flattened(chunk) if chunk.count("(") > 2 else chunk))
    for index, (token, following) in enumerate(pairwise(tokens)):
        held = index - first
        if held == 1 and _RECOVERY.fullmatch(chunk, tokens[first].start()):
            break  # its gates may have any name
        if held < 1 or token[2]:
            continue
        before = chunk[tokens[index - 1].end() : token.start()]
        new_line = "\n" in before or "\r" in before
        opening, word, second = tokens[first][1].lower(), token[1], following[1]
        if word.lower() == "scenario" and chunk.endswith("{"):
            begins = _SCENARIO.fullmatch(chunk, token.start()) is not None
        elif opening == "scenario" and held == 2 and word.lower() in STEP_WORDS:  # its `{` is missing
            name = tokens[index - 1]
            begins = not (tokens[first][2] or name[2] or "->" in name[1] or find_kind(name[1].split('"')[0]))
        elif held < 2:  # only a lone word on a line of its own can be a statement
            begins = new_line and not following[2] and _opens(word, second, defined) and not find_kind(word)
            begins = begins and opening not in KEYWORDS
        elif following[2]:
            begins = second.lower() in _OPENING_KEYS and (new_line or _is_whole(tokens[first:index]))
            begins = begins or (new_line and word.lower() == "param" and word not in defined)
        elif new_line:
            is_operand = tokens[index - 1][0].endswith(("->", *"+-*/^")) and second.lower() in _AFTER_OPERAND
            begins = not is_operand and _opens(word, second, defined)
        else:
            begins = opening == "recovery" and word.lower() == "initial" and not chunk.endswith("{")
            begins = begins or (held > 2 and index + 2 < len(tokens) and _is_kind(second, defined))
            begins = begins or (opening == "toplevel" and _is_kind(second, defined))
        if begins:
            starts.append(token.start())
            first = index
    return starts


def _flattened(chunk: str) -> str:
    """The chunk with nested brackets masked, because `_WORD` cannot match deep nesting."""
    characters, opened = list(chunk), list[int]()
    for found in _BRACKET.finditer(chunk):
        if found[0] == "(":
            opened.append(found.start())
        elif found[0] == ")" and opened:
            start = opened.pop()
            if opened:
                characters[start] = characters[found.start()] = "_"
    return chunk if opened else "".join(characters)


def _is_whole(tokens: list[re.Match[str]]) -> bool:
    """Whether one more attribute on the same line is likelier a new event than part of this statement."""
    return len(tokens) > 2 or tokens[0][1].lower() == "toplevel"


def is_keyword(word: str) -> bool:
    """Whether the word begins a statement or is a kind, unless the file uses it as a name."""
    return word.lower() in KEYWORDS or find_kind(word) is not None


def _is_kind(word: str, defined: Container[str]) -> bool:
    return word not in defined and find_kind(word) is not None


def _opens(word: str, second: str, defined: Container[str]) -> bool:
    if word.lower() in KEYWORDS and word.lower() != "scenario" and word not in defined:
        return True
    arrow = re.search(r"->(?!\d)", word) or (second.startswith("->") and not second[2:].isdigit())
    return bool(arrow) or _is_kind(second, defined)
