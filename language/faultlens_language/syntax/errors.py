"""Turns a parse failure into a syntax error with a clear message and, where possible, a fix."""

import re
from dataclasses import replace
from itertools import takewhile

from faultlens_language.base.diagnostics import Diagnostic, fix, rewrite
from faultlens_language.base.text import LETTER, LINE_END, Edit, Span, apply_edits, insertion
from faultlens_language.base.typography import GUESSES, QUOTED, named
from faultlens_language.base.vocabulary import find_kind
from faultlens_language.syntax.grammar import ParseFailure, name_from
from faultlens_language.syntax.habits import explain_habit
from faultlens_language.syntax.nodes import Name
from faultlens_language.syntax.numerals import explain_power, explain_separator
from faultlens_language.syntax.splitter import KEYWORDS

FORMS = {
    "definition": "Write a gate as `Name and A B;` and a basic event as `Name lambda=1e-4;`.",
    "toplevel": "Write `toplevel Name;`, or name several: `toplevel A B;`.",
    "unit": "Write `unit h;`.",
    "mission": "Write `mission 10y;`.",
    "param": "Write `param name = 2e-5/h;`.",
    "require": "Write `require mttf(System) >= 20y;` or `require unreliability(System, 10y) <= 1e-3;`.",
    "import": 'Write `import "parts/power.dft";`.',
    "template": "Write `template Name(rate, supply) { toplevel Lost; … }`.",
    "recovery": "Write `recovery Name { … }` or `recovery Name for Left, Right { … }`.",
    "initial": "Write `initial q0;`.",
    "transition": "Write `q0 -> q1 on Event do claim(Gate, Spare);`.",
    "scenario": "Write `scenario Name { fail Pump; expect System ok; }`.",
    "step": "A step begins with `fail`, `repair`, `wait`, `report` or `expect`.",
    "fail": "Write `fail A;`, `fail A, B;` or `fail Rail>=3;`.",
    "repair": "Write `repair A;` or `repair A, B;`.",
    "wait": "Write `wait 3mo;`.",
    "report": "Write `report A;` or `report A, B;`.",
    "expect": "Write `expect X failed;`, `expect X ok;` or `expect Gate uses Spare;`. Commas join several.",
}

_WORD = re.compile(r'"[^\s";]*|[^\s;]+')
_TOKEN = re.compile(r"\w+|\S")
_LOOSE_VALUE = re.compile(r"=\s*([^\s=]+(?:\s*[-+*/^]\s*[^\s=]+)+)")


def words_of(text: str) -> tuple[Name, ...]:
    """Everything in an unparsable statement that might be a name, whichever way its quotes pair up."""
    quoted = f"{QUOTED}|" if _open_quote(text) is None else ""
    letters = [r"\w"] if text.isascii() else [r"\w", LETTER]  # a strange character may separate names, or not
    found = sorted({m.span() for one in letters for m in re.finditer(rf"{quoted}(?:{one}|-(?!>))+", text)})
    return tuple(name_from(text[start:end], Span(start, end)) for start, end in found)


def _open_quote(text: str) -> int | None:
    """The offset of an unmatched quote: on a line that has one, the first that encloses no word."""
    for line in re.finditer(r"[^\r\n]+", text):
        quotes = list(re.finditer(rf'{QUOTED}|"', line[0]))
        for found in quotes if any(each[0] == '"' for each in quotes) else ():
            start, end = found.span()
            if found[0] == '"' or line[0][end : end + 1].isalnum() or line[0][start - 1 : start].isalnum():
                return line.start() + start
    return None


def explain_quote(text: str) -> Diagnostic | None:
    """The error for an unmatched quote, if the statement has one."""
    at = _open_quote(text) if '"' in text else None
    if at is None:
        return None
    before = re.search(r"[\w-]{1,200}$", text[max(at - 200, 0) : at])
    span = Span(_name_start(text, at - len(before[0])), at + 1) if before else Span(at, _name_end(text, at))
    edit = insertion(span.start if before else span.end, '"')
    add = fix("Add the missing quote", edit, preferred=" " not in span.of(text))
    message, hint = "this name has only one quote", "A quoted name begins and ends on one line."
    return Diagnostic("unclosed-quote", span, message, hint, add)


def _ends_name(word: str) -> bool:
    return find_kind(word) is not None or any(sign in word for sign in '=~"')


def _name_start(text: str, last_word: int) -> int:
    """Where a name that lacks its opening quote begins. Only the defined name may hold blanks."""
    words = text[:last_word].split()
    return last_word if any(map(_ends_name, words)) or "".join(words[:1]).lower() in KEYWORDS else 0


def _name_end(text: str, quote: int) -> int:
    """Where a name that lacks its closing quote ends: after one word, unless more clearly belong."""
    line_end = LINE_END.search(text, quote)
    first, *later = _WORD.finditer(text, quote, line_end.start() if line_end else len(text))
    is_input = quote and text[:quote].strip().lower() != "toplevel"
    if is_input and text.count('"', 0, quote) < 2:  # a file of bare names
        return first.end()
    return [first, *takewhile(lambda word: not _ends_name(word[0]), later)][-1].end()


