"""The ranges that a sweep offers for a parameter."""

from collections.abc import Sequence
from typing import NamedTuple

from faultlens_language.base.vocabulary import ATTRIBUTES, LEVEL, NUMBER, PROBABILITY, RATE, Quantity
from faultlens_language.compiler.document import Document
from faultlens_language.edits.parameters import NEARBY, nearby_values, present_value
from faultlens_language.syntax.nodes import Definition, Name, level_parameters

_NARROW = (0.8, 0.9, 1, 1.1, 1.2)
_WIDE = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
_PROBABILITIES = (1e-4, 1e-3, 0.01, 0.1, 0.5, 1)


class Range(NamedTuple):
    """A suggested range of values."""

    title: str  # short enough for a button
    values: str  # as `--over` takes them


def suggested_ranges(name: str, document: Document) -> list[Range]:
    """The ranges to offer. The first is the default: from 1/4 to 4 times the present value. For a
    count or a wear level, it has the whole numbers among those, and the value's neighbours.

    Without a value to start from, there is one range, which suits the attribute that uses the parameter.
    """
    if _use_of(name, document).whole and (value := present_value(name, document)[0]) >= 1:
        count = int(value)
        scaled = {int(count * factor) for factor in NEARBY if count * factor % 1 == 0}
        near = [range(max(count - reach, 1), count + reach + 1) for reach in (2, 1, 8)]
        choices = [sorted(scaled.union(near[0])), *near[1:]]
        return list(dict.fromkeys(_range([*map(str, each)]) for each in choices))
    if nearby_values(name, document):
        return [_range(nearby_values(name, document, factors)) for factors in (NEARBY, _NARROW, _WIDE)]
    (value, unit), quantity = present_value(name, document), _use_of(name, document)
    numbers = range(1, 9) if quantity.whole else _PROBABILITIES if quantity == PROBABILITY else _WIDE
    if quantity.dimension and document.scope.unit and not unit:
        unit = "y" if quantity.dimension > 0 else "/y"
    return [_range([f"{number:g}{unit}" for number in ([0, *numbers] if value == 0 else numbers)])]


def _range(values: Sequence[str]) -> Range:
    return Range(f"{values[0]} to {values[-1]}", ",".join(values))


def _use_of(name: str, document: Document) -> Quantity:
    """The type of the first wear level or attribute whose whole value is the parameter."""
    nodes = (each.parsed.node for file in document.imports.links for each in file.syntax.statements)
    for node in (each for each in nodes if isinstance(each, Definition)):
        if any(each.text == name for each in level_parameters(node)):
            return LEVEL
        for setting in (s for s in node.settings if isinstance(s.value, Name) and s.value.text == name):
            if node.kind and node.kind.text.lower() == "modes":
                return RATE
            attribute = ATTRIBUTES.get(setting.key.text.lower())
            if attribute and isinstance(attribute.takes, Quantity):
                return attribute.takes
    return NUMBER
