"""Determines a file's scope (its dialect, unit and parameters), and reads option values within it."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import repeat

from faultlens_language.base.diagnostics import Diagnostic, Rejected, Related, respell
from faultlens_language.base.dialects import DIALECTS, Dialect
from faultlens_language.base.graphs import components, loop_through
from faultlens_language.base.options import BadOption
from faultlens_language.base.text import Span
from faultlens_language.base.typography import plain
from faultlens_language.base.units import HOURS
from faultlens_language.base.vocabulary import POSITIVE_TIME, TIME
from faultlens_language.model.names import listed, nearest
from faultlens_language.resolve.distributions import of_parameter
from faultlens_language.resolve.duplicates import first_of
from faultlens_language.resolve.unit_fixes import unknown_unit
from faultlens_language.resolve.values import Amount, Scope, evaluate, number, scale_of, symbols
from faultlens_language.syntax import nodes
from faultlens_language.syntax.grammar import ParseFailure, read_expression
from faultlens_language.syntax.nodes import Expression, Statement
from faultlens_language.syntax.outline import Outline
from faultlens_language.syntax.parser import Syntax

DIALECT_COMMENT = re.compile(r"/[/*]\s*dialect\s*:\s*([\w-]+)", re.IGNORECASE)
_UNSET = Amount(math.nan)


def check_dialect(setting: str | None) -> None:
    if setting is not None and setting.lower() not in DIALECTS:
        raise BadOption(f"there is no dialect {setting!r}: choose {listed(list(DIALECTS), 'or')}")


def choose_dialect(text: str, syntax: Syntax, setting: str | None, found: list[Diagnostic]) -> Dialect | None:
    """The dialect named by a comment above the first statement, or else by the setting."""
    check_dialect(setting)
    first = syntax.statements[0].start if syntax.statements else len(text)
    starts = {each.start() for each in DIALECT_COMMENT.finditer(text)}
    for comment in [each for each in syntax.comments if each.start in starts] if starts else ():
        if not (named := DIALECT_COMMENT.match(text, *comment)):
            continue
        span = Span(*named.span(1))
        if comment.start > first:
            hint = "Move it above the first statement."
            found.append(Diagnostic("no-effect", comment, "a dialect cannot be chosen here", hint))
        elif named[1].lower() in DIALECTS:
            return DIALECTS[named[1].lower()]
        else:
            hint = f"Choose {listed(list(DIALECTS), 'or')}."
            near = nearest(named[1], DIALECTS)
            fixes = respell(span, named[1], near, DIALECTS)
            found.append(Diagnostic("unknown-dialect", span, f"there is no dialect {named[1]}", hint, fixes))
            return DIALECTS[near or "native"]
    return DIALECTS[setting.lower()] if setting else None


def read_option(text: str, what: str) -> Expression:
    """Parses an expression from outside the file. Raises `BadOption`, which names it as `what`."""
    try:
        return read_expression(plain(text).strip())
    except Rejected as error:
        raise BadOption(f"cannot read {what}: {error}") from None
    except ParseFailure:
        advice = "a number has a decimal point, and no comma: " if re.search(r"\d,\d", text) else ""
        advice += "write a value such as 0.5, 10y or 2e-5/h"
        raise BadOption(f"cannot read {what} {text!r}: {advice}") from None


def read_time(text: str, scope: Scope) -> float:
    """A time from outside the file, such as `10y`, in the file's unit."""
    if text.strip().lower() in ("inf", "infinity", "∞"):
        return math.inf
    expression = read_option(text, "the time")
    try:
        time = number(expression, TIME, "the time", scope)
    except Rejected as error:
        cause = f"{error}. {error.diagnostic.hint}" if error.diagnostic else error
        raise BadOption(f"cannot use the time {text!r}: {cause}") from None
    if scope.unit is None and mentions_units(expression, scope.parameters):
        advice = "give a bare number, or say what the model's numbers mean, as in `unit h;`"
        raise BadOption(f"the time {text!r} has a unit, but the model has none: {advice}")
    return time


def is_long_run(time: object) -> bool:
    """Whether a time from outside the file asks for the long run."""
    return isinstance(time, str) and time.strip().lower() in ("long-run", "long run", "longrun")


def mentions_units(expression: Expression, parameters: Mapping[str, object]) -> bool:
    if isinstance(expression, nodes.Number):
        return expression.unit is not None
    if isinstance(expression, nodes.Name):
        return expression.text in HOURS and expression.text not in parameters
    if isinstance(expression, nodes.Call):
        return any(mentions_units(argument, parameters) for _, argument in expression.arguments)
    return any(map(mentions_units, expression.operands, repeat(parameters)))


def choose_unit(
    text: str, syntax: Syntax, outline: Outline, parameters: Mapping[str, object], found: list[Diagnostic]
) -> str | None:
    """The unit that the file states; else hours if any value in it has a unit; else None."""
    stated = first_of(text, outline.of("unit"), "the unit", found) if outline.of("unit") else None
    if stated and isinstance(node := stated.parsed.node, nodes.Unit):
        if node.name.text.lower() in HOURS:
            return node.name.text.lower()
        found.append(unknown_unit(node.name).shifted(stated.start))
    if stated:
        return "h"
    hidden = "|".join(unit for unit in HOURS if unit in parameters)
    for statement in (each for each in syntax.statements if each.parsed.has_units):
        # `2/y` has no unit where y is a parameter, but `2y` always has.
        if not hidden or nodes.UNIT_LOOK.search(re.sub(rf"/\s*(?:{hidden})\b", "", statement.parsed.values)):
            return "h"
    return None


