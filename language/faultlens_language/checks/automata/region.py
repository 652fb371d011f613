"""The part of a tree that decides whether an automaton has missed a failure, without its numbers."""

from collections.abc import Iterator
from typing import NamedTuple

from faultlens_language.model.elements import Automaton, Dependency, Gate, Restriction
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import in_choosing_order
from faultlens_language.resolve.tree import Tree

_LARGEST = 300
# The elements to visit for all automata together, so that many of them do not slow down a keystroke.
_MOST_VISITS = 4000


class Region(NamedTuple):
    """All else is taken to work. Equal regions have equal runs, so an edit elsewhere repeats no search."""

    top: str
    gates: tuple[Gate, ...]  # from the bottom up; an AND or an OR is a vote here
    roots: tuple[str, ...]  # where activity starts
    ageing: tuple[tuple[str, bool], ...]  # each event that wears, with whether it must be active to
    stillborn: tuple[str, ...]  # events that may be failed from the start
    triggers: tuple[tuple[str, tuple[str, ...]], ...]
    restricted: frozenset[str]
    automata: tuple[Automaton, ...]


class Regions:
    def __init__(self, tree: Tree) -> None:
        self._tree, self._visits = tree, _MOST_VISITS
        self._parents: dict[str, list[str]] = {}
        for gate, inputs in tree.inputs.items():
            for name in inputs:
                self._parents.setdefault(name, []).append(gate)
        # A dependency that only may fire also may not, and one run that shows a lapse is enough.
        self._dependents: dict[str, list[str]] = {}
        for dependency in tree.all(Dependency):
            if dependency.probability == 1:
                self._dependents.setdefault(dependency.trigger, []).extend(dependency.dependents)
        self._restricted = {
            name for each in tree.all(Restriction) for name in each.inputs[0 if each.exclusive else 1 :]
        }
        self._controllers = {gate: automaton for automaton in tree.automata for gate in automaton.gates}

    def around(self, automaton: Automaton, seen: set[str]) -> Region | None:
        """None if it is too large, or if a failure in it might be for the better."""
        tree = self._tree
        if (found := self._members([*automaton.gates, *sorted(seen)])) is None or tree.top is None:
            return None
        causes, members = found
        names = sorted(members, key=lambda name: (tree.name_span(name), name))
        gates = [tree.gates[name] for name in names if name in tree.gates]
        events = [tree.events[name] for name in names if name in tree.events and name in causes]
        if any(gate.traits.negating for gate in gates) or any(
            1 in (event.failed_at_start, event.demand) for event in events
        ):
            return None
        events = [event for event in events if event.self_clearing < 1]
        outermost = (g.name for g in gates if g.kind is GateKind.SPARE and g.name not in tree.spare_parts)
        controllers = {id(each): each for name in names if (each := self._controllers.get(name))}
        return Region(
            tree.top,
            tuple(in_choosing_order([self._within(gate, members) for gate in gates])),
            (tree.top, *outermost),
            tuple(
                (each.name, each.name in tree.spare_parts and not (each.dormancy or each.dormant_life))
                for each in events
                if each.wears
            ),
            tuple(each.name for each in events if each.failed_at_start),
            tuple((name, tuple(self._dependents[name])) for name in names if name in self._dependents),
            frozenset(self._restricted & members),
            tuple(controllers.values()),
        )

    def _members(self, roots: list[str]) -> tuple[set[str], set[str]] | None:
        """The elements whose failures are tried, and those together with all that they can affect."""
        causes, members = set[str](), set[str]()
        stack = [(name, True) for name in roots]
        while stack:
            name, is_cause = stack.pop()
            self._visits -= 1
            if len(members) > _LARGEST or self._visits < 0:
                return None
            gate = self._tree.gates.get(name)
            # What a spare gate uses decides what is awake and what is free, so all of it is needed.
            if (is_cause or (gate and gate.kind is GateKind.SPARE)) and name not in causes:
                causes.add(name)
                stack += ((each, True) for each in self._causes_of(name))
            if name not in members:
                members.add(name)
                affected = (*self._parents.get(name, ()), *self._dependents.get(name, ()))
                stack += ((each, False) for each in affected)
        return causes, members

    def _causes_of(self, name: str) -> Iterator[str]:
        yield from self._tree.inputs.get(name, ())
        yield from (each.trigger for each in self._tree.dependencies_onto.get(name, ()))

    @staticmethod
    def _within(gate: Gate, members: set[str]) -> Gate:
        inputs = gate.inputs if len(gate.inputs) < _LARGEST else sorted(members.intersection(gate.inputs))
        rule = gate.kind if gate.needed is None else GateKind.VOTE
        return Gate(gate.name, rule, tuple(name for name in inputs if name in members), gate.needed or 0)
