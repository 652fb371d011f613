"""Evaluates Open-PSA's expressions, to numbers and to laws over the mission time."""

import math
from collections.abc import Mapping
from copy import copy

from faultlens_language.base.diagnostics import Diagnostic, Rejected
from faultlens_language.base.graphs import components
from faultlens_language.base.typography import plain
from faultlens_language.formats.openpsa import NEEDS_TIME, deviates, laws
from faultlens_language.formats.openpsa.definitions import Definitions
from faultlens_language.formats.openpsa.laws import Cdf, Time
from faultlens_language.formats.openpsa.logic import truth
from faultlens_language.formats.openpsa.operations import OPERATIONS, Value, on_time
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.tracing import Tape, Traced

TIMES = ("system-mission-time", "mission-time")
TESTS = ("test-initiating-event", "test-functional-event")

# The numbers of operands that each kind may have. None is any above 0.
_COUNTS: dict[str, tuple[int, ...] | None] = {
    **{kind: None if count is None else (count,) for kind, (count, _) in OPERATIONS.items()},
    **dict.fromkeys(("float", "int", "bool", "constant", *TIMES, *TESTS), (0,)),
    **dict.fromkeys(("parameter", "define-parameter"), (1,)),
    **dict.fromkeys(("switch", "histogram")),
    **laws.OPERANDS,
    **deviates.OPERANDS,
    "ite": (3,),
}
_PAIRS = {"switch": "case", "histogram": "bin"}
# The format does not say whether a unit converts its number, so only those that need no converting pass.
_UNITS = ("hours", "hours-1", "float", "int", "bool", "demands")


class Values:
    """Evaluates each expression once, without recursion. With a `tape`, deviates are drawn from it."""

    def __init__(self, definitions: Definitions, tape: Tape | None = None) -> None:
        self._definitions, self._tape = definitions, tape
        self.time: Time | float = Time()
        self.deviates: dict[Tag, str] = {}  # those that were evaluated, each with a name of its own
        self.uses_time = False
        self._owners: dict[Tag, str] = {}
        self._overrides: dict[Tag, Value] = {}
        self._values: dict[Tag, Value] = {}
        self._faulty: dict[Tag, Diagnostic | None] = {}  # with the diagnostic, if it is not supported
        self._path: tuple[str, Mapping[str, str]] | None = None

    def override(self, parameter: Tag, value: float) -> None:
        """Replaces the file's value of a parameter. Call it before any evaluation."""
        self._values[parameter] = self._overrides[parameter] = float(value)

    def on_path(self, initiator: str, states: Mapping[str, str]) -> "Values":
        """The values at a place in an event tree, where functional events have these states."""
        other = copy(self)
        other._values, other._faulty, other._path = dict(self._overrides), {}, (initiator, states)
        return other

    def of(self, expression: Tag) -> Value:
        """The expression's value. Raises `Rejected`; an error has its diagnostic only the first time."""
        for tag, *others in components([expression], self._operands):
            if tag in self._values:
                continue
            operands = self._operands(tag)
            try:
                if others or tag in operands:
                    hint = "Give it a value of its own."
                    raise tag.rejected("cycle", "this parameter depends on itself", hint)
                self._values[tag] = self._value(tag, [self._values[operand] for operand in operands])
            except Rejected as rejected:
                found = rejected.diagnostic
                self._faulty |= dict.fromkeys(
                    (tag, *others), found if found and found.code == "unsupported" else None
                )
                raise
        return self._values[expression]

    def number(self, expression: Tag) -> float:
        if not isinstance(value := self.of(expression), float):
            raise _changing(expression)
        return value

    def probability(self, parent: Tag, what: str = "probability") -> float | Cdf:
        """The value of the one expression in `parent`, which must lie between 0 and 1."""
        value = self.of(expression := parent.only_child(what))
        if value == Time():
            raise expression.rejected("wrong-type", "the mission time is no probability", "Use it in a law.")
        if not isinstance(value, float | Cdf):
            raise _changing(expression)
        most = value.share if isinstance(value, Cdf) else value
        if isinstance(most, Traced):
            most = most.cut(0.0, 1.0, f"the {what} of {parent.attributes.get('name', 'a group')}")
            return value._replace(share=most) if isinstance(value, Cdf) else most
        if not 0 <= most <= 1:
            raise expression.rejected("out-of-range", f"{most:g} is no probability", "Give one from 0 to 1.")
        return value

    def _operands(self, tag: Tag) -> list[Tag]:
        if tag in self._faulty:
            raise Rejected(self._faulty[tag])
        if tag in self._values or tag.kind not in _COUNTS:
            return []
        try:
            if tag.kind == "parameter":
                return [self._definitions.definition_of(tag)]
            return _unpaired(tag) if tag.kind in _PAIRS else tag.children
        except Rejected:
            self._faulty[tag] = None
            raise

    def _value(self, tag: Tag, operands: list[Value]) -> Value:
        kind = tag.kind
        _check_form(tag, len(operands))
        if kind in ("parameter", "define-parameter"):
            return operands[0]
        if kind in TIMES:
            self.uses_time = True
            return self.time
        if kind in TESTS:
            return float(self._test(tag))
        if kind in ("ite", "switch"):
            for condition, value in zip(operands[:-1:2], operands[1::2], strict=True):
                if not isinstance(condition, float):
                    raise _changing(tag)
                if condition:
                    return value
            return operands[-1]
        try:
            found = self._computed(tag, operands)
        except ArithmeticError:
            found = math.nan
        except ValueError as error:
            if type(error) is not ValueError:  # a sample that has no model
                raise
            found = math.nan
        if found is None:
            raise _changing(tag)
        found = float(found) if isinstance(found, int) else found
        if not all(map(math.isfinite, _numbers_in(found))):
            raise tag.rejected(
                "out-of-range", f"<{kind}> gives no finite number", "Check its value or operands."
            )
        return found

    def _computed(self, tag: Tag, operands: list[Value]) -> Value | None:
        """None if it changes with time in a way that has no form of its own."""
        kind, numbers = tag.kind, [each for each in operands if isinstance(each, float)]
        if kind in laws.OPERANDS:
            if not all(isinstance(each, float) for each in operands[:-1]):
                return None
            laws.check_operands(tag, numbers)
            if isinstance(time := operands[-1], float):
                return laws.at_time(kind, numbers[:-1], time)
            return laws.over_time(kind, numbers, time) if isinstance(time, Time) else None
        if len(numbers) < len(operands):
            return on_time(kind, operands)
        if kind in OPERATIONS:
            return OPERATIONS[kind][1](*numbers)
        if kind in ("float", "int"):
            return _number(tag)
        if kind in ("bool", "constant"):
            return truth(tag)
        return deviates.deviate(tag, numbers, self._deviate_name(tag), self._tape)

    def _deviate_name(self, deviate: Tag) -> str:
        """The name of the definition that holds it, with a number if that name is taken."""
        if not self._owners:
            taken: dict[str, int] = {}
            for definition, name in sorted(self._definitions.names.items(), key=_parameters_first):
                inside = [definition]
                for tag in inside:
                    inside += tag.children
                    if tag.kind in deviates.OPERANDS or tag.kind == "histogram":
                        count = taken[name] = taken.get(name, 0) + 1
                        self._owners[tag] = name if count == 1 else f"{name} ({count})"
        return self.deviates.setdefault(deviate, self._owners[deviate])

    def _test(self, tag: Tag) -> bool:
        if self._path is None:
            hint = "Only the instructions of an event tree can ask which way it took."
            raise tag.rejected("unsupported", f"<{tag.kind}> cannot be analysed here", hint)
        initiator, states = self._path
        if tag.kind == "test-initiating-event":
            return tag.attribute("name") == initiator
        return states.get(tag.attribute("name")) == tag.attribute("state")


