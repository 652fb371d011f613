"""Replication: `repl=n` makes n independent copies of an event, and lists them all wherever it is listed.

The first copy keeps the event's name, and the others are `Fan.2`, `Fan.3` and so on. A place that takes
one element only keeps the first copy, and `checks/copies.py` warns of it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar, assert_never

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.limits import LARGEST_EXPANSION, MOST_ELEMENTS, MOST_INPUTS, MOST_PHASES_IN_ALL
from faultlens_language.model.elements import (
    Dependency,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Model,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Stock,
    owner_of,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import spell
from faultlens_language.resolve.attributes import Lowered, level_gate
from faultlens_language.resolve.tree import Tree

E = TypeVar("E", Event, Gate, Element)
StandsFor = Callable[[str], Sequence[str]]  # the names that take the place of one in a list


def define_copies(tree: Tree) -> str:
    """Defines the further copies of each event. Past a limit it defines none, and returns the reason."""
    counts = {each.element.name: each.copies for each in tree.lowered.values() if each.copies > 1}
    if not counts:
        return ""
    if reason := _check_limits(tree, counts):
        return reason
    written, tree.lowered = tree.lowered, {}
    for name, lowered in written.items():
        tree.lowered[name] = lowered
        for number in range(2, lowered.copies + 1):
            copy = f"{name}.{number}"
            while copy in tree.places:
                copy += "_"
            element = lowered.element._replace(name=copy)
            tree.lowered[copy] = Lowered(element, word=lowered.word, given=lowered.given, valid=lowered.valid)
            tree.places[copy], tree.originals[copy] = tree.places[name], name
            tree.copies.setdefault(name, [name]).append(copy)
            if name in tree.roots:
                tree.roots[copy] = tree.roots[name]
    return ""


def _check_limits(tree: Tree, counts: dict[str, int]) -> str:
    """Warns and returns the reason if the copies would exceed a limit. Otherwise returns ""."""
    listings, levels = dict.fromkeys(counts, 0), {name: set[int]() for name in counts}
    for lowered in tree.lowered.values():
        for name, _, reference in lowered.uses:
            if name in counts:
                listings[name] += max(lowered.copies, 1)
                levels[name].update([reference.level] if reference.level else ())
    limits = MOST_ELEMENTS, MOST_INPUTS, MOST_PHASES_IN_ALL, LARGEST_EXPANSION
    nouns = "elements", "inputs", "phases", "characters"
    totals = [0] * len(limits)
    for name, count in counts.items():
        elements = 1 + len(levels[name])
        sizes = elements, listings[name], tree.lowered[name].phases, elements * len(name)
        totals = [total + (count - 1) * size for total, size in zip(totals, sizes, strict=True)]
        for total, most, what in zip(totals, limits, nouns, strict=True):
            if total > most:
                message = f"with {spell(name)}, the copies of repl= have more than {most:,} {what}"
                hint = "The model cannot be analysed. Use fewer copies, or analyse a part by itself."
                span = tree.setting_span(name, "repl")
                tree.found.append(Diagnostic("doubtful-copies", span, message, hint))
                return message
    return ""


def list_copies(tree: Tree) -> None:
    """Puts all copies of an event in each list that has the event, or one of its wear levels."""
    if not tree.copies:
        return
    lists = dict(tree.copies)
    for gate in [gate for gate in tree.gates.values() if gate.kind is GateKind.LEVEL]:
        if levels := [level_gate(copy, gate.threshold) for copy in tree.copies.get(gate.inputs[0], ())]:
            tree.gates |= {each.name: each for each in levels}
            lists[gate.name] = [each.name for each in levels]

    def stands_for(name: str) -> Sequence[str]:
        return lists.get(name) or (name,)

    for name, gate in tree.gates.items():
        if not lists.keys().isdisjoint(gate.inputs) and takes_a_list(tree, gate):
            tree.gates[name] = _relisted(gate, stands_for)
    tree.others = {name: _relisted(element, stands_for) for name, element in tree.others.items()}
    for name, event in tree.events.items():
        if event.repairs:
            own = _for_copy(name, tree.originals.get(name, name), stands_for)
            tree.events[name] = _relisted(event, own)


def _for_copy(copy: str, event: str, stands_for: StandsFor) -> StandsFor:
    """A repair that waits for its own event waits, in each copy, for that copy alone."""
    return lambda name: (copy + name[len(event) :],) if owner_of(name) == event else stands_for(name)


def takes_a_list(tree: Tree, gate: Gate) -> bool:
    """Whether it takes all copies of an input. A `not`, a wear level and an alias like `D=(Fan)` do not."""
    if gate.kind is GateKind.LEVEL or gate.logic is Connective.NOT:
        return False
    # Without a statement of its own, it comes from a block's condition or from an instance.
    return len(gate.inputs) > 1 or tree.lowered[owner_of(gate.name)].span is None


def without_copies(model: Model, tree: Tree) -> Model:
    """The model with only the first copy of each event."""

    def stands_for(name: str) -> Sequence[str]:
        return () if owner_of(name) in tree.originals else (name,)

    kept = {name: _relisted(each, stands_for) for name, each in model.elements.items() if stands_for(name)}
    return replace(model, elements=kept)


def _relisted(element: E, stands_for: StandsFor) -> E:
    """The element with each name in its lists replaced by the names that it stands for."""

    def every(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(each for name in names for each in stands_for(name))

    def distinct(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(every(names)))

    match element:
        case Event():
            repairs = (each._replace(observations=every(each.observations)) for each in element.repairs)
            return element._replace(repairs=tuple(repairs))
        case Gate(kind=GateKind.SPARE):
            return element._replace(inputs=distinct(element.inputs))
        case Gate() | Restriction():
            return element._replace(inputs=every(element.inputs))
        case Dependency() | RateDependency():
            return element._replace(dependents=distinct(element.dependents))
        case Observer():
            return element._replace(watched=distinct(element.watched), needs=every(element.needs))
        case RepairBox() | Stock() | MaintenanceModule():
            return element._replace(events=distinct(element.events))
        case Inspection():
            return element._replace(conditions=every(element.conditions))
        case Repair():
            resets = (one._replace(event=each) for one in element.resets for each in stands_for(one.event))
            return element._replace(resets=tuple(resets))
    assert_never(element)
