"""Open-PSA's numerical and Boolean operations, on numbers and on the mission time."""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce

from faultlens_language.formats.openpsa.laws import Cdf, Decay, Time
from faultlens_language.model.elements import exponential
from faultlens_language.model.tracing import apply

Value = float | Time | Decay | Cdf

_FOLDS: dict[str, Callable[[float, float], float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "min": partial(apply, "minimum"),
    "max": partial(apply, "maximum"),
}
_UNARY = ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh", "ceil", "floor")
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
# For each, the number of its operands (None for any above 0), and its function.
OPERATIONS: dict[str, tuple[int | None, Callable[..., float]]] = {
    **{name: (None, lambda *each, fold=fold: reduce(fold, each)) for name, fold in _FOLDS.items()},
    **{name: (1, getattr(math, name)) for name in _UNARY},
    **{name: (1, partial(apply, name)) for name in ("exp", "log", "sqrt")},
    **{name: (2, getattr(operator, test)) for name, test in _COMPARISONS.items()},
    "pi": (0, lambda: math.pi),
    "neg": (1, operator.neg),
    "abs": (1, lambda number: apply("maximum", number, -number)),
    "log10": (
        1,
        lambda number: (
            apply("log", number) / math.log(10) if type(number) is not float else math.log10(number)
        ),
    ),
    "pow": (2, partial(apply, "power")),
    "mod": (2, lambda number, modulus: math.fmod(int(number), int(modulus))),
    "mean": (None, lambda *each: reduce(operator.add, each) / len(each)),
    "not": (1, operator.not_),
    "and": (None, lambda *each: all(each)),
    "or": (None, lambda *each: any(each)),
}


def on_time(kind: str, operands: list[Value]) -> Value | None:
    """An operation of which an operand changes with time. None if the result has no form that is known."""
    if kind in ("add", "sub", "mul", "div"):
        found: Value | None = operands[0]
        for operand in operands[1:]:
            found = None if found is None else _binary(kind, found, operand)
        return found
    match kind, operands:
        case "neg", [Time(slope, offset)]:
            return Time(-slope, -offset)
        case "exp", [Time(slope, offset)] if slope <= 0 and offset == 0:
            return Decay(-slope)
    return None


def _binary(kind: str, left: Value, right: Value) -> Value | None:
    match kind, left, right:
        case _, float(), float():
            return _FOLDS[kind](left, right)
        case "mul", float(), _:
            return _binary(kind, right, left)
        case "mul" | "div", Time(slope, offset), float():
            return Time(_FOLDS[kind](slope, right), _FOLDS[kind](offset, right))
        case "mul" | "div", Cdf(), float() if left.is_plain:
            return left._replace(share=_FOLDS[kind](left.share, right))
        case "mul", Decay(one), Decay(other):
            return Decay(one + other)
        case "sub", float(), Decay(rate) if left == 1:
            return Cdf(exponential(rate))
        case "sub", float(), Cdf(("exponential", (rate,))) if left == right.share == 1 and right.is_plain:
            return Decay(rate)
        case "add" | "sub", float() | Time(), float() | Time():
            lines = (each if isinstance(each, Time) else Time(0.0, each) for each in (left, right))
            return Time(*map(_FOLDS[kind], *lines))
    return None
