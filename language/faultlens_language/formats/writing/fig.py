"""Fits a draft to FIG's Galileo converter. The rules come from the converter's source."""

from faultlens_language.base.graphs import components, reachable
from faultlens_language.base.vocabulary import DISTRIBUTIONS
from faultlens_language.formats.writing import constructs, rewrites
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
    helper_name,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed

_KNOWN = (
    *(f"{family} life" for family in DISTRIBUTIONS),
    *("phases", "dorm~", "fast", "repair", "repair~", "pand", "spare", "fdep", "box"),
)
# With its mean this many deviations above 0, a normal distribution has less than 1e-9 of its mass below 0.
_CLEAR_OF_ZERO = 6


def fit(draft: Draft) -> None:
    _single_inputs_to_or(draft)
    if rewrites.has_dependent_gates(draft):
        rewrites.dependencies_to_gates(draft)
    rewrites.constants_to_events(draft)
    rewrites.distinct_inputs(draft)
    hint = "FIG has any distribution, repair boxes, `pand`, spares and dependencies."
    constructs.refuse_all_but(draft, _KNOWN, hint)
    for event in draft.all(Event):
        times = (event.dormant_life, *(each.time for each in event.repairs))
        if any(time and time.family not in DISTRIBUTIONS for time in times):
            draft.refuse(event.name, "it has a shifted Weibull time", "FIG's Weibull has no shift.")
    shape = Shape(draft)
    # The converter builds what lies below the top event, and below the triggers of that.
    built = reachable([draft.top], shape.causes)
    _boxes(draft, built)
    _priority_gates(draft, shape)
    _spares(draft, shape, built)
    _dependencies(draft, shape, built)
    _events(draft, shape, built)


def _single_inputs_to_or(draft: Draft) -> None:
    """Makes an OR of each `pand` or spare gate with one input, unless that is also another's spare."""
    shape = Shape(draft)
    gates = shape.of_kind(GateKind.PAND) + [g for g in shape.spare_gates if g.inputs[0] not in shape.spares]
    single = [gate for gate in gates if len(gate.inputs) == 1]
    for gate in single:
        draft.put(Gate(gate.name, GateKind.OR, gate.inputs, cost=gate.cost, downtime_cost=gate.downtime_cost))
    draft.note((gate.name for gate in single), "A `pand` or a spare gate with one input becomes an OR: {}.")


def _boxes(draft: Draft, built: set[str]) -> None:
    hint = "FIG's converter builds no such event. Remove it, or make it an input of the tree."
    unrepaired = []
    for box in draft.all(RepairBox):
        events = tuple(event.name for event in draft.among(box.events, Event) if event.repairs)
        unrepaired += [name for name in box.events if name not in events]
        if unused := [name for name in events if name not in built]:
            draft.refuse(box.name, f"it repairs {listed(unused)}, which the top event does not use", hint)
        draft.put(box._replace(events=events))
        if not events:
            del draft.elements[box.name]
    draft.note(unrepaired, "Left out of their repair box, because they have no repair time: {}.")
    served = {name for box in draft.all(RepairBox) for name in box.events}
    unserved = [event.name for event in draft.all(Event) if event.repairs and event.name not in served]
    for name in unserved:
        if name not in built:
            draft.refuse(name, "it needs a repair box, and the top event does not use it", hint)
        draft.put(RepairBox(helper_name(name, "box"), (name,), "priority"))
    draft.note(unserved, "Nothing repairs itself in FIG, so each of these gets a repair box of its own: {}.")
    queues = (box.name for box in draft.all(RepairBox) if box.policy == "fcfs")
    draft.warn(queues, "FIG's converter marks the first-come policy of {} as broken.")


