"""Heuristic policies: simple automata that need no search, for modules that have too many states."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from faultlens_language.model.elements import Action, Automaton, Change, Event, Gate, Model, Transition
from faultlens_language.model.observation import watchers

# What the gates below one observer do at each report: all claim; one more gate claims; or one gate claims,
# and the one before it gives its spare back.
ALL_AT_ONCE, ONE_MORE, ONE_INSTEAD = VARIANTS = ("all at once", "one more", "one instead")


def claim_leftmost(gates: Iterable[Gate]) -> tuple[Action, ...]:
    """Claims that give each gate its leftmost spare that works and is free: the last claim wins."""
    return tuple(Action(gate.name, spare) for gate in gates for spare in reversed(gate.inputs[1:]))


def free_spares(gates: Iterable[Gate]) -> tuple[Action, ...]:
    return tuple(dict.fromkeys(Action(None, spare) for gate in gates for spare in gate.inputs[1:]))


def heuristic_automata(model: Model, names: Collection[str], variant: str = ALL_AT_ONCE) -> list[Automaton]:
    """Each gate claims at the nearest report, an immediate one if possible. Without any, it is left out."""
    observers, parents = watchers(model.elements.values()), defaultdict(list)
    prompt = {name for name, own in observers.items() if any(not each.rate for each in own)}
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
        source = next((name for known in (prompt, observers) for name in nearby if name in known), None)
        if source == gate.name:
            found.append(_on_its_own_report(model, gate, observers))
        elif source == gate.inputs[0]:
            found.append(_on_its_inputs(model, gate, observers))
        elif source is not None:
            groups[source].append(gate)
    return found + [_on_a_shared_report(source, gates, variant) for source, gates in groups.items()]


def heuristic_variants(model: Model, names: Collection[str]) -> list[tuple[Automaton, ...]]:
    """The different sets of automata that the `VARIANTS` give."""
    return list(dict.fromkeys(tuple(heuristic_automata(model, names, variant)) for variant in VARIANTS))


def _primary_returns(model: Model, gate: Gate, watched: Collection[str]) -> bool:
    primary = model.elements[gate.inputs[0]]
    return primary.name in watched and isinstance(primary, Event) and bool(primary.repairs)


def _on_its_own_report(model: Model, gate: Gate, watched: Collection[str]) -> Automaton:
    failed, primary = Change(gate.name), gate.inputs[0]
    rules: dict[tuple[Change, ...], tuple[Action, ...]] = {(failed,): claim_leftmost([gate])}
    if _primary_returns(model, gate, watched):
        back = Change(primary, True)
        rules |= {
            (failed, Change(primary)): claim_leftmost([gate]),
            (back,): free_spares([gate]),
            (back, Change(gate.name, True)): free_spares([gate]),
        }
    steps = tuple(Transition("start", "start", guard, actions) for guard, actions in rules.items())
    return Automaton("", (gate.name,), "start", steps)


def _on_its_inputs(model: Model, gate: Gate, watched: Collection[str]) -> Automaton:
    primary, *spares = gate.inputs
    steps = [Transition("start", "spare_tried", (Change(primary),), claim_leftmost([gate]))]
    steps += [
        Transition("spare_tried", "spare_tried", (Change(spare),), claim_leftmost([gate]))
        for spare in spares
        if spare in watched and spares[1:]
    ]
    if _primary_returns(model, gate, watched):
        steps.append(Transition("spare_tried", "start", (Change(primary, True),), free_spares([gate])))
    return Automaton("", (gate.name,), "start", tuple(steps))


def _on_a_shared_report(source: str, gates: Sequence[Gate], variant: str) -> Automaton:
    names, failed, back = tuple(gate.name for gate in gates), (Change(source),), (Change(source, True),)
    if variant == ALL_AT_ONCE or len(gates) == 1:
        return Automaton("", names, "start", (Transition("start", "start", failed, claim_leftmost(gates)),))
    states, steps = ["start", *(f"tried_{name}" for name in names)], []
    for place, gate in enumerate(gates):
        undone = free_spares(gates[place - 1 : place]) if variant == ONE_INSTEAD and place else ()
        steps.append(Transition(states[place], states[place + 1], failed, undone + claim_leftmost([gate])))
        if variant == ONE_INSTEAD:
            steps.append(Transition(states[place + 1], "start", back))
    steps.append(Transition(states[-1], states[-1], failed, claim_leftmost(gates)))
    return Automaton("", names, "start", tuple(steps))
