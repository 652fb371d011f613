"""Evaluates expressions in the file's time unit, and checks their dimensions and ranges."""

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeGuard

from faultlens_language.base.diagnostics import Diagnostic, Fix, Rejected, respell
from faultlens_language.base.dialects import NATIVE, Dialect
from faultlens_language.base.distributions import SPELLINGS
from faultlens_language.base.text import Span
from faultlens_language.base.typos import are_siblings
from faultlens_language.base.units import FIT_PER_HOUR, HOURS
from faultlens_language.base.vocabulary import Quantity
from faultlens_language.model.elements import Distribution
from faultlens_language.model.names import SimilarNames, nearest
from faultlens_language.model.tracing import Tape, Traced, apply
from faultlens_language.resolve import functions
from faultlens_language.resolve.tables import Table, no_value
from faultlens_language.resolve.unit_fixes import unit_fixes, unit_meant, unknown_unit
from faultlens_language.syntax.nodes import Argument, Call, Calls, Expression, Name, Number, Operation, Value

_MOST_SEARCHED = 2_000  # parameters, for a suggestion: each undefined name sorts them all
_NEAREST = 1e-15  # a draw is cut this far above the lower end of a range that excludes that end


class Amount(NamedTuple):
    """A number with its dimension."""

    value: float  # NaN while it depends on a parameter that has no value
    dimension: int = 0  # the power of time; a bare number, at 0, takes the type that its place asks for
    uncertain: str = ""  # an uncertain parameter on which it depends
    distribution: Distribution | None = None  # if it is that parameter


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
    builtins: Mapping[str, Amount | None] = field(default_factory=dict)  # `mission`; a parameter hides it
    tape: Tape | None = None  # gives the values of uncertain parameters while they are sampled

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
    elif isinstance(value, Call):
        for _, argument in value.arguments if value.name.text.lower() not in ("exp", "ln") else ():
            yield from _scales(argument, scope, known)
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
    if isinstance(expression, Call):
        return _function(expression, scope)
    first, *others = expression.operands
    result = evaluate(first, scope)
    if not others:
        return Amount(-result.value, *result[1:3]) if expression.operators[0] == "-" else result
    for count, (operator, operand) in enumerate(zip(expression.operators, others, strict=True), 1):
        if operator == "/" and isinstance(operand, Name) and operand.text not in scope.parameters:
            right = _divisor(operand, scope)
        else:
            right = evaluate(operand, scope)
        uncertain = result.uncertain or right.uncertain
        if right.uncertain and operator == "^" and result.dimension:
            message = f"the power of {type_name(result.dimension)} cannot be uncertain"
            raise Rejected(
                Diagnostic("wrong-type", operand.span, message, "Its type would be uncertain too.")
            )
        if scope.scales is not None and operator in "+-" and not result.dimension and right.dimension:
            left = expression._replace(operands=expression.operands[:count])
            result = Amount(result.value * _power(_scale(left, scope), right.dimension))
        elif scope.scales is not None and operator in "+-" and result.dimension and not right.dimension:
            right = Amount(right.value * _power(_scale(operand, scope), result.dimension))
        result = _finite(_operate(operator, result, right, expression.span), expression.span)
        result = result._replace(uncertain=uncertain)
    return result


