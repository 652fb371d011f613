"""Writes a strategy as recovery automata: one for each set of gates that has to act together."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from faultlens_analysis.budget import Budget
from faultlens_analysis.net.nodes import Net, Role
from faultlens_analysis.synthesis.extraction import Departure
from faultlens_analysis.synthesis.game import Game
from faultlens_analysis.synthesis.machine import Machine, bits_of, minimise
from faultlens_language.graphs import Groups, reachable
from faultlens_language.model import Action, Automaton, Change, Gate, Model, Transition
from faultlens_language.names import spell


def teams(net: Net, gates: Collection[int]) -> list[list[int]]:
    """Gates that share a spare, or lie below each other, must claim in a fixed order."""
    groups = Groups[int]()
    for gate in gates:
        below = reachable([gate], lambda index: net.nodes[index].inputs).intersection(gates)
        for other in (*below, *(link.target for link in net.nodes[gate].linked(Role.POOL))):
            groups.join(gate, other)
    found = defaultdict(list)
    for gate in sorted(gates):
        found[groups.leader(gate)].append(gate)
    return list(found.values())


def input_name(model: Model, gate: str, slot: int) -> str:
    element = model.elements[gate]
    assert isinstance(element, Gate)
    return element.inputs[slot]


def write(
    model: Model, game: Game, machine: Machine, gates: Collection[int], budget: Budget
) -> list[Automaton]:
    names, automata = game.net.names, []
    actions = [Action(names[gate], input_name(model, names[gate], slot)) for gate, slot in game.claims]
    for team in teams(game.net, gates):
        claims = sum(1 << bit for bit, (gate, _) in enumerate(game.claims) if gate in team)
        transitions = [
            Transition(
                f"q{state}",
                f"q{state if target is None else target}",
                tuple(Change(names[event]) for event in bits_of(events)),
                tuple(actions[bit] for bit in bits_of(needed)),
            )
            for state, row in enumerate(minimise(machine, claims, budget))
            for events, (needed, _, target) in row.items()
        ]
        automata.append(Automaton("", tuple(names[gate] for gate in team), "q0", tuple(transitions)))
    return automata


def named(model: Model, automata: list[Automaton]) -> tuple[Automaton, ...]:
    """Gives each a name that nothing in the model has."""
    taken, found = set(model.elements), []
    for automaton in automata:
        name = stem = "Recovery" if len(automata) == 1 else f"{automaton.gates[0]}_recovery"
        number = 1
        while name in taken:
            number += 1
            name = f"{stem}{number}"
        taken.add(name)
        found.append(automaton._replace(name=name))
    return tuple(found)


def in_words(model: Model, net: Net, departures: Mapping[int, Departure]) -> dict[str, str]:
    found = {}
    for gate, (slot, instead_of, at_first) in departures.items():
        name = net.names[gate]
        spare, usual = (spell(input_name(model, name, each)) for each in (slot, instead_of))
        if slot == 0:
            found[name] = f"may leave {usual} unclaimed"
        else:
            found[name] = f"claims {spare} first" if at_first else f"prefers {spare} to {usual}"
    return found