def explain(form: str, text: str, error: ParseFailure) -> Diagnostic:
    """The syntax error for a statement that does not match the grammar rule `form`."""
    at = error.offset
    unquoted = re.sub(QUOTED, lambda found: "_" * len(found[0]), text)
    in_number = error.value or form != "definition"
    if diagnostic := explain_power(unquoted, error.value or Span(at, len(text) if in_number else at)):
        return diagnostic
    if in_number and (diagnostic := explain_separator(unquoted, at)):
        return diagnostic
    if odd := [index for index, character in enumerate(unquoted) if character in GUESSES]:
        return _explain_pasted(text, odd)
    if diagnostic := explain_habit(form, unquoted, error.value or Span(at, at)):
        return diagnostic
    if form == "definition" and re.match(r"\S+\s+(block|eventtree)\s", unquoted, re.IGNORECASE):
        return _explain_logic(text, unquoted, error)
    for loose in _LOOSE_VALUE.finditer(unquoted) if form == "definition" else ():
        span = Span(*loose.span(1))
        if span.touches(at) and " " in loose[1]:
            hint = "In an attribute, a blank ends the value."
            bracket = rewrite(span, f"({loose[1]})", preferred=True)
            return Diagnostic("syntax", span, "this value needs brackets", hint, bracket)
    return _unclosed(unquoted, at) or _unexpected(form, text, error)


def _explain_pasted(text: str, odd: list[int]) -> Diagnostic:
    """The error for typographic characters whose meaning is ambiguous. `odd` has their offsets."""

    def guess(at: int) -> str:
        before, after = text[max(at - 2, 0) : at], text[at + 1 : at + 2]
        if text[at] == "\u00ad" and re.fullmatch(r"[\d.][eE]", before):  # a PDF's minus may arrive as this
            return "-"
        is_point = text[at] == "·" and before[-1:].isdigit() and after.isdigit()  # as in British print
        return "." if is_point else GUESSES[text[at]]

    edits = [Edit(Span(at, at + 1), guess(at)) for at in odd]
    start = len(re.split(r"[\s=~]", text[: odd[0]][::-1], maxsplit=1)[0])
    word = apply_edits(text, edits)[odd[0] - start :].split()[:1]
    message = f"{named(text[odd[0]])} is a typographic character, and its meaning here is not clear"
    hint = "It usually comes from text that was pasted from a PDF or a word processor."
    change = fix(": ".join(["Use plain characters", *word])[:80], *edits)
    return Diagnostic("syntax", Span(odd[0], odd[0] + 1), message, hint, change)


def _unclosed(unquoted: str, at: int) -> Diagnostic | None:
    if unquoted.count("(") <= unquoted.count(")"):
        return None
    at = unquoted.index("(", at) if "(" in unquoted[at:] else unquoted.rindex("(")
    return Diagnostic("syntax", Span(at, at + 1), "this bracket is never closed", "Add the missing `)`.")


def _explain_logic(text: str, unquoted: str, error: ParseFailure) -> Diagnostic:
    hint = "A mode is a condition of `&`, `|` and `!` with brackets around the whole: S=((a.S & b.ok) | b.S)."
    if doubled := re.search(r"&&|\|\|", unquoted):
        span = Span(*doubled.span())
        single = rewrite(span, doubled[0][0], preferred=True)
        return Diagnostic("syntax", span, f"unexpected `{doubled[0]}`", hint, single)
    return _unclosed(unquoted, error.offset) or replace(_unexpected("definition", text, error), hint=hint)


def _unexpected(form: str, text: str, error: ParseFailure) -> Diagnostic:
    found = _TOKEN.search(text, error.offset)
    if found is None:
        end = len(text.rstrip())
        return Diagnostic("syntax", Span(max(end - 1, 0), end), "this statement is incomplete", FORMS[form])
    span, word = Span(*found.span()), found[0]
    if error.value:
        hint = "A value is a number such as 2e-5, 8h or 2/y, a parameter, or an expression of those."
        return Diagnostic("syntax", error.value, f"cannot read the value `{error.value.of(text)[:60]}`", hint)
    if form in ("definition", "toplevel") and word == ",":
        edit = Edit(span, "" if text[span.end : span.end + 1].isspace() else " ")
        remove = fix("Remove the comma", edit, preferred=True)
        hint = f"{'Top events' if form == 'toplevel' else 'Inputs and attributes'} are separated by blanks."
        return Diagnostic("syntax", span, "unexpected comma", hint, remove)
    if form == "definition" and word in "=~" and len(text[: span.start].split()) == 1:
        message = "a definition begins with a name, and then its attributes"
        return Diagnostic("syntax", Span(0, span.end), message, FORMS[form])
    if form == "definition" and word in "=~" and re.search(r"\w\s*$", text[: span.start][-80:]):
        return Diagnostic("syntax", span, f"a value is missing after `{word}`", FORMS[form])
    shown = f"`{word[:60]}`" if word.isprintable() else f"character U+{ord(word[0]):04X}"
    return Diagnostic("syntax", span, f"unexpected {shown}", FORMS[form])
