"""Fits a draft to DFTCalc, Virtual Satellite or Open-PSA. The rules follow their source or standard."""

from collections import Counter

from faultlens_language.base.distributions import SHIFTED_WEIBULL
from faultlens_language.formats.writing import constructs, rewrites
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.openpsa_laws import is_glm, is_static
from faultlens_language.formats.writing.shape import Shape
from faultlens_language.model.elements import (
    NEVER,
    Dependency,
    Event,
    Gate,
    MaintenanceModule,
    Observer,
    RateDependency,
    RepairBox,
    Restriction,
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
    """Warns where meaning changes: Open-PSA gives unavailabilities, other formats times to failure."""
    model = draft.model
    if pointwise == model.pointwise:
        return
    facts = Pointwise(model)
    asked = [*model.tops, *(each.element for each in model.requirements)]
    recovering = [name for name in asked if name in facts.negated]
    if pointwise:
        draft.warn(
            recovering,
            "Through a negation, {} can recover. Open-PSA gives the chance of being failed at the time: "
            "that is the unavailability here, and may be less than the unreliability.",
        )
        message = "A life with prob= becomes a law times a constant, which has no MTTF: {}."
        draft.note(facts.scaled_laws, message)
        return
    message = "Through a negation, {} can recover. The Open-PSA figure is its unavailability here."
    draft.warn(recovering, message)
    draft.warn(
        facts.scaled_laws,
        "The law of {} is multiplied by a constant, which becomes the chance of failing at all. That keeps "
        "the probability at each time, but the Open-PSA file implies no MTTF or other lifetime figure.",
    )


def keep_first_top(draft: Draft) -> None:
    """Drops the further top events, for a tool that has one. It refuses one that keeps a spare active."""
    further, dormant = draft.further_tops, Shape(draft).dormant if draft.further_tops else set()
    draft.further_tops = ()
    for name in sorted(Shape(draft).dormant - dormant)[:1] if further else ():
        cause = "a further top event keeps it active, and the tool has only one top event"
        draft.refuse(name, cause, "Put an `or` above the top events, and make that the only one.")
    draft.note(further, f"{draft.tool} has one top event, so these become plain elements: {{}}.")


def fit_openpsa(draft: Draft) -> None:
    rewrites.swap_coins(draft, to_demand=False)
    rewrites.dependencies_to_gates(draft)
    rewrites.distinct_inputs(draft)
    hint = "Open-PSA is written for static trees, with probabilities and exponential or Weibull lives."
    known = ["weibull life", f"{SHIFTED_WEIBULL} life", "prob", "susceptible", "not", "xor"]
    changing = [event for event in draft.all(Event) if event.repairs or event.demand]
    if is_static(draft.model) and all(event.wears and is_glm(event) for event in changing):
        known += ["repair", "demand"]
        repaired = (event.name for event in changing if event.repairs)
        draft.warn(repaired, "With the repair of {}, the figure of Open-PSA is the unavailability here.")
    constructs.refuse_all_but(draft, known, hint)
    dormant = (event.name for event in draft.all(Event) if event.dormancy != 1)
    draft.note(dormant, "Nothing is dormant in a static tree, so dorm= is left out of {}.")
    # The format names no top event: it is a gate that no other uses.
    shape = Shape(draft)
    if not shape.inputs.get(draft.top) or draft.top in shape.uses:
        draft.note([draft.top], "The top event must be a gate that no other uses, so one is put above {}.")
        draft.top = draft.put(Gate(helper_name(draft.top, "top"), GateKind.OR, (draft.top,)))
    roots = (
        g.name for g in shape.gates if g.inputs and not shape.uses[g.name] and g.name not in draft.model.tops
    )
    inner = (name for name in draft.further_tops if not shape.inputs.get(name) or name in shape.uses)
    draft.note(inner, "Another tool takes only a gate that no other uses for a top event, and so not {}.")
    draft.note(roots, "Open-PSA names no top event, so another tool may take one of these for it: {}.")


def fit_dftcalc(draft: Draft) -> None:
    rewrites.constants_to_events(draft)
    rewrites.swap_coins(draft, to_demand=False)
    rewrites.distinct_inputs(draft)
    hint = "DFTCalc has exponential times, phases, inspections and dynamic gates."
    constructs.refuse_all_but(draft, _DFTCALC, hint)
    shape = Shape(draft)
    constructs.refuse_other_recovery(draft, shape, last=False)
    constructs.refuse_exclusive_ties(draft, shape)
    constructs.refuse_repaired_fxdep(draft, shape, "DFTCalc has only `fdep`.")
    for module in draft.all(MaintenanceModule):
        if module.always and module.period.family == "dirac":
            hint = "Give it an Erlang clock, as in 4rep2."
            draft.refuse(module.name, "it replaces at a fixed period", hint)
    for box in (each for each in draft.all(RepairBox) if each.policy == "priority"):
        for rank, event in enumerate([*draft.among(reversed(box.events), Event)], 1):
            draft.put(event._replace(priority=rank))
    events = draft.all(Event)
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
        [*(gate.name for gate in shape.ordered_gates if shape.ties_in(gate)), *shape.spare_races()],
        "Failures may reach {} in one instant. DFTCalc tries each order, and gives the least value.",
    )
    draft.warn(
        (gate.name for pool in shape.pools for gate in pool if gate.name in shape.dormant),
        "In DFTCalc, {} would claim no spare while dormant.",
    )
    repaired = (each.name for each in draft.all(Dependency) if shape.under_repair(each))
    draft.warn(repaired, "In DFTCalc, {} would not end with a repair.")
    draft.warn(
        (box.name for box in draft.all(RepairBox)),
        "DFTCalc needs CADP for the repair unit {}, and may serve its events in another order.",
    )
    draft.note((gate.name for gate in shape.of_kind(GateKind.POR)), "DFTCalc needs CADP for {}.")
    replacing = (each.name for each in draft.all(MaintenanceModule) if each.always)
    draft.warn(replacing, "DFTCalc needs CADP for {}, and may skip the first character of its rate.")
    rewrites.join_sequences(draft)


