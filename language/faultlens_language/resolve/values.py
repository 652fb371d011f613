"""Evaluates expressions in the file's time unit, and checks their dimensions and ranges."""

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Fix, Rejected, respell
from faultlens_language.base.dialects import NATIVE, Dialect
from faultlens_language.base.text import Span
from faultlens_language.base.typos import are_siblings
from faultlens_language.base.units import FIT_PER_HOUR, HOURS
from faultlens_language.base.vocabulary import DISTRIBUTIONS, Quantity
from faultlens_language.model.elements import Distribution
from faultlens_language.model.names import SimilarNames, listed, nearest
from faultlens_language.resolve.tables import Table, no_value
from faultlens_language.resolve.unit_fixes import unit_fixes, unit_meant, unknown_unit
from faultlens_language.syntax.nodes import Argument, Call, Calls, Expression, Name, Number, Operation, Value

_MOST_SEARCHED = 2_000  # parameters, for a suggestion: each undefined name sorts them all


class Amount(NamedTuple):
    """A number with its dimension."""

    value: float  # NaN while it depends on a parameter that has no value
    dimension: int = 0  # the power of time; a bare number, at 0, takes the type that its place asks for


@dataclass(frozen=True)
class Scope:
    """The context in which a statement is lowered: dialect, unit and parameters."""

    dialect: Dialect = NATIVE
    unit: str | None = None
    parameters: Mapping[str, Amount | None] = field(default_factory=dict)  # None where its value has an error
    incomplete: bool = False  # an import has failed, so any name may have been meant to come from there
    # Only for imports with different units: the size, in `unit`, of the unit that a bare number has in this
    # file, and in each parameter. It is NaN for a value that mixes bare numbers of two units.
    scale: float = 1.0
    scales: Mapping[str, float] | None = None
    rename: Callable[[str], str] | None = None  # in an instance, from the template's names to the model's
    tables: tuple[Table, ...] = ()  # the cells that are used, and have a value, are among the parameters

    def with_parameters(self, amounts: Mapping[str, Amount | None], scales: Mapping[str, float]) -> "Scope":
        mixed = None if self.scales is None else {**self.scales, **scales}
        return replace(self, parameters={**self.parameters, **amounts}, scales=mixed)


def type_name(dimension: int) -> str:
    return {0: "a plain number", 1: "a time", -1: "a rate"}.get(dimension, f"a time to the power {dimension}")


def symbols(value: Value) -> Iterator[Name]:
    """The names that a value uses."""
    if isinstance(value, Name):
        yield value
    elif isinstance(value, Operation):
        for operand in value.operands:
            yield from symbols(operand)
    elif isinstance(value, Call):
        for _, argument in value.arguments:
            yield from symbols(argument)
    elif isinstance(value, Calls):
        for call in value.calls:
            yield from symbols(call)
    elif isinstance(value, Argument) and value.value:
        yield from symbols(value.value)


def scale_of(value: Value, scope: Scope) -> float:
    """The size of the unit that the bare numbers in the value have. See `Scope.scale`."""
    if scope.scales is None:
        return 1.0
    found = set(_scales(value, scope, scope.scales)) or {scope.scale}
    return found.pop() if len(found) == 1 else math.nan


def _scales(value: Value, scope: Scope, known: Mapping[str, float]) -> Iterator[float]:
    if isinstance(value, Operation):
        for operand in value.operands:
            yield from _scales(operand, scope, known)
    elif isinstance(value, Number) and not value.unit:
        yield scope.scale
    elif isinstance(value, Name) and (amount := scope.parameters.get(value.text)) and not amount.dimension:
        yield known.get(value.text, scope.scale)


def _scale(bare: Value, scope: Scope) -> float:
    """Like `scale_of`, for a value that must be a time or a rate. Raises `Rejected` if units mix."""
    if math.isnan(scale := scale_of(bare, scope)):
        message = "this value is made of bare numbers from files with different units"
        raise Rejected(Diagnostic("wrong-type", bare.span, message, "Write the unit, as in 8h or 2/y."))
    return scale


