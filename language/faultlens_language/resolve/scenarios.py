"""Lowers and checks scenarios. They name elements, but never change the tree."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Related, fix, rewrite
from faultlens_language.base.text import Span, insertion, line_end_of
from faultlens_language.base.vocabulary import TIME
from faultlens_language.model.elements import Observer, Restriction, is_helper
from faultlens_language.model.names import listed, nearest, spell
from faultlens_language.model.observation import watchers
from faultlens_language.model.scenarios import (
    ExpectState,
    ExpectStep,
    ExpectUse,
    FailStep,
    Failure,
    RepairStep,
    ReportStep,
    Scenario,
    ScenarioStep,
    WaitStep,
)
from faultlens_language.resolve.attributes import Role
from faultlens_language.resolve.header import read_level, read_number
from faultlens_language.resolve.names import Resolver
from faultlens_language.resolve.scope import mentions_units
from faultlens_language.resolve.tree import Tree
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Name, Reference, Statement
from faultlens_language.syntax.outline import Outline

_MOST_FIXES = 4


class StepSpans(NamedTuple):
    """Where a step is in the text."""

    span: Span  # with its `;`
    expectations: tuple[Span, ...]  # empty unless it is an `expect`


class ScenarioSpans(NamedTuple):
    """Where a scenario is in the text. If the file has no error, `steps` matches `Scenario.steps`."""

    name: Span
    span: Span  # from `scenario` to `}`
    steps: tuple[StepSpans, ...]


def lower_scenarios(
    tree: Tree, outline: Outline, resolver: Resolver
) -> tuple[tuple[Scenario, ...], dict[str, ScenarioSpans]]:
    """The file's scenarios, and their places by name."""
    lowering = _Lowering(tree, resolver, outline)
    scenarios, spans = [], dict[str, ScenarioSpans]()
    for block in outline.scenarios:
        steps = tuple(filter(None, map(lowering.step, block.body)))
        if not isinstance(head := block.head.parsed.node, nodes.Scenario):
            continue
        name, span = head.name.text, head.name.span.shifted(block.head.start)
        if name in spans:
            message, related = (
                f"there are two scenarios {spell(name)}",
                Related(spans[name].name, "the first"),
            )
            error = Diagnostic(
                "duplicate-definition", span, message, "Rename one of the two.", (), (related,)
            )
            tree.found.append(error)
        else:
            scenarios.append(Scenario(name, steps))
            spans[name] = ScenarioSpans(span, block.span, tuple(map(_spans_of, block.body)))
    return tuple(scenarios), spans


def _spans_of(statement: Statement) -> StepSpans:
    node = statement.parsed.node
    expectations = node.expectations if isinstance(node, nodes.Expect) else ()
    return StepSpans(statement.span, tuple(each.span.shifted(statement.start) for each in expectations))


