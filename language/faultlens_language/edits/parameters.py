"""Parses lists and ranges of parameter values, and writes new values into a file."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from faultlens_language.base.diagnostics import Rejected
from faultlens_language.base.limits import MOST_VALUES
from faultlens_language.base.text import Edit, Span, insertion
from faultlens_language.compiler.document import BadOption, Document
from faultlens_language.model.axes import Axis, Value
from faultlens_language.model.names import listed, nearest
from faultlens_language.resolve.scope import read_option
from faultlens_language.resolve.tables import find_cells, unit_of_cell
from faultlens_language.resolve.values import Amount, Scope, evaluate, type_name
from faultlens_language.syntax.nodes import Param

NEARBY = (1 / 4, 1 / 2, 3 / 4, 1, 5 / 4, 3 / 2, 2, 3, 4)

_STEPS = 11
_MOST_WHOLE_STEPS = 24
_LITERAL = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(\s*/\s*[a-z]+|[a-zA-Z]*)\s*", re.ASCII)
_RANGE = re.compile(r"(?P<first>.+?)\.\.(?P<last>[^:]+)(?::\s*(?P<count>\d+)\s*)?(?P<log>:\s*log\s*)?")
_FORMS = "write values such as 1,2,4 or 1..12mo or 0.1..2:20 (20 steps) or 1e-6..1e-3:log"


def declarations(document: Document) -> Iterator[tuple[int, Param]]:
    """Each `param` statement of the file itself, and where it starts."""
    stated = document.imports.main.outline.of("param")
    return ((start, parsed.node) for start, parsed in stated if isinstance(parsed.node, Param))


def read_axis(name: str, given: str | Sequence[float | str], scope: Scope) -> Axis:
    """The sweep axis for `given`: a list of values and ranges, or one text with commas between them."""
    if scope.parameters and name not in scope.parameters and not find_cells(name, scope.tables):
        near = nearest(name, scope.parameters)
        advice = f"did you mean {near}?" if near else f"it has {listed(list(scope.parameters))}"
        raise BadOption(f"the model has no parameter {name}; {advice}")
    items = given.split(",") if isinstance(given, str) else [str(each) for each in given]
    texts = (text for item in items for text in (_steps(name, item, scope) if ".." in item else [item]))
    if not items:
        raise BadOption(f"{name} needs values: {_FORMS}")
    values: dict[float, str] = {}
    for text in (_with_unit(name, text.strip(), scope) for text in texts):
        values.setdefault(_amount(name, text, scope).value, text)
        if len(values) > MOST_VALUES:
            raise BadOption(f"{name} has too many values: a sweep has at most {MOST_VALUES:,}")
    unit = _unit_of(next(iter(values.values())))
    scale = _amount(name, f"1{unit}", scope).value
    return Axis(name, tuple(Value(text, number) for number, text in values.items()), unit, scale)


def present_value(name: str, document: Document) -> tuple[float, str]:
    """The parameter's value in the unit that the file writes it in, and that unit. NaN if it has none."""
    scope = document.scope
    read_axis(name, "1", scope)
    amount = scope.parameters.get(name) or Amount(math.nan)
    if abs(amount.dimension) > 1:
        raise BadOption(f"{name} is {type_name(amount.dimension)}: give its values as expressions")
    stated = (each.parsed for file in document.imports.links for each in file.outline.of("param"))
    own = ((p.text, p.node.value) for p in stated if isinstance(p.node, Param) and p.node.name.text == name)
    written = next((value.span.of(text) for text, value in own if value), "")
    unit = _unit_of(written) or unit_of_cell(name, scope.tables) or _unit_of(_with_unit(name, "1", scope))
    return amount.value / _amount(name, f"1{unit}", scope).value, unit


def nearby_values(name: str, document: Document, factors: Sequence[float] = NEARBY) -> list[str]:
    """Multiples of the parameter's value in the file, in the same unit. Empty if that is 0 or unset."""
    value, unit = present_value(name, document)
    multiples = (value * factor for factor in factors)
    return [f"{each:.6g}{unit}" for each in multiples if each and math.isfinite(each)]


