"""Other ways to say the same, for a format that lacks the first. None changes a probability or a time."""

import math
from collections import Counter
from collections.abc import Container

from faultlens_language.base.graphs import components
from faultlens_language.base.vocabulary import OK
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.shape import NEGATING, Shape
from faultlens_language.model.elements import (
    NEVER,
    Dependency,
    Distribution,
    Event,
    Gate,
    Observer,
    Repair,
    RepairBox,
    Restriction,
    Upkeep,
    exponential,
    helper_name,
    is_helper,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.links import acts


def plainest(time: Distribution) -> Distribution:
    match time:
        case Distribution("erlang", (1, rate)):
            return exponential(rate)
        case Distribution("gamma" | "weibull", (1, scale)):
            return exponential(1 / scale)
        case Distribution("rayleigh", (sigma,)):
            return Distribution("weibull", (2.0, sigma * math.sqrt(2)))
    return time


def simplify_events(draft: Draft) -> None:
    """Takes the commonest spelling of each time, and leaves out the attributes that nothing reads."""
    shape, idle = Shape(draft), list[str]()
    inspected = {name for each in draft.all(Upkeep) for name in each.events}
    levelled = inspected | {gate.inputs[0] for gate in shape.of_kind(GateKind.LEVEL)}
    levelled.update(reset.event for each in draft.all(Repair) for reset in each.resets)
    for event in draft.all(Event):
        name, stages = event.name, tuple(map(plainest, event.stages))
        if len(stages) == 1 and stages[0].family == "erlang" and name not in levelled:
            phases, rate = stages[0].arguments
            stages = stages if event.dormant_life else (exponential(rate),) * int(phases)
        plain = event._replace(noticed_from=event.noticed_from * (name in inspected))
        if name not in shape.sleepers and (event.dormant_life or event.dormancy > 1):
            plain = plain._replace(dormant_life=None, dormancy=1.0)
        idle += [name] * (plain != event)
        repairs = tuple(each._replace(time=plainest(each.time)) for each in event.repairs)
        draft.put(plain._replace(stages=stages, repairs=repairs))
    draft.note(idle, "An interval or a dormancy that has no effect is left out of {}.")


def note_lost_labels(draft: Draft, kept_with_observations: bool) -> None:
    repairs = ((event.name, each) for event in draft.all(Event) for each in event.repairs if each.label)
    lost = (name for name, each in repairs if not (kept_with_observations and each.observations))
    draft.note(lost, f"{draft.tool} has no label for such a repair, so it is left out of {{}}.")


def drop_idle_logic(draft: Draft) -> None:
    """Each part comes with a gate `.ok`, a negation that few tools have, whether or not anything uses it."""
    shape = Shape(draft)
    idle = {f"{part.name}.{OK}" for part in draft.model.parts} & shape.inputs.keys()
    used = {name for each in draft.elements.values() for names in acts(each) for name in names}
    used |= {draft.top, *shape.uses}
    for name in idle - used:
        del draft.elements[name]
    draft.note(sorted(idle - used), "Left out, because nothing uses them: {}.")


def drop_blind_observers(draft: Draft) -> None:
    """One that watched only a `seq` without an output is left with nothing to list."""
    observers = draft.all(Observer)
    read = {c.element for each in draft.model.automata for step in each.transitions for c in step.guard}
    blind = [each for each in observers if not each.watched]
    for observer in blind:
        if observer.needs or observer.name in read or len(blind) == len(observers):
            draft.refuse(
                observer.name, "it watches nothing that can fail", "Let it watch an event or a gate."
            )
        del draft.elements[observer.name]
    draft.note((each.name for each in blind), "Left out, because they watch nothing that can fail: {}.")


def constants_to_events(draft: Draft, but: Container[str] = ()) -> None:
    constants = [gate for gate in draft.all(Gate) if not gate.inputs and gate.name not in but]
    for gate in constants:
        draft.put(Event(gate.name, failed_at_start=float(gate.logic is Connective.AND)))
    message = "Constants become events that are failed always or never, which cut sets will list: {}."
    draft.note((gate.name for gate in constants), message)


def split_susceptible(draft: Draft) -> None:
    """An event that can fail only with some chance is a coin AND a life, if nothing acts on it."""
    shape = Shape(draft)
    acted_on = {name for each in draft.elements.values() for name in acts(each)[0]}
    fixed = acted_on | shape.spare_parts | shape.recovering
    split = [e for e in draft.all(Event) if e.susceptible < 1 and not e.demand and e.name not in fixed]
    for event in split:
        coin = draft.put(Event(helper_name(event.name, "can"), failed_at_start=event.susceptible))
        life = draft.put(event._replace(name=helper_name(event.name, "life"), susceptible=1.0))
        draft.put(Gate(event.name, GateKind.AND, (coin, life)))
    message = "An event that can fail only with some chance becomes the AND of that chance and its life: {}."
    draft.note((event.name for event in split), message)


def swap_coins(draft: Draft, to_demand: bool) -> None:
    """For an event that is always active, a demand is a coin at the start, one wave later. No gate can tell
    if all coins move together, and none is failed before they fall."""
    shape = Shape(draft)
    coins = [event for event in draft.all(Event) if event.failed_at_start or event.demand]
    moving = [event for event in coins if bool(event.demand) != to_demand]
    static = all(gate.traits.coherent for gate in shape.gates) and not shape.restricted
    if shape.of_kind(*NEGATING) or (len(moving) < len(coins) and not static):
        return
    fixed = shape.spare_parts | shape.sped_up
    for event in moving:
        alone = event.stages == (NEVER,) and not (event.demand and event.failed_at_start)
        if alone and event.name not in fixed and not event.self_clearing:
            draft.put(event._replace(failed_at_start=event.demand, demand=event.failed_at_start))


def has_dependent_gates(draft: Draft) -> bool:
    return any(any(draft.among(each.dependents, Gate)) for each in draft.all(Dependency))


def dependencies_to_gates(draft: Draft) -> None:
    """In a tree of AND, OR and votes without repair, a dependent is the OR of itself and its trigger."""
    shape = Shape(draft)
    others = (each for each in draft.elements.values() if not isinstance(each, Event | Gate | Dependency))
    if shape.recovering or any(others) or any(not gate.traits.coherent for gate in shape.gates):
        return
    loops = any(len(group) > 1 for group in components(shape.triggers, shape.causes))
    causes: dict[str, list[str]] = {}
    plain = draft.all(Dependency)
    if loops or any(each.trigger in each.dependents for each in plain):
        return
    for dependency in plain:
        cause = dependency.trigger
        del draft.elements[dependency.name]
        if dependency.probability < 1:
            coin = Event(helper_name(dependency.name, "acts"), failed_at_start=dependency.probability)
            cause = draft.put(Gate(dependency.name, GateKind.AND, (cause, draft.put(coin))))
        for name in dependency.dependents:
            causes.setdefault(name, []).append(cause)
    for name, triggers in causes.items():
        own = draft.put(draft.elements[name]._replace(name=helper_name(name, "alone")))
        draft.put(Gate(name, GateKind.OR, (own, *triggers)))
    draft.note((each.name for each in plain), "Dependencies become OR gates at their dependents: {}.")


def distinct_inputs(draft: Draft) -> None:
    """An input that counts twice gets a gate of its own for the second time."""
    for gate in draft.all(Gate):
        if len(set(gate.inputs)) == len(gate.inputs):
            continue
        inputs = dict[str, None]()
        for place, name in enumerate(gate.inputs, 1):
            if name in inputs and gate.logic not in (Connective.AND, Connective.OR):
                name = draft.put(Gate(helper_name(gate.name, f"input {place}"), GateKind.OR, (name,)))
            inputs[name] = None
        draft.put(gate._replace(inputs=tuple(inputs)))


def own_boxes(draft: Draft) -> None:
    served = {name for box in draft.all(RepairBox) for name in box.events}
    alone = [event.name for event in draft.all(Event) if event.repairs and event.name not in served]
    for name in alone:
        draft.put(RepairBox(helper_name(name, "box"), (name,), "priority"))
    draft.note(alone, "Nothing repairs itself in FIG, so each of these gets a repair box of its own: {}.")


def join_sequences(draft: Draft) -> None:
    """DFTCalc's `seq` is an AND gate too, and the only user of its events. It takes that gate's place."""
    shape = Shape(draft)
    ands = {frozenset(gate.inputs): gate for gate in shape.of_kind(GateKind.AND)}
    listed = Counter(name for each in draft.all(Restriction) for name in each.inputs)
    for order in (each for each in draft.all(Restriction) if not each.exclusive):
        gate = ands.get(frozenset(order.inputs))
        own = [
            event
            for event in draft.among(order.inputs, Event)
            if shape.uses[event.name] == listed[event.name] == 1
            and not (event.failed_at_start or event.name in shape.triggers or event.name in shape.sleepers)
        ]
        if gate is None or gate.cost or gate.downtime_cost or len(own) < len(order.inputs):
            hint = "DFTCalc's `seq` is an AND gate over events with a life, which nothing else uses or wakes."
            draft.refuse(order.name, "it orders more than the own events of one AND gate", hint)
            continue
        del draft.elements[order.name]
        draft.put(order._replace(name=gate.name))
        if not is_helper(order.name):
            draft.note([gate.name], "A `seq` is a gate in DFTCalc, so it takes the place of the AND gate {}.")
