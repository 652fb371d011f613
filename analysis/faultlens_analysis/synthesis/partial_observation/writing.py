"""Writes a controller as a recovery automaton, and describes its first steps in words."""

from collections import defaultdict
from collections.abc import Sequence

from faultlens_analysis.synthesis.mealy import bits_of
from faultlens_analysis.synthesis.naming import spare_of, unused
from faultlens_analysis.synthesis.partial_observation.controller import Controller
from faultlens_analysis.synthesis.partial_observation.heuristic_policies import claim_leftmost, free_spares
from faultlens_analysis.synthesis.partial_observation.pomdp import ObservedModule
from faultlens_language.base.units import show_time
from faultlens_language.model.elements import Action, Automaton, Change, Gate, Model, Transition, owner_of
from faultlens_language.model.names import listed, spell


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
    return Automaton("", gates, "start", tuple(transitions))


def _first_choices(step: Transition) -> list[Action]:
    """A transition's actions without the fallbacks."""
    last = {each.gate: each for each in step.actions}
    return [each for each in step.actions if each.gate is None or each == last[each.gate]]


def _names(way_in: Transition) -> tuple[str, ...]:
    """Names for a transition's target, from the most specific to the least. One that does not apply is
    empty."""
    claims = [each for each in _first_choices(way_in) if each.gate]
    few = claims if len(claims) < 3 else []
    return (
        "_".join(f"{each.gate}_on_{owner_of(each.spare)}" for each in few),
        "_".join(f"{owner_of(each.spare)}_taken" for each in few),
        "" if way_in.after is None else "late",
        "_".join(f"{each.element}_{'repaired' if each.repaired else 'failed'}" for each in way_in.guard[:1]),
    )


def held_back(model: Model, module: ObservedModule, controller: Controller) -> list[str]:
    """A sentence for each gate that may stay down beside a free spare."""
    spares = defaultdict(list)
    for claim in (module.claims[bit] for bit in controller.held_back):
        spares[module.net.names[claim[0]]].append(spare_of(model, module.net, claim))
    return [
        f"{spell(gate)} may leave {listed(names, most=len(names))} unclaimed and stay down on purpose, "
        "where a claim would do harm or gain next to nothing."
        for gate, names in spares.items()
    ]


def first_steps(automaton: Automaton, unit: str | None) -> list[str]:
    """Sentences on the automaton's first attempt, on its second if that fails, and on its first timeout."""
    found, steps = [], {(each.source, each.guard): each for each in automaton.transitions}
    first = next((e for e in automaton.transitions if e.source == automaton.initial and e.actions), None)
    second = first and first.target != first.source and steps.get((first.target, first.guard))
    if first and second and second.actions and not any(change.repaired for change in first.guard):
        names = listed([change.element for change in first.guard])
        found.append(
            f"When {names} is first reported, it {_describe(first)}; "
            f"if it is reported again, it {_describe(second)}."
        )
    if (timeout := steps.get((automaton.initial, ()))) and timeout.after:
        wait = show_time(timeout.after, unit, 2)
        found.append(
            f"After {wait} without a report it changes its plan, since unseen changes have become likely."
        )
    return found


def _describe(step: Transition) -> str:
    words = [
        f"gives {spell(each.spare)} to {spell(each.gate)}" if each.gate else f"frees {spell(each.spare)}"
        for each in _first_choices(step)
    ]
    return " and ".join(words) if len(words) < 4 else f"{words[0]}, among {len(words)} actions"
