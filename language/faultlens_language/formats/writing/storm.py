"""Fits a draft to Storm. `benchmarks/exchange.py` tests these rules against Storm itself."""

from faultlens_language.base.graphs import Groups, reachable
from faultlens_language.formats.writing import constructs, rewrites
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.shape import Shape
from faultlens_language.model.elements import Event, Restriction
from faultlens_language.model.links import acts
from faultlens_language.model.names import spell

_KNOWN = (
    *("phases", "weibull life", "lognormal life", "prob"),
    *("pand", "por", "spare", "fdep", "pdep", "seq", "mutex"),
)


def fit(draft: Draft) -> None:
    rewrites.constants_to_events(draft)
    rewrites.swap_coins(draft, to_demand=False)
    rewrites.split_susceptible(draft)
    general = any(event.stages[0].family != "exponential" for event in draft.all(Event))
    if general or rewrites.has_dependent_gates(draft):
        rewrites.dependencies_to_gates(draft)
    hint = "Storm has dynamic gates and dependencies, but no repair, cost, negation or wear level."
    constructs.refuse_all_but(draft, _KNOWN, hint)
    shape = Shape(draft)
    _events(draft, shape)
    constructs.refuse_dependent_gates(draft)
    _ties(draft, shape)
    _modules(draft, shape)


def _events(draft: Draft, shape: Shape) -> None:
    held = shape.below(shape.restricted)
    hint = "Storm makes a chain of hidden events of the phases, and only the last of them takes part."
    for event in (each for each in draft.all(Event) if len(each.stages) > 1):
        if event.name in shape.dormant and event.dormancy != 1:
            draft.refuse(event.name, "it has phases, which Storm would age in full while dormant", hint)
        if event.name in shape.triggers:
            draft.refuse(event.name, "it has phases, for which a dependency would wait in Storm", hint)
        if event.name in held:
            draft.refuse(event.name, "it has phases, and is under a `seq` or a `mutex`", hint)
    general = [event.name for event in draft.all(Event) if event.stages[0].family != "exponential"]
    if shape.triggers or shape.restricted or not shape.coherent:
        for name in general:
            hint = "Storm analyses Weibull and log-normal lives in static trees only."
            draft.refuse(name, "its life is not exponential, and the tree is dynamic", hint)
    draft.note(general, "Storm needs its analysis by decision diagrams (--bdd) for the lives of {}.")


def _ties(draft: Draft, shape: Shape) -> None:
    constructs.refuse_exclusive_ties(draft, shape)
    draft.warn(
        (gate.name for gate in shape.ordered_gates if shape.may_race(gate.inputs)),
        "Inputs of {} may fail in one instant. Here they tie; Storm tries each order, and gives the least or "
        "the greatest value.",
    )
    draft.warn(
        shape.spare_races(),
        "{} may want one spare in one instant. Here the order of the file decides; Storm may choose another.",
    )
    message = "{} restricts what a dependency or a coin brings down, which Storm may settle otherwise."
    for restriction in draft.all(Restriction):
        below = shape.below(restriction.inputs)
        forced = any(event.failed_at_start for event in draft.among(below, Event))
        if forced or not below.isdisjoint(shape.triggers):
            draft.warn([restriction.name], message)


def _modules(draft: Draft, shape: Shape) -> None:
    """Checks the spare modules. Storm activates all that is linked with a spare, above it too, for good."""
    groups, plain = Groups[str](), shape.within_modules
    for name, inputs in plain.items():
        for each in inputs:
            groups.join(name, each)
    heads: dict[str, str] = {}
    for gate in shape.spare_gates:
        for name in gate.inputs:
            if (other := heads.setdefault(groups.leader(name), name)) != name:
                hint = "Storm refuses spare modules that overlap."
                draft.refuse(gate.name, f"its input {spell(name)} is linked with {spell(other)}", hint)
    for gate in shape.spare_gates:
        for name in shape.primaries.intersection(gate.inputs[1:]):
            hint = "In Storm, a primary belongs to one spare gate."
            draft.refuse(gate.name, f"its spare {spell(name)} is the primary of another gate", hint)
    for event in draft.all(Event):
        if event.failed_at_start == 1 and heads.get(groups.leader(event.name)):
            hint = "Storm refuses a spare module with such an event. Take it out of the module."
            draft.refuse(event.name, "it is always failed, and belongs to a spare or a primary", hint)
    owned = {head: reachable([head], plain.get) for head in heads.values()}
    in_tree, top = shape.below([draft.top]), groups.leader(draft.top)
    watched = {name for each in draft.elements.values() for name in acts(each)[1]}
    hint = "Let each spare module stand alone below its gates, and those below the top event."
    mismatched = []
    for name in [*(e.name for e in draft.all(Event) if e.wears), *(g.name for g in shape.spare_gates)]:
        leader = groups.leader(name)
        head = heads.get(leader)
        if head is None:
            differs = name in shape.inputs and leader != top
        elif leader == top:
            differs = name in shape.dormant or (name in shape.inputs and name not in in_tree)
        else:
            differs = name not in owned[head]
        if differs:
            mismatched.append(name)
    for event in draft.among(sorted(shape.below(mismatched) & shape.relevant), Event):
        if event.wears and event.dormancy != 1:
            draft.refuse(event.name, "Storm would count it as dormant at other times", hint)
    seen = shape.below(watched)
    modules = shape.below(head for head in heads.values() if head in shape.inputs)
    exposed = draft.among(sorted(seen & modules & shape.dormant & shape.relevant), Event)
    left = (event.name for event in exposed if event.dormancy != 1)
    draft.warn(left, "Once its module has failed, Storm keeps {} active, where it may be dormant here.")
