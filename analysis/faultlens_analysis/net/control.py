"""Adds the file's recovery automata to a net."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import Kind, Move, Node, Role
from faultlens_language.graphs import reachable
from faultlens_language.model import Automaton, Gate, Model


def add_controllers(model: Model, draft: Draft, seen: Mapping[str, int], own: Mapping[str, int]) -> None:
    """The controller only changes state. Each gate holds the actions that concern it, as links."""
    if not model.automata:
        return
    slots = [{gate: _inputs(model, gate) for gate in automaton.gates} for automaton in model.automata]
    below = {name: each.inputs for name, each in model.elements.items() if isinstance(each, Gate)}
    reach = [reachable(each, below.get) for each in slots]
    claimants = Counter(name for each in reach for name in each)
    turn = 0
    for automaton, inputs, names in zip(model.automata, slots, reach, strict=True):
        # Automata take turns only where their gates overlap, so that copies of a module stay equal.
        competes = any(claimants[name] > 1 for name in names)
        controller = draft.add(automaton.name, _controller(automaton, seen))
        orders = defaultdict(list)
        for number, step in enumerate(automaton.transitions):
            for place, (gate, spare) in enumerate(step.actions, turn if competes else 0):
                for each in inputs if gate is None else (gate,):
                    if spare in inputs[each][1:]:
                        slot = inputs[each].index(spare)
                        orders[each, place, -slot if gate is None else slot].append(number)
        for (each, place, slot), numbers in orders.items():
            draft.link(own[each], Role.CONTROL, controller, place, slot, *numbers)
        for each in inputs.keys() - {key[0] for key in orders}:
            draft.link(own[each], Role.CONTROL, controller, 0, 0)
        if competes:
            turn += max((len(step.actions) for step in automaton.transitions), default=0)


def _inputs(model: Model, name: str) -> tuple[str, ...]:
    gate = model.elements[name]
    assert isinstance(gate, Gate)
    return gate.inputs


def _controller(automaton: Automaton, seen: Mapping[str, int]) -> Node:
    states = {name: number for number, name in enumerate(automaton.states)}
    places: dict[str, int] = {}
    moves = []
    for step in automaton.transitions:
        guard = {(places.setdefault(name, len(places)), not repaired) for name, repaired in step.guard}
        moves.append(Move(states[step.source], states[step.target], tuple(sorted(guard))))
    return Node(Kind.CONTROLLER, tuple(seen[name] for name in places), moves=tuple(moves))
