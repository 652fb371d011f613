"""Reads the attributes and references of one definition, and collects its diagnostics."""

from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from typing import NamedTuple, TypeVar

from faultlens_language.base.diagnostics import Diagnostic, Fix, Rejected, Related, fix, rewrite
from faultlens_language.base.text import Span, deletion
from faultlens_language.base.units import HOURS
from faultlens_language.base.vocabulary import ATTRIBUTES, DISTRIBUTION_ALIASES, LEVEL, Quantity, Shape
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Gate,
    ModeGroup,
    Restriction,
    helper_name,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.model.shares import CauseGroup, Detection, Exposure
from faultlens_language.resolve import distributions, values
from faultlens_language.resolve.attribute_fixes import amount_of, attribute_fixes
from faultlens_language.resolve.unit_fixes import with_reciprocal_fixes
from faultlens_language.resolve.values import Scope
from faultlens_language.syntax.nodes import Calls, Definition, Name, Reference, References, Setting, Value

T = TypeVar("T")


class Role(Enum):
    """The sort of element that a reference must name. The value is its wording in messages."""

    INPUT = "something that can fail"  # a dependency is allowed, and ignored
    CONDITION = "an event or a gate"
    WATCHED = "an event, a gate or a dependency"
    EVENT = "a basic event"
    REPAIR = "a repair"
    ACTING = "a repair, an inspection or a stock"
    SPARE_GATE = "a spare gate"
    ANY = "an element"  # the argument of an instance, which is checked again where the template uses it
    REPORTED = "something that an observer reports"


class Use(NamedTuple):
    """A reference to an element, with the role that the element must fit."""

    name: str
    role: Role
    reference: Reference


