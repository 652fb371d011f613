"""Parses the steps of a scenario. Their words are not reserved, so it also decides where a scenario ends."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from faultlens_language.base.diagnostics import Diagnostic, Rejected, fix, respell
from faultlens_language.base.text import Span, insertion
from faultlens_language.base.typography import QUOTED
from faultlens_language.base.vocabulary import ATTRIBUTES, EXPECTED, STEP_WORDS, find_kind
from faultlens_language.model.names import nearest
from faultlens_language.syntax import errors, nodes
from faultlens_language.syntax.grammar import ParseFailure, read_statement
from faultlens_language.syntax.nodes import Broken
from faultlens_language.syntax.splitter import chunks

_WORD = re.compile(rf"""(?:{QUOTED}|[^\s,;(){{"'=~])++""")
_HEAD = re.compile(r"\b(?:scenario|recovery|template)\s", re.IGNORECASE)
_SCENARIO = re.compile(r"scenario\b", re.IGNORECASE)
_MOST_SPLITS = 50  # within a line; each attempt is a parse


def step_word(text: str) -> str | None:
    """The first word in lower case, if it is that of a step."""
    first = _WORD.match(text)
    return first[0].lower() if first and first[0].lower() in STEP_WORDS else None


def scenario_end(code: str, start: int) -> int:
    """Where the steps that begin at `start` end: at a `}`, or without one at the first other statement."""
    other = None
    for found in chunks(code, start):
        chunk = found[0]
        if chunk == "}":
            return found.start()
        is_head = chunk.endswith("{") and (_HEAD.search(chunk) or not step_word(chunk))
        if is_head or _SCENARIO.match(chunk):
            return found.start() if other is None else other
        if other is None and (not step_word(chunk) or is_definition(chunk)):
            other = found.start()
    return len(code) if other is None else other


def is_definition(text: str) -> bool:
    """Whether it goes on as a definition does, as `repair lambda=1` and `wait or A B` do."""
    words = [each[0] for each in _WORD.finditer(text[:1000])]
    has_kind = len(words) > 2 and find_kind(words[1]) is not None
    return (has_kind or bool(re.search(r"\w\s*[=~]", text[:1000]))) and _parsed(text) is None


def _parsed(text: str) -> nodes.Node | None:
    if word := step_word(text):
        with suppress(ParseFailure, Rejected):
            return read_statement(word, text.rstrip().removesuffix(";"))
    return None


def stray_step(body: str) -> nodes.Node | None:
    """The step that a statement outside any scenario spells, unless it is likelier a mistyped definition."""
    node = _parsed(body)
    second = body.split()[1].lower() if node and body.split()[1:] else ""
    return None if second in ATTRIBUTES or find_kind(second) else node


def step_starts(chunk: str) -> list[int]:
    """Where steps begin inside a chunk: at 0, and wherever a `;` is missing before the word of a step."""
    later = [each.start() for each in _WORD.finditer(chunk) if each.start() and step_word(each[0])]
    starts = [0]
    for count, start in enumerate(later if later and _parsed(chunk) is None else ()):
        before = chunk[starts[-1] : start]
        gap = before[len(before.rstrip()) :]
        if "\n" in gap or "\r" in gap or (count < _MOST_SPLITS and _parsed(before)):
            starts.append(start)
    return starts


def read_step(body: str) -> tuple[nodes.Node, Diagnostic | None]:
    """The node for a statement inside a scenario, with its syntax error if it has one."""
    word = step_word(body)
    diagnostic = errors.explain_quote(body)
    if word and diagnostic is None:
        try:
            return read_statement(word, body), None
        except ParseFailure as error:
            diagnostic = _explain(word, body, error)
        except Rejected as error:
            diagnostic = error.diagnostic
    return Broken(word or "step", errors.words_of(body)), diagnostic or _no_step(body)


def _no_step(body: str) -> Diagnostic:
    first = _WORD.match(body)
    near = nearest(first[0], STEP_WORDS) if first and not is_definition(body) else None
    if first is None or near is None:
        return Diagnostic("syntax", Span(0, len(body)), "a scenario holds only steps", errors.FORMS["step"])
    span = Span(*first.span())
    fixes = respell(span, first[0], near, STEP_WORDS) if _parsed(near + body[span.end :]) else ()
    return Diagnostic("syntax", span, f"`{first[0]}` is not a step", f"Did you mean `{near}`?", fixes)


def _explain(word: str, body: str, error: ParseFailure) -> Diagnostic:
    hint, end = errors.FORMS[word], len(body[: error.offset].rstrip())
    if body.endswith(",") or body.lower() == word:
        return Diagnostic("syntax", Span(len(body) - 1, len(body)), "this statement is incomplete", hint)
    if word == "wait":
        return errors.explain(word, body, error)
    if _parsed(f"{body[:end]}, {body[end:]}"):
        comma = fix("Add `,`", insertion(end, ","), preferred=word == "expect")
        return Diagnostic("syntax", Span(end - 1, end), "`,` is missing after this", hint, comma)
    found = next(_expectation_errors(body), None) if word == "expect" else None
    return found or replace(errors.explain(word, body, error), hint=hint)


def _expectation_errors(body: str) -> Iterator[Diagnostic]:
    """The errors for expectations that name an element, but do not say `failed`, `ok` or `uses Spare`."""
    hint = errors.FORMS["expect"]
    for part in re.compile(rf"(?:{QUOTED}|[^,])+").finditer(body, len("expect")):
        words = list(_WORD.finditer(body, *part.span()))
        if level := re.search(r">=\s*\w+", re.sub(QUOTED, lambda found: "_" * len(found[0]), part[0])):
            advice = "Define a gate such as `Worn or Rail>=2;`, and expect that."
            span = Span(*level.span()).shifted(part.start())
            yield Diagnostic("syntax", span, "`expect` takes no wear level", advice)
        elif len(words) == 1:
            message = f"`failed`, `ok` or `uses` is missing after {words[0][0][:60]}"
            yield Diagnostic("syntax", Span(*words[0].span()), message, hint)
        elif words and (said := words[1][0]).lower() not in EXPECTED:
            span = Span(*words[1].span())
            fixes = respell(span, said, nearest(said, EXPECTED), EXPECTED)
            yield Diagnostic("syntax", span, f"`{said[:60]}` is not `failed`, `ok` or `uses`", hint, fixes)
        elif len(words) == 2 and words[1][0].lower() == "uses":
            yield Diagnostic("syntax", Span(*words[1].span()), "a spare is missing after `uses`", hint)