def fit_virsat(draft: Draft) -> None:
    rewrites.constants_to_events(draft)
    if rewrites.has_dependent_gates(draft):
        rewrites.dependencies_to_gates(draft)
    rewrites.split_susceptible(draft)
    rewrites.swap_coins(draft, to_demand=True)
    rewrites.distinct_inputs(draft)
    hint = "Virtual Satellite has exponential times, observers and dynamic gates."
    constructs.refuse_all_but(draft, _VIRSAT, hint)
    shape = Shape(draft)
    constructs.refuse_other_recovery(draft, shape, last=True)
    constructs.refuse_dependent_gates(draft)
    refuse_multiplied_rates(draft)
    for event in draft.all(Event):
        if event.demand and (event.stages != (NEVER,) or event.name in shape.sped_up):
            draft.refuse(event.name, "it has a life and fails on demand", "Write an OR of two events.")
        elif event.demand:
            draft.put(event._replace(dormancy=0.0))
    constructs.refuse_repaired_fxdep(draft, shape, "There is only `fdep`.")
    _activate_in_turn(draft, shape)
    tying = (gate for gate in shape.ordered_gates if shape.ties_in(gate))
    triggered = (gate.name for gate in tying if shape.below(gate.inputs) & shape.triggers.keys())
    draft.warn(triggered, "In Virtual Satellite a dependent ties with its trigger, which {} may see.")
    repaired = (gate.name for gate in shape.of_kind(GateKind.POR) if gate.name in shape.recovering)
    draft.warn(repaired, "In Virtual Satellite, no repair brings {} back.")
    nested = (gate.name for gate in shape.spare_gates if gate.name in shape.dormant)
    draft.warn(nested, "In Virtual Satellite, {} would wake a spare that it claims while dormant.")
    choosing = [gate for pool in shape.pools for gate in pool]
    choosing += [gate for gate in shape.spare_gates if len(gate.inputs) > 2 or draft.all(Observer)]
    draft.warn(
        (gate.name for gate in choosing),
        "Virtual Satellite synthesises the choices of {}: compare it with `synthesize`, not with `analyze`.",
    )


def _activate_in_turn(draft: Draft, shape: Shape) -> None:
    """Makes the later inputs of each `seq` cold: Virtual Satellite keeps its order only by activation."""
    unenforced = []
    for sequence in draft.all(Restriction):
        later = [e for e in draft.among(sequence.inputs[1:], Event) if e.name not in shape.spare_parts]
        for event in later:
            draft.put(event._replace(dormancy=0.0))
        forced = any(name in shape.triggers or name in shape.recovering for name in sequence.inputs)
        if forced or len(later) < len(sequence.inputs) - 1:
            unenforced.append(sequence.name)
    message = "In Virtual Satellite, {} only wakes its inputs in turn: they may still fail out of order."
    draft.warn(unenforced, message)


def refuse_multiplied_rates(draft: Draft) -> None:
    """Refuses several `rdep`s on one event whose factors multiply, since Virtual Satellite adds them."""
    counts = Counter(name for each in draft.all(RateDependency) for name in each.dependents)
    for dependency in (each for each in draft.all(RateDependency) if not each.adds):
        for name in (each for each in dependency.dependents if counts[each] > 1):
            cause = f"its factor on {spell(name)} is multiplied with another"
            draft.refuse(dependency.name, cause, "Virtual Satellite adds the speed-ups of one event.")
