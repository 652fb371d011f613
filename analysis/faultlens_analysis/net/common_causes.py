"""Finds the dependencies that can act on spare gates in place of their inputs.

One power supply under many redundant units would tie them all into one Markov chain. But if a trigger
takes out every input of a set of spare gates, for good, then it simply fails those gates: what they do
afterwards concerns nobody. Lifted above the gates, it is an OR, and the units are independent again.
"""

from collections import defaultdict
from collections.abc import Collection

from faultlens_language.base.graphs import Groups, reachable
from faultlens_language.model.elements import Dependency, Event, Gate, Model, Restriction
from faultlens_language.model.gates import GateKind


def common_causes(model: Model, mendable: Collection[str]) -> dict[str, frozenset[str]]:
    """For each such spare gate and each of its inputs, the dependencies that are lifted."""
    elements = model.elements
    dependencies = [each for each in elements.values() if isinstance(each, Dependency)]
    gates = {name: each for name, each in elements.items() if isinstance(each, Gate)}
    spare_gates = [gate for gate in gates.values() if gate.kind is GateKind.SPARE]
    if not dependencies or not spare_gates:
        return {}
    feeds, hits = defaultdict(list), defaultdict(set)
    for gate in gates.values():
        for name in gate.inputs:
            feeds[name].append(gate.name)
    for dependency in dependencies:
        feeds[dependency.trigger] += dependency.dependents
    fickle = reachable(
        [*mendable, *(name for name, gate in gates.items() if not gate.traits.coherent)], feeds.get
    )
    for dependency in dependencies:
        for name in dependency.dependents if dependency.trigger not in fickle else ():
            hits[name].add(dependency.name)
    # Lifting gains nothing below a gate that minds the order, and a restriction could hold a dependent back.
    minded = [
        name
        for gate in gates.values()
        if not gate.traits.coherent and gate.kind is not GateKind.SPARE
        for name in gate.inputs
    ]
    minded += [name for each in elements.values() if isinstance(each, Restriction) for name in each.inputs]
    minded += [name for gate in spare_gates for name in gate.inputs if name in gates]
    barred = reachable(minded, lambda name: gates[name].inputs if name in gates else ()).union(mendable)
    groups = Groups[str]()
    for gate in spare_gates:
        for name in gate.inputs:
            groups.join(gate.name, name)
    for automaton in model.automata:
        for name in (
            *automaton.gates,
            *(change.element for step in automaton.transitions for change in step.guard),
        ):
            groups.join(automaton.gates[0] if automaton.gates else name, name)
    teams = defaultdict(list)
    for name in {*groups, *groups.values()}:
        teams[groups.leader(name)].append(name)
    lifted = {}
    for team in teams.values():
        inputs = [
            name
            for name in team
            if isinstance(elements[name], Event) or gates[name].kind is not GateKind.SPARE
        ]
        if (
            barred.isdisjoint(team)
            and inputs
            and (common := set.intersection(*(hits[name] for name in inputs)))
        ):
            lifted.update(dict.fromkeys(team, frozenset(common)))
    return lifted
