"""Finds the failures that need a spare, but that no report could ever tell of."""

from faultlens_language.diagnostics import Diagnostic, Fix, fix
from faultlens_language.graphs import reachable
from faultlens_language.lowering.tree import Tree
from faultlens_language.model import Dependency, Observer, RateDependency, is_helper, owner_of
from faultlens_language.names import listed, spell
from faultlens_language.text import insertion, line_end_of


def watch(tree: Tree, name: str) -> tuple[Fix, ...]:
    """Adds an observer of the element, above the last of the file's own."""
    others = [each.name for each in tree.all(Observer) if each.name in tree.places]
    if not others or name not in tree.places:
        return ()
    label, number = f"{name}_watch", 1
    while label in tree.places:
        number += 1
        label = f"{name}_watch{number}"
    line = f"{spell(label)} observer {spell(name)} obsRate=0;{line_end_of(tree.text)}"
    return fix(
        f"Add an observer of {spell(name)} that reports at once",
        insertion(tree.places[others[-1]].span.start, line),
    )


def check_sight(tree: Tree, never: set[str]) -> None:
    observers = list(tree.all(Observer))
    if not observers or not tree.spare_gates or not tree.doubtful.isdisjoint(e.name for e in observers):
        return

    def causes(name: str) -> list[str]:
        if isinstance(element := tree.others.get(name), Dependency | RateDependency):
            return [element.trigger]
        return [*tree.inputs.get(name, ()), *(each.trigger for each in tree.dependencies_onto.get(name, ()))]

    told = reachable([name for each in observers for name in (*each.watched, *each.needs)], causes)
    if not tree.doubtful.isdisjoint(told):
        return
    for gate in tree.spare_gates:
        if gate.name in told or len(gate.inputs) < 2:
            continue
        # After the last spare there is none to claim, unless another is tried later.
        needy = gate.inputs if len(gate.inputs) > 2 else gate.inputs[:1]
        events = (tree.below(name for name in needy if name not in told) & tree.events.keys()) - told - never
        if events and not is_helper(gate.name):
            unseen = sorted(set(map(owner_of, events)))
            message = f"no observer can see {listed(unseen)} fail, so {spell(gate.name)} gets no spare then"
            hint = f"An automaton acts only on reports. Watch {spell(gate.name)}, or a gate above it."
            span = tree.name_span(gate.name)
            tree.warn(Diagnostic("unseen-failure", span, message, hint, watch(tree, gate.name)), gate.name)
