"""Finds the failures that need a spare, but that no report could ever tell of."""

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Dependency, Observer, RateDependency, is_helper, owner_of
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.observer_fixes import watch
from faultlens_language.resolve.tree import Tree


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
