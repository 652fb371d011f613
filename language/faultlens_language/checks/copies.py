"""Warnings where the copies of an event with `repl=` have no clear meaning."""

from collections.abc import Iterable, Iterator

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.text import Span
from faultlens_language.checks.automata.alphabet import guard_events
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
    """Warns where copies are ambiguous. `automata` are those written by hand, with their heads' spans."""
    if not tree.copies:
        return
    for user, used, place in _single_uses(tree):
        if (event := owner_of(used)) in tree.copies:
            _warn_first_only(tree, event, tree.use_span(user, event), place)
    for top in tree.tops:
        if toplevel and top in tree.copies:
            _warn_first_only(tree, top, toplevel, "the top event")
    _check_orders(tree)
    for box in tree.all(RepairBox):
        if tree.lowered[box.name].word == "repairbox_single" and box.events and box.events[0] in tree.copies:
            shared = f"they share the one crew of {spell(box.name)}"
            hint = "Write `repairbox_priority` if that is meant."
            _warn(tree, box.events[0], tree.kind_span(box.name), shared, hint)
    for span, automaton in automata:
        _check_automaton(tree, span, automaton)


def _single_uses(tree: Tree) -> Iterator[tuple[str, str, str]]:
    """Each place that takes a single element: its user, the element, and words for the place."""
    for gate in tree.gates.values():
        if gate.inputs and gate.kind is not GateKind.LEVEL and not takes_a_list(tree, gate):
            verb = "negated" if gate.logic is Connective.NOT else "read"
            yield gate.name, gate.inputs[0], f"{verb} by {spell(gate.name)}"
    for each in tree.others.values():
        if isinstance(each, Dependency | RateDependency):
            yield each.name, each.trigger, f"the trigger of {spell(each.name)}"
        elif isinstance(each, Repair) and each.when:
            yield each.name, each.when, f"what starts {spell(each.name)}"


def _warn_first_only(tree: Tree, event: str, span: Span, place: str) -> None:
    hint = "This place takes one element. Name a gate over the copies: an `or` for any, an `and` for all."
    _warn(tree, event, span, f"only the first is {place}", hint)


def _check_orders(tree: Tree) -> None:
    """Warns where a priority gate needs the copies to fail in a certain order, which is seldom meant."""
    hint = "If their order does not matter, name an `and` or an `or` over the copies instead."
    for gate in tree.gates.values():
        ordered = gate.inputs if gate.kind is GateKind.PAND else ()
        for event in map(owner_of, gate.inputs[:1] if gate.kind is GateKind.POR else ordered):
            if event in tree.copies:
                order = f"they fail in the order {listed(tree.copies[event], most=3)}"
                order = order if ordered else "the first fails before the others"
                span = tree.use_span(gate.name, event)
                _warn(tree, event, span, f"{spell(gate.name)} fails only if {order}", hint)


def _check_automaton(tree: Tree, span: Span, automaton: Automaton) -> None:
    named = guard_events(automaton)
    named.update(action.spare for step in automaton.transitions for action in step.actions)
    for event in sorted(named & tree.copies.keys()):
        if named.isdisjoint(rest := tree.copies[event][1:]):
            hint = f"In an automaton, each copy has its own name: add transitions for {listed(rest, most=3)}."
            _warn(tree, event, span, f"{spell(automaton.name)} names only the first", hint)


def _warn(tree: Tree, event: str, span: Span, consequence: str, hint: str) -> None:
    message = f"{spell(event)} has {len(tree.copies[event]):,} copies, and {consequence}"
    related = (Related(tree.setting_span(event, "repl"), "the copies"),)
    tree.warn(Diagnostic("doubtful-copies", span, message, hint, (), related), event)
