"""Diagnoses numbers in other notations: decimal commas, digit groups, and pasted superscript exponents."""

import re

from faultlens_language.base.diagnostics import Diagnostic, Fix, fix, rewrite
from faultlens_language.base.text import Edit, Span
from faultlens_language.base.typography import DASHES, FROM_SUPERSCRIPT, MANTISSA, SUPERSCRIPTS, TIMES
from faultlens_language.base.units import HOURS, show_number

_UNIT = "|".join(sorted(HOURS, key=len, reverse=True))
_START, _END = r'(?<![\w.^"-])', r"(?![\w.])"
_FLATTENED_POWER = re.compile(
    rf"{_START}(?:(?P<mantissa>{MANTISSA}) ?[{TIMES}*x] ?)?"
    rf"10(?: ?[-\u00ad{DASHES}](?P<below>[0-9]{{1,2}})|(?P<above>[1-9][0-9]?)){_END}"
)
_INVERTED = re.compile(rf"{_START}(?P<number>{MANTISSA}(?:[eE][+-]?[0-9]+)?)(?P<unit>{_UNIT})\^-1{_END}")
_PER_UNIT = re.compile(rf"(?<=[0-9]) ?(?P<unit>{_UNIT})⁻¹{_END}")
_SUPERSCRIPT = re.compile(rf"[⁻⁺]?[{SUPERSCRIPTS}]+")
_GROUPED = re.compile(
    r"(?<![\w.,])(?:[0-9]+\.[0-9]{3}(?: [0-9]{1,3})++"
    r"|[1-9][0-9]{0,2}(?P<by>[ ,.'’])[0-9]{3}(?:(?P=by)[0-9]{3})*+(?P<rest>[.,][0-9]+)?)(?![0-9])"
)
_WITH_COMMA = re.compile(r"(?<!\d)(\d++),(\d++)(?:[eE][+-]?\d+)?")
_IN_ATTRIBUTE = re.compile(r"=\s*+(?:0,(?=[0-9])|[0-9]++,(?=[0-9])(?![0-9]{3}(?![0-9])))")


def _flattened_power(code: str, diagnostic_code: str) -> Diagnostic | None:
    """The diagnostic for a power of ten that has lost its superscript, as when a PDF gives 10⁻³ as 10−3.

    A product in plain characters, such as 2*103, is not reported.
    """
    for found in _FLATTENED_POWER.finditer(code):
        if (found["below"] and diagnostic_code != "syntax") or not found[0].isascii():
            span = Span(*found.span())
            meant = f"{found['mantissa'] or 1}e{found['above'] or '-' + found['below']}"
            message = f"`{found[0]}` looks like a power of ten whose exponent is no longer raised"
            hint = f"Write {meant} for that."
            hint += "" if diagnostic_code == "syntax" else " As it stands, it is a subtraction."
            return Diagnostic(diagnostic_code, span, message, hint, rewrite(span, meant))
    return None


def suspicious_number(code: str, values: str) -> Diagnostic | None:
    """The warning for a number that parses, but probably not as it was meant."""
    if "^-1" in values and (found := _INVERTED.search(code)):
        number, unit, span = found["number"], found["unit"], Span(*found.span())
        message = f"`{found[0]}` is 1/({number}{unit}), not {number} per {unit}"
        hint = f"Write {number}/{unit}, or else 1/({number}{unit})."
        inverse = f"{show_number(1 / float(number))}/{unit}" if float(number) else ""
        fixes = rewrite(span, f"{number}/{unit}", inverse and f"it is {inverse} now")
        return Diagnostic("doubtful-number", span, message, hint, fixes)
    has_minus = "10-" in values or "10 -" in values
    if has_minus and any(each["below"] for each in _FLATTENED_POWER.finditer(values)):
        return _flattened_power(code, "doubtful-number")
    return None


def explain_power(code: str, value: Span) -> Diagnostic | None:
    """The error for a superscript exponent, if any. `value` is the part that did not parse."""
    if flattened := _flattened_power(code, "syntax"):
        return flattened
    if found := _PER_UNIT.search(code):
        meant = f"/{found['unit']}"
    elif found := _SUPERSCRIPT.search(code, *value):
        meant = "^" + found[0].translate(FROM_SUPERSCRIPT)
    else:
        return None
    span, message = Span(*found.span()), "a raised exponent cannot be read here"
    return Diagnostic("syntax", span, message, f"Write {meant}.", rewrite(span, meant, preferred=True))


def explain_separator(code: str, at: int) -> Diagnostic | None:
    """The error for a comma, a blank or the like between digits at offset `at`, if any."""
    near = _GROUPED.finditer(code, max(at - 40, 0), at + 40)
    grouped = next((found for found in near if found.start() < at < found.end()), None)
    if grouped is None:
        return decimal_comma(code, at) if at and re.match(r"\d,\d", code[at - 1 : at + 2]) else None
    span, by, rest = Span(*grouped.span()), grouped["by"] or " ", grouped["rest"] or ""
    meant = grouped[0].removesuffix(rest).replace(by, "") + rest.replace(",", ".")
    if grouped[0].count(",") == 1 and grouped[0].replace(",", "").isdigit():
        fraction, comma = grouped[0].replace(",", "."), span.start + grouped[0].index(",")
        message = f"`{grouped[0]}` may be {meant} or {float(fraction):g}: a number has no comma"
        fixes = (*rewrite(span, meant), *_as_points(code, [comma]))
        return Diagnostic("decimal-comma", Span(comma, comma + 1), message, "Write the one you mean.", fixes)
    word, message = "decimal-comma" if "," in grouped[0] else "syntax", "digits are not written in groups"
    return Diagnostic(word, span, message, f"Write {meant}.", rewrite(span, meant))


def decimal_comma(code: str, at: int) -> Diagnostic:
    """The error for a decimal comma. Its fix also covers the statement's other clear cases."""
    commas = {at, *(found.end() - 1 for found in _IN_ATTRIBUTE.finditer(code))}
    message = "a number has a decimal point, not a comma"
    hint = "Write 0.5 for a half, and 1000 for a thousand."
    return Diagnostic("decimal-comma", Span(at, at + 1), message, hint, _as_points(code, sorted(commas)))


def _as_points(code: str, commas: list[int]) -> tuple[Fix, ...]:
    """The fix that turns commas into points. It is not preferred if they may separate something."""
    numbers = [found for found in _WITH_COMMA.finditer(code) if found.end(1) in commas]
    is_sure = all(len(n[2]) != 3 or n[1] == "0" for n in numbers) and "(" not in code[: commas[-1]]
    shown = ", ".join(found[0].replace(",", ".") for found in numbers)
    edits = (Edit(Span(at, at + 1), ".") for at in commas)
    return fix(f"Read the comma as a decimal point: {shown}"[:80], *edits, preferred=is_sure)
