"""Fixes for a misspelt unit, and for a time where a rate belongs or the other way round."""

import re
from dataclasses import replace

from faultlens_language.base.diagnostics import Diagnostic, Fix, rewrite
from faultlens_language.base.text import Span
from faultlens_language.base.typos import is_typo
from faultlens_language.base.units import HOURS, UNIT_WORDS, show_number
from faultlens_language.model.names import listed, nearest
from faultlens_language.syntax.nodes import Name

_AMBIGUOUS = {"m": ("min", "mo"), "a": ("y",)}

TIME_FOR_RATE = "is a rate, but this is a time"

_QUANTITY = re.compile(
    rf"\(?(?P<number>[\d.]+(?:[eE][+-]?\d+)?)\s*(?P<per>/\s*)?(?P<unit>{'|'.join(HOURS)})\)?"
)
_PLAIN_VALUE = re.compile(r"[\w.]+(?:(?<=\d[eE])[+-]\w+)?")
# People choose the unit so that a time is not far below 1, and a rate not far above.
_LEAST_TIME, _HIGHEST_RATE = 0.01, 100.0


def unit_meant(word: str) -> str | None:
    """The unit that a word clearly stands for, such as `h` for `hrs`."""
    near = word.lower() if word.lower() in UNIT_WORDS else nearest(word, UNIT_WORDS)
    long_ones = (
        each for each in UNIT_WORDS if len(each) > 3 and near and UNIT_WORDS[each] != UNIT_WORDS[near]
    )
    is_clear = near == word.lower() or (near and len(word) > 3 and is_typo(word, near, [near, *long_ones]))
    return UNIT_WORDS[near] if near and is_clear else None


def unit_fixes(unit: Name) -> tuple[Fix, ...]:
    guesses = (each for guess in _AMBIGUOUS.get(unit.text.lower(), ()) for each in rewrite(unit.span, guess))
    return rewrite(unit.span, unit_meant(unit.text), preferred=True) or tuple(guesses)


def unknown_unit(unit: Name) -> Diagnostic:
    hint = f"The time units are {listed(list(HOURS), most=7)}; FIT is 1e-9/h."
    return Diagnostic("unknown-unit", unit.span, f"`{unit.text}` is not a unit", hint, unit_fixes(unit))


def reciprocal(value: str) -> str:
    return f"1/{value}" if _PLAIN_VALUE.fullmatch(value) else f"1/({value})"


def as_rate(time: float, unit: str | None) -> str:
    return f"rate {show_number(1 / time)}{f'/{unit}' if unit else ''}"


def as_mean_time(rate: float, unit: str | None) -> str:
    return f"mean time {show_number(1 / rate)}{f' {unit}' if unit else ''}"


def with_reciprocal_fixes(
    diagnostic: Diagnostic, text: str, key: Name | None = None, hours: float | None = None, spelt: str = ""
) -> Diagnostic:
    """Adds fixes to an error about a time in place of a rate, or a rate in place of a time.

    Either a `/` is missing or stray, or the value is right and its reciprocal is wanted. The size of the
    number tells which is likelier. `key` is the attribute, and `hours` the whole value in h or per h. `spelt`
    is the value, if that is not the text of the span. Any other diagnostic stays as it is.
    """
    is_time = diagnostic.message.endswith(TIME_FOR_RATE)
    if not is_time and not diagnostic.message.endswith("is a time, but this is a rate"):
        return diagnostic
    span, word = diagnostic.span, key.text.lower() if key else ""
    value = spelt or span.of(text)
    found = _QUANTITY.fullmatch(value)
    size, unit = (float(found["number"]), found["unit"]) if found else (hours or 0.0, "h")
    if not size > 0:
        return diagnostic
    whole, prefix = (Span(key.span.start, span.end), f"{key.text}=") if key else (span, "")
    of_time, of_rate = ("", "") if "cost" in word else (as_rate(size, unit), as_mean_time(size, unit))
    other = {"lambda": "mttf", "mttf": "lambda"}.get(word)
    inverted = f"{other}={value}" if other else prefix + reciprocal(value)
    slash = found and f"{prefix}{found['number']}{'/' if is_time else ''}{unit}"
    if is_time:
        times, rates = rewrite(whole, inverted, of_time), rewrite(whole, slash, of_rate)
    else:
        times, rates = rewrite(whole, slash, of_time if other else ""), rewrite(whole, inverted, of_rate)
    if "cost" in word or size < _LEAST_TIME:
        fixes = rates
    elif size > _HIGHEST_RATE:
        fixes = times
    else:
        fixes = rates + times if size < (1 if other or not is_time else 0.1) else times + rates
    if not fixes:
        return diagnostic
    hint = f"For {'a time' if fixes[0] in times else 'a rate'}, write {fixes[0].edits[0].text}."
    return replace(diagnostic, hint=hint, fixes=fixes)