def _priority_gates(draft: Draft, shape: Shape) -> None:
    constructs.refuse_other_recovery(draft, shape, last=True)
    constructs.refuse_exclusive_ties(draft, shape)
    gates = shape.of_kind(GateKind.PAND)
    hint = "FIG makes a chain of gates with two inputs, which forgets no such failure. Write that chain."
    for gate in (each for each in gates if each.recover_last):
        if early := [name for name in gate.inputs[:-2] if name in shape.recovering]:
            draft.refuse(gate.name, f"it has more than two inputs, and {listed(early)} may be repaired", hint)
    draft.warn(
        [*(gate.name for gate in gates if shape.may_race(gate.inputs)), *shape.spare_races()],
        "Failures may reach {} in one instant, which FIG may take in another order.",
    )


def _spares(draft: Draft, shape: Shape, built: set[str]) -> None:
    """Checks the spare gates. The converter finds them from the top down, and not below another one."""
    plain, primaries, spares = shape.within_modules, shape.primaries, shape.spares
    found, used = reachable([draft.top], plain.get), built | shape.relevant
    other_places = {
        "a primary": reachable(primaries, plain.get),
        "a trigger": reachable((each.trigger for each in draft.all(Dependency)), plain.get),
    }
    for gate in shape.spare_gates:
        if any(draft.among(gate.inputs[1:], Gate)) or primaries.intersection(gate.inputs[1:]):
            hint = "In FIG, spares are basic events, and a primary belongs to one spare gate."
            draft.refuse(gate.name, "one of its spares is a gate, or another's primary", hint)
        elif gate.name in used and gate.name not in found and gate.name not in spares:
            cause = "it is a spare gate below a primary or a trigger, or outside the tree"
            hint = "FIG's converter finds a spare gate only below the top event, and not below another."
            draft.refuse(gate.name, cause, hint)
    for event in draft.among(sorted(spares - primaries), Event):
        for place in (place for place, below in other_places.items() if event.name in below):
            hint = "In FIG, a spare is an input of spare gates and of a repair box only."
            draft.refuse(event.name, f"it is a spare, and also {place} or below one", hint)
    draft.warn(sorted(spares & found), "In FIG, the spare {} should be an input of spare gates only.")


def _dependencies(draft: Draft, shape: Shape, built: set[str]) -> None:
    constructs.refuse_dependent_gates(draft)
    groups = components(shape.triggers, shape.causes)
    group_of = {name: number for number, group in enumerate(groups) for name in group}
    for dependency in draft.all(Dependency):
        if looped := [n for n in dependency.dependents if group_of[n] == group_of[dependency.trigger]]:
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
    others = (e.name for e in draft.among(sorted(shape.dormant - shape.spares), Event) if e.dormant_life)
    draft.warn(others, "FIG never lets {}, below a primary, be dormant.")
    draft.warn(
        (event.name for event in events if _has_a_normal_near_zero(event)),
        "A normal time of {} may come out below 0. FIG then takes 1e-6, where here it is drawn again.",
    )


def _has_a_normal_near_zero(event: Event) -> bool:
    times = (*event.stages, event.dormant_life, *(each.time for each in event.repairs))
    normals = (time.arguments for time in times if time and time.family == "normal")
    return any(mean < _CLEAR_OF_ZERO * deviation for mean, deviation in normals)


def _fit_event(draft: Draft, shape: Shape, event: Event) -> None:
    """Turns phases into one Erlang life, and a dormancy factor into a dormant life, as FIG needs."""
    life, phases, dormant = event.stages[0], len(event.stages), event.dormant_life
    may_be_dormant = event.name in shape.dormant and event.wears
    if may_be_dormant and dormant is None and event.dormancy != 1:
        if phases > 1 or life.family != "exponential":
            hint = "FIG draws a new time at each waking. Give it a dormant life, with dorm~."
            draft.refuse(event.name, "it has a dormancy factor, and its life is not exponential", hint)
        dormant = exponential(life.arguments[0] * event.dormancy)
    if phases > 1 and life.family == "exponential" and life != NEVER:
        if event.dormant_life:
            draft.refuse(event.name, "it has phases and a dormant life", "Give it one life, with fail~.")
        life = Distribution("erlang", (phases, *life.arguments))
    draft.put(event._replace(stages=(life,), dormancy=1.0, dormant_life=dormant))
