"""Warns of a point that may be a thousands separator, as in `10.000h`."""

import re
from collections.abc import Iterable

from faultlens_language.base.diagnostics import Diagnostic, rewrite
from faultlens_language.base.text import Span
from faultlens_language.base.typography import QUOTED
from faultlens_language.syntax.nodes import Statement

_CODE = "thousands-separator"
_THREE_DIGITS = re.compile(r"\.[0-9]{3}")
_EITHER = r"[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9.]|[eE][+-]?[0-9])"
# Nobody writes a rate of thousands, except in FIT.
_RATE = rf"\b(?:lambda|repair|obsRate)\s*=\s*{_EITHER}(?!\s*(?:FIT|[*×]))"
_AMBIGUOUS = re.compile(rf"{QUOTED}|{_RATE}|(?<![\w.])(?P<number>{_EITHER})", re.IGNORECASE)
_DECIMAL = re.compile(rf"(?<![\w.])(?!{_EITHER})[0-9]*\.[0-9]")
_PADDED = re.compile(rf"(?<![\w.])(?!{_EITHER})[0-9]*\.(?:[0-9]*0|[1-9][0-9][0-9])(?![0-9eE])")


def ambiguous_numbers(code: str, values: str) -> list[Diagnostic]:
    """The warnings for one statement, whatever the rest of its file shows."""
    if not _THREE_DIGITS.search(values):
        return []
    numbers = (each for each in _AMBIGUOUS.finditer(code) if each["number"] and each[0] in values)
    return [_warning(each[0], Span(*each.span())) for each in numbers]


def _warning(written: str, span: Span) -> Diagnostic:
    whole, fraction = written.replace(".", ""), written.rstrip("0").rstrip(".")
    message = f"`{written}` is read as {fraction}, but may be meant as {whole}"
    plain = f"{written}0" if fraction == written else fraction
    hint = f"A point is always a decimal point. Write {whole}, or else {plain}."
    return Diagnostic(_CODE, span, message, hint, (*rewrite(span, whole), *rewrite(span, plain)))


def without_settled(found: list[Diagnostic], code: str, statements: Iterable[Statement]) -> list[Diagnostic]:
    """The diagnostics, less those of these warnings that the file's other numbers settle.

    One sure decimal point does, unless the number ends in `.000`: only a padded file writes ten as 10.000.
    """
    if not any(each.code == _CODE for each in found):
        return found
    has_decimals = False
    for _, parsed in statements:
        if "." in parsed.values and _DECIMAL.search(parsed.values):
            if _PADDED.search(parsed.values):
                return [each for each in found if each.code != _CODE]
            has_decimals = True
    if not has_decimals:
        return found
    return [each for each in found if each.code != _CODE or each.span.of(code).endswith(".000")]
