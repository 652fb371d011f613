"""Names for synthesised automata, their states and their spares."""

from collections.abc import Collection

from faultlens_analysis.net.nodes import Net
from faultlens_language.model.elements import Automaton, Gate, Model


def spare_of(model: Model, net: Net, claim: tuple[int, int]) -> str:
    """The name of the spare in a claim, which is a gate of the net and the number of one of its inputs."""
    gate = model.elements[net.names[claim[0]]]
    assert isinstance(gate, Gate)
    return gate.inputs[claim[1]]


def unused(stem: str, taken: Collection[str]) -> str:
    """The stem, with a number after it if it is taken."""
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name


def named(model: Model, automata: list[Automaton]) -> tuple[Automaton, ...]:
    """The automata, each with a name that nothing in the model has."""
    taken, found = set(model.elements), []
    for automaton in automata:
        name = unused("Recovery" if len(automata) == 1 else f"{automaton.gates[0]}_recovery", taken)
        taken.add(name)
        found.append(automaton._replace(name=name))
    return tuple(found)
