"""What the tree guarantees about the events that automata read. What is not certain is not guaranteed."""

from collections import Counter
from collections.abc import Set
from typing import NamedTuple

from faultlens_language.base.graphs import reachable
from faultlens_language.checks.relations import grouped, renewed_events
from faultlens_language.model.elements import Automaton, Observer
from faultlens_language.model.gates import GateKind
from faultlens_language.resolve.shares import splits_of
from faultlens_language.resolve.tree import Tree

# Two times with these distributions are equal with probability 0.
_RESTORING = ("repair", "repair~", "mttr", "dc", "test")
_CONTINUOUS = ("exponential", "erlang", "weibull")


class Alphabet(NamedTuple):
    """The guarantees on an automaton's input events."""

    once: frozenset[str]  # events that are seen to fail at most once, and never to recover
    alone: frozenset[str]  # events that never change in the same wave as another
    repeats: bool = False  # reports come in rounds, and in the rounds of a wave no transition fires twice

    def within(self, names: Set[str]) -> "Alphabet":
        return self._replace(once=self.once.intersection(names), alone=self.alone.intersection(names))


def guard_events(automaton: Automaton) -> set[str]:
    return {change.element for step in automaton.transitions for change in step.guard}


def alphabet_of(tree: Tree, names: set[str]) -> Alphabet:
    """The guarantees on `names`. It reads which attributes are written, as a value of 0 may be temporary."""
    if any(tree.all(Observer)):  # what is still failed is reported again
        return Alphabet(frozenset(), frozenset(), repeats=True)
    renewed = renewed_events(tree.others.values())
    for group in splits_of(tree).groups if renewed else ():  # a cause is renewed with any member
        renewed |= set() if renewed.isdisjoint(group.members) else set(group.members)
    alone = (name for name in names - renewed if _never_ties(tree, name))
    return Alphabet(frozenset(names - _recovering(tree, names, renewed)), frozenset(alone))


def _never_ties(tree: Tree, name: str) -> bool:
    event, given = tree.events[name], tree.lowered[name].given
    if name in tree.dependencies_onto or "prob" in given or "demand" in given or event.dormant_life:
        return False
    if "exposure" in given or "dc" in given or "test" in given:
        return False
    times = (*event.stages, *(repair.time for repair in event.repairs))
    return all(time.family in _CONTINUOUS for time in times)


def _recovering(tree: Tree, names: set[str], renewed: set[str]) -> set[str]:
    """The elements that can work again after failing, by themselves or with an input or a trigger."""

    def recovers_with(name: str) -> list[str]:
        holding = (each.trigger for each in tree.dependencies_onto.get(name, ()) if not each.breaks)
        return [*tree.inputs.get(name, ()), *holding]

    users = Counter(name for gate in tree.spare_gates for name in gate.inputs)

    def recovers_by_itself(name: str) -> bool:
        if (gate := tree.gates.get(name)) is None:
            return name in renewed or not tree.lowered[name].given.keys().isdisjoint(_RESTORING)
        if gate.kind is GateKind.SPARE:  # it may get a spare long after it has failed
            return name in tree.controlled or any(users[each] > 1 for each in gate.inputs)
        return gate.traits.negating

    causes = reachable(names, recovers_with)
    followers = grouped((cause, name) for name in causes for cause in recovers_with(name))
    return reachable(filter(recovers_by_itself, causes), followers.get)
