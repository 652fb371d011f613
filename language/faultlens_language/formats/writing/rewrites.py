"""Equivalent rewrites of constructs that a format lacks. None changes a probability or a time."""

import math
from collections import Counter
from collections.abc import Container

from faultlens_language.base.graphs import components
from faultlens_language.base.vocabulary import OK
from faultlens_language.checks.automata.alphabet import guard_events
from faultlens_language.checks.relations import renewed_events
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.shape import Shape
from faultlens_language.model.elements import (
    NEVER,
    Dependency,
    Distribution,
    Event,
    Gate,
    MaintenanceModule,
    Observer,
    Restriction,
    exponential,
    helper_name,
    is_helper,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.links import acts


def _simplest(time: Distribution) -> Distribution:
    """The same distribution in its most widely supported family."""
    match time:
        case Distribution("erlang", (1, rate)):
            return exponential(rate)
        case Distribution("gamma" | "weibull", (1, scale)):
            return exponential(1 / scale)
        case Distribution("rayleigh", (sigma,)):
            return Distribution("weibull", (2.0, sigma * math.sqrt(2)))
    return time


def simplify_events(draft: Draft) -> None:
    """Gives each distribution its simplest family, and drops the attributes that have no effect."""
    shape, idle = Shape(draft), list[str]()
    inspected = {name for each in draft.all(MaintenanceModule) for name in each.events}
    levelled = renewed_events(draft.elements.values()) | {g.inputs[0] for g in shape.of_kind(GateKind.LEVEL)}
    for event in draft.all(Event):
        name, stages = event.name, tuple(map(_simplest, event.stages))
        if len(stages) == 1 and stages[0].family == "erlang" and name not in levelled:
            phases, rate = stages[0].arguments
            stages = stages if event.dormant_life else (exponential(rate),) * int(phases)
        plain = event if name in inspected else event._replace(noticed_from=0)
        if name not in shape.dormant and (event.dormant_life or event.dormancy > 1):
            plain = plain._replace(dormant_life=None, dormancy=1.0)
        if plain != event:
            idle.append(name)
        repairs = tuple(each._replace(time=_simplest(each.time)) for each in event.repairs)
        draft.put(plain._replace(stages=stages, repairs=repairs))
    draft.note(idle, "An interval or a dormancy that has no effect is left out of {}.")


def note_lost_labels(draft: Draft, kept_with_observations: bool) -> None:
    repairs = ((event.name, each) for event in draft.all(Event) for each in event.repairs if each.label)
    lost = (name for name, each in repairs if not (kept_with_observations and each.observations))
    draft.note(lost, f"{draft.tool} has no label for such a repair, so it is left out of {{}}.")


def drop_unused_ok_gates(draft: Draft) -> None:
    """Drops each unused `.ok` gate of a mode group: it is a negation, which few tools have."""
    shape = Shape(draft)
    idle = {f"{part.name}.{OK}" for part in draft.model.parts} & shape.inputs.keys()
    used = {name for each in draft.elements.values() for names in acts(each) for name in names}
    used |= {draft.top, *draft.further_tops, *shape.uses}
    for name in idle - used:
        del draft.elements[name]
    draft.note(sorted(idle - used), "Left out, because nothing uses them: {}.")


def drop_blind_observers(draft: Draft) -> None:
    """Drops the observers that watch nothing, as after watching only a `seq` without an output."""
    observers = draft.all(Observer)
    read = {name for each in draft.model.automata for name in guard_events(each)}
    blind = [each for each in observers if not each.watched]
    for observer in blind:
        if observer.needs or observer.name in read or len(blind) == len(observers):
            hint = "Let it watch an event or a gate."
            draft.refuse(observer.name, "it watches nothing that can fail", hint)
        del draft.elements[observer.name]
    draft.note((each.name for each in blind), "Left out, because they watch nothing that can fail: {}.")


def constants_to_events(draft: Draft, but: Container[str] = ()) -> None:
    constants = [gate for gate in draft.all(Gate) if not gate.inputs and gate.name not in but]
    for gate in constants:
        draft.put(Event(gate.name, failed_at_start=float(gate.logic is Connective.AND)))
    message = "Constants become events that are failed always or never, which cut sets will list: {}."
    draft.note((gate.name for gate in constants), message)


def split_susceptible(draft: Draft) -> None:
    """Turns an event with a life and `prob=` into the AND of the two, if nothing acts on it."""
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
    """Turns failure at the start into failure on demand, or the reverse, where no gate can tell.

    For an event that is always active, a demand comes one wave after the start. That changes nothing if the
    tree is static, or if all such events move together and the tree has no negation.
    """
    shape = Shape(draft)
    coins = [event for event in draft.all(Event) if event.failed_at_start or event.demand]
    moving = [event for event in coins if bool(event.demand) != to_demand]
    static = shape.coherent and not shape.restricted
    if any(gate.traits.negating for gate in shape.gates) or (len(moving) < len(coins) and not static):
        return
    fixed = shape.spare_parts | shape.sped_up
    for event in moving:
        alone = event.stages == (NEVER,) and not (event.demand and event.failed_at_start)
        if alone and event.name not in fixed and not event.self_clearing:
            draft.put(event._replace(failed_at_start=event.demand, demand=event.failed_at_start))


def has_dependent_gates(draft: Draft) -> bool:
    return any(any(draft.among(each.dependents, Gate)) for each in draft.all(Dependency))


def dependencies_to_gates(draft: Draft) -> None:
    """In a coherent static tree without repair, makes each dependent the OR of itself and its trigger."""
    shape = Shape(draft)
    others = (each for each in draft.elements.values() if not isinstance(each, Event | Gate | Dependency))
    if shape.recovering or any(others) or not shape.coherent:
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
    """Removes repeated inputs. Where a repetition counts, it becomes a helper gate."""
    for gate in draft.all(Gate):
        if len(set(gate.inputs)) == len(gate.inputs):
            continue
        inputs = dict[str, None]()
        for place, name in enumerate(gate.inputs, 1):
            if name in inputs and gate.logic not in (Connective.AND, Connective.OR):
                name = draft.put(Gate(helper_name(gate.name, f"input {place}"), GateKind.OR, (name,)))
            inputs[name] = None
        draft.put(gate._replace(inputs=tuple(inputs)))


def join_sequences(draft: Draft) -> None:
    """Merges each `seq` into the AND of the same events, since DFTCalc's `seq` is such a gate."""
    shape = Shape(draft)
    ands = {frozenset(gate.inputs): gate for gate in shape.gates if gate.logic is Connective.AND}
    listed = Counter(name for each in draft.all(Restriction) for name in each.inputs)
    for sequence in (each for each in draft.all(Restriction) if not each.exclusive):
        gate = ands.get(frozenset(sequence.inputs))
        own = [
            event
            for event in draft.among(sequence.inputs, Event)
            if shape.uses[event.name] == listed[event.name] == 1
            and not (event.failed_at_start or event.name in shape.triggers or event.name in shape.dormant)
        ]
        if gate is None or gate.cost or gate.downtime_cost or len(own) < len(sequence.inputs):
            hint = "DFTCalc's `seq` is an AND gate over events with a life, which nothing else uses or wakes."
            draft.refuse(sequence.name, "it orders more than the own events of one AND gate", hint)
            continue
        del draft.elements[sequence.name]
        draft.put(sequence._replace(name=gate.name))
        if not is_helper(sequence.name):
            draft.note([gate.name], "A `seq` is a gate in DFTCalc, so it takes the place of the AND gate {}.")
