"""The axes of a parameter sweep. Analysis sees nothing else of parameters."""

from collections.abc import Sequence
from typing import NamedTuple


class Value(NamedTuple):
    """One value of a swept parameter."""

    text: str  # as `--set` and the file spell it
    number: float  # in the model's unit


class Axis(NamedTuple):
    """A swept parameter and its values."""

    name: str
    values: tuple[Value, ...]
    unit: str  # the one that its values were given in, such as `mo` or `/y`
    scale: float  # the size of that unit, in the model's unit


class Skipped(NamedTuple):
    """A combination of values with which the model is invalid."""

    values: tuple[Value, ...]
    cause: str


def show_values(axes: Sequence[Axis], values: Sequence[Value]) -> str:
    return ", ".join(f"{axis.name} = {value.text}" for axis, value in zip(axes, values, strict=True))
