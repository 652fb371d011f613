"""Diagnoses what people write out of habit: `90%`, `10 years`, `and(A, B)` and `# comment`."""

import re
from decimal import Decimal

from faultlens_language.base.diagnostics import Diagnostic, rewrite
from faultlens_language.base.text import Span
from faultlens_language.base.units import UNIT_WORDS
from faultlens_language.base.vocabulary import find_kind

_NUMBER = r"(?<![\w.,])(?P<number>(?:[0-9]{1,20}\.?[0-9]{0,20}|\.[0-9]{1,20})(?:[eE][+-]?[0-9]{1,3})?)"
_PERCENT = re.compile(rf"{_NUMBER} ?%")
_LOOSE_UNIT = re.compile(rf"{_NUMBER}[ \t]+(?P<per>per[ \t]+)?(?P<unit>[A-Za-z]+)(?![\w.])")
_CALL = re.compile(r"\S+\s+(?P<instance>instance\s+)?(?P<called>\w+)\s*(?P<open>\()", re.IGNORECASE)


def explain_habit(form: str, code: str, place: Span) -> Diagnostic | None:
    """The error for another notation at the `place` where a statement of that form does not parse."""
    if code[:1] in ("#", "%"):
        message = f"`{code[0]}` does not begin a comment"
        return Diagnostic("syntax", Span(0, 1), message, "Write `//`.", rewrite(Span(0, 1), "//"))
    if found := _reaching(_PERCENT, code, place):
        meant = f"{Decimal(found['number']).scaleb(-2).normalize():g}"
        return _reworded(found, "a share is written without `%`", meant)
    if form == "definition":
        return _explain_call(code, place)
    if (found := _reaching(_LOOSE_UNIT, code, place)) and (unit := UNIT_WORDS.get(found["unit"].lower())):
        meant = f"{found['number']}{'/' if found['per'] else ''}{unit}"
        return _reworded(found, "a blank cuts this unit off", meant)
    return None


def _reaching(pattern: re.Pattern[str], code: str, place: Span) -> re.Match[str] | None:
    near = pattern.finditer(code, max(place.start - 60, 0), place.end + 60)
    return next((found for found in near if found.start() <= place.end and place.start < found.end()), None)


def _reworded(found: re.Match[str], message: str, meant: str) -> Diagnostic:
    span = Span(*found.span())
    return Diagnostic("syntax", span, message, f"Write {meant}.", rewrite(span, meant, preferred=True))


def _explain_call(code: str, place: Span) -> Diagnostic | None:
    found = _CALL.match(code)
    if not found or found.start("open") != place.start:
        return None
    span, called = Span(*found.span("open")), found["called"]
    if found["instance"]:
        hint = f"Separate them by blanks, as in `Name instance {called} a=1 b=2;`."
        return Diagnostic("syntax", span, "the arguments of an instance have no brackets", hint)
    if find_kind(called):
        hint = f"Separate them by blanks, as in `Name {called} A B C;`."
        return Diagnostic("syntax", span, "inputs have no brackets", hint)
    return None
