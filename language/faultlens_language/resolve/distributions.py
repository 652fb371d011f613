"""Reads a distribution: that of a time, or that of an uncertain parameter."""

import math
from collections.abc import Mapping

from faultlens_language.base.diagnostics import Diagnostic, Rejected, respell
from faultlens_language.base.distributions import (
    SHIFTED_WEIBULL,
    SPELLINGS,
    Arguments,
    show_spelling,
    spelling_for,
)
from faultlens_language.base.vocabulary import DISTRIBUTIONS, Quantity
from faultlens_language.model.elements import Distribution
from faultlens_language.model.means import mean
from faultlens_language.model.names import listed, nearest
from faultlens_language.model.tracing import apply
from faultlens_language.resolve.values import Amount, Scope, evaluate, number, scale_of, type_name
from faultlens_language.syntax.nodes import Call, Expression, Value

_Z95 = 1.6448536269514722  # the 95th percentile of the standard normal distribution


def of_time(value: Value, scope: Scope) -> Distribution:
    """The distribution that a call names, with its arguments checked. Raises `Rejected`."""
    name, wanted, given = _matched(value, DISTRIBUTIONS, "weibull(2, 1000) or exponential(1e-4)")
    return _lowered(value, name, wanted, given, scope)


def of_parameter(value: Value, parameter: str, scope: Scope) -> tuple[Amount, float]:
    """An uncertain parameter's mean and distribution, and the `Scope.scale` of its bare numbers."""
    name, wanted, given = _matched(value, SPELLINGS, "lognormal(median=1e-3, ef=3) or beta(2, 50)")
    amounts = {key: evaluate(argument, scope) for key, argument in given.items()}
    for key, amount in amounts.items():
        if amount.uncertain:
            message = f"the {key} of {name} depends on {amount.uncertain}, which is uncertain itself"
            hint = "Multiply instead: give a factor a distribution, and write `param b = a * factor;`."
            raise Rejected(Diagnostic("wrong-type", given[key].span, message, hint))
    # The tables describe a time. A parameter has the type of whichever argument has a unit.
    sized = [key for key, quantity in wanted.items() if quantity.dimension]
    dimension = next((amounts[k].dimension * wanted[k].dimension for k in sized if amounts[k].dimension), 0)
    wanted = {key: _retyped(quantity, dimension, name == "uniform") for key, quantity in wanted.items()}
    distribution = _lowered(value, name, wanted, given, scope)
    if math.isinf(centre := mean(distribution)):
        hint = "The value of an uncertain parameter is its mean. Check the arguments."
        raise Rejected(Diagnostic("out-of-range", value.span, "the mean of this is too large", hint))
    if any(map(math.isnan, distribution.arguments)):
        centre = math.nan
    scale = scale_of(given[sized[0]], scope) if sized else scope.scale
    return Amount(centre, dimension, parameter, distribution), scale


def _retyped(quantity: Quantity, dimension: int, signed: bool) -> Quantity:
    if not quantity.dimension:
        return quantity._replace(logarithm=False)
    dimension *= quantity.dimension
    low = -math.inf if signed else quantity.low
    return quantity._replace(noun=type_name(dimension), dimension=dimension, low=low)


def _matched(
    value: Value, names: Mapping[str, object], examples: str
) -> tuple[str, Arguments, dict[str, Expression]]:
    """The distribution's name, the spelling that is used, and the expression for each argument."""
    if not isinstance(value, Call):
        hint = f"Write one such as {examples}."
        raise Rejected(Diagnostic("wrong-type", value.span, "a distribution is needed here", hint))
    name = value.name.text.lower()
    if name in SPELLINGS and name not in names:
        message = f"{name} gives a number from 0 to 1, and no time"
        hint = f"It suits an uncertain probability, as in `param q ~ {name}(2, 50);`."
        raise Rejected(Diagnostic("wrong-type", value.name.span, message, hint))
    if name not in names:
        longer = (each for each in names if each.startswith(name))
        near = nearest(name, names) or next(longer, None)
        message = f"there is no distribution `{value.name.text}`"
        hint = f"There are {listed(list(names), most=len(names))}."
        fixes = respell(value.name.span, name, near, names)
        raise Rejected(Diagnostic("unknown-distribution", value.name.span, message, hint, fixes))
    labels = [label.text.lower() for label, _ in value.arguments if label]
    wanted = spelling_for(name, labels, len(value.arguments))
    places = [*wanted, *[""] * len(value.arguments)]
    given = {
        label.text.lower() if label else place: argument
        for place, (label, argument) in zip(places, value.arguments, strict=False)
    }
    # Tools differ on whether the number beside an error factor is the median or the mean.
    is_ambiguous = "ef" in given and not {"median", "mean"}.intersection(labels)
    if given.keys() != wanted.keys() or len(given) != len(value.arguments) or is_ambiguous:
        hint = f"Write {listed([show_spelling(name, each) for each in SPELLINGS[name]], 'or')}."
        if len(value.arguments) > max(map(len, SPELLINGS[name])):
            hint += " A comma ends an argument: a number has a decimal point, and no comma."
        raise Rejected(Diagnostic("wrong-type", value.span, f"these are not the arguments of {name}", hint))
    return name, wanted, given


def _lowered(
    value: Value, name: str, wanted: Arguments, given: Mapping[str, Expression], scope: Scope
) -> Distribution:
    arguments = tuple(number(given[key], wanted[key], f"the {key} of {name}", scope) for key in wanted)
    if name == "uniform" and arguments[0] >= arguments[1]:
        hint = "The lower end comes first; for a fixed time, write dirac(t)."
        raise Rejected(Diagnostic("out-of-range", value.span, "this uniform distribution is empty", hint))
    if "shift" in wanted:
        return Distribution(SHIFTED_WEIBULL, arguments) if arguments[2] else Distribution(name, arguments[:2])
    if "ef" in wanted:
        mu, sigma = apply("log", arguments[0]), apply("log", arguments[1]) / _Z95
        return Distribution(name, (mu - sigma * sigma / 2 if "mean" in wanted else mu, sigma))
    return Distribution(name, arguments)