def _function(call: Call, scope: Scope) -> Amount:
    name, arguments = functions.name_of(call), [argument for _, argument in call.arguments]
    amounts = [evaluate(argument, scope) for argument in arguments]
    uncertain = next((each.uncertain for each in amounts if each.uncertain), "")
    dimension, *others = [*dict.fromkeys(each.dimension for each in amounts if each.dimension)] or [0]
    if others:
        message = f"cannot compare {type_name(dimension)} and {type_name(others[0])}"
        raise Rejected(Diagnostic("wrong-type", call.span, message, "A rate is 1 over a time."))
    if name in ("exp", "ln", "sqrt") and (dimension % 2 if name == "sqrt" else dimension):
        message = f"{name} of {type_name(dimension)} has no type"
        hint = "A rate times a time is a plain number, if both have their units."
        raise Rejected(Diagnostic("wrong-type", call.span, message, hint))
    numbers = [
        each.value if each.dimension == dimension else each.value * _power(_scale(argument, scope), dimension)
        for each, argument in zip(amounts, arguments, strict=True)
    ]
    value = functions.value_of(name, numbers, call.span)
    return _finite(Amount(value, dimension // 2 if name == "sqrt" else dimension, uncertain), call.span)


def is_number(value: Value | None) -> TypeGuard[Expression]:
    """Whether it is written as a number, and not as a text, a list or a distribution."""
    if isinstance(value, Call):
        return value.name.text.lower() not in SPELLINGS
    return isinstance(value, Expression) and not (isinstance(value, Name) and value.quoted)


def _divisor(name: Name, scope: Scope) -> Amount:
    """The value of a name after `/` that is no parameter, and so should be a unit."""
    if name.text in HOURS:
        return _unit(name, scope)
    if unit_meant(name.text) in HOURS and not scope.incomplete:
        raise Rejected(unknown_unit(name))
    return _parameter(name, scope, unit_fixes(name))


def _parameter(name: Name, scope: Scope, as_unit: tuple[Fix, ...] = ()) -> Amount:
    if name.text in scope.parameters or name.text in scope.builtins:
        amount = (scope.parameters if name.text in scope.parameters else scope.builtins)[name.text]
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
    if name.text == "mission":
        hint = "It is the time of the main file's `mission 10y;`. An imported parameter cannot use it."
    message = f"there is no parameter {name.text}"
    fixes = respell(name.span, name.text, near, close) + as_unit
    raise Rejected(Diagnostic("undefined-name", name.span, message, hint, fixes))


def _finite(amount: Amount, span: Span) -> Amount:
    if math.isinf(amount.value) or abs(amount.dimension) > sys.float_info.max:
        raise Rejected(Diagnostic("out-of-range", span, "this number is too large", "Numbers end at 1e308."))
    return amount


def _power(base: float, exponent: float) -> float:
    try:
        return apply("power", base, exponent)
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
    if not is_number(value):
        hint = "Write a number or a parameter."
        if isinstance(value, Call):
            hint = "A distribution follows `~`, as in fail~weibull(2, 10)."
        raise Rejected(Diagnostic("wrong-type", value.span, f"{what} is {quantity.noun}", hint))
    result, dimension, uncertain, _ = evaluate(value, scope)
    if uncertain and quantity.whole:
        message = f"{what} sets the structure of the model, so it cannot depend on the uncertain {uncertain}"
        hint = "Give it a fixed value, and compare several with `faultlens sweep`."
        raise Rejected(Diagnostic("wrong-type", value.span, message, hint))
    if dimension not in (0, quantity.dimension):
        message = f"{what} is {quantity.noun}, but this is {type_name(dimension)}"
        hints = {0: "It has no unit.", 1: "A time looks like 8h.", -1: "A rate looks like 2e-5/h or 50FIT."}
        raise Rejected(Diagnostic("wrong-type", value.span, message, hints[quantity.dimension]))
    if scope.scales is not None and quantity.logarithm:
        result += math.log(_scale(value, scope))
    elif scope.scales is not None and quantity.dimension and not dimension:
        result = _finite(Amount(result * _scale(value, scope) ** quantity.dimension), value.span).value
    if isinstance(result, Traced):
        return result.cut(quantity.low + (_NEAREST if quantity.open_low else 0), quantity.high, what)
    too_low = result <= quantity.low if quantity.open_low else result < quantity.low
    if too_low or result > quantity.high or (quantity.whole and result % 1 > 0):
        allowed = f"{'above' if quantity.open_low else 'at least'} {quantity.low:g}"
        if quantity.high < math.inf:
            whole = "a whole number " if quantity.whole else ""
            allowed = f"{whole}from {quantity.low:g} to {quantity.high:g}"
        message = f"{what} cannot be {result:.12g}"
        raise Rejected(Diagnostic("out-of-range", value.span, message, f"It is {quantity.noun}: {allowed}."))
    return quantity.low if quantity.whole and math.isnan(result) else result
