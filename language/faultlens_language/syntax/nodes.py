"""The syntax tree nodes of one statement."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple, TypeGuard

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Span
from faultlens_language.base.vocabulary import (
    DISTRIBUTION_ALIASES,
    EVENT_ATTRIBUTES,
    STEP_WORDS,
    VALUED_KINDS,
    find_kind,
)
from faultlens_language.syntax.splitter import is_keyword

UNIT_LOOK = re.compile(r"(?<![\w.])[\d.]++(?:[eE][+-]?\d+)?+[A-Za-z]|/[\s(]*(?:s|min|h|d|w|mo|y)\b(?!\s*\()")
_START = attrgetter("start")
_FIRST_KEYS = {*EVENT_ATTRIBUTES, *DISTRIBUTION_ALIASES, *VALUED_KINDS}


class Name(NamedTuple):
    """An identifier or a quoted text."""

    text: str
    span: Span
    quoted: bool = False


class Reference(NamedTuple):
    """A use of an element: `Oil`, `Oil>=2`, `Oil>=level`, `Rail->1` or `Rail@3->1`."""

    name: Name
    span: Span
    level: int | None = None
    only_from: int | None = None
    to: int | None = None
    parameter: Name | None = None  # it gives the `level`, which is None until it is evaluated

    def shifted(self, by: int) -> "Reference":
        name = self.name._replace(span=self.name.span.shifted(by))
        parameter = self.parameter and self.parameter._replace(span=self.parameter.span.shifted(by))
        return self._replace(name=name, span=self.span.shifted(by), parameter=parameter)


class Number(NamedTuple):
    """A number with an optional unit, as in `8h`."""

    value: float
    unit: Name | None
    span: Span


class Operation(NamedTuple):
    """A left-associative arithmetic expression. With as many operators as operands, it is a sign."""

    operators: tuple[str, ...]
    operands: tuple["Expression", ...]
    span: Span


class Call(NamedTuple):
    """A function, or a distribution as in `weibull(2, scale=10)`. Each argument has an optional label."""

    name: Name
    arguments: tuple[tuple[Name | None, "Expression"], ...]
    span: Span


Expression = Number | Name | Operation | Call


class Calls(NamedTuple):
    """A list of distributions, as `stages=` takes, or of numbers, as `test=` does."""

    calls: tuple[Expression, ...]
    span: Span


class References(NamedTuple):
    """A list of elements, as `then=` takes."""

    references: tuple[Reference, ...]
    span: Span


class Logic(NamedTuple):
    """A Boolean expression in a mode of a block."""

    operator: str  # `&`, `|` or `!`; or without operands, `true` or `false`
    operands: tuple["Condition", ...]
    span: Span


Condition = Logic | Reference


class Argument(NamedTuple):
    """An instance's argument, parsed both as a value and as a reference. The template decides which."""

    value: "Value | None"
    reference: Reference | None
    span: Span


Value = Expression | Calls | References | Logic | Argument


class Setting(NamedTuple):
    """An attribute with its value. Spans in the value count from `value_span.start`."""

    key: Name
    random: bool  # written with `~`
    value: Value
    value_span: Span

    @property
    def span(self) -> Span:
        return Span(self.key.span.start, self.value_span.end)


class Definition(NamedTuple):
    """The definition of an element: `Name kind inputs… attributes…`."""

    name: Name
    kind: Name | None
    settings: tuple[Setting, ...]
    references: tuple[Reference, ...]


class Toplevel(NamedTuple):
    """`toplevel Name…`."""

    name: Name
    others: tuple[Name, ...] = ()

    @property
    def names(self) -> tuple[Name, ...]:
        return self.name, *self.others


class Unit(NamedTuple):
    """`unit h`."""

    name: Name


class Mission(NamedTuple):
    """`mission 10y`."""

    time: Expression


class Param(NamedTuple):
    """`param name = value`, or `param name ~ distribution`."""

    name: Name
    value: Expression | None
    random: bool = False


class Require(NamedTuple):
    """`require metric(Element, time) <= bound`."""

    metric: Name
    element: Reference
    time: Expression | None
    comparison: str
    bound: Expression


class Import(NamedTuple):
    """`import "path"`."""

    path: Name


class Template(NamedTuple):
    """The head of a template, up to its `{`."""

    name: Name
    parameters: tuple[Name, ...]


class Recovery(NamedTuple):
    """The head of an automaton, up to its `{`."""

    name: Name
    gates: tuple[Name, ...]


class Initial(NamedTuple):
    """`initial q0`, in an automaton."""

    name: Name


class Step(NamedTuple):
    """A transition of an automaton: `q0 -> q1 on … do …`."""

    source: Name
    target: Name
    guard: tuple[tuple[Name, bool], ...]  # with whether it is `repaired(…)`
    after: Expression | None
    actions: tuple[tuple[Name | None, Name], ...]  # gate and spare; `free` has no gate


class Scenario(NamedTuple):
    """The head of a scenario, up to its `{`."""

    name: Name


class Fail(NamedTuple):
    """`fail A, Rail>=3`, in a scenario."""

    references: tuple[Reference, ...]


class Repair(NamedTuple):
    """`repair A, B`, in a scenario."""

    references: tuple[Reference, ...]


class Wait(NamedTuple):
    """`wait 3mo`, in a scenario."""

    time: Expression


class Report(NamedTuple):
    """`report A, B`, in a scenario."""

    names: tuple[Name, ...]


