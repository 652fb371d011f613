"""Warnings where the copies of an event with `repl=` have no clear meaning."""

from collections.abc import Iterable, Iterator

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.text import Span
from faultlens_language.model.elements import (
    Automaton,
    Dependency,
    RateDependency,
    Repair,
    RepairBox,
    owner_of,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.copies import takes_a_list
from faultlens_language.resolve.tree import Tree


def check_copies(tree: Tree, toplevel: Span | None, automata: Iterable[tuple[Span, Automaton]]) -> None:
    """`automata` are those that were written by hand, each with the span of its head."""
    if not tree.copies:
        return
    for user, used, place in _single_places(tree):
        if (event := owner_of(used)) in tree.copies:
            _first_only(tree, event, tree.use_span(user, event), place)
    if toplevel and tree.top in tree.copies:
        _first_only(tree, tree.top, toplevel, "the top event")
    _check_orders(tree)
    for box in tree.all(RepairBox):
        if tree.lowered[box.name].word == "repairbox_single" and box.events and box.events[0] in tree.copies:
            event, hint = box.events[0], "Write `repairbox_priority` if that is meant."
            _warn(
                tree, event, tree.kind_span(box.name), f"they share the one crew of {spell(box.name)}", hint
            )
    for span, automaton in automata:
        _check_automaton(tree, span, automaton)


def _single_places(tree: Tree) -> Iterator[tuple[str, str, str]]:
    """Each place that takes one element: who has it, what stands there, and what the place is called."""
    for gate in tree.gates.values():
        if gate.inputs and gate.kind is not GateKind.LEVEL and not takes_a_list(tree, gate):
            yield (
                gate.name,
                gate.inputs[0],
                f"{'negated' if gate.logic is Connective.NOT else 'read'} by {spell(gate.name)}",
            )
    for each in tree.others.values():
        if isinstance(each, Dependency | RateDependency):
            yield each.name, each.trigger, f"the trigger of {spell(each.name)}"
        elif isinstance(each, Repair) and each.when:
            yield each.name, each.when, f"what starts {spell(each.name)}"


def _first_only(tree: Tree, event: str, span: Span, place: str) -> None:
    hint = "This place takes one element. Name a gate over the copies: an `or` for any, an `and` for all."
    _warn(tree, event, span, f"only the first is {place}", hint)


def _check_orders(tree: Tree) -> None:
    """In a priority gate the copies must keep an order among themselves, which is seldom meant."""
    for gate in (each for each in tree.gates.values() if each.kind in (GateKind.PAND, GateKind.POR)):
        for event in map(owner_of, gate.inputs if gate.kind is GateKind.PAND else gate.inputs[:1]):
            if event in tree.copies:
                order = f"they fail in the order {listed(tree.copies[event], most=3)}"
                order = order if gate.kind is GateKind.PAND else "the first fails before the others"
                hint = "If their order does not matter, name an `and` or an `or` over the copies instead."
                span = tree.use_span(gate.name, event)
                _warn(tree, event, span, f"{spell(gate.name)} fails only if {order}", hint)


def _check_automaton(tree: Tree, span: Span, automaton: Automaton) -> None:
    named = {change.element for step in automaton.transitions for change in step.guard}
    named.update(action.spare for step in automaton.transitions for action in step.actions)
    for event in sorted(named & tree.copies.keys()):
        if named.isdisjoint(others := tree.copies[event][1:]):
            hint = (
                f"In an automaton, each copy has its own name: add transitions for {listed(others, most=3)}."
            )
            _warn(tree, event, span, f"{spell(automaton.name)} names only the first", hint)


def _warn(tree: Tree, event: str, span: Span, consequence: str, hint: str) -> None:
    message = f"{spell(event)} has {len(tree.copies[event]):,} copies, and {consequence}"
    related = (Related(tree.setting_span(event, "repl"), "the copies"),)
    tree.warn(Diagnostic("doubtful-copies", span, message, hint, (), related), event)
