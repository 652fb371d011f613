"""Adds an observer to a file: reads its rate from an option, and places its statement."""

import math

from faultlens_language.base.diagnostics import Rejected
from faultlens_language.base.options import BadOption
from faultlens_language.base.text import LINE_END, Edit, insertion, line_end_of
from faultlens_language.base.vocabulary import RATE
from faultlens_language.compiler.document import Document
from faultlens_language.model.elements import Observer
from faultlens_language.resolve.scope import mentions_units, read_option
from faultlens_language.resolve.values import Scope, number


def read_rate(given: float | str, scope: Scope) -> float:
    """The rate in the model's unit. A number is already in it; a text may have its own, as in `4/h`."""
    if not isinstance(given, str):
        if not 0 <= given < math.inf:
            raise BadOption(f"the rate is a finite number, or 0 for at once, not {given:g}")
        return float(given)
    expression = read_option(given, "the rate")
    if scope.unit is None and mentions_units(expression, scope.parameters):
        raise BadOption(f"the rate {given!r} has a unit, but the model has none: give a bare number")
    try:
        return number(expression, RATE, "the rate", scope)
    except Rejected as error:
        raise BadOption(f"cannot use the rate {given!r}: {error}") from None


def below_the_observers(document: Document, text: str) -> Edit:
    """The edit that adds the text as a line at the last observer. The document must have one."""
    source, line_end = document.text, line_end_of(document.text)
    observers = (each for each in document.symbols.values() if isinstance(each.element, Observer))
    last = max(observers, key=lambda each: each.statement.start).statement
    end = last.span.end
    if not last.parsed.text.rstrip().endswith(";"):
        return insertion(last.start, text + line_end)
    # A comment on the line stays with its statement. Anything else there may run on into the next line.
    rest = LINE_END.split(source[end:], maxsplit=1)[0]
    return insertion(end + len(rest) if rest.strip()[:2] in ("", "//") else end, line_end + text)
