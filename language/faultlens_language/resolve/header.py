"""Lowers the statements about the file as a whole: `toplevel`, `unit`, `mission`, `param` and `require`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Fix, Rejected, respell, rewrite
from faultlens_language.base.graphs import reachable
from faultlens_language.base.metrics import ACRONYMS, METRICS
from faultlens_language.base.text import Span, insertion, line_end_of
from faultlens_language.base.vocabulary import POSITIVE_TIME, RATE, TIME, Quantity
from faultlens_language.model.elements import Requirement
from faultlens_language.model.names import listed, nearest, spell
from faultlens_language.resolve import values
from faultlens_language.resolve.attributes import Role, level_gate, with_level
from faultlens_language.resolve.duplicates import distinct_tops, first_of
from faultlens_language.resolve.names import Resolver
from faultlens_language.resolve.tree import Tree
from faultlens_language.resolve.unit_fixes import with_reciprocal_fixes
from faultlens_language.resolve.values import Scope
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Broken, Expression, Reference, Statement, Value
from faultlens_language.syntax.outline import Outline

_MOST_ROOTS = 20  # among which the largest is taken for the top event


class Required(NamedTuple):
    """A requirement, with the span of its statement."""

    span: Span
    requirement: Requirement


def declared_parameters(text: str, outline: Outline, found: list[Diagnostic]) -> dict[str, Statement]:
    """The `param` statement of each parameter. It reports duplicates."""
    by_name: dict[str, list[Statement]] = {}
    for statement in outline.of("param"):
        node = statement.parsed.node
        for name in node.words[1:2] if isinstance(node, Broken) else node[:1]:
            assert isinstance(name, nodes.Name)
            by_name.setdefault(name.text, []).append(statement)
    return {name: first_of(text, same, f"the parameter {name}", found) for name, same in by_name.items()}


def read_top(tree: Tree, outline: Outline, resolver: Resolver) -> Statement | None:
    """Sets the tree's top events, and returns the `toplevel` statement."""
    if not outline.of("toplevel"):
        if not outline.is_library and not any(nearest(word, ["toplevel"]) for word in resolver.words):
            tree.found.append(_no_toplevel(tree))
        return None
    statement = first_of(tree.text, outline.of("toplevel"), "the top event", tree.found, "several-toplevels")
    for each in outline.of("toplevel"):
        node = each.parsed.node
        if isinstance(node, nodes.Toplevel) and each is not statement:
            tree.erroneous.update({name.text for name in node.names} - {tree.top or ""})
        elif isinstance(node, nodes.Toplevel):
            names = distinct_tops(each.start, node, tree.found)
            valid = [resolver.check(each.start, Reference(n, n.span), Role.CONDITION) for n in names]
            tree.top = node.name.text if all(valid) else None
            tree.further_tops = tuple(name.text for name in names[1:])
    return statement


def _no_toplevel(tree: Tree) -> Diagnostic:
    used = {use.name for lowered in tree.lowered.values() for use in lowered.uses}
    used.update([*map(tree.written_as, used), *tree.group_of, *tree.roots, *tree.originals])
    inputs = {name: gate.inputs for name, gate in tree.gates.items()}
    roots = [name for name in tree.lowered if name not in used and name not in tree.others]
    roots = [name for name in roots if name in tree.gates] or roots
    message, hint = "the file does not name its top event", "Add `toplevel Name;`."
    if not roots:
        return Diagnostic("no-toplevel", Span(0, 0), message, hint)
    start, line_end = tree.statement(roots[0]).start, line_end_of(tree.text)
    roots = sorted(roots[:_MOST_ROOTS], key=lambda root: -len(reachable([root], inputs.get)))
    fixes = [
        Fix(f"Make {name} the top event", (insertion(start, f"toplevel {name};{line_end}"),), not roots[1:])
        for name in map(spell, roots[:3])
    ]
    hint = f"Add `toplevel {spell(roots[0])};`."
    return Diagnostic("no-toplevel", tree.written_span(roots[0]), message, hint, tuple(fixes))


def read_number(tree: Tree, start: int, value: Expression, quantity: Quantity, what: str) -> float | None:
    """The value of an expression in the statement at `start`. If invalid, reports it and returns None."""
    try:
        return values.number(value, quantity, what, tree.scope)
    except Rejected as error:
        if error.diagnostic:
            tree.found.append(with_reciprocal_fixes(error.diagnostic.shifted(start), tree.text))
        return None


def read_level(tree: Tree, start: int, reference: Reference) -> Reference:
    """The reference with the level that its parameter gives, outside a definition."""

    def report(error: Diagnostic | None) -> None:
        tree.found += [error.shifted(start)] if error else []

    return with_level(reference, tree.scope, report)


def read_mission(tree: Tree, outline: Outline) -> float | None:
    if not outline.of("mission"):
        return None
    start, parsed = first_of(tree.text, outline.of("mission"), "the mission time", tree.found)
    if not isinstance(parsed.node, nodes.Mission):
        return None
    return read_number(tree, start, parsed.node.time, POSITIVE_TIME, "the mission time")