def write_values(document: Document, values: Mapping[str, str]) -> list[Edit]:
    """The edits that give the parameters these values. A formula that is replaced stays, as a comment."""
    edits = []
    if cells := [(name, cell) for name in values for cell in find_cells(name, document.scope.tables)]:
        advice = ", ".join(f"{name} = {values[name]} belongs in {cell}" for name, cell in cells)
        raise BadOption(f"a table is left alone: {advice}")
    if imported := sorted(values.keys() - {node.name.text for _, node in declarations(document)}):
        advice = "write " + ", ".join(f"{name} = {values[name]}" for name in imported) + " there"
        raise BadOption(f"{listed(imported)} is defined in an imported file, which is left alone: {advice}")
    for start, node in declarations(document):
        if (new := values.get(node.name.text)) is None:
            continue
        if node.value is None:
            edits.append(insertion(start + node.name.span.end, f" = {new}"))
            continue
        span = _whole_value(document, start, node)
        if node.random:  # it becomes a fixed value
            span = Span(start + node.name.span.end, span.end)
            edits.append(Edit(span, f" = {new} /* was {_as_comment(span.of(document.text))} */"))
            continue
        old = span.of(document.text)
        if not _LITERAL.fullmatch(old):
            new += f" /* was {_as_comment(old)} */"
        if new != old:
            edits.append(Edit(span, new))
    return edits


def _as_comment(text: str) -> str:
    return " ".join(text.replace("*/", "* /").split())


def _whole_value(document: Document, start: int, node: Param) -> Span:
    """The span between `=` and `;`. Unlike that of the expression, it includes outer brackets."""
    parsed = next(each.parsed for each in document.statements if each.start == start)
    found = re.compile(r"\s*[=~]\s*(.*?)\s*;?\s*\Z", re.DOTALL).match(parsed.text, node.name.span.end)
    assert found is not None
    return Span(*found.span(1)).shifted(start)


def _unit_of(text: str) -> str:
    literal = _LITERAL.fullmatch(text)
    return "".join(literal[2].split()) if literal else ""


def _with_unit(name: str, text: str, scope: Scope) -> str:
    """Adds the model's unit to a bare time or rate, so that a wrong assumption shows in the output."""
    present = scope.parameters.get(name)
    if _LITERAL.fullmatch(text) and not _unit_of(text) and (own := unit_of_cell(name, scope.tables)):
        return text + own
    if present and scope.unit and _LITERAL.fullmatch(text) and not _unit_of(text):
        return text + {1: scope.unit, -1: f"/{scope.unit}"}.get(present.dimension, "")
    return text


def _amount(name: str, text: str, scope: Scope) -> Amount:
    try:
        amount = evaluate(read_option(text, f"the value of {name}"), scope)
    except Rejected as error:
        raise BadOption(f"cannot set {name} to {text}: {error}") from None
    if math.isnan(amount.value):
        raise BadOption(f"cannot set {name} to {text}: that has no value")
    return amount


def _steps(name: str, item: str, scope: Scope) -> list[str]:
    """The values of a range such as `1..12mo`, as texts."""
    found = _RANGE.fullmatch(item)
    if found is None:
        raise BadOption(f"cannot read the range {item!r} of {name}: {_FORMS}")
    # In `1..12mo`, the unit is that of both ends.
    unit = _unit_of(found["first"]) or _unit_of(found["last"])
    ends = [end.strip() for end in found.group("first", "last")]
    ends = [end + unit if _LITERAL.fullmatch(end) and not _unit_of(end) else end for end in ends]
    ends = [_with_unit(name, end, scope) for end in ends]
    unit = _unit_of(ends[0]) or _unit_of(ends[1]) or _unit_of(_with_unit(name, "1", scope))
    first, last, scale = (_amount(name, text, scope) for text in (*ends, f"1{unit}"))
    if first.dimension != last.dimension:
        kinds = f"{type_name(first.dimension)} to {type_name(last.dimension)}"
        raise BadOption(f"the range {item!r} of {name} runs from {kinds}")
    low, high = (float(f"{end.value / scale.value:.12g}") for end in (first, last))
    if found["log"] and not (low > 0 and high > 0):
        raise BadOption(f"the range {item!r} of {name} is logarithmic, so both its ends must be above 0")
    integers = not found["log"] and low.is_integer() and high.is_integer()
    whole = integers and 2 <= abs(high - low) <= _MOST_WHOLE_STEPS
    count = float(found["count"] or (abs(high - low) + 1 if whole else _STEPS))
    if not 2 <= count <= MOST_VALUES:
        raise BadOption(f"the range {item!r} of {name} must have 2 to {MOST_VALUES} values")
    shares = [step / (count - 1) for step in range(1, int(count) - 1)]
    inner = [low ** (1 - x) * high**x if found["log"] else low * (1 - x) + high * x for x in shares]
    # Round values read better, as long as they stay apart and inside the range.
    for digits in range(3 if found["log"] else 4, 17):
        rounded = [low, *(float(f"{number:.{digits}g}") for number in inner), high]
        if len(set(rounded)) == count and rounded == sorted(rounded, reverse=high < low):
            break
    return [ends[0], *(f"{number:.15g}{unit}" for number in rounded[1:-1]), ends[1]]
