"""Writes a controller as a recovery automaton."""

from collections import defaultdict
from collections.abc import Sequence

from faultlens_analysis.synthesis.mealy import bits_of
from faultlens_analysis.synthesis.naming import spare_of, unused
from faultlens_analysis.synthesis.partial_observation.controller import Controller
from faultlens_analysis.synthesis.partial_observation.heuristic_policies import claim_leftmost, free_spares
from faultlens_analysis.synthesis.partial_observation.pomdp import ObservedModule
from faultlens_language.model.elements import Action, Automaton, Change, Gate, Model, Transition, owner_of


def write(
    model: Model, module: ObservedModule, controller: Controller, last_resort: Sequence[Gate]
) -> Automaton:
    """The recovery automaton. The `last_resort` gates claim their spares when nothing else can help."""
    net, monitored, (machine, height, timeouts, order, *_) = module.net, module.monitored, controller
    claims = [Action(net.names[claim[0]], spare_of(model, net, claim)) for claim in module.claims]
    actions: list[tuple[Action, ...]] = [(each,) for each in claims]
    actions += [(Action(None, spare),) for _, spare in claims]
    actions += [(each,) for each in claims]
    order = (*order, len(actions), len(actions) + 1)
    actions += [claim_leftmost(last_resort), free_spares(last_resort)]
    steps: list[tuple[int, int, Transition]] = []
    for state, row in enumerate(machine):
        waits = False
        for events, (needed, _, target) in row.items():
            target, first = state if target is None else target, next(bits_of(events))
            if not len(monitored) <= first < height:
                guard = tuple(Change(monitored[bit % height], bit >= height) for bit in bits_of(events))
                own = [action for bit in order if needed >> bit & 1 for action in actions[bit]]
                once = reversed(dict.fromkeys(reversed(own)))  # of two equal claims, only the last counts
                ordered = tuple(sorted(once, key=lambda each: each.gate is not None))
                steps.append((state, target, Transition("", "", guard, ordered)))
            elif target != state and not waits:  # the shortest comes first
                steps.append((state, target, Transition("", "", (), (), timeouts[first - len(monitored)])))
                waits = True
    names, ways_in = {0: "start"}, defaultdict(list)
    for source, target, step in steps:
        if target not in (0, source):
            ways_in[target].append(step)
    for target, ways in ways_in.items():
        shared = (each[0] for each in zip(*map(_names, ways), strict=True) if len(set(each)) == 1)
        names[target] = unused(next(filter(None, shared), f"step_{len(names)}"), names.values())
    transitions = (
        step._replace(source=names[source], target=names[target])
        for source, target, step in steps
        if source in names
    )
    gates = (*(net.names[gate] for gate in module.gates), *(gate.name for gate in last_resort))
    return _without_idle_frees(Automaton("", gates, "start", tuple(transitions)))


def first_choices(actions: Sequence[Action]) -> list[Action]:
    """A transition's actions without the fallbacks."""
    last = {each.gate: each for each in actions}
    return [each for each in actions if each.gate is None or each == last[each.gate]]


def _names(way_in: Transition) -> tuple[str, ...]:
    """Names for a transition's target, from the most specific to the least. One that does not apply is empty.

    They tell what has happened, which stays true even if a claim finds its spare dead.
    """
    claims = [each for each in first_choices(way_in.actions) if each.gate]
    few = claims if len(claims) < 3 else []
    return (
        "_".join(f"{each.gate}_tried_{owner_of(each.spare)}" for each in few),
        "_".join(f"{owner_of(each.spare)}_tried" for each in few),
        "" if way_in.after is None else "late",
        "_".join(f"after_{name}{'_repaired' if repaired else ''}" for name, repaired in way_in.guard[:1]),
    )


def _without_idle_frees(automaton: Automaton) -> Automaton:
    """Leaves out the freeing of a spare that no gate can hold then.

    An only action on a report of a failure stays, because it makes the automaton hear that failure again.
    """
    held: dict[str, frozenset[str]] = {automaton.initial: frozenset()}

    def run(step: Transition) -> tuple[frozenset[str], tuple[Action, ...]]:
        spares, kept = held.get(step.source, frozenset()), []
        for action in step.actions:
            kept += [action] if action.gate or action.spare in spares else []
            spares = spares | {action.spare} if action.gate else spares - {action.spare}
        repeats = not kept and any(not change.repaired for change in step.guard)
        return spares, step.actions[:1] if repeats else tuple(kept)

    known = None
    while held != known:
        known = dict(held)
        for step in automaton.transitions:
            held[step.target] = held.get(step.target, frozenset()) | run(step)[0]
    steps = (step._replace(actions=run(step)[1]) for step in automaton.transitions)
    return automaton._replace(transitions=tuple(steps))
