"""Fits a draft to DFTCalc, Virtual Satellite or Open-PSA, by what their sources and standard say."""

from collections import Counter

from faultlens_language.formats.writing import rewrites
from faultlens_language.formats.writing.constructs import (
    refuse_all_but,
    refuse_dependent_gates,
    refuse_exclusive_ties,
    refuse_other_recovery,
)
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.shape import PRIORITY, Shape
from faultlens_language.model.elements import (
    NEVER,
    Dependency,
    Event,
    Gate,
    Observer,
    RateDependency,
    RepairBox,
    Restriction,
    Upkeep,
    helper_name,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.model.pointwise import Pointwise

_DFTCALC = (
    *("phases", "prob", "susceptible", "fast", "res", "repair"),
    *("pand", "por", "spare", "fdep", "seq", "box", "upkeep"),
)
_VIRSAT = (
    *("demand", "fast", "repair", "observations"),
    *("pand", "por", "sand", "spare", "delay", "fdep", "rdep", "seq", "observer"),
)


def warn_of_other_reading(draft: Draft, pointwise: bool) -> None:
    """Open-PSA gives the chance of being failed at a time, and the other formats the time of a failure."""
    model = draft.model
    if pointwise == model.pointwise:
        return
    facts = Pointwise(model)
    asked = [model.top, *(each.element for each in model.requirements)]
    recovering = [name for name in asked if name in facts.recovering]
    if pointwise:
        draft.warn(
            recovering,
            "Through a negation, {} can recover. Open-PSA gives the chance of being failed at the time: "
            "that is the unavailability here, and may be less than the unreliability.",
        )
        draft.note(
            facts.scaled_laws, "A life with prob= becomes a law times a constant, which has no MTTF: {}."
        )
        return
    draft.warn(
        recovering,
        "Through a negation, {} can recover. The Open-PSA figure is its unavailability here.",
    )
    draft.warn(
        facts.scaled_laws,
        "The law of {} is multiplied by a constant, which becomes the chance of failing at all. That keeps "
        "the probability at each time, but the Open-PSA file implies no MTTF or other lifetime figure.",
    )


def fit_openpsa(draft: Draft) -> None:
    rewrites.swap_coins(draft, to_demand=False)
    rewrites.dependencies_to_gates(draft)
    rewrites.distinct_inputs(draft)
    hint = "Open-PSA is written for static trees, with probabilities and exponential or Weibull lives."
    refuse_all_but(draft, ("weibull life", "prob", "susceptible", "not", "xor"), hint)
    dormant = (event.name for event in draft.all(Event) if event.dormancy != 1)
    draft.note(dormant, "Nothing is dormant in a static tree, so dorm= is left out of {}.")
    # The format names no top event: it is a gate that no other uses.
    shape = Shape(draft)
    if not shape.inputs.get(draft.top) or draft.top in shape.uses:
        draft.note([draft.top], "The top event must be a gate that no other uses, so one is put above {}.")
        draft.top = draft.put(Gate(helper_name(draft.top, "top"), GateKind.OR, (draft.top,)))
    others = (gate.name for gate in shape.gates if gate.inputs and not shape.uses[gate.name])
    draft.note(
        (name for name in others if name != draft.model.top),
        "Open-PSA names no top event, so another tool may take one of these for it: {}.",
    )


def fit_dftcalc(draft: Draft) -> None:
    rewrites.constants_to_events(draft)
    rewrites.swap_coins(draft, to_demand=False)
    rewrites.distinct_inputs(draft)
    refuse_all_but(draft, _DFTCALC, "DFTCalc has exponential times, phases, inspections and dynamic gates.")
    shape = Shape(draft)
    refuse_other_recovery(draft, shape, last=False)
    refuse_exclusive_ties(draft, shape)
    for dependency in draft.all(Dependency):
        if dependency.breaks and shape.under_repair(dependency):
            draft.refuse(dependency.name, "it is an `fxdep` under repair", "DFTCalc has only `fdep`.")
    for module in draft.all(Upkeep):
        if module.always and module.period.family == "dirac":
            draft.refuse(
                module.name, "it replaces at a fixed period", "Give it an Erlang clock, as in 4rep2."
            )
    for box in (each for each in draft.all(RepairBox) if each.policy == "priority"):
        for rank, event in enumerate([*draft.among(reversed(box.events), Event)], 1):
            draft.put(event._replace(priority=rank))
    events, gates = draft.all(Event), shape.of_kind(*PRIORITY)
    draft.warn(
        (event.name for event in events if event.failed_at_start),
        "DFTCalc takes {} as failed from the start only with -M, in a static module; otherwise it tosses the "
        "coin after a random delay.",
    )
    draft.warn(
        (event.name for event in events if event.self_clearing and len(event.stages) > 1),
        "DFTCalc scales the later phases of {} twice by res.",
    )
    draft.warn(
        [*(gate.name for gate in gates if shape.ties_in(gate)), *shape.spare_races()],
        "Failures may reach {} in one instant. DFTCalc tries each order, and gives the least value.",
    )
    draft.warn(
        (gate.name for rivals in shape.rivals for gate in rivals if gate.name in shape.sleepers),
        "In DFTCalc, {} would claim no spare while dormant.",
    )
    draft.warn(
        (each.name for each in draft.all(Dependency) if shape.under_repair(each)),
        "In DFTCalc, {} would not end with a repair.",
    )
    draft.warn(
        (box.name for box in draft.all(RepairBox)),
        "DFTCalc needs CADP for the repair unit {}, and may serve its events in another order.",
    )
    draft.note((gate.name for gate in shape.of_kind(GateKind.POR)), "DFTCalc needs CADP for {}.")
    draft.warn(
        (each.name for each in draft.all(Upkeep) if each.always),
        "DFTCalc needs CADP for {}, and may skip the first character of its rate.",
    )
    rewrites.join_sequences(draft)


def fit_virsat(draft: Draft) -> None:
    rewrites.constants_to_events(draft)
    if rewrites.has_dependent_gates(draft):
        rewrites.dependencies_to_gates(draft)
    rewrites.split_susceptible(draft)
    rewrites.swap_coins(draft, to_demand=True)
    rewrites.distinct_inputs(draft)
    refuse_all_but(draft, _VIRSAT, "Virtual Satellite has exponential times, observers and dynamic gates.")
    shape = Shape(draft)
    refuse_other_recovery(draft, shape, last=True)
    refuse_dependent_gates(draft)
    refuse_stacking(draft, adds=True)
    for event in draft.all(Event):
        if event.demand and (event.stages != (NEVER,) or event.name in shape.sped_up):
            draft.refuse(event.name, "it has a life and fails on demand", "Write an OR of two events.")
        elif event.demand:
            draft.put(event._replace(dormancy=0.0))
    for dependency in draft.all(Dependency):
        if dependency.breaks and shape.under_repair(dependency):
            draft.refuse(dependency.name, "it is an `fxdep` under repair", "There is only `fdep`.")
    _wake_in_turn(draft, shape)
    gates = shape.of_kind(*PRIORITY, GateKind.SAND)
    draft.warn(
        (
            gate.name
            for gate in gates
            if shape.ties_in(gate) and shape.below(gate.inputs) & shape.triggers.keys()
        ),
        "In Virtual Satellite a dependent ties with its trigger, which {} may see.",
    )
    draft.warn(
        (gate.name for gate in shape.of_kind(GateKind.POR) if gate.name in shape.recovering),
        "In Virtual Satellite, no repair brings {} back.",
    )
    draft.warn(
        (gate.name for gate in shape.spare_gates if gate.name in shape.sleepers),
        "In Virtual Satellite, {} would wake a spare that it claims while dormant.",
    )
    choosing = [gate for rivals in shape.rivals for gate in rivals]
    choosing += [gate for gate in shape.spare_gates if len(gate.inputs) > 2 or draft.all(Observer)]
    draft.warn(
        (gate.name for gate in choosing),
        "Virtual Satellite synthesises the choices of {}: compare it with `synthesize`, not with `analyze`.",
    )


def _wake_in_turn(draft: Draft, shape: Shape) -> None:
    """Virtual Satellite keeps the order of a `seq` only by waking its inputs, so the later ones are cold."""
    loose = []
    for order in draft.all(Restriction):
        later = [e for e in draft.among(order.inputs[1:], Event) if e.name not in shape.spare_parts]
        for event in later:
            draft.put(event._replace(dormancy=0.0))
        forced = any(name in shape.triggers or name in shape.recovering for name in order.inputs)
        loose += [order.name] * (forced or len(later) < len(order.inputs) - 1)
    draft.warn(
        loose, "In Virtual Satellite, {} only wakes its inputs in turn: they may still fail out of order."
    )


def refuse_stacking(draft: Draft, adds: bool) -> None:
    counts = Counter(name for each in draft.all(RateDependency) for name in each.dependents)
    for dependency in (each for each in draft.all(RateDependency) if each.adds != adds):
        for name in (each for each in dependency.dependents if counts[each] > 1):
            cause = f"its factor on {spell(name)} is multiplied with another"
            draft.refuse(dependency.name, cause, "Virtual Satellite adds the speed-ups of one event.")
