"""Plain automata that need no search, for modules that have too many states."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from faultlens_language.model.elements import Action, Automaton, Change, Event, Gate, Model, Transition
from faultlens_language.model.observation import watchers

# How the gates below one report share it.
ALL_AT_ONCE, ONE_MORE, ONE_INSTEAD = MANNERS = ("all at once", "one more", "one instead")


def claims(gates: Iterable[Gate]) -> tuple[Action, ...]:
    """Each gets its leftmost spare that works and is free, since the last claim that can act wins."""
    return tuple(Action(gate.name, spare) for gate in gates for spare in reversed(gate.inputs[1:]))


def frees(gates: Iterable[Gate]) -> tuple[Action, ...]:
    return tuple(dict.fromkeys(Action(None, spare) for gate in gates for spare in gate.inputs[1:]))


def reflexes(model: Model, names: Collection[str], manner: str = ALL_AT_ONCE) -> list[Automaton]:
    """Each gate listens to the nearest report, and a prompt one if it can. One that has none is left out."""
    eyes, parents = watchers(model.elements.values()), defaultdict(list)
    prompt = {name for name, own in eyes.items() if any(not each.rate for each in own)}
    for element in model.elements.values():
        for name in element.inputs if isinstance(element, Gate) else ():
            parents[name].append(element.name)
    groups, found = defaultdict(list), []
    for gate in (model.elements[name] for name in names):
        assert isinstance(gate, Gate)
        nearby = [gate.name]
        for name in nearby:
            nearby += [each for each in parents[name] if each not in nearby]
        nearby.insert(1, gate.inputs[0])
        heard = next((name for known in (prompt, eyes) for name in nearby if name in known), None)
        if heard == gate.name:
            found.append(_on_its_own_report(model, gate, eyes))
        elif heard == gate.inputs[0]:
            found.append(_on_its_inputs(model, gate, eyes))
        elif heard is not None:
            groups[heard].append(gate)
    return found + [_together(heard, gates, manner) for heard, gates in groups.items()]


def in_each_manner(model: Model, names: Collection[str]) -> list[tuple[Automaton, ...]]:
    """The different sets of automata that the manners give."""
    return list(dict.fromkeys(tuple(reflexes(model, names, manner)) for manner in MANNERS))


def _returns(model: Model, gate: Gate, watched: Collection[str]) -> bool:
    primary = model.elements[gate.inputs[0]]
    return primary.name in watched and isinstance(primary, Event) and bool(primary.repairs)


def _on_its_own_report(model: Model, gate: Gate, watched: Collection[str]) -> Automaton:
    failed, primary = Change(gate.name), gate.inputs[0]
    answers: dict[tuple[Change, ...], tuple[Action, ...]] = {(failed,): claims([gate])}
    if _returns(model, gate, watched):
        back = Change(primary, True)
        answers = {
            **answers,
            (failed, Change(primary)): claims([gate]),
            (back,): frees([gate]),
            (back, Change(gate.name, True)): frees([gate]),
        }
    steps = tuple(Transition("start", "start", guard, actions) for guard, actions in answers.items())
    return Automaton("", (gate.name,), "start", steps)


def _on_its_inputs(model: Model, gate: Gate, watched: Collection[str]) -> Automaton:
    primary, *spares = gate.inputs
    steps = [Transition("start", "on_a_spare", (Change(primary),), claims([gate]))]
    steps += [
        Transition("on_a_spare", "on_a_spare", (Change(spare),), claims([gate]))
        for spare in spares
        if spare in watched and spares[1:]
    ]
    if _returns(model, gate, watched):
        steps.append(Transition("on_a_spare", "start", (Change(primary, True),), frees([gate])))
    return Automaton("", (gate.name,), "start", tuple(steps))


def _together(heard: str, gates: Sequence[Gate], manner: str) -> Automaton:
    names, failed, back = tuple(gate.name for gate in gates), (Change(heard),), (Change(heard, True),)
    if manner == ALL_AT_ONCE or len(gates) == 1:
        return Automaton("", names, "start", (Transition("start", "start", failed, claims(gates)),))
    states, steps = ["start", *(f"tried_{name}" for name in names)], []
    for place, gate in enumerate(gates):
        undone = frees(gates[place - 1 : place]) if manner == ONE_INSTEAD and place else ()
        steps.append(Transition(states[place], states[place + 1], failed, undone + claims([gate])))
        if manner == ONE_INSTEAD:
            steps.append(Transition(states[place + 1], "start", back))
    steps.append(Transition(states[-1], states[-1], failed, claims(gates)))
    return Automaton("", names, "start", tuple(steps))
