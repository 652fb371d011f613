"""The facts that a model's numbers do not show: how they follow from its uncertain parameters."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from faultlens_language.model.elements import Distribution
from faultlens_language.model.tracing import FUNCTIONS, Tape, Traced
from faultlens_language.versions.facts import Bag, Elements, Normaliser
from faultlens_language.versions.version import Version

UNCERTAINTY = "uncertainty"

_PROBES = (0.37, 1.61)  # multiples of the means. Two formulas that agree there too count as the same


class _Tape(Tape):
    """A tape that can give each traced number for other values of the parameters."""

    def __init__(self) -> None:
        super().__init__()
        self._means: dict[str, float] = {}

    def draw(self, name: str, distribution: Distribution, mean: float) -> Traced:
        self._means[name] = float(mean)
        return super().draw(name, distribution, mean)

    def probe(self, multiple: float, labels: Mapping[str, tuple[str, int]]) -> Callable[[float], float]:
        values: list[float] = []
        for function, operands, label in self.steps:
            given = [each if isinstance(each, float) else values[each] for each in operands]
            values.append(math.nan)
            with suppress(ArithmeticError, ValueError):
                if function == "draw":
                    # Each parameter has its own multiple, which tells p/q from q/p.
                    own = zlib.crc32(labels.get(label, ("", 0))[0].encode()) / 2**34
                    values[-1] = self._means[label] * (multiple + own)
                else:
                    values[-1] = given[0] if function == "cut" else FUNCTIONS[function](*given)
        return lambda number: values[number.place] if isinstance(number, Traced) else float(number)

    def draws(self) -> list[frozenset[str]]:
        """For each step, the parameters that it depends on."""
        found: list[frozenset[str]] = []
        for function, operands, label in self.steps:
            earlier = (found[each] for each in operands if not isinstance(each, float))
            found.append(frozenset([label] if function == "draw" else ()).union(*earlier))
        return found


def add_uncertainty(
    elements: Elements, version: Version, factor: float, shared: Mapping[str, tuple[str, int]]
) -> None:
    """Adds a fact to each element with an uncertain number: the distributions behind it, and its formula.

    `shared` has the label and the power of time of each parameter that several elements may draw together.
    """
    if (build := version.builder) is None:
        return
    model, plain = build(tape := _Tape()), Normaliser(factor)
    draws = tape.draws()
    probed = [Elements(model, Normaliser(factor, tape.probe(each, shared))).facts for each in _PROBES]
    # Each traced number is a negative code for its place on the tape, and all others are NaN.
    places = Elements(model, Normaliser(1.0, lambda x: -2 - x.place if isinstance(x, Traced) else math.nan))

    def drawn(name: str) -> tuple[str, Distribution]:
        label, power = shared.get(name, ("its own", 0))
        return label, plain.distribution(tape.parameters[name].distribution, factor**power)

    for name, facts in places.facts.items():
        used = {
            field: [draws[int(-2 - x)] for x in _numbers(value) if x < 0] for field, value in facts.items()
        }
        if (fields := [field for field in used if used[field]]) and name in elements.facts:
            behind = Bag(map(drawn, frozenset().union(*(each for field in fields for each in used[field]))))
            formula = Bag(tuple(_numbers(each[name][field])) for each in probed for field in fields)
            elements.facts[name][UNCERTAINTY] = behind, formula


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, float):
        yield value
    elif isinstance(value, tuple):
        for each in value:
            yield from _numbers(each)
