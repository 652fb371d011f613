"""Writes a model's recovery automata as a table that a program can run without the tree.

The format is public: `docs/reference/recovery-table.md` defines it. A reader of version 1 must be able to
read all that calls itself version 1, so keys may be added, and nothing else may change.
"""

import json
from typing import NamedTuple

from faultlens_language.base.graphs import reachable
from faultlens_language.model.checksum import fingerprint
from faultlens_language.model.elements import Action, Automaton, Dependency, Gate, Model, Observer, Transition
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import in_choosing_order

FORMAT = "faultlens-recovery"

_Json = dict[str, object]


class Scope(NamedTuple):
    """The part of a tree that its recovery reads and steers."""

    observed: bool  # the automata read reports, not events
    signals: list[str]
    gates: list[Gate]  # in evaluation order
    controllers: dict[str, str]  # the automaton of each controlled gate
    early: set[str]  # gates on the default rule below a controlled one: they choose before an automaton acts


def scope_of(model: Model) -> Scope:
    gates = {name: each for name, each in model.elements.items() if isinstance(each, Gate)}
    spare_gates = {name for name, gate in gates.items() if gate.kind is GateKind.SPARE}
    computed = {n: gate.inputs for n, gate in gates.items() if gate.traits.coherent or n in spare_gates}
    # A gate under the default rule is listed too, because it can take a spare or fail a module.
    needed = reachable(spare_gates, computed.get)
    forced = {n for each in model.elements.values() if isinstance(each, Dependency) for n in each.dependents}
    signals = {name for name in needed if name not in computed or name in forced}
    signals.update(name for automaton in model.automata for name in seen_by(automaton))
    controllers = {gate: automaton.name for automaton in model.automata for gate in automaton.gates}
    below = reachable(controllers, {name: gate.inputs for name, gate in gates.items()}.get)
    ordered = in_choosing_order([*gates.values()])
    return Scope(
        observed=any(isinstance(each, Observer) for each in model.elements.values()),
        signals=[name for name in model.elements if name in signals],
        gates=[gate for gate in ordered if gate.name in needed and gate.name in computed],
        controllers=controllers,
        early=spare_gates.intersection(below) - controllers.keys(),
    )


def recovery_table(model: Model) -> str:
    scope = scope_of(model)
    table = {
        "format": FORMAT,
        "version": 1,
        "tree": fingerprint(model),
        "unit": model.unit,
        "input": "reports" if scope.observed else "events",
        "signals": [*map(table_name, scope.signals)],
        "gates": [_gate(gate, scope) for gate in scope.gates],
        "automata": [*map(_automaton, model.automata)],
    }
    return _laid_out(table, "") + "\n"


def table_name(name: str) -> str:
    """An element's name in the table: `Oil>=2` for a wear level, and `Pump#own` for another helper."""
    return name.replace("\n>=", ">=").replace("\n", "#")


def seen_by(automaton: Automaton) -> list[str]:
    return list(dict.fromkeys(change.element for step in automaton.transitions for change in step.guard))


def _gate(gate: Gate, scope: Scope) -> _Json:
    name, inputs = table_name(gate.name), [*map(table_name, gate.inputs)]
    if gate.kind is GateKind.SPARE:
        automaton, early = scope.controllers.get(gate.name), gate.name in scope.early
        return {"name": name, "rule": "spare", "inputs": inputs, "automaton": automaton, "early": early}
    return {"name": name, "rule": "vote", "inputs": inputs, "threshold": gate.fewest}


def _automaton(automaton: Automaton) -> _Json:
    return {
        "name": automaton.name,
        "controls": [*map(table_name, automaton.gates)],
        "sees": [*map(table_name, seen_by(automaton))],
        "states": list(automaton.states),
        "initial": automaton.initial,
        "transitions": [*map(_transition, automaton.transitions)],
    }


def _transition(step: Transition) -> _Json:
    return {
        "from": step.source,
        "to": step.target,
        "failed": [table_name(name) for name, repaired in step.guard if not repaired],
        "repaired": [table_name(name) for name, repaired in step.guard if repaired],
        "after": step.after,
        "actions": [*map(_action, step.actions)],
    }


def _action(action: Action) -> _Json:
    if action.gate is None:
        return {"do": "free", "spare": table_name(action.spare)}
    return {"do": "claim", "gate": table_name(action.gate), "spare": table_name(action.spare)}


def _laid_out(value: object, indent: str) -> str:
    """JSON with one line for each gate and each transition, so that a diff is easy to read."""
    inner = indent + "  "
    if isinstance(value, dict) and ("automata" in value or "transitions" in value):
        rows, brackets = [f"{json.dumps(key)}: {_laid_out(each, inner)}" for key, each in value.items()], "{}"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        rows, brackets = [_laid_out(each, inner) for each in value], "[]"
    else:
        return json.dumps(value)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(rows) + f"\n{indent}{brackets[1]}"