class Expectation(NamedTuple):
    """`X failed`, `X ok` or `G uses S`."""

    element: Name
    word: Name
    spare: Name | None
    span: Span


class Expect(NamedTuple):
    """`expect X ok, G uses S`, in a scenario."""

    expectations: tuple[Expectation, ...]


class Close(NamedTuple):
    """The `}` of an automaton, a scenario or a template."""


class Broken(NamedTuple):
    """The error node for a statement that does not parse. Its words help to suppress follow-up errors."""

    form: str  # the grammar rule that it was meant to follow
    words: tuple[Name, ...]


Node = (
    Definition
    | Toplevel
    | Unit
    | Mission
    | Param
    | Require
    | Import
    | Template
    | Recovery
    | Initial
    | Step
    | Scenario
    | Fail
    | Repair
    | Wait
    | Report
    | Expect
    | Close
    | Broken
)


def form_of(node: Node) -> str:
    """The grammar rule that a statement follows, or was meant to. Most nodes are named after their rule."""
    if isinstance(node, Broken):
        return node.form
    return "transition" if isinstance(node, Step) else type(node).__name__.lower()


def is_instance(node: Node) -> TypeGuard[Definition]:
    return type(node) is Definition and node.kind is not None and node.kind.text.lower() == "instance"


def is_mode_group(node: Node) -> TypeGuard[Definition]:
    """Whether it defines a mode group, with `modes`, `block` or `eventtree`."""
    kinds = ("modes", "block", "eventtree")
    return type(node) is Definition and node.kind is not None and node.kind.text.lower() in kinds


def is_mode(node: Definition, key: Name) -> bool:
    """Whether this key of a mode group names a mode or a sequence. An event tree's `on` does not."""
    return key.text.lower() != "on" or node.kind is None or node.kind.text.lower() != "eventtree"


def names_in_automaton(node: Node) -> list[Name]:
    """The elements named in the head of an automaton, or in one of its transitions."""
    if isinstance(node, Step):
        return [*(name for name, _ in node.guard), *(name for each in node.actions for name in each if name)]
    return list(node.gates) if isinstance(node, Recovery) else []


def names_in_step(node: Node) -> list[Name]:
    """The elements named in a step of a scenario."""
    if isinstance(node, Expect):
        return [name for each in node.expectations for name in (each.element, each.spare) if name]
    if isinstance(node, Fail | Repair):
        return [each.name for each in node.references]
    return list(node.names) if isinstance(node, Report) else []


def level_parameters(node: Node) -> list[Name]:
    """The parameters that give wear levels in a statement, as in `Rail>=level`."""
    references: list[Reference] = []
    if isinstance(node, Definition | Fail | Repair):
        references += node.references
    elif isinstance(node, Require):
        references.append(node.element)
    for setting in node.settings if isinstance(node, Definition) else ():
        references += (each.shifted(setting.value_span.start) for each in _references_in(setting.value))
    return [each.parameter for each in references if each.parameter]


def _references_in(value: Value | Reference) -> Sequence[Reference]:
    match value:
        case Reference():
            return [value]
        case References():
            return value.references
        case Logic():
            return [each for operand in value.operands for each in _references_in(operand)]
        case Argument(reference=Reference() as reference):
            return [reference]
    return ()


def _is_unrecognised(node: Node) -> bool:
    """Whether it is unclear what sort of statement was meant."""
    if not isinstance(node, Definition):
        return isinstance(node, Broken) and node.form not in STEP_WORDS
    if node.kind:
        return find_kind(node.kind.text) is None
    return not node.settings or node.settings[0].key.text.lower() not in _FIRST_KEYS


class Parsed:
    """A parsed statement with its syntax errors. It is cached by text, and compared by identity."""

    __slots__ = (
        "defines",
        "diagnostics",
        "has_units",
        "is_odd",
        "node",
        "opens_scenario",
        "text",
        "unrecognised",
        "values",
    )

    def __init__(self, text: str, node: Node, diagnostics: tuple[Diagnostic, ...], values: str) -> None:
        self.text = text  # comments blanked out
        self.node = node
        self.diagnostics = diagnostics
        self.values = values  # the text of its values alone
        # A scenario leaves the model as it is, so `wait 3h` does not give it a unit.
        self.has_units = bool(values and type(node) is not Wait and UNIT_LOOK.search(values))
        self.opens_scenario = type(node) is not Definition and form_of(node) == "scenario"
        self.unrecognised = _is_unrecognised(node)
        self.defines = node.name.text if type(node) is Definition else None
        # Most statements are well-formed definitions, which a search for anything else can skip.
        self.is_odd = (
            self.defines is None or is_keyword(self.defines) or self.unrecognised or bool(diagnostics)
        )


class Statement(NamedTuple):
    """A parsed statement at its offset in the file."""

    start: int
    parsed: Parsed

    @property
    def span(self) -> Span:
        return Span(self.start, self.start + len(self.parsed.text))

    @property
    def closing(self) -> int:
        """The offset just before the final `;`, where a further attribute would go."""
        return self.start + len(self.parsed.text.removesuffix(";").rstrip())


def index_at(statements: Sequence[Statement], start: int) -> int:
    """The index of the first statement that begins at or after the offset."""
    return bisect_left(statements, start, key=_START)


def odd_among(statements: Sequence[Statement]) -> list[Statement]:
    return [each for each in statements if each.parsed.is_odd]