def _parameters_first(definition: tuple[Tag, str]) -> bool:
    return definition[0].kind != "define-parameter"


def _numbers_in(value: object) -> list[float]:
    if isinstance(value, tuple):
        return [number for each in value for number in _numbers_in(each)]
    return [value] if isinstance(value, float) else []


def _changing(tag: Tag) -> Rejected:
    message = f"this <{tag.kind}> changes with the mission time, but not as a component does"
    return tag.rejected("unsupported", message, NEEDS_TIME)


def _check_form(tag: Tag, count: int) -> None:
    if tag.kind not in _COUNTS:
        hint = "Use a number, a parameter, an operation, a built-in law or a random deviate."
        raise tag.rejected("unsupported", f"the expression <{tag.kind}> cannot be analysed", hint)
    if (unit := tag.attributes.get("unit", "hours")) not in _UNITS:
        raise tag.rejected("unsupported", f"the unit {unit} is not converted", "Give the value in hours.")
    if count not in (counts := _COUNTS[tag.kind] or (max(1, count),)):
        hint = f"It takes {' or '.join(map(str, counts))}."
        raise tag.rejected("input-count", f"<{tag.kind}> has {count} operands", hint)


def _unpaired(tag: Tag) -> list[Tag]:
    """The operands of a <switch>, whose last stands alone, or of a <histogram>, whose first does."""
    is_switch, pair = tag.kind == "switch", _PAIRS[tag.kind]
    pairs = tag.children[:-1] if is_switch else tag.children[1:]
    if not (tag.children if is_switch else pairs) or any(
        e.kind != pair or len(e.children) != 2 for e in pairs
    ):
        hint = f"It takes <{pair}> tags of two expressions, and one more {'last' if is_switch else 'first'}."
        raise tag.rejected("input-count", f"this <{tag.kind}> is incomplete", hint)
    inside = [operand for each in pairs for operand in each.children]
    return [*inside, tag.children[-1]] if is_switch else [tag.children[0], *inside]


def _number(tag: Tag) -> float:
    written = tag.attribute("value")
    try:
        return float(plain(written))
    except ValueError:
        code = "decimal-comma" if "," in written else "out-of-range"
        hint = "Write one such as 0.5, 1000 or 2e-5: with a decimal point, and no comma or blank."
        raise tag.rejected(code, f"cannot read the number `{written[:60]}`", hint) from None