def _unit(unit: Name, scope: Scope) -> Amount:
    hours = HOURS[scope.unit or "h"]
    if unit.text.upper() == "FIT":
        return Amount(FIT_PER_HOUR * hours, -1)
    if unit.text not in HOURS:
        raise Rejected(unknown_unit(unit))
    return Amount(HOURS[unit.text] / hours, 1)


def evaluate(expression: Expression, scope: Scope) -> Amount:
    """The value of the expression. Raises `Rejected`."""
    if isinstance(expression, Number):
        unit = _unit(expression.unit, scope) if expression.unit else Amount(1.0)
        return _finite(Amount(expression.value * unit.value, unit.dimension), expression.span)
    if isinstance(expression, Name):
        return _parameter(expression, scope)
    first, *others = expression.operands
    result = evaluate(first, scope)
    if not others:
        return result._replace(value=-result.value) if expression.operators[0] == "-" else result
    for count, (operator, operand) in enumerate(zip(expression.operators, others, strict=True), 1):
        if operator == "/" and isinstance(operand, Name) and operand.text not in scope.parameters:
            right = _divisor(operand, scope)
        else:
            right = evaluate(operand, scope)
        if scope.scales is not None and operator in "+-" and not result.dimension and right.dimension:
            left = expression._replace(operands=expression.operands[:count])
            result = Amount(result.value * _power(_scale(left, scope), right.dimension))
        elif scope.scales is not None and operator in "+-" and result.dimension and not right.dimension:
            right = Amount(right.value * _power(_scale(operand, scope), result.dimension))
        result = _finite(_operate(operator, result, right, expression.span), expression.span)
    return result


def _divisor(name: Name, scope: Scope) -> Amount:
    """The value of a name after `/` that is no parameter, and so should be a unit."""
    if name.text in HOURS:
        return _unit(name, scope)
    if unit_meant(name.text) in HOURS and not scope.incomplete:
        raise Rejected(unknown_unit(name))
    return _parameter(name, scope, unit_fixes(name))


def _parameter(name: Name, scope: Scope, as_unit: tuple[Fix, ...] = ()) -> Amount:
    if name.text in scope.parameters:
        amount = scope.parameters[name.text]
        if amount is None:
            raise Rejected
        return amount
    if scope.incomplete:
        raise Rejected
    if "." in name.text:
        raise Rejected(no_value(name, scope.tables))
    searched = scope.parameters if len(scope.parameters) <= _MOST_SEARCHED else ()
    close = SimilarNames(searched).of(name.text)
    near = nearest(name.text, (each for each in close if not are_siblings(name.text, each)))
    hint = f"Did you mean {near}?" if near else f"Define it with `param {name.text} = …;`."
    if name.text in HOURS:
        hint = "A unit touches its number (8h) or divides it (2/y)."
    message = f"there is no parameter {name.text}"
    fixes = respell(name.span, name.text, near, close) + as_unit
    raise Rejected(Diagnostic("undefined-name", name.span, message, hint, fixes))


def _finite(amount: Amount, span: Span) -> Amount:
    if math.isinf(amount.value) or abs(amount.dimension) > sys.float_info.max:
        raise Rejected(Diagnostic("out-of-range", span, "this number is too large", "Numbers end at 1e308."))
    return amount


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.inf


def _operate(operator: str, left: Amount, right: Amount, span: Span) -> Amount:
    if operator in "+-":
        if left.dimension and right.dimension and left.dimension != right.dimension:
            message = f"cannot add or subtract {type_name(left.dimension)} and {type_name(right.dimension)}"
            raise Rejected(Diagnostic("wrong-type", span, message, "A rate is 1 over a time."))
        sign = 1 if operator == "+" else -1
        return Amount(left.value + sign * right.value, left.dimension or right.dimension)
    if operator == "*":
        return Amount(left.value * right.value, left.dimension + right.dimension)
    if operator == "/":
        if right.value == 0:
            raise Rejected(Diagnostic("out-of-range", span, "division by zero", "Check the divisor."))
        return Amount(left.value / right.value, left.dimension - right.dimension)
    dimension = left.dimension * right.value if left.dimension else 0.0
    if right.dimension or not dimension.is_integer():
        hint = "An exponent is a plain number, and a whole one over a time or a rate."
        raise Rejected(Diagnostic("wrong-type", span, "this power has no type", hint))
    try:
        return Amount(_power(left.value, right.value), int(dimension))
    except ValueError:
        hint = "Check the base and the exponent."
        raise Rejected(Diagnostic("out-of-range", span, "this power is not a real number", hint)) from None


