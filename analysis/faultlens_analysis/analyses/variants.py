"""A model with some events changed, and an event on its own: what cut sets and importance ask about."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.results import BadQuestion
from faultlens_analysis.distributions import laws as lives
from faultlens_analysis.questions.defaults import is_repairable, is_timeless
from faultlens_analysis.questions.modes import Modes
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    Model,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Upkeep,
    exponential,
    helper_name,
    is_helper,
)
from faultlens_language.model.gates import GateKind


def choose_time(model: Model, time: float | None) -> float:
    """The time given, or else the mission time, or else one unit of time."""
    if time is None:
        return model.mission if model.mission is not None else math.inf if is_timeless(model) else 1.0
    if not time >= 0:
        raise BadQuestion(f"a time is 0 or more, not {time:g}")
    return time


def with_elements(model: Model, elements: Iterable[Element]) -> Model:
    return replace(model, elements={**model.elements, **{element.name: element for element in elements}})


def perfect(event: Event) -> Event:
    """It never fails by itself. A dependency can still bring it down."""
    never = (exponential(0.0),) * len(event.stages)
    return Event(event.name, never, repairs=event.repairs, noticed_from=event.noticed_from)


def unseen(model: Model, rivals: Collection[str]) -> list[Element] | None:
    """What lets these modes keep the others of their component from occurring, and have no other effect.

    None if a dependency acts on one, or an automaton reads it. Each stays below the same gates, and so is
    dormant at the same times, and it is repaired as before.
    """
    hidden = {name: helper_name(name, "unseen") for name in rivals}
    guards = (step.guard for automaton in model.automata for step in automaton.transitions)
    if any(change.element in hidden for guard in guards for change in guard):
        return None
    found: list[Element] = []
    for each in model.elements.values() if rivals else ():
        if isinstance(each, Dependency | RateDependency) and not hidden.keys().isdisjoint(each.dependents):
            return None
        if isinstance(each, Restriction) and each.exclusive and is_helper(each.name):
            found.append(each._replace(inputs=tuple(hidden.get(name, name) for name in each.inputs)))
        elif isinstance(each, Repair):
            resets = (one._replace(event=hidden.get(one.event, one.event)) for one in each.resets)
            found.append(each._replace(resets=tuple(resets)))
        elif isinstance(each, Upkeep | RepairBox):
            found.append(each._replace(events=tuple(hidden.get(name, name) for name in each.events)))
        elif isinstance(each, Gate) and each.kind is GateKind.LEVEL and each.inputs[0] in hidden:
            found.append(each._replace(kind=GateKind.OR))
        elif isinstance(each, Event) and each.name in hidden:
            never = Gate(helper_name(each.name, "never"), GateKind.OR, ())
            own = each._replace(name=hidden[each.name])
            found += [own, never, Gate(each.name, GateKind.AND, (own.name, never.name))]
    return found


def broken(model: Model, event: Event) -> list[Element]:
    """What makes the event failed from the start and for good. A dependent is never repaired."""
    rivals = (model.elements[name] for name in Modes(model).rivals(event.name))
    barred = [perfect(each) for each in rivals if isinstance(each, Event)]
    if not is_repairable(model):
        return [perfect(event)._replace(failed_at_start=1.0), *barred]
    always = Gate(helper_name(event.name, "always"), GateKind.AND, ())
    held = Dependency(helper_name(event.name, "held"), always.name, (event.name,))
    return [perfect(event), always, held, *barred]


def faster(event: Event, factor: float) -> Event:
    """Its clock runs `factor` times as fast, whatever its distribution."""
    stages = tuple(_faster(stage, factor) for stage in event.stages)
    return event._replace(
        stages=stages, dormant_life=event.dormant_life and _faster(event.dormant_life, factor)
    )


def _faster(life: Distribution, factor: float) -> Distribution:
    family, (first, *others) = life
    match family:
        case "exponential":
            arguments = [first * factor]
        case "erlang" | "hyperexponential2":
            arguments = [first, *(rate * factor for rate in others)]
        case "gamma" | "weibull":
            arguments = [first, others[0] / factor]
        case "lognormal":
            arguments = [first - math.log(factor), *others]
        case _:
            arguments = [time / factor for time in life.arguments]
    return Distribution(family, tuple(arguments))


def own_life(event: Event) -> Distribution | None:
    """The time until its last wear step while it is active, where that has a closed form."""
    *early, last = event.stages
    if event.self_clearing and last.family != "exponential":
        return None
    return lives.total_life(
        (*early, _faster(last, 1 - event.self_clearing)) if event.self_clearing else event.stages
    )


def own_chances(event: Event, life: Distribution, times: Floats) -> tuple[Floats, Floats]:
    """The chance that it has failed by each time, active from the start, and that it has not."""
    over, running = lives.chances(life, times)
    over, running = event.susceptible * over, (1 - event.susceptible) + event.susceptible * running
    for chance in np.array([event.failed_at_start, event.demand]) * (1 - event.self_clearing):
        if chance:
            over, running = chance + (1 - chance) * over, (1 - chance) * running
    return over, running
