"""Evaluates Open-PSA's expressions: arithmetic on constants, and distributions over the mission time."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from faultlens_language.base.diagnostics import Rejected
from faultlens_language.base.graphs import components
from faultlens_language.base.typography import plain
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.elements import Distribution, exponential


class Cdf(NamedTuple):
    """A probability that depends on the mission time: the CDF of `life`, times `share`."""

    life: Distribution
    share: float = 1.0


Value = float | Cdf | None  # None is the mission time itself

_FOLDS: dict[str, Callable[[float, float], float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "min": min,
    "max": max,
}
_FUNCTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    "pi": (0, lambda: math.pi),
    "neg": (1, operator.neg),
    "abs": (1, abs),
    "exp": (1, math.exp),
    "log": (1, math.log),
    "log10": (1, math.log10),
    "sqrt": (1, math.sqrt),
    "pow": (2, math.pow),
}
_LAWS = {"exponential": 2, "Weibull": 4}
_LEAVES = ("float", "int", "system-mission-time")
_KNOWN = {*_FOLDS, *_FUNCTIONS, *_LAWS, *_LEAVES, "parameter", "define-parameter"}
# The format does not say whether a unit converts its number, so only those that need no converting pass.
_UNITS = ("hours", "hours-1", "float", "int", "bool", "demands")


class Values:
    """Evaluates each expression once, without recursion."""

    def __init__(self, definition: Callable[[Tag], Tag]) -> None:
        """`definition` finds the <define-parameter> of a <parameter>, or raises `Rejected`."""
        self._definition = definition
        self._values: dict[Tag, Value] = {}
        self._faulty: set[Tag] = set()

    def override(self, parameter: Tag, value: float) -> None:
        """Replaces the file's value of a parameter. Call it before any evaluation."""
        self._values[parameter] = float(value)

    def of(self, expression: Tag) -> Value:
        """The expression's value. Raises `Rejected`, with a diagnostic only the first time for each fault."""
        for tag, *others in components([expression], self._operands):
            if tag in self._values:
                continue
            operands = self._operands(tag)
            self._faulty.add(tag)
            if others:
                self._faulty.update(others)
                raise tag.rejected("cycle", "this parameter depends on itself", "Give it a value of its own.")
            self._values[tag] = _value(tag, [self._values[operand] for operand in operands])
            self._faulty.remove(tag)
        return self._values[expression]

    def probability(self, parent: Tag, what: str = "probability") -> float | Cdf:
        """The value of the one expression in `parent`, which must lie between 0 and 1."""
        value = self.of(expression := parent.only_child(what))
        if value is None:
            raise expression.rejected("wrong-type", "the mission time is no probability", "Use it in a law.")
        if not 0 <= (most := value.share if isinstance(value, Cdf) else value) <= 1:
            raise expression.rejected("out-of-range", f"{most:g} is no probability", "Give one from 0 to 1.")
        return value

    def _operands(self, tag: Tag) -> list[Tag]:
        if tag in self._faulty:
            raise Rejected
        if tag in self._values or tag.kind not in _KNOWN:
            return []
        try:
            return [self._definition(tag)] if tag.kind == "parameter" else tag.children
        except Rejected:
            self._faulty.add(tag)
            raise


def _value(tag: Tag, operands: list[Value]) -> Value:
    kind = tag.kind
    if kind not in _KNOWN:
        hint = "Use a number, a parameter, arithmetic, <exponential> or <Weibull>."
        raise tag.rejected("unsupported", f"the expression <{kind}> cannot be analysed", hint)
    if (unit := tag.attributes.get("unit", "hours")) not in _UNITS:
        raise tag.rejected("unsupported", f"the unit {unit} is not converted", "Give the value in hours.")
    if kind in _FOLDS:
        count = max(1, len(operands))
    else:
        count = _FUNCTIONS[kind][0] if kind in _FUNCTIONS else _LAWS.get(kind, int(kind not in _LEAVES))
    if len(operands) != count:
        raise tag.rejected("input-count", f"<{kind}> has {len(operands)} operands", f"It takes {count}.")
    if kind in ("parameter", "define-parameter"):
        return operands[0]
    if kind == "system-mission-time":
        return None
    numbers = [operand for operand in operands if isinstance(operand, float)]
    laws = [operand for operand in operands if isinstance(operand, Cdf)]
    if kind == "mul" and len(laws) == 1 and len(numbers) == count - 1:
        return laws[0]._replace(share=math.prod(numbers, start=laws[0].share))
    timed = kind in _LAWS and operands[-1] is None
    if len(numbers) + timed < count:
        message = f"an operand of <{kind}> changes with the mission time"
        raise tag.rejected("unsupported", message, "Only the last operand of a law may be the mission time.")
    try:
        if kind in _LAWS:
            return _law(tag, numbers, timed)
        if kind in _LEAVES:
            number = _number(tag)
        else:
            number = reduce(_FOLDS[kind], numbers) if kind in _FOLDS else _FUNCTIONS[kind][1](*numbers)
    except (ArithmeticError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise tag.rejected("out-of-range", f"<{kind}> gives no finite number", "Check its value or operands.")
    return number


def _number(tag: Tag) -> float:
    written = tag.attribute("value")
    try:
        return float(plain(written))
    except ValueError:
        code = "decimal-comma" if "," in written else "out-of-range"
        hint = "Write one such as 0.5, 1000 or 2e-5: with a decimal point, and no comma or blank."
        raise tag.rejected(code, f"cannot read the number `{written[:60]}`", hint) from None


def _law(tag: Tag, numbers: list[float], timed: bool) -> Value:
    if min(numbers) < 0 or (tag.kind == "Weibull" and 0 in numbers[:2]):
        hint = "A rate or a time is 0 or more, and a scale or a shape is above 0."
        raise tag.rejected("out-of-range", f"an operand of <{tag.kind}> is out of range", hint)
    if tag.kind == "exponential":
        return Cdf(exponential(numbers[0])) if timed else -math.expm1(-numbers[0] * numbers[1])
    scale, shape, shift = numbers[:3]
    if not timed:
        return -math.expm1(-((max(0.0, numbers[3] - shift) / scale) ** shape))
    if shift:
        message = "a Weibull law with a time shift cannot be analysed"
        raise tag.rejected("unsupported", message, "Set it to 0.")
    return Cdf(Distribution("weibull", (shape, scale)))