def number(value: Value, quantity: Quantity, what: str, scope: Scope) -> float:
    """The value of `what`, checked against its type and range."""
    if not isinstance(value, Expression) or (isinstance(value, Name) and value.quoted):
        hint = "Write a number or a parameter."
        if isinstance(value, Call):
            hint = "A distribution follows `~`, as in fail~weibull(2, 10)."
        raise Rejected(Diagnostic("wrong-type", value.span, f"{what} is {quantity.noun}", hint))
    result, dimension = evaluate(value, scope)
    if dimension not in (0, quantity.dimension):
        message = f"{what} is {quantity.noun}, but this is {type_name(dimension)}"
        hints = {0: "It has no unit.", 1: "A time looks like 8h.", -1: "A rate looks like 2e-5/h or 50FIT."}
        raise Rejected(Diagnostic("wrong-type", value.span, message, hints[quantity.dimension]))
    if scope.scales is not None and quantity.logarithm:
        result += math.log(_scale(value, scope))
    elif scope.scales is not None and quantity.dimension and not dimension:
        result = _finite(Amount(result * _scale(value, scope) ** quantity.dimension), value.span).value
    too_low = result <= quantity.low if quantity.open_low else result < quantity.low
    if too_low or result > quantity.high or (quantity.whole and result % 1 > 0):
        allowed = f"{'above' if quantity.open_low else 'at least'} {quantity.low:g}"
        if quantity.high < math.inf:
            whole = "a whole number " if quantity.whole else ""
            allowed = f"{whole}from {quantity.low:g} to {quantity.high:g}"
        message = f"{what} cannot be {result:.12g}"
        raise Rejected(Diagnostic("out-of-range", value.span, message, f"It is {quantity.noun}: {allowed}."))
    return quantity.low if quantity.whole and math.isnan(result) else result


def distribution(value: Value, scope: Scope) -> Distribution:
    """The distribution that a call names, with its arguments checked. Raises `Rejected`."""
    if not isinstance(value, Call):
        hint = "Write one such as weibull(2, 1000) or exponential(1e-4)."
        raise Rejected(Diagnostic("wrong-type", value.span, "a distribution is needed here", hint))
    family = value.name.text.lower()
    if family not in DISTRIBUTIONS:
        longer = (each for each in DISTRIBUTIONS if each.startswith(family))
        near = nearest(family, DISTRIBUTIONS) or next(longer, None)
        message = f"there is no distribution `{value.name.text}`"
        hint = f"There are {listed(list(DISTRIBUTIONS), most=10)}."
        fixes = respell(value.name.span, family, near, DISTRIBUTIONS)
        raise Rejected(Diagnostic("unknown-distribution", value.name.span, message, hint, fixes))
    wanted = DISTRIBUTIONS[family]
    places = [*wanted, *[""] * len(value.arguments)]
    given = {
        label.text.lower() if label else place: argument
        for place, (label, argument) in zip(places, value.arguments, strict=False)
    }
    if given.keys() != wanted.keys() or len(given) != len(value.arguments):
        message, hint = f"these are not the arguments of {family}", f"Write {family}({', '.join(wanted)})."
        if len(value.arguments) > len(wanted):
            hint += " A comma ends an argument: a number has a decimal point, and no comma."
        raise Rejected(Diagnostic("wrong-type", value.span, message, hint))
    arguments = tuple(number(given[key], wanted[key], f"the {key} of {family}", scope) for key in wanted)
    if family == "uniform" and arguments[0] >= arguments[1]:
        hint = "The lower end comes first; for a fixed time, write dirac(t)."
        raise Rejected(Diagnostic("out-of-range", value.span, "this uniform distribution is empty", hint))
    return Distribution(family, arguments)