class Lowered(NamedTuple):
    """The result of lowering one definition by itself. Spans count from the statement's start."""

    element: Element
    uses: tuple[Use, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    word: str = ""  # its kind as spelt, in lower case; empty for an event
    given: Mapping[str, Setting] = {}
    helpers: tuple[Gate | Restriction | Dependency, ...] = ()  # such as a gate for each `Oil>=2` in it
    valid: bool = True  # False after an error, which suppresses further diagnostics about it
    members: tuple["Lowered", ...] = ()  # what it defines beside itself: `ecu.S` and `ecu.ok`
    part: ModeGroup | None = None
    span: Span | None = None  # of a member's own word
    phases: int = 0  # of its lifetime distributions, if there are several
    copies: int = 1  # of an event, by `repl=`; 0 while that number is not known
    split: Detection | Exposure | CauseGroup | None = None
    is_share: bool = False  # it only stands for `A.detected` or `Pumps[A,B]`, until the model is made

    @property
    def is_plain_gate(self) -> bool:
        """Whether it is one gate, and uses nothing but its inputs."""
        return type(self.element) is Gate and not (self.helpers or self.part)


class Reader:
    """The state while one definition is lowered: its attributes, uses, helpers and diagnostics."""

    def __init__(self, text: str, node: Definition, scope: Scope) -> None:
        self.text, self.node, self.scope = text, node, scope
        self.name = scope.rename(node.name.text) if scope.rename else node.name.text
        self.found: list[Diagnostic] = []
        self.uses: list[Use] = []
        self.helpers: list[Gate | Restriction | Dependency] = []
        self.given: dict[str, Setting] = {}
        self.valid = True

    def report(self, diagnostic: Diagnostic | None) -> None:
        """Records a diagnostic. None stands for an error that is reported elsewhere."""
        if diagnostic is None or diagnostic.severity == "error":
            self.valid = False
        if diagnostic is not None:
            self.found.append(diagnostic)

    def finish(self, element: Element, word: str = "") -> Lowered:
        uses, helpers = tuple(self.uses), tuple(self.helpers)
        return Lowered(element, uses, tuple(self.found), word, self.given, helpers, self.valid)

    def accept(self, allowed: Sequence[str], owner: str) -> None:
        """Collects the `allowed` attributes in `given`, by their main name, and reports all others."""
        for setting in self.node.settings:
            key = setting.key.text.lower()
            if key in DISTRIBUTION_ALIASES:
                key, setting = DISTRIBUTION_ALIASES[key], setting._replace(random=True)
            if key not in allowed:
                # After a first attribute that is really a misspelt kind, the others are not reported.
                if self.valid or self.node.kind or not self.node.references:
                    self._unknown(setting, allowed, owner)
                continue
            attribute = ATTRIBUTES[key]
            if setting.random and attribute.random:
                key += "~"
            elif setting.random and attribute.takes is not Shape.DISTRIBUTION:
                hint = f"Write {attribute.name}=…; a life with a distribution is fail~…."
                self.report(Diagnostic("wrong-type", setting.span, f"{key} takes no distribution", hint))
                continue
            if key in self.given and not key.startswith("repair"):
                self.clash(self.given[key], setting, f"{setting.key.text} is given twice")
            self.given.setdefault(key, setting)

    def _unknown(self, setting: Setting, allowed: Sequence[str], owner: str) -> None:
        names = [ATTRIBUTES[key].name for key in allowed]
        fixes = attribute_fixes(self.text, setting, self.node.settings, allowed, self.scope)
        hint = f"It takes {listed(names, most=8) if names else 'none'}."
        message = f"{owner} has no attribute `{setting.key.text}`"
        hint = f"Did you mean `{fixes[0].edits[0].text}`?" if fixes else hint
        self.report(Diagnostic("unknown-attribute", setting.key.span, message, hint, fixes))

    def clash(self, first: Setting, second: Setting, message: str) -> None:
        fixes = (*self.removal(second), *self.removal(first))
        related = (Related(first.span, "the other one"),)
        hint = "Keep one of them."
        self.report(Diagnostic("clashing-attributes", second.span, message, hint, fixes, related))

    def removal(self, setting: Setting) -> tuple[Fix, ...]:
        return fix(f"Remove {setting.span.of(self.text)}", deletion(self.text, setting.span))

    def missing(self, span: Span, message: str, hint: str, fixes: tuple[Fix, ...] = ()) -> None:
        if self.valid:  # a misspelt attribute is not a missing one too
            self.report(Diagnostic("missing-attribute", span, message, hint, fixes))

    def read(self, setting: Setting | None, how: Callable[[Value], T], default: T) -> T:
        """The setting's value as `how` converts it, or the default if it is missing or invalid."""
        if setting is None:
            return default
        try:
            return how(setting.value)
        except Rejected as error:
            self.report(error.diagnostic and self._with_fixes(setting, error.diagnostic))
            return default

    def _with_fixes(self, setting: Setting, diagnostic: Diagnostic) -> Diagnostic:
        diagnostic = diagnostic.shifted(setting.value_span.start)
        if diagnostic.span != setting.value_span:  # an argument of a distribution
            return with_reciprocal_fixes(diagnostic, self.text)
        amount = amount_of(setting, self.scope)
        hours = amount and amount.value * HOURS[self.scope.unit or "h"] ** max(-1, min(amount.dimension, 1))
        return with_reciprocal_fixes(diagnostic, self.text, setting.key, hours)

    def number(self, key: str, default: float = 0.0, setting: Setting | None = None) -> float:
        setting = setting or self.given.get(key)
        if setting is None:
            return default
        name, quantity, *_ = ATTRIBUTES[key]
        assert isinstance(quantity, Quantity)
        return self.read(setting, lambda v: values.number(v, quantity, name, self.scope), default)

    def numbers(self, key: str) -> tuple[float, ...]:
        """The values of an attribute that takes one number, or a list of them."""
        name, quantity, *_ = ATTRIBUTES[key]
        assert isinstance(quantity, Quantity)

        def read_all(value: Value) -> tuple[float, ...]:
            items: Sequence[Value] = value.calls if isinstance(value, Calls) else [value]
            return tuple(values.number(item, quantity, name, self.scope) for item in items)

        return self.read(self.given.get(key), read_all, ())

    def distribution(self, setting: Setting | None) -> Distribution | None:
        return self.read(setting, lambda value: distributions.of_time(value, self.scope), None)

    def distributions(self, key: str) -> tuple[Distribution, ...]:
        def read_all(value: Value) -> tuple[Distribution, ...]:
            calls: Sequence[Value] = value.calls if isinstance(value, Calls) else [value]
            return tuple(distributions.of_time(call, self.scope) for call in calls)

        return self.read(self.given.get(key), read_all, ())

    def time(self, key: str) -> Distribution | None:
        """The time that `key=t` (fixed) or `key~D` (random) gives."""
        fixed, random = self.given.get(key), self.given.get(f"{key}~")
        if fixed and random:
            self.clash(fixed, random, f"{key} is given twice")
        return Distribution("dirac", (self.number(key, 1.0),)) if fixed else self.distribution(random)

    def named(self, key: str, role: Role) -> tuple[str, ...]:
        """The elements that an attribute such as `then=` lists."""
        setting = self.given.get(key)
        if setting is None or not isinstance(setting.value, References):
            return ()
        by = setting.value_span.start
        return tuple(self.use(each.shifted(by), role) for each in setting.value.references)

    def use(self, reference: Reference, role: Role, resets: bool = False) -> str:
        """Records a use, and returns the name of the element that it stands for."""
        if rename := self.scope.rename:
            word = reference.name
            reference = Reference(Name(rename(word.text), word.span, word.quoted), *reference[1:])
        if reference.parameter:
            reference = with_level(reference, self.scope, self.report)
        name, level = reference.name.text, reference.level
        self.uses.append(Use(name, role, reference))
        if level is not None and role not in (Role.EVENT, Role.REPAIR):
            self.helpers.append(level_gate(name, level))
            return self.helpers[-1].name
        if level is not None or (reference.to is not None and not resets):
            span, message = reference.span, "a wear level has no place here"
            hint = "`>=` makes a condition, and `->` says to which level a repair goes."
            self.report(Diagnostic("wrong-input", span, message, hint, rewrite(span, spell(name))))
        return name


def with_level(reference: Reference, scope: Scope, report: Callable[[Diagnostic | None], None]) -> Reference:
    """The reference with the level that its parameter gives. That is 1 while it has no valid value."""
    if reference.parameter is None:
        return reference
    try:
        level = values.number(reference.parameter, LEVEL._replace(low=1), "what follows >=", scope)
    except Rejected as error:
        report(error.diagnostic)
        level = 1
    return reference._replace(level=int(level))


def level_gate(event: str, level: int) -> Gate:
    """The helper gate for a condition such as `Oil>=2`."""
    return Gate(helper_name(event, f">={level}"), GateKind.LEVEL, (event,), level)
