"""Common-cause failures (CCF): finds the dependencies that can act on spare gates in place of their inputs.

One power supply under many redundant units would tie them all into one CTMC. But a trigger that fails every
input of a set of spare gates for good simply fails those gates. Lifted above the gates it is an OR, and the
units are independent again.
"""

from collections import defaultdict
from collections.abc import Collection

from faultlens_language.base.graphs import Groups, reachable
from faultlens_language.model.elements import Dependency, Gate, Model, Restriction
from faultlens_language.model.gates import GateKind


def common_causes(model: Model, resettable: Collection[str]) -> dict[str, frozenset[str]]:
    """For each such spare gate and each of its inputs, the dependencies that are lifted."""
    elements = model.elements
    dependencies = [each for each in elements.values() if isinstance(each, Dependency)]
    gates = {name: each for name, each in elements.items() if isinstance(each, Gate)}
    spare_gates = [gate for gate in gates.values() if gate.kind is GateKind.SPARE]
    if not dependencies or not spare_gates:
        return {}
    feeds, causes = defaultdict(list), defaultdict(set)
    for gate in gates.values():
        for name in gate.inputs:
            feeds[name].append(gate.name)
    for dependency in dependencies:
        feeds[dependency.trigger] += dependency.dependents
    incoherent = [gate for gate in gates.values() if not gate.traits.coherent]
    reversible = reachable([*resettable, *(gate.name for gate in incoherent)], feeds.get)
    for dependency in dependencies:
        for name in dependency.dependents if dependency.trigger not in reversible else ():
            causes[name].add(dependency.name)
    # Lifting gains nothing below a dynamic gate, and a restriction could block a dependent.
    sensitive = [name for gate in incoherent if gate.kind is not GateKind.SPARE for name in gate.inputs]
    sensitive += [name for each in elements.values() if isinstance(each, Restriction) for name in each.inputs]
    sensitive += [name for gate in spare_gates for name in gate.inputs if name in gates]
    excluded = {*resettable, *reachable(sensitive, lambda name: gates[name].inputs if name in gates else ())}
    groups = Groups[str]()
    for gate in spare_gates:
        for name in gate.inputs:
            groups.join(gate.name, name)
    for automaton in model.automata:
        guards = [change.element for step in automaton.transitions for change in step.guard]
        for name in (*automaton.gates, *guards):
            groups.join(automaton.gates[0] if automaton.gates else name, name)
    modules, spare_names = defaultdict(list), {gate.name for gate in spare_gates}
    for name in {*groups, *groups.values()}:
        modules[groups.leader(name)].append(name)
    lifted = {}
    for module in modules.values():
        inputs = [causes[name] for name in module if name not in spare_names]
        if excluded.isdisjoint(module) and inputs and (common := set.intersection(*inputs)):
            lifted.update(dict.fromkeys(module, frozenset(common)))
    return lifted
