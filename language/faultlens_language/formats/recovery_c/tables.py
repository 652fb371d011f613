"""Lays out a model's recovery as the numbered tables of the C code."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from faultlens_language.formats.recovery_c.spelling import identifiers
from faultlens_language.formats.recovery_table import scope_of, seen_by, table_name
from faultlens_language.model.automata_text import transition_text
from faultlens_language.model.elements import Automaton, Model, Observer, Transition
from faultlens_language.model.gates import GateKind

_NEVER = 1e300  # beyond any time that the C code accepts


class Action(NamedTuple):
    """An action in identifiers. A `free` becomes one action for each gate that could be using the spare."""

    kind: str
    gate: str
    spare: str


class Rule(NamedTuple):
    """A transition with a guard, in identifiers."""

    text: str
    target: str
    guard: list[tuple[str, str]]  # a signal, and its kind of change
    actions: list[Action]


class State(NamedTuple):
    name: str
    identifier: str
    rules: list[Rule]
    timeout: Transition | None
    cycle: float  # the time in which timeouts alone lead back here, or 0 if they do not


class Tables:
    """All that the templates print. `prefix` starts each constant."""

    def __init__(self, model: Model, prefix: str) -> None:
        self.scope = scope = scope_of(model)
        self.automata = model.automata
        self.spare_gates = {gate.name: gate for gate in scope.gates if gate.kind is GateKind.SPARE}
        self.sees = [seen_by(automaton) for automaton in model.automata]
        if scope.observed:
            self.signals, others = _reported(model), [n for g in self.spare_gates.values() for n in g.inputs]
        else:
            self.signals, others = scope.signals, [gate.name for gate in scope.gates]
        self.element_ids = _numbered(f"{prefix}_ID", [*self.signals, *others])
        self.gate_ids = _numbered(f"{prefix}_GATE", self.spare_gates)
        self.automaton_ids = _numbered(f"{prefix}_AUTOMATON", (each.name for each in model.automata))
        names = {(a.name, state): f"{a.name} {state}" for a in model.automata for state in a.states}
        self.state_ids = identifiers(f"{prefix}_STATE", names)
        self.states = [list(self._states(automaton)) for automaton in model.automata]
        self.all_states = [state for states in self.states for state in states]
        self.rules = [rule for state in self.all_states for rule in state.rules]

        # Where the rows of each owner start in a shared table. The last entry is the table's length.
        self.first_state = _starts(map(len, self.states))
        self.first_seen = _starts(map(len, self.sees))
        self.first_rule = _starts(len(state.rules) for state in self.all_states)
        self.first_input = _starts(len(gate.inputs) for gate in scope.gates)

        self.longest_guard = max((len(rule.guard) for rule in self.rules), default=0)
        busiest = [max((len(r.actions) for s in each for r in s.rules), default=0) for each in self.states]
        self.most_rule_actions = max(busiest, default=0)
        self.most_actions = sum(busiest) if scope.observed else len(self.spare_gates)
        starts = self.first_state, self.first_seen, self.first_rule, self.first_input
        largest = max(len(self.element_ids), self.most_rule_actions, *(each[-1] for each in starts)) + 1
        self.index_type = "uint8_t" if largest < 2**8 else "uint16_t" if largest < 2**16 else "int32_t"

    def _states(self, automaton: Automaton) -> Iterator[State]:
        rules: dict[str, list[Rule]] = {name: [] for name in automaton.states}
        timeouts: dict[str, Transition] = {}
        for step in sorted(automaton.transitions, key=lambda step: step.after or 0):
            if step.after is None:
                rules[step.source].append(self._rule(automaton, step))
            else:
                timeouts.setdefault(step.source, step)
        cycles = _cycles(timeouts)
        for name, own in rules.items():
            yield State(
                name, self.state_ids[automaton.name, name], own, timeouts.get(name), cycles.get(name, 0)
            )

    def _rule(self, automaton: Automaton, step: Transition) -> Rule:
        guard = [(self.element_ids[n], "REPAIRED" if repaired else "FAILED") for n, repaired in step.guard]
        actions = []
        for gate, spare in step.actions:
            users = [name for name in automaton.gates if spare in self.spare_gates[name].inputs]
            kind, gates = ("FREE", users) if gate is None else ("CLAIM", [gate])
            actions += [Action(kind, self.gate_ids[name], self.element_ids[spare]) for name in gates]
        return Rule(transition_text(step), self.state_ids[automaton.name, step.target], guard, actions)


def _reported(model: Model) -> list[str]:
    """All that can be reported, even if no guard names it: the host need not know what the automata read."""
    observers = [each for each in model.elements.values() if isinstance(each, Observer)]
    names = {name for each in observers for name in (each.name, *each.watched)}
    return [name for name in model.elements if name in names]


def _numbered(prefix: str, names: Iterable[str]) -> dict[str, str]:
    return identifiers(prefix, {name: table_name(name) for name in names})


def _starts(lengths: Iterable[int]) -> list[int]:
    return [*accumulate(lengths, initial=0)]


def _cycles(timeouts: Mapping[str, Transition]) -> dict[str, float]:
    """For each state on a cycle of timeouts, the time that one lap takes."""
    found, visited = dict[str, float](), set[str]()
    for state in timeouts:
        path = []
        while state in timeouts and state not in visited:
            visited.add(state)
            path.append(state)
            state = timeouts[state].target
        lap = path[path.index(state) :] if state in path else []
        found |= dict.fromkeys(lap, min(sum(timeouts[each].after or 0 for each in lap), _NEVER))
    return found
