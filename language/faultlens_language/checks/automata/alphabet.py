"""What the tree promises about the events that automata read. In doubt, it promises nothing."""

from collections import Counter
from collections.abc import Set
from typing import NamedTuple

from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Automaton, Observer, Repair, Upkeep
from faultlens_language.model.gates import GateKind
from faultlens_language.resolve.tree import Tree

# Two clocks with these laws never run out at the same instant.
_CONTINUOUS = ("exponential", "erlang", "weibull")


class Alphabet(NamedTuple):
    once: frozenset[str]  # events that are seen to fail at most once, and never to recover
    alone: frozenset[str]  # events that never change in the same wave as another
    repeats: bool = False  # reports come in rounds, and in the rounds of a wave no transition fires twice

    def within(self, names: Set[str]) -> "Alphabet":
        return self._replace(once=self.once.intersection(names), alone=self.alone.intersection(names))


def mentioned(automaton: Automaton) -> set[str]:
    return {change.element for step in automaton.transitions for change in step.guard}


def alphabet_of(tree: Tree, names: set[str]) -> Alphabet:
    """Goes by the attributes that are written, not by their values: a parameter may be 0 only for now."""
    if any(tree.all(Observer)):  # what is still failed is reported again
        return Alphabet(frozenset(), frozenset(), repeats=True)
    renewed = {name for upkeep in tree.all(Upkeep) for name in upkeep.events}
    renewed.update(reset.event for repair in tree.all(Repair) for reset in repair.resets)
    alone = (name for name in names - renewed if _has_its_own_clock(tree, name))
    return Alphabet(frozenset(names - _recovering(tree, names, renewed)), frozenset(alone))


def _has_its_own_clock(tree: Tree, name: str) -> bool:
    event, given = tree.events[name], tree.lowered[name].given
    if name in tree.dependencies_onto or "prob" in given or "demand" in given or event.dormant_life:
        return False
    laws = (*event.stages, *(repair.time for repair in event.repairs))
    return all(law.family in _CONTINUOUS for law in laws)


def _recovering(tree: Tree, names: set[str], renewed: set[str]) -> set[str]:
    """A dependent comes back with its trigger, and a trigger may come back without any repair."""

    def follows(name: str) -> list[str]:
        holding = (each.trigger for each in tree.dependencies_onto.get(name, ()) if not each.breaks)
        return [*tree.inputs.get(name, ()), *holding]

    users = Counter(name for gate in tree.spare_gates for name in gate.inputs)

    def recovers_by_itself(name: str) -> bool:
        if (gate := tree.gates.get(name)) is None:
            return name in renewed or not tree.lowered[name].given.keys().isdisjoint(("repair", "repair~"))
        if gate.kind is GateKind.SPARE:  # it may get a spare long after it has failed
            return name in tree.controlled or any(users[each] > 1 for each in gate.inputs)
        return gate.traits.negating

    causes = reachable(names, follows)
    followers: dict[str, list[str]] = {}
    for name in causes:
        for cause in follows(name):
            followers.setdefault(cause, []).append(name)
    return reachable(filter(recovers_by_itself, causes), followers.get)
