"""Checks the arguments of a public function against its annotations."""

import functools
import inspect
import math
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from numbers import Integral, Rational, Real
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

from faultlens._api.records import UsageError
from faultlens_analysis.core.results import BadQuestion
from faultlens_language.compiler.document import BadOption

P = ParamSpec("P")
T = TypeVar("T")

_MAY_BE_INFINITE = ("limit", "max_order")  # whole numbers otherwise
_NAMES = {float: "a number", int: "a whole number", bool: "True or False", str: "a text", Iterable: "a list"}


class _Misfit(Exception):
    """A value does not have the annotated type. The exception's argument is that value."""


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Makes None stand for an argument's default, and any fault in an argument a `UsageError`."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checking(*args: P.args, **kwargs: P.kwargs) -> T:
        call = signature.bind(*args, **kwargs)
        for name, value in call.arguments.items():
            parameter = signature.parameters[name]
            if value is None and parameter.default is not parameter.empty:
                call.arguments[name] = parameter.default
                continue
            if name in _MAY_BE_INFINITE and isinstance(value, float) and value == math.inf:
                value = sys.maxsize
            try:
                if parameter.kind is parameter.VAR_POSITIONAL:
                    call.arguments[name] = tuple(_fitted(each, parameter.annotation) for each in value)
                else:
                    call.arguments[name] = _fitted(value, parameter.annotation)
            except _Misfit as misfit:
                given = f"{misfit.args[0]!r:.60} ({type(misfit.args[0]).__name__})"
                raise UsageError(f"{name} takes {_described(parameter.annotation)}, not {given}") from None
        try:
            return function(*call.args, **call.kwargs)
        except (BadOption, BadQuestion) as error:
            raise UsageError(str(error)) from None

    return checking


def _fitted(value: Any, annotation: Any) -> Any:
    """The value, with any iterable as a list. Which texts a `Literal` allows is the function's to say."""
    kind, inner = get_origin(annotation) or annotation, get_args(annotation)
    if getattr(value, "shape", None) == () and not isinstance(value, Real):  # NumPy's flags and 0-d arrays
        value = value.item()
    if kind in (Union, UnionType):
        misfit = _Misfit(value)
        for each in inner:
            try:
                return _fitted(value, each)
            except _Misfit as error:
                misfit = misfit if error.args[0] is value else error
        raise misfit
    if kind in (float, int):
        return _number(value, whole=kind is int)
    if kind is Mapping and hasattr(value, "items"):
        return {_fitted(key, inner[0]): _fitted(each, inner[1]) for key, each in value.items()}
    if not isinstance(value, {Literal: str, bool: Integral}.get(kind, kind)):
        raise _Misfit(value)
    if kind is Iterable:
        if isinstance(value, str | bytes):
            raise _Misfit(value)
        return [_fitted(each, inner[0]) for each in value]
    return value


def _number(value: Any, whole: bool) -> Any:
    if hasattr(value, "__float__") and not isinstance(value, bool | Iterable):
        with suppress(ArithmeticError, TypeError, ValueError):
            number = float(value)
            if whole and number.is_integer():
                return int(value)
            if not whole:  # an integer or a float stays as it is, since a parameter's text is made from it
                plain = isinstance(value, Integral) or (
                    isinstance(value, Real) and not isinstance(value, Rational)
                )
                return value if plain else number
    raise _Misfit(value)


def _described(annotation: Any) -> str:
    kind, inner = get_origin(annotation) or annotation, get_args(annotation)
    if kind in (Union, UnionType):
        return " or ".join(dict.fromkeys(_described(each) for each in inner if each is not NoneType))
    if kind is Literal:
        return " or ".join(map(repr, inner))
    if kind is Mapping:
        return f"a dict from names to {_described(inner[1])}"
    return _NAMES.get(kind, f"a {kind.__name__}")
