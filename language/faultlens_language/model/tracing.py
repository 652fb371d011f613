"""Records how the numbers of a model follow from its uncertain parameters.

A reader builds the model once with a `Tape`, which gives it a `Traced` number for each uncertain parameter.
Arithmetic on such a number is recorded, so analysis can repeat it on arrays of samples, and needs to know
neither the syntax nor the constructs. Comparisons are recorded too: a sample for which one comes out
differently may have another structure, and its model is built anew.
"""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from faultlens_language.model.elements import Distribution, Model

FUNCTIONS: dict[str, Callable[..., float]] = {
    # By their names in NumPy.
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": math.pow,
    "exp": math.exp,
    "expm1": math.expm1,
    "log": math.log,
    "log1p": math.log1p,
    "sqrt": math.sqrt,
    "minimum": min,
    "maximum": max,
}


class Parameter(NamedTuple):
    """An uncertain parameter. `normal` is not truncated here, and `beta` is a further family."""

    name: str
    distribution: Distribution


class Step(NamedTuple):
    """One of `FUNCTIONS`, applied to earlier steps (whole numbers) and to constants (floats).

    Or `draw`, of the parameter `label`; or `cut`, which keeps the value `label` between two constants.
    """

    function: str
    operands: tuple[int | float, ...] = ()
    label: str = ""


class Guard(NamedTuple):
    """A comparison (`less` or `equal`) that was made while the model was built, and how it came out."""

    function: str
    operands: tuple[int | float, ...]
    outcome: bool


class InvalidSample(ValueError):
    """The model has an error with these values of its parameters."""


class Tape:
    """The record of one build. Each parameter takes its number from `values`, or else is its mean."""

    def __init__(self, values: Mapping[str, float] | None = None) -> None:
        self.parameters: dict[str, Parameter] = {}
        self.steps: dict[Step, int] = {}
        self.guards: set[Guard] = set()
        self.guarding = True
        self._values = values or {}

    def draw(self, name: str, distribution: Distribution, mean: float) -> "Traced":
        self.parameters[name] = Parameter(name, distribution)
        return self.record(self._values.get(name, mean), "draw", (), name)

    def record(self, value: float, function: str, operands: tuple[float, ...], label: str = "") -> "Traced":
        step, traced = Step(function, _places(operands), label), Traced(value)
        traced.tape, traced.place = self, _Place(self.steps.setdefault(step, len(self.steps)))
        return traced


# Builds the model with the numbers that the tape gives. Raises `InvalidSample`.
Builder = Callable[[Tape], Model]


class _Place(int):
    """The number of a step. It equals no constant, so that `x + step 1` and `x + 1.0` are two steps."""

    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Place) and int(self) == int(other)


def _places(operands: tuple[float, ...]) -> tuple[int | float, ...]:
    return tuple(each.place if isinstance(each, Traced) else float(each) for each in operands)


def apply(function: str, *operands: float) -> float:
    """One of `FUNCTIONS`. Unlike those of `math`, it keeps the trace."""
    value = FUNCTIONS[function](*map(float, operands))
    tape = next((each.tape for each in operands if isinstance(each, Traced)), None)
    return tape.record(value, function, operands) if tape else value


def _arithmetic(function: str, swapped: bool = False) -> Callable[["Traced", float], Any]:
    def method(self: "Traced", other: object) -> Any:
        if not isinstance(other, int | float):
            return NotImplemented
        return apply(function, other, self) if swapped else apply(function, self, other)

    return method


def _comparison(function: str, swapped: bool = False, negated: bool = False) -> Callable[..., Any]:
    def method(self: "Traced", other: object) -> Any:
        if not isinstance(other, int | float):
            return NotImplemented
        left, right = (other, self) if swapped else (self, other)
        outcome = float(left) < float(right) if function == "less" else float(left) == float(right)
        if self.tape.guarding:
            self.tape.guards.add(Guard(function, _places((left, right)), outcome))
        return outcome != negated

    return method


class Traced(float):
    """A number that depends on an uncertain parameter."""

    __slots__ = ("place", "tape")
    tape: Tape
    place: int

    __add__ = __radd__ = _arithmetic("add")
    __mul__ = __rmul__ = _arithmetic("multiply")
    __sub__, __rsub__ = _arithmetic("subtract"), _arithmetic("subtract", swapped=True)
    __truediv__, __rtruediv__ = _arithmetic("divide"), _arithmetic("divide", swapped=True)
    __pow__, __rpow__ = _arithmetic("power"), _arithmetic("power", swapped=True)  # type: ignore[assignment]
    __lt__, __gt__ = _comparison("less"), _comparison("less", swapped=True)
    __ge__, __le__ = _comparison("less", negated=True), _comparison("less", swapped=True, negated=True)
    __eq__, __ne__ = _comparison("equal"), _comparison("equal", negated=True)
    __hash__ = float.__hash__

    def __neg__(self) -> float:
        return apply("multiply", self, -1)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def cut(self, low: float, high: float, what: str) -> "Traced":
        """The nearest number from `low` to `high`. `what` names the value, for the count of such cuts."""
        return self.tape.record(min(max(float(self), low), high), "cut", (self, low, high), what)
