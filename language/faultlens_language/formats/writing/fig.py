"""Fits a draft to FIG's converter from Galileo, by what its source says."""

from faultlens_language.base.graphs import components, reachable
from faultlens_language.base.vocabulary import DISTRIBUTIONS
from faultlens_language.formats.writing import rewrites
from faultlens_language.formats.writing.constructs import (
    refuse_all_but,
    refuse_dependent_gates,
    refuse_exclusive_ties,
    refuse_other_recovery,
)
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.shape import Shape
from faultlens_language.model.elements import (
    NEVER,
    Dependency,
    Distribution,
    Event,
    Gate,
    RepairBox,
    exponential,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed

_KNOWN = (
    *(f"{family} life" for family in DISTRIBUTIONS),
    *("phases", "dorm~", "fast", "repair", "repair~", "pand", "spare", "fdep", "box"),
)
# With its mean this many deviations above 0, a normal law has less than 1e-9 of its mass below 0.
_CLEAR_OF_ZERO = 6


def fit(draft: Draft) -> None:
    _single_inputs_to_or(draft)
    if rewrites.has_dependent_gates(draft):
        rewrites.dependencies_to_gates(draft)
    rewrites.constants_to_events(draft)
    rewrites.distinct_inputs(draft)
    refuse_all_but(draft, _KNOWN, "FIG has any distribution, repair boxes, `pand`, spares and dependencies.")
    shape = Shape(draft)
    # The converter builds what lies below the top event, and below the triggers of that.
    built = reachable([draft.top], shape.causes)
    _boxes(draft, built)
    _priority_gates(draft, shape)
    _spares(draft, shape, built)
    _dependencies(draft, shape, built)
    _events(draft, shape, built)


def _single_inputs_to_or(draft: Draft) -> None:
    """The converter needs two inputs for these. A primary that is also a spare stays, and is refused."""
    shape = Shape(draft)
    spares = {name for gate in shape.spare_gates for name in gate.inputs[1:]}
    gates = [*shape.of_kind(GateKind.PAND), *(g for g in shape.spare_gates if g.inputs[0] not in spares)]
    single = [gate for gate in gates if len(gate.inputs) == 1]
    for gate in single:
        draft.put(Gate(gate.name, GateKind.OR, gate.inputs, cost=gate.cost, downtime_cost=gate.downtime_cost))
    draft.note((gate.name for gate in single), "A `pand` or a spare gate with one input becomes an OR: {}.")


def _boxes(draft: Draft, built: set[str]) -> None:
    hint = "FIG's converter builds no such event. Remove it, or make it an input of the tree."
    idle = []
    for box in draft.all(RepairBox):
        events = tuple(event.name for event in draft.among(box.events, Event) if event.repairs)
        idle += [name for name in box.events if name not in events]
        if unused := [name for name in events if name not in built]:
            draft.refuse(box.name, f"it repairs {listed(unused)}, which the top event does not use", hint)
        draft.put(box._replace(events=events))
        if not events:
            del draft.elements[box.name]
    draft.note(idle, "Left out of their repair box, because they have no repair time: {}.")
    served = {name for box in draft.all(RepairBox) for name in box.events}
    for event in draft.all(Event):
        if event.repairs and event.name not in served and event.name not in built:
            draft.refuse(event.name, "it needs a repair box, and the top event does not use it", hint)
    rewrites.own_boxes(draft)
    draft.warn(
        (box.name for box in draft.all(RepairBox) if box.policy == "fcfs"),
        "FIG's converter marks the first-come policy of {} as broken.",
    )


def _priority_gates(draft: Draft, shape: Shape) -> None:
    refuse_other_recovery(draft, shape, last=True)
    refuse_exclusive_ties(draft, shape)
    gates = shape.of_kind(GateKind.PAND)
    for gate in (each for each in gates if each.recover_last):
        if early := [name for name in gate.inputs[:-2] if name in shape.recovering]:
            hint = (
                "FIG makes a chain of gates with two inputs, which forgets no such failure. Write that chain."
            )
            draft.refuse(gate.name, f"it has more than two inputs, and {listed(early)} may be repaired", hint)
    draft.warn(
        [*(gate.name for gate in gates if shape.may_race(gate.inputs)), *shape.spare_races()],
        "Failures may reach {} in one instant, which FIG may take in another order.",
    )


def _spares(draft: Draft, shape: Shape, built: set[str]) -> None:
    """The converter looks for the users of a spare from the top event down, and not below a spare gate."""
    plain = {gate.name: gate.inputs for gate in shape.gates if gate.kind is not GateKind.SPARE}
    found = reachable([draft.top], plain.get)
    primaries = {gate.inputs[0] for gate in shape.spare_gates}
    other_places = {
        "a primary": reachable(primaries, plain.get),
        "a trigger": reachable((each.trigger for each in draft.all(Dependency)), plain.get),
    }
    spares = {name for gate in shape.spare_gates for name in gate.inputs[1:]}
    for gate in shape.spare_gates:
        if any(draft.among(gate.inputs[1:], Gate)) or primaries.intersection(gate.inputs[1:]):
            hint = "In FIG, spares are basic events, and a primary belongs to one spare gate."
            draft.refuse(gate.name, "one of its spares is a gate, or another's primary", hint)
        elif (
            gate.name not in found
            and gate.name not in spares
            and (gate.name in built or gate.name in shape.relevant)
        ):
            hint = "FIG's converter finds a spare gate only below the top event, and not below another."
            draft.refuse(
                gate.name, "it is a spare gate below a primary or a trigger, or outside the tree", hint
            )
    for event in draft.among(sorted(spares - primaries), Event):
        for place in (place for place, below in other_places.items() if event.name in below):
            hint = "In FIG, a spare is an input of spare gates and of a repair box only."
            draft.refuse(event.name, f"it is a spare, and also {place} or below one", hint)
    draft.warn(
        sorted(name for name in spares if name in found),
        "In FIG, the spare {} should be an input of spare gates only.",
    )


def _dependencies(draft: Draft, shape: Shape, built: set[str]) -> None:
    refuse_dependent_gates(draft)
    groups = components(shape.triggers, shape.causes)
    group_of = {name: number for number, group in enumerate(groups) for name in group}
    for dependency in draft.all(Dependency):
        if looped := [
            name for name in dependency.dependents if group_of[name] == group_of[dependency.trigger]
        ]:
            hint = "FIG's converter builds a trigger before its dependents, and would never end."
            draft.refuse(dependency.name, f"it is in a loop, from {listed(looped)} back to its trigger", hint)
        elif not dependency.breaks and shape.under_repair(dependency):
            hint = (
                "FIG's `fdep` is an OR, behind which dependents age and are repaired. Write that, or `fxdep`."
            )
            draft.refuse(dependency.name, "it is an `fdep` under repair", hint)
        draft.put(dependency._replace(breaks=True))
    in_tree = shape.below([draft.top])
    draft.warn(
        (name for name in shape.triggers if name in built and name not in in_tree),
        "FIG's converter may lose the dependency onto {}, which only another trigger uses.",
    )


def _events(draft: Draft, shape: Shape, built: set[str]) -> None:
    for event in draft.all(Event):
        _fit_event(draft, shape, event)
    events = draft.all(Event)
    draft.warn(
        (event.name for event in events if event.dormant_life == NEVER),
        "FIG has no cold spare: {} gets a dormant life of rate 0, which FIG may refuse.",
    )
    draft.warn(
        (event.name for event in events if event.stages == (NEVER,) and event.name in built),
        "The life of {} has the rate 0, which FIG may refuse.",
    )
    spares = {name for gate in shape.spare_gates for name in gate.inputs[1:]}
    sleeping = draft.among(sorted(shape.sleepers - spares), Event)
    draft.warn(
        (e.name for e in sleeping if e.dormant_life), "FIG never lets {}, below a primary, be dormant."
    )
    draft.warn(
        (event.name for event in events if _has_a_normal_near_zero(event)),
        "A normal time of {} may come out below 0. FIG then takes 1e-6, where here it is drawn again.",
    )


def _has_a_normal_near_zero(event: Event) -> bool:
    laws = (*event.stages, event.dormant_life, *(each.time for each in event.repairs))
    normals = (law.arguments for law in laws if law and law.family == "normal")
    return any(mean < _CLEAR_OF_ZERO * deviation for mean, deviation in normals)


def _fit_event(draft: Draft, shape: Shape, event: Event) -> None:
    """FIG has one clock for a life, and a second one in place of a dormancy factor."""
    life, phases, dormant = event.stages[0], len(event.stages), event.dormant_life
    sleeps = event.name in shape.sleepers and event.wears
    if sleeps and dormant is None and event.dormancy != 1:
        if phases > 1 or life.family != "exponential":
            hint = "FIG draws a new time at each waking. Give it a dormant life, with dorm~."
            draft.refuse(event.name, "it has a dormancy factor, and its life is not exponential", hint)
        dormant = exponential(life.arguments[0] * event.dormancy)
    if phases > 1 and life.family == "exponential" and life != NEVER:
        if event.dormant_life:
            draft.refuse(event.name, "it has phases and a dormant life", "Give it one life, with fail~.")
        life = Distribution("erlang", (phases, *life.arguments))
    draft.put(event._replace(stages=(life,), dormancy=1.0, dormant_life=dormant))