def check_overrides(
    overrides: Mapping[str, Expression], defined: Mapping[str, object], unit: str | None
) -> None:
    """Raises `BadOption` for an override of an unknown parameter, or with a unit that has no use."""
    for name in overrides.keys() - defined.keys():
        near = nearest(name, defined)
        raise BadOption(f"the model has no parameter {name}" + (f"; did you mean {near}?" if near else ""))
    for name, override in overrides.items():
        if unit is None and mentions_units(override, defined):
            raise BadOption(f"cannot set {name} to a value with a unit: the model has no units")


def evaluate_parameters(
    defined: Mapping[str, Statement],
    overrides: Mapping[str, Expression],
    outer: Scope,
    found: list[Diagnostic],
    *,
    mission: Statement | None = None,
    prefix: str | None = None,
) -> Scope:
    """The scope `outer` with these parameters and `mission` added. They may refer to each other in any order.

    With a `prefix`, an uncertain parameter is drawn from the scope's tape, under its name behind that prefix.
    """
    if not defined and mission is None:
        return outer
    amounts, scales = {**outer.parameters, **dict.fromkeys(defined)}, dict(outer.scales or {})
    builtins = dict(outer.builtins)
    scope = replace(
        outer, parameters=amounts, scales=None if outer.scales is None else scales, builtins=builtins
    )
    written = {name: s.parsed.node for name, s in defined.items() if isinstance(s.parsed.node, nodes.Param)}
    values = {name: node.value for name, node in written.items()} | dict(overrides)
    if mission and "mission" not in amounts:
        defined, builtins["mission"] = {**defined, "mission": mission}, None
        values |= {"mission": node.time} if isinstance(node := mission.parsed.node, nodes.Mission) else {}
    uses = {
        name: [s.text for s in symbols(value) if s.text in values] for name, value in values.items() if value
    }
    for group in components(values, uses.get):
        name = min(group, key=lambda member: defined[member].start)
        start, value = defined[name].start, values[name]
        if loop := loop_through(name, group, uses.get):
            message = f"{name} is defined in terms of itself: {' → '.join(loop)}"
            related = tuple(Related(defined[other].span, "part of the cycle") for other in loop[1:-1])
            found.append(Diagnostic("cycle", defined[name].span, message, "Give one a number.", (), related))
        elif value is None:
            amounts[name] = _UNSET
        elif name not in amounts:
            with suppress(Rejected):  # it is reported where the statement is read
                time = number(value, POSITIVE_TIME, "the mission time", scope)
                builtins[name] = Amount(time, 1 if scope.unit else 0)
        else:
            try:
                if name not in overrides and written[name].random:
                    amounts[name], scales[name] = _drawn(value, name, scope, prefix)
                else:
                    amounts[name], scales[name] = evaluate(value, scope), scale_of(value, scope)
            except Rejected as error:
                if error.diagnostic and name in overrides:
                    raise BadOption(f"cannot set {name}: {error}") from None
                found += [error.diagnostic.shifted(start)] if error.diagnostic else []
            if name in overrides and name in written:
                found += (each.shifted(start) for each in _bare_override(written[name], value, scope))
    if mission and isinstance(node := mission.parsed.node, nodes.Mission):
        found += (each.shifted(mission.start) for each in _uncertain_mission(node.time, scope))
    return scope


def _bare_override(param: nodes.Param, override: Expression, scope: Scope) -> Iterator[Diagnostic]:
    """Warns where `--set period=3` replaces `6mo`, and so means 3 of another unit."""
    if not (isinstance(override, nodes.Number) and override.value and not override.unit and param.value):
        return
    with suppress(Rejected):  # a ratio of two times is a plain number
        if not param.random and not evaluate(param.value, scope).dimension:
            return
    taken = next((unit for unit in HOURS if math.isclose(HOURS[unit], _hours(scope))), None)
    if taken and (own := next((each for each in _units(param.value, scope) if each != taken), None)):
        value = f"{param.name.text} is set to {override.value:g} without a unit"
        message = f"{value}, so its unit of time is {taken}, although it is written here with {own}"
        yield Diagnostic("doubtful-number", param.name.span, message, "Give the new value its unit.")


def _hours(scope: Scope) -> float:
    return HOURS[scope.unit] * scope.scale if scope.unit else math.nan


def _units(expression: Expression, scope: Scope) -> Iterator[str]:
    if isinstance(expression, nodes.Number):
        yield from [expression.unit.text] if expression.unit else []
    elif isinstance(expression, nodes.Name):
        yield from [expression.text] if mentions_units(expression, scope.parameters) else []
    elif isinstance(expression, nodes.Call):
        yield from (unit for _, part in expression.arguments for unit in _units(part, scope))
    else:
        yield from (unit for part in expression.operands for unit in _units(part, scope))


def _drawn(value: Expression, name: str, scope: Scope, prefix: str | None) -> tuple[Amount, float]:
    amount, scale = of_parameter(value, name, scope)
    if scope.tape and prefix is not None and amount.distribution and not math.isnan(amount.value):
        amount = amount._replace(value=scope.tape.draw(prefix + name, amount.distribution, amount.value))
    return amount, scale


def _uncertain_mission(time: Expression, scope: Scope) -> Iterator[Diagnostic]:
    for name in symbols(time):
        if (amount := scope.parameters.get(name.text)) and amount.uncertain:
            message = f"the mission time cannot depend on the uncertain {amount.uncertain}"
            yield Diagnostic("wrong-type", name.span, message, "It is part of the question: give it a value.")
            return
