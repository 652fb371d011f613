"""The syntax of one statement."""

import re
from typing import NamedTuple, TypeGuard

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Span
from faultlens_language.base.vocabulary import DISTRIBUTION_ALIASES, EVENT_ATTRIBUTES, VALUED_KINDS, find_kind

UNIT_LOOK = re.compile(r"(?<![\w.])[\d.]++(?:[eE][+-]?\d+)?+[A-Za-z]|/[\s(]*(?:s|min|h|d|w|mo|y)\b")
_FIRST_KEYS = {*EVENT_ATTRIBUTES, *DISTRIBUTION_ALIASES, *VALUED_KINDS}


class Name(NamedTuple):
    text: str
    span: Span
    quoted: bool = False


class Reference(NamedTuple):
    """A use of an element: `Oil`, `Oil>=2`, `Rail->1` or `Rail@3->1`."""

    name: Name
    span: Span
    level: int | None = None
    only_from: int | None = None
    to: int | None = None

    def shifted(self, by: int) -> "Reference":
        name = self.name._replace(span=self.name.span.shifted(by))
        return self._replace(name=name, span=self.span.shifted(by))


class Number(NamedTuple):
    value: float
    unit: Name | None
    span: Span


class Operation(NamedTuple):
    """Operands joined from the left; with as many operators as operands, the first is a sign."""

    operators: tuple[str, ...]
    operands: tuple["Expression", ...]
    span: Span


Expression = Number | Name | Operation


class Call(NamedTuple):
    name: Name
    arguments: tuple[tuple[Name | None, Expression], ...]
    span: Span


class Calls(NamedTuple):
    calls: tuple[Call, ...]
    span: Span


class References(NamedTuple):
    references: tuple[Reference, ...]
    span: Span


class Logic(NamedTuple):
    """A mode of a block, or a part of one."""

    operator: str  # `&`, `|` or `!`; or without operands, `true` or `false`
    operands: tuple["Condition", ...]
    span: Span


Condition = Logic | Reference


class Argument(NamedTuple):
    """What an instance gives to a parameter, read both ways: only the template tells which is meant."""

    value: "Value | None"
    reference: Reference | None
    span: Span


Value = Expression | Call | Calls | References | Logic | Argument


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
    name: Name
    kind: Name | None
    settings: tuple[Setting, ...]
    references: tuple[Reference, ...]


class Toplevel(NamedTuple):
    name: Name


class Unit(NamedTuple):
    name: Name


class Mission(NamedTuple):
    time: Expression


class Param(NamedTuple):
    name: Name
    value: Expression | None


class Require(NamedTuple):
    metric: Name
    element: Reference
    time: Expression | None
    comparison: str
    bound: Expression


class Import(NamedTuple):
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
    name: Name


class Step(NamedTuple):
    source: Name
    target: Name
    guard: tuple[tuple[Name, bool], ...]  # with whether it is `repaired(…)`
    after: Expression | None
    actions: tuple[tuple[Name | None, Name], ...]  # gate and spare; `free` has no gate


class Close(NamedTuple):
    """The `}` of an automaton or a template."""


class Broken(NamedTuple):
    """What is known of a statement that does not parse, so that its slip causes no others."""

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
    | Close
    | Broken
)


_FORMS: dict[type, str] = {
    Definition: "definition",
    Toplevel: "toplevel",
    Unit: "unit",
    Mission: "mission",
    Param: "param",
    Require: "require",
    Import: "import",
    Template: "template",
    Recovery: "recovery",
    Initial: "initial",
    Step: "transition",
    Close: "close",
}


def form_of(node: Node) -> str:
    """The grammar rule that a statement follows, or was meant to."""
    return node.form if isinstance(node, Broken) else _FORMS[type(node)]


def is_instance(node: Node) -> TypeGuard[Definition]:
    return type(node) is Definition and node.kind is not None and node.kind.text.lower() == "instance"


def is_part(node: Node) -> TypeGuard[Definition]:
    return type(node) is Definition and node.kind is not None and node.kind.text.lower() in ("modes", "block")


def names_in_automaton(node: Node) -> list[Name]:
    """The elements that its head or one of its transitions names."""
    if isinstance(node, Step):
        return [*(name for name, _ in node.guard), *(name for each in node.actions for name in each if name)]
    return list(node.gates) if isinstance(node, Recovery) else []


def _is_garbled(node: Node) -> bool:
    """Whether it is unclear what sort of statement was meant."""
    if not isinstance(node, Definition):
        return isinstance(node, Broken)
    if node.kind:
        return find_kind(node.kind.text) is None
    return not node.settings or node.settings[0].key.text.lower() not in _FIRST_KEYS


class Parsed:
    """A statement's text and what was read from it. It is cached by text, and compared by identity."""

    __slots__ = ("diagnostics", "garbled", "has_units", "node", "text", "values")

    def __init__(self, text: str, node: Node, diagnostics: tuple[Diagnostic, ...], values: str) -> None:
        self.text = text  # comments blanked out
        self.node = node
        self.diagnostics = diagnostics
        self.values = values  # the text of its values alone
        self.has_units = bool(values and UNIT_LOOK.search(values))
        self.garbled = _is_garbled(node)


class Statement(NamedTuple):
    start: int
    parsed: Parsed

    @property
    def span(self) -> Span:
        return Span(self.start, self.start + len(self.parsed.text))

    @property
    def closing(self) -> int:
        """Where one more attribute would go."""
        return self.start + len(self.parsed.text.removesuffix(";").rstrip())
