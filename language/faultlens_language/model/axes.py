"""The values of a sweep: all that analysis knows of parameters."""

from collections.abc import Sequence
from typing import NamedTuple


class Value(NamedTuple):
    text: str  # as `--set` and the file spell it
    number: float  # in the model's unit


class Axis(NamedTuple):
    """A parameter, and the values that it is to take."""

    name: str
    values: tuple[Value, ...]
    unit: str  # the one that its values were given in, such as `mo` or `/y`
    scale: float  # one of those, in the model's unit


class Skipped(NamedTuple):
    """A combination of values with which the model is invalid."""

    values: tuple[Value, ...]
    cause: str


def show_values(axes: Sequence[Axis], values: Sequence[Value]) -> str:
    return ", ".join(f"{axis.name} = {value.text}" for axis, value in zip(axes, values, strict=True))