class _Lowering:
    """The state while the steps of a file are lowered."""

    def __init__(self, tree: Tree, resolver: Resolver, outline: Outline) -> None:
        self.tree, self.resolver, self.states_unit = tree, resolver, bool(outline.of("unit"))
        self.first = next((each.start for each in outline.statements), 0)

    def step(self, statement: Statement) -> ScenarioStep | None:
        """The step; None if it does not parse."""
        start = statement.start
        match node := statement.parsed.node:
            case nodes.Fail():
                references = [read_level(self.tree, start, each) for each in node.references]
                for each in references:
                    self._check_event(start, each, "fail")
                failures = (Failure(each.name.text, each.level) for each in references)
                return FailStep(tuple(dict.fromkeys(failures)))
            case nodes.Repair():
                for each in node.references:
                    self._check_event(start, read_level(self.tree, start, each), "repair")
                return RepairStep(tuple(dict.fromkeys(each.name.text for each in node.references)))
            case nodes.Wait():
                return WaitStep(self._time(start, node.time))
            case nodes.Report():
                for name in node.names:
                    self._check_report(start, name)
                return ReportStep(tuple(dict.fromkeys(name.text for name in node.names)))
            case nodes.Expect():
                return ExpectStep(tuple(self._expectation(start, each) for each in node.expectations))
        return None

    def _fits(self, start: int, name: Name, role: Role) -> bool:
        if not isinstance(self.tree.others.get(name.text), Restriction):
            return self.resolver.check(start, Reference(name, name.span), role)
        # The resolver would give it an output, and so change the tree.
        message = f"{spell(name.text)} is not {role.value}"
        hint = "It restricts the order of failures. Name its inputs instead."
        self.tree.found.append(Diagnostic("wrong-input", name.span.shifted(start), message, hint))
        return False

    def _check_event(self, start: int, reference: Reference, verb: str) -> None:
        tree, name, span = self.tree, reference.name.text, reference.span.shifted(start)
        if name in tree.gates and name not in tree.erroneous:
            tree.found.append(self._not_an_event(name, span, verb))
        elif reference.to is not None or (verb == "repair" and reference.level is not None):
            message, hint = "`->` has no place here", f"A wear level is `{spell(name)}>=2`."
            if verb == "repair":
                message, hint = "`repair` takes no wear level", "It makes the event as new."
            tree.found.append(Diagnostic("wrong-input", span, message, hint, rewrite(span, spell(name))))
        elif self._fits(start, reference.name, Role.EVENT) and reference.level is not None:
            self.resolver.check(start, reference, Role.EVENT)

    def _not_an_event(self, name: str, span: Span, verb: str) -> Diagnostic:
        tree = self.tree
        below = tree.below([name])
        events = [each for each in tree.events if each in below]
        hint = f"A scenario can {verb} only basic events, and gates follow from them."
        if any(part.name == name and not part.block for part in tree.parts):
            hint = f"Name one of its modes: {listed(events, 'or')}."
        elif events:
            hint += f" Below it: {listed(events)}."
        fixes = (each for event in events for each in rewrite(span, spell(event)))
        error = Diagnostic("wrong-input", span, f"{spell(name)} is not a basic event", hint)
        related = (Related(tree.name_span(name), "defined here"),)
        return replace(error, fixes=tuple(fixes) if len(events) <= _MOST_FIXES else (), related=related)

    def _time(self, start: int, time: nodes.Expression) -> float:
        tree, span = self.tree, time.span.shifted(start)
        value, unit = read_number(tree, start, time, TIME, "the time to wait"), tree.scope.unit
        if value and unit and not self.states_unit and isinstance(time, nodes.Number) and not time.unit:
            message = f"this time has no unit, so it is read as {span.of(tree.text)}{unit}"
            add = fix(f"Add `{unit}`", insertion(span.end, unit))
            tree.found.append(Diagnostic("doubtful-number", span, message, "Write the unit.", add))
        elif value and not unit and mentions_units(time, tree.scope.parameters):
            message = "this time has a unit, but the model has none, so its rates are taken to be per hour"
            hint = "Say what the model's numbers mean, as in `unit h;`."
            state = fix("Add `unit h;`", insertion(self.first, f"unit h;{line_end_of(tree.text)}"))
            tree.found.append(Diagnostic("doubtful-number", span, message, hint, state))
        return value or 0.0

    @cached_property
    def _watchers(self) -> dict[str, list[Observer]]:
        return watchers(self.tree.all(Observer))

    def _check_report(self, start: int, name: Name) -> None:
        tree, observers = self.tree, self._watchers.get(name.text, [])
        if not self._fits(start, name, Role.ANY) or any(each.rate != 0 for each in observers):
            return
        if not tree.erroneous.isdisjoint([name.text, *(each.name for each in tree.all(Observer))]):
            return
        hint = "Only an observer with an obsRate= above 0 waits for a `report` step."
        if observers:
            hint = f"{spell(observers[0].name)} reports it at once, so this step is not needed."
        elif isinstance(observer := tree.others.get(name.text), Observer):
            hint = f"Name what it watches: {listed(observer.watched, 'or')}."
        message = f"no delayed observer watches {spell(name.text)}"
        tree.found.append(Diagnostic("wrong-input", name.span.shifted(start), message, hint))

    def _expectation(self, start: int, node: nodes.Expectation) -> ExpectState | ExpectUse:
        element, spare = node.element, node.spare
        if spare is None:
            self._fits(start, element, Role.CONDITION)
            return ExpectState(element.text, node.word.text.lower() == "failed")
        if all([self._fits(start, element, Role.SPARE_GATE), self._fits(start, spare, Role.CONDITION)]):
            self._check_use(element.text, spare.text, spare.span.shifted(start))
        return ExpectUse(element.text, spare.text)

    def _check_use(self, gate: str, spare: str, span: Span) -> None:
        inputs = [name for name in self.tree.gates[gate].inputs if not is_helper(name)]
        if spare in inputs or not self.tree.erroneous.isdisjoint((gate, *inputs)):
            return
        near = nearest(spare, inputs)
        message, hint = (
            f"{spell(spare)} is not an input of {spell(gate)}",
            f"It can use {listed(inputs, 'or')}.",
        )
        self.tree.found.append(
            Diagnostic("not-a-spare", span, message, hint, rewrite(span, near and spell(near)))
        )
