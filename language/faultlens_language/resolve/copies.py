"""Replication: `repl=n` makes n independent copies of an event, which stand wherever it is listed.

The first copy keeps the event's name, and the others are `Fan.2`, `Fan.3` and so on. A place that takes
one element only keeps the first copy, and `checks/copies.py` warns of it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import assert_never

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.limits import LARGEST_EXPANSION, MOST_ELEMENTS, MOST_INPUTS, MOST_PHASES_IN_ALL
from faultlens_language.model.elements import (
    Dependency,
    Element,
    Event,
    Gate,
    Inspection,
    Model,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Upkeep,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.resolve.attributes import Lowered, level_gate
from faultlens_language.resolve.tree import Tree

StandsFor = Callable[[str], Sequence[str]]  # the names that take the place of one in a list


def define_copies(tree: Tree) -> str:
    """Defines each further copy at the statement of its event. Past a limit it makes none, and says why."""
    counts = {name: lowered.copies for name, lowered in tree.lowered.items() if lowered.copies > 1}
    if not counts:
        return ""
    if refusal := _refuse_excess(tree, counts):
        return refusal
    written, tree.lowered = tree.lowered, {}
    for name, lowered in written.items():
        tree.lowered[name] = lowered
        for number in range(2, lowered.copies + 1):
            copy = f"{name}.{number}"
            while copy in tree.places:
                copy += "_"
            element = lowered.element._replace(name=copy)
            tree.lowered[copy] = Lowered(element, (), (), lowered.word, lowered.given, (), lowered.sound)
            tree.places[copy], tree.originals[copy] = tree.places[name], name
            tree.copies.setdefault(name, [name]).append(copy)
            if name in tree.roots:
                tree.roots[copy] = tree.roots[name]
    return ""


def _refuse_excess(tree: Tree, counts: dict[str, int]) -> str:
    """Counted before any copy is made. The file stays free of errors, but cannot be analysed."""
    listings, levels = dict.fromkeys(counts, 0), {name: set[int]() for name in counts}
    for lowered in tree.lowered.values():
        for name, _, reference in lowered.uses:
            if name in counts:
                listings[name] += max(lowered.copies, 1)
                levels[name].update([reference.level] if reference.level else ())
    limits = {
        "elements": MOST_ELEMENTS,
        "inputs": MOST_INPUTS,
        "phases": MOST_PHASES_IN_ALL,
        "characters": LARGEST_EXPANSION,
    }
    totals = [0] * len(limits)
    for name, count in counts.items():
        elements = 1 + len(levels[name])
        sizes = elements, listings[name], tree.lowered[name].phases, elements * len(name)
        totals = [total + (count - 1) * size for total, size in zip(totals, sizes, strict=True)]
        for total, (what, most) in zip(totals, limits.items(), strict=True):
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
            tree.gates[name] = _relisted_gate(gate, stands_for)
    tree.others = {name: _relisted(element, stands_for) for name, element in tree.others.items()}
    for name, event in tree.events.items():
        if event.repairs:
            own = _for_copy(name, tree.originals.get(name, name), stands_for)
            tree.events[name] = _relisted_event(event, own)


def _for_copy(copy: str, event: str, stands_for: StandsFor) -> StandsFor:
    """A repair that waits for its own event waits, in each copy, for that copy alone."""
    return lambda name: (copy + name[len(event) :],) if owner_of(name) == event else stands_for(name)


def takes_a_list(tree: Tree, gate: Gate) -> bool:
    """False for a `not`, a wear level, and a gate that only passes one element on, like `D=(Fan)`."""
    if gate.kind in (GateKind.NOT, GateKind.LEVEL):
        return False
    # Without a statement of its own, it comes from a block's condition or from an instance.
    return len(gate.inputs) > 1 or tree.lowered[owner_of(gate.name)].span is None


def without_copies(model: Model, tree: Tree) -> Model:
    """The model with only the first copy of each event."""

    def stands_for(name: str) -> Sequence[str]:
        return () if owner_of(name) in tree.originals else (name,)

    kept = {name: _relisted(each, stands_for) for name, each in model.elements.items() if stands_for(name)}
    return replace(model, elements=kept)


def _every(names: Iterable[str], stands_for: StandsFor) -> tuple[str, ...]:
    return tuple(each for name in names for each in stands_for(name))


def _distinct(names: Iterable[str], stands_for: StandsFor) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_every(names, stands_for)))


def _relisted_gate(gate: Gate, stands_for: StandsFor) -> Gate:
    return gate._replace(
        inputs=(_distinct if gate.kind is GateKind.SPARE else _every)(gate.inputs, stands_for)
    )


def _relisted_event(event: Event, stands_for: StandsFor) -> Event:
    repairs = (each._replace(observations=_every(each.observations, stands_for)) for each in event.repairs)
    return event._replace(repairs=tuple(repairs))


def _relisted(element: Element, stands_for: StandsFor) -> Element:
    match element:
        case Event():
            return _relisted_event(element, stands_for)
        case Gate():
            return _relisted_gate(element, stands_for)
        case Restriction():
            return element._replace(inputs=_every(element.inputs, stands_for))
        case Dependency() | RateDependency():
            return element._replace(dependents=_distinct(element.dependents, stands_for))
        case Observer():
            watched, needs = _distinct(element.watched, stands_for), _every(element.needs, stands_for)
            return element._replace(watched=watched, needs=needs)
        case RepairBox() | Upkeep():
            return element._replace(events=_distinct(element.events, stands_for))
        case Inspection():
            return element._replace(conditions=_every(element.conditions, stands_for))
        case Repair():
            resets = (one._replace(event=each) for one in element.resets for each in stands_for(one.event))
            return element._replace(resets=tuple(resets))
    assert_never(element)
