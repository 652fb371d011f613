"""The mutable tree that the compiler assembles and checks, before it becomes a `Model`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from faultlens_language.base.diagnostics import Diagnostic, Fix, fix
from faultlens_language.base.graphs import components, reachable
from faultlens_language.base.text import Edit, Span, insertion, line_removal
from faultlens_language.model.elements import Automaton, Dependency, Element, Event, Gate, ModeGroup, owner_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.scenarios import Scenario
from faultlens_language.resolve.attributes import Lowered, Use
from faultlens_language.resolve.values import Scope
from faultlens_language.syntax.nodes import Broken, Definition, Statement, is_instance

E = TypeVar("E", bound=Element)


class Instance(NamedTuple):
    """An instance of a template."""

    statement: Statement
    template: str
    top: str  # as the template calls it


@dataclass
class Tree:
    """All elements of a file, with their statements and the diagnostics so far.

    If the file has errors, an element may refer to an undefined name, and gates may form a cycle. Use the
    cached properties only once the inputs of gates are final.
    """

    text: str
    scope: Scope
    found: list[Diagnostic]
    places: dict[str, Statement]
    lowered: dict[str, Lowered]  # each definition as it is written
    top: str | None = None
    further_tops: tuple[str, ...] = field(default=(), kw_only=True)
    events: dict[str, Event] = field(default_factory=dict)
    gates: dict[str, Gate] = field(default_factory=dict)
    others: dict[str, Element] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set, kw_only=True)  # the input of no gate, as they are written
    parts: list[ModeGroup] = field(default_factory=list)
    group_of: dict[str, str] = field(default_factory=dict)  # `ecu` for `ecu.S` and for `ecu.ok`
    instances: dict[str, Instance] = field(default_factory=dict)
    roots: dict[str, str] = field(default_factory=dict)  # `Left` for `Left.Board` and for `Left.Fan.Motor`
    copies: dict[str, list[str]] = field(default_factory=dict)  # `Fan` and `Fan.2` for `Fan repl=2`
    originals: dict[str, str] = field(default_factory=dict)  # `Fan` for `Fan.2`
    arguments: list[tuple[int, Use]] = field(default_factory=list)  # each with the start of its statement
    automata: list[Automaton] = field(default_factory=list)
    scenarios: tuple[Scenario, ...] = ()
    has_cycles: bool = False  # of gates
    # The names that are involved in an error. Warnings about them are suppressed.
    erroneous: set[str] = field(default_factory=set)
    warned: set[tuple[str, Span]] = field(default_factory=set)  # the code and the place of each warning

    def get(self, name: str) -> Element | None:
        return self.events.get(name) or self.gates.get(name) or self.others.get(name)

    def all(self, kind: type[E]) -> Iterator[E]:
        """The elements of a kind other than events and gates."""
        return (element for element in self.others.values() if isinstance(element, kind))

    def warn(self, diagnostic: Diagnostic, *about: str) -> None:
        """Adds a warning about these elements, unless one has an error. Copies of an event share one."""
        names, key = [*map(owner_of, about)], (diagnostic.code, diagnostic.span)
        repeated = key in self.warned and not self.originals.keys().isdisjoint(names)
        if self.erroneous.isdisjoint(names) and not repeated:
            self.found.append(diagnostic)
            self.warned.add(key)

    def written_as(self, name: str) -> str:
        """The name in the main file's statement that defines this element, directly or not."""
        return self.roots.get(name) or self.originals.get(name) or self.group_of.get(name, name)

    @property
    def tops(self) -> tuple[str, ...]:
        return () if self.top is None else (self.top, *self.further_tops)

    def statement(self, name: str) -> Statement:
        """The element's statement. For an instance, `places` has its template's top event instead."""
        return self.instances[name].statement if name in self.instances else self.places[name]

    def written_span(self, name: str) -> Span:
        start, parsed = self.statement(name)
        return parsed.node.name.span.shifted(start) if is_instance(parsed.node) else self.name_span(name)

    def name_span(self, name: str) -> Span:
        start, parsed = self.places[owner_of(name)]
        if own := self.lowered[owner_of(name)].span:
            return own.shifted(start)
        assert isinstance(parsed.node, Definition | Broken)
        word = parsed.node.name if isinstance(parsed.node, Definition) else parsed.node.words[0]
        return word.span.shifted(start)

    def kind_span(self, name: str) -> Span:
        start, parsed = self.places[owner_of(name)]
        kind = parsed.node.kind if isinstance(parsed.node, Definition) else None
        return kind.span.shifted(start) if kind else self.name_span(name)

    def use_span(self, user: str, used: str) -> Span:
        user, used = owner_of(user), owner_of(used)
        names = used, self.originals.get(used)
        spans = (use.reference.span for use in self.lowered[user].uses if use.name in names)
        span = next(spans, None)
        return span.shifted(self.places[user].start) if span else self.name_span(user)

    def setting_span(self, name: str, key: str) -> Span:
        return self.lowered[name].given[key].span.shifted(self.places[name].start)

    def addition(self, name: str, attribute: str) -> Edit:
        """The edit that adds an attribute to the element's definition."""
        return insertion(self.places[name].closing, " " + attribute)

    def removal(self, statement: Statement) -> tuple[Fix, ...]:
        return fix("Remove this statement", line_removal(self.text, statement.span))

    @cached_property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        return {name: gate.inputs for name, gate in self.gates.items()}

    @cached_property
    def gate_groups(self) -> list[list[str]]:
        """The gates from the bottom up. Those of a cycle form one group, and any other is alone."""
        gates = self.gates
        below = {name: [each for each in inputs if each in gates] for name, inputs in self.inputs.items()}
        return components(below, below.get)

    @cached_property
    def order(self) -> list[str]:
        """The gates from the bottom up; none if they have a cycle."""
        return [] if self.has_cycles else [name for (name,) in self.gate_groups]

    @cached_property
    def dividing(self) -> list[str]:
        """The definitions that divide events into shares. Use it only once all instances are expanded."""
        return [each.element.name for each in self.lowered.values() if each.split]

    def below(self, roots: Iterable[str]) -> set[str]:
        """The roots, and all under them."""
        return reachable(roots, self.inputs.get)

    @cached_property
    def spare_gates(self) -> list[Gate]:
        spare = GateKind.SPARE
        return [gate for gate in self.gates.values() if gate.kind is spare]

    @cached_property
    def spare_parts(self) -> set[str]:
        """The elements below a spare gate, which may be dormant."""
        return self.below(name for gate in self.spare_gates for name in gate.inputs)

    @cached_property
    def cold_parts(self) -> set[str]:
        """The elements below `csp` gates, and below no other spare gate."""
        warm = [gate for gate in self.spare_gates if self.lowered[gate.name].word != "csp"]
        if len(warm) == len(self.spare_gates):
            return set()
        return self.spare_parts - self.below(name for gate in warm for name in gate.inputs)

    @cached_property
    def standby_events(self) -> list[tuple[Gate, Event]]:
        """Each ageing event in a spare, once, with its spare gate: a `wsp` if it has one.

        Modes are left out, because they take no `dorm`.
        """
        found, seen, inputs = [], set[str](), self.inputs
        for gate in sorted(self.spare_gates, key=lambda gate: self.lowered[gate.name].word != "wsp"):
            stack = list(reversed(gate.inputs[1:]))
            while stack:
                if (name := stack.pop()) not in seen:
                    seen.add(name)
                    if name in inputs:
                        stack += inputs[name]
                    elif (event := self.events.get(name)) and event.wears and name not in self.group_of:
                        found.append((gate, event))
        return found

    @cached_property
    def hot_by_zero(self) -> list[str]:
        """The spares' events with `dorm=0`, in a dialect that reads that as hot standby."""
        if not self.scope.dialect.zero_dormancy_is_hot:
            return []
        spares = (name for gate in self.spare_gates for name in gate.inputs[1:])
        modules = (name for gate in self.spare_gates for name in gate.inputs[:1] if name in self.gates)
        dormant = self.below([*spares, *modules]) & self.events.keys()
        written = (lowered.element for name, lowered in self.lowered.items() if name in dormant)
        events = (each for each in written if isinstance(each, Event) and each.wears)
        return [event.name for event in events if event.dormancy == 0 and not event.dormant_life]

    @cached_property
    def dependencies_onto(self) -> dict[str, list[Dependency]]:
        onto: dict[str, list[Dependency]] = {}
        for dependency in self.all(Dependency):
            for name in dependency.dependents:
                onto.setdefault(name, []).append(dependency)
        return onto

    @cached_property
    def controlled(self) -> set[str]:
        """The spare gates that an automaton controls."""
        return {name for automaton in self.automata for name in automaton.gates}
