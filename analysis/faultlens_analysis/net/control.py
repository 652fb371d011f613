"""Adds the file's recovery automata to a net."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import Link, Move, Node, NodeKind, Role
from faultlens_analysis.net.reports import Reports
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Automaton, Distribution, Gate, Model


def add_controllers(
    model: Model, draft: Draft, seen: Mapping[str, int], own: Mapping[str, int], reports: Reports
) -> None:
    """Adds a CONTROLLER node for each automaton. Its actions become CONTROL links of the spare gates."""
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
        controller = draft.add(automaton.name, _controller(automaton, seen, reports))
        _add_timeouts(draft, automaton, controller)
        actions = defaultdict(list)
        for number, step in enumerate(automaton.transitions):
            for place, (gate, spare) in enumerate(step.actions, turn if competes else 0):
                for each in inputs if gate is None else (gate,):
                    if spare in (inputs[each][1:] if gate is None else inputs[each]):
                        slot = inputs[each].index(spare)
                        actions[each, place, -slot if gate is None else slot].append(number)
        for (each, place, slot), numbers in actions.items():
            draft.link(own[each], Role.CONTROL, controller, place, slot, *numbers)
        acted_on = {key[0] for key in actions}
        for each in [gate for gate in inputs if gate not in acted_on]:
            # A controller of its own, so that a gate which is never acted on is tied to nothing.
            draft.link(own[each], Role.CONTROL, draft.add(automaton.name, Node(NodeKind.CONTROLLER)), 0, 0)
        if competes:
            turn += max((len(step.actions) for step in automaton.transitions), default=0)


def _inputs(model: Model, name: str) -> tuple[str, ...]:
    gate = model.elements[name]
    assert isinstance(gate, Gate)
    return gate.inputs


def _controller(automaton: Automaton, seen: Mapping[str, int], reports: Reports) -> Node:
    states = {name: number for number, name in enumerate(automaton.states)}
    positions: dict[str, int] = {}
    moves = []
    for step in automaton.transitions:
        guard = {(positions.setdefault(name, len(positions)), not repaired) for name, repaired in step.guard}
        moves.append(Move(states[step.source], states[step.target], tuple(sorted(guard))))
    if not reports.observed:
        return Node(NodeKind.CONTROLLER, tuple(seen[name] for name in positions), moves=tuple(moves))
    signals = [reports.signal(name) for name in positions]
    inputs = (*(each.reported for each in signals), *(each.lasting for each in signals))
    return Node(NodeKind.CONTROLLER, inputs, number=True, moves=tuple(moves))


def _add_timeouts(draft: Draft, automaton: Automaton, controller: int) -> None:
    """Adds two clocks for each `after` transition. `AutomatonRun` explains why there are two."""
    states = {name: 2 * number for number, name in enumerate(automaton.states)}
    for step in automaton.transitions:
        source, target = states[step.source], states[step.target]
        for memory in (source, source + 1) if step.after is not None and source != target else ():
            in_state = Node(NodeKind.IN_USE, links=(Link(Role.USER, controller, (memory,)),))
            wait = (Distribution("dirac", (step.after or 0.0,)),)
            countdown = Node(NodeKind.FUSE, (draft.add(automaton.name, in_state),), stages=wait)
            draft.link(controller, Role.RESET, draft.add(automaton.name, countdown), memory, memory, target)
