"""The part of a tree around an automaton, without its rates, in which to search for missed claims."""

from typing import NamedTuple

from faultlens_language.checks.relations import causes_of, dependents_by_trigger, grouped
from faultlens_language.model.elements import Automaton, Dependency, Gate, Restriction
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import in_choosing_order
from faultlens_language.resolve.tree import Tree

_LARGEST = 300
# The elements to visit for all automata together, so that many of them do not slow down a keystroke.
_MOST_VISITS = 4000


class Region(NamedTuple):
    """A part of the tree; all else is taken to work. It is the key of the search's cache."""

    top: str
    gates: tuple[Gate, ...]  # from the bottom up; each coherent gate is a vote here
    roots: tuple[str, ...]  # where activity starts
    ageing: tuple[tuple[str, bool], ...]  # each event that wears, and whether only while it is active
    failed_at_start: tuple[str, ...]  # the events that may be
    triggers: tuple[tuple[str, tuple[str, ...]], ...]
    restricted: frozenset[str]
    automata: tuple[Automaton, ...]


class Regions:
    """Finds the region of each automaton of a tree."""

    def __init__(self, tree: Tree) -> None:
        self._tree, self._visits = tree, _MOST_VISITS
        self._parents = grouped((name, gate) for gate, inputs in tree.inputs.items() for name in inputs)
        # A `pdep` may not fire, and one run that shows a missed claim is enough.
        self._dependents = dependents_by_trigger(d for d in tree.all(Dependency) if d.probability == 1)
        self._restricted = {
            name for each in tree.all(Restriction) for name in each.inputs[0 if each.exclusive else 1 :]
        }
        self._controllers = {gate: automaton for automaton in tree.automata for gate in automaton.gates}

    def around(self, automaton: Automaton, seen: set[str]) -> Region | None:
        """The automaton's region. None if it is too large, has a negation, or an event that surely fails."""
        tree = self._tree
        if (found := self._members([*automaton.gates, *sorted(seen)])) is None or tree.top is None:
            return None
        if tree.further_tops:  # a run ends with the top event, but another may still be at stake
            return None
        causes, members = found
        names = sorted(members, key=lambda name: (tree.name_span(name), name))
        gates = [tree.gates[name] for name in names if name in tree.gates]
        events = [tree.events[name] for name in names if name in tree.events and name in causes]
        certain = any(1 in (event.failed_at_start, event.demand) for event in events)
        if certain or any(gate.traits.negating for gate in gates):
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
        """The elements whose failures the search tries, and the whole region: those and all they affect."""
        causes, members = set[str](), set[str]()
        stack = [(name, True) for name in roots]
        while stack:
            name, is_cause = stack.pop()
            self._visits -= 1
            if len(members) > _LARGEST or self._visits < 0:
                return None
            gate = self._tree.gates.get(name)
            # All inputs of a spare gate are needed, because its choice decides what is active and free.
            if (is_cause or (gate and gate.kind is GateKind.SPARE)) and name not in causes:
                causes.add(name)
                stack += ((each, True) for each in causes_of(self._tree, name))
            if name not in members:
                members.add(name)
                affected = (*self._parents.get(name, ()), *self._dependents.get(name, ()))
                stack += ((each, False) for each in affected)
        return causes, members

    @staticmethod
    def _within(gate: Gate, members: set[str]) -> Gate:
        inputs = gate.inputs if len(gate.inputs) < _LARGEST else sorted(members.intersection(gate.inputs))
        kind = gate.kind if gate.needed is None else GateKind.VOTE
        return Gate(gate.name, kind, tuple(name for name in inputs if name in members), gate.needed or 0)