def read_requirements(
    tree: Tree, outline: Outline, resolver: Resolver, mission: float | None
) -> list[Required]:
    required = []
    for statement in outline.of("require"):
        start, node = statement.start, statement.parsed.node
        if not isinstance(node, nodes.Require):
            continue
        element, reference = node.element.name.text, read_level(tree, start, node.element)
        metric = METRICS.get(node.metric.text.lower())
        role = Role.ANY if metric is None else Role.ACTING if metric.goal == "actions" else Role.CONDITION
        if resolver.check(start, reference._replace(to=None), role) and reference.level:
            gate = level_gate(element, reference.level)
            tree.gates[gate.name], element = gate, gate.name
        is_rate = _limits_a_rate(node, tree.scope)
        # Without a mission time, a frequency is that of the long run.
        has_time = is_rate or bool(outline.of("mission")) or (metric is not None and metric.value is RATE)
        if error := _requirement_error(statement.parsed.text, node, has_time):
            tree.found.append(error.shifted(start))
            continue
        name = node.metric.text.lower()
        time = mission if METRICS[name].needs_time and not is_rate else None
        if node.time:
            time = read_number(tree, start, node.time, TIME, f"the time of {name}")
        bound = read_number(tree, start, node.bound, RATE if is_rate else METRICS[name].value, name)
        if bound is not None:
            requirement = Requirement(name, element, time, node.comparison, bound)
            required.append(Required(statement.span, requirement))
    return required


def _limits_a_rate(node: nodes.Require, scope: Scope) -> bool:
    """Whether it bounds a long-run rate, as `require cost(System) <= 900/y` does."""
    metric = METRICS.get(node.metric.text.lower())
    if node.time or metric is None or not metric.is_total:
        return False
    try:
        return values.evaluate(node.bound, scope).dimension == -1
    except Rejected:
        return False


def _requirement_error(text: str, node: nodes.Require, has_time: bool) -> Diagnostic | None:
    name, span = node.metric.text.lower(), node.metric.span
    if name not in METRICS:
        fixes = () if name in ACRONYMS else _metric_fixes(text, node)
        hint = f"Did you mean `{fixes[0].edits[0].text}`?" if fixes else ACRONYMS.get(name)
        hint = hint or f"There are {listed(list(METRICS), most=len(METRICS))}."
        return Diagnostic("unknown-metric", span, f"there is no metric `{node.metric.text}`", hint, fixes)
    if node.element.to is not None:
        hint = "A condition is `Oil>=2`."
        return Diagnostic("wrong-input", node.element.span, "`->` has no place here", hint)
    if node.time and not METRICS[name].timed:
        return Diagnostic("wrong-type", node.time.span, f"{name} takes no time", f"Write {name}(Element).")
    if not node.time and METRICS[name].needs_time and not has_time:
        hint = f"Write {name}(Element, 10y), or give the file a `mission` time."
        return Diagnostic("missing-attribute", span, f"{name} needs a time", hint)
    return None


def _metric_fixes(text: str, node: nodes.Require) -> tuple[Fix, ...]:
    """The fixes for an unknown metric. A bound on reliability or availability is complemented."""
    name, span, bound = node.metric.text.lower(), node.metric.span, node.bound
    complements = {each.replace("un", "", 1): each for each in METRICS if "un" in each}
    near = None if name == "mttr" else nearest(name, [*complements, *METRICS])
    if near not in complements:
        return respell(span, name, near, METRICS)
    written = bound.span.of(text)
    if isinstance(bound, nodes.Number) and (bound.unit or bound.value > 1):
        return ()
    rest = f"{1 - Decimal(repr(bound.value)):g}" if isinstance(bound, nodes.Number) else f"1 - ({written})"
    between = text[span.end : bound.span.start].rpartition(node.comparison)
    opposite = node.comparison.translate(str.maketrans("<>", "><"))
    meant = f"{complements[near]}{between[0]}{opposite}{between[2]}{rest}"
    return rewrite(Span(span.start, bound.span.end), meant, preferred=name == near)


def unset_parameters(
    tree: Tree, statements: list[Statement], declared: Mapping[str, Statement], in_templates: set[str]
) -> tuple[str, ...]:
    """The parameters that the analyses need, but that have no value. It warns of each, and of those that
    only the `wait` of a scenario needs."""
    unknown = {name for name, amount in tree.scope.parameters.items() if amount and math.isnan(amount.value)}
    if not unknown:
        return ()

    def needed_by(users: Iterable[Statement], further: Iterable[str] = ()) -> tuple[str, ...]:
        direct = {name for each in users for name in parameters_in(each)}.union(further) & unknown
        used = reachable(direct, lambda name: unknown.intersection(parameters_in(declared[name])))
        return tuple(name for name in declared if name in used and not any(parameters_in(declared[name])))

    outside = (each for each in statements if not isinstance(each.parsed.node, nodes.Param | nodes.Wait))
    unset = needed_by(outside, in_templates)
    waited = needed_by(each for each in statements if isinstance(each.parsed.node, nodes.Wait))
    for name in dict.fromkeys((*unset, *waited)):
        who = "Analysis" if name in unset else "A scenario"
        hint = f"{who} needs one: write `param {name} = …;`, or pass --set {name}=…."
        tree.found.append(Diagnostic("unset-parameter", declared[name].span, f"{name} has no value", hint))
    return unset


def parameters_in(statement: Statement) -> Iterator[str]:
    """The names of the parameters that the statement's values use."""
    parts: list[Value | None] = []
    match statement.parsed.node:
        case nodes.Definition(settings=settings):
            parts = [setting.value for setting in settings]
        case nodes.Require(time=time, bound=bound):
            parts = [time, bound]
        case nodes.Param(value=value) | nodes.Mission(time=value) | nodes.Step(after=value):
            parts = [value]
        case nodes.Wait(time=value):
            parts = [value]
    parts += nodes.level_parameters(statement.parsed.node)
    return (name.text for part in parts if part for name in values.symbols(part))
