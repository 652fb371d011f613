"""Variants of a model with some events changed, and the distribution of a single event."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.results import BadQuestion
from faultlens_analysis.distributions import laws
from faultlens_analysis.questions.defaults import is_repairable, is_timeless
from faultlens_analysis.questions.modes import Modes
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    MaintenanceModule,
    Model,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Stock,
    exponential,
    helper_name,
    is_helper,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.scenarios import FailStep, Failure


def choose_time(model: Model, time: float | None) -> float:
    """The time given, or else the mission time, or else one unit of time."""
    if time is None:
        return model.mission if model.mission is not None else math.inf if is_timeless(model) else 1.0
    if not time >= 0:
        raise BadQuestion(f"a time is 0 or more, not {time:g}")
    return time


def with_elements(model: Model, elements: Iterable[Element]) -> Model:
    return replace(model, elements={**model.elements, **{element.name: element for element in elements}})


def is_plain(event: Event) -> bool:
    """Whether the event is a single node of the net."""
    return event.susceptible == 1 and not (event.demand or event.self_clearing or event.dormant_life)


def never_failing(event: Event) -> Event:
    """The event with a failure rate of 0. A dependency can still make it fail."""
    never = (exponential(0.0),) * len(event.stages)
    return Event(event.name, never, repairs=event.repairs, noticed_from=event.noticed_from)


def failed_at_start(event: Event) -> Event:
    return never_failing(event)._replace(failed_at_start=1.0)


def masked_modes(model: Model, rivals: Collection[str]) -> list[Element] | None:
    """Replacement elements with which the failure modes `rivals` still compete, but affect no gate.

    Each still excludes the other modes of its component. It stays below the same gates, so it is dormant at
    the same times, and it is repaired as before. None if a dependency acts on one, or an automaton reads it.
    """
    masked = {name: helper_name(name, "unseen") for name in rivals}
    guards = (step.guard for automaton in model.automata for step in automaton.transitions)
    if any(change.element in masked for guard in guards for change in guard):
        return None
    found: list[Element] = []
    for each in model.elements.values() if rivals else ():
        if isinstance(each, Dependency | RateDependency) and not masked.keys().isdisjoint(each.dependents):
            return None
        if isinstance(each, Restriction) and each.exclusive and is_helper(each.name):
            found.append(each._replace(inputs=tuple(masked.get(name, name) for name in each.inputs)))
        elif isinstance(each, Repair):
            resets = (one._replace(event=masked.get(one.event, one.event)) for one in each.resets)
            found.append(each._replace(resets=tuple(resets)))
        elif isinstance(each, MaintenanceModule | RepairBox | Stock):
            found.append(each._replace(events=tuple(masked.get(name, name) for name in each.events)))
        elif isinstance(each, Gate) and each.kind is GateKind.LEVEL and each.inputs[0] in masked:
            found.append(each._replace(kind=GateKind.OR))
        elif isinstance(each, Event) and each.name in masked:
            never = Gate(helper_name(each.name, "never"), GateKind.OR, ())
            own = each._replace(name=masked[each.name])
            found += [own, never, Gate(each.name, GateKind.AND, (own.name, never.name))]
    return found


def always_failed(model: Model, event: Event) -> list[Element]:
    """Replacement elements with which the event is failed from the start, and is never repaired."""
    rivals = (model.elements[name] for name in Modes(model).rivals(event.name))
    barred = [never_failing(each) for each in rivals if isinstance(each, Event)]
    if not is_repairable(model):
        return [failed_at_start(event), *barred]
    # A dependent is not repaired while its trigger is failed.
    always = Gate(helper_name(event.name, "always"), GateKind.AND, ())
    held = Dependency(helper_name(event.name, "held"), always.name, (event.name,))
    return [never_failing(event), always, held, *barred]


def failed_from_now(model: Model, event: Event) -> Model:
    """The model in which the event fails after the given steps, and is never repaired."""
    now = Event(helper_name(event.name, "now"))
    held = Dependency(helper_name(event.name, "held"), now.name, (event.name,))
    own = never_failing(event)._replace(failed_at_start=event.failed_at_start)
    rivals = (model.elements[name] for name in Modes(model).rivals(event.name))
    barred = [never_failing(each) for each in rivals if isinstance(each, Event)]
    steps = (*model.given, FailStep((Failure(now.name),)))
    return replace(with_elements(model, [own, now, held, *barred]), given=steps)


def faster(event: Event, factor: float) -> Event:
    """The event with time running `factor` times as fast, whatever its distribution."""
    stages = tuple(_faster(stage, factor) for stage in event.stages)
    dormant = event.dormant_life and _faster(event.dormant_life, factor)
    return event._replace(stages=stages, dormant_life=dormant)


def _faster(life: Distribution, factor: float) -> Distribution:
    family, (first, *others) = life
    match family:
        case "exponential":
            arguments = [first * factor]
        case "erlang" | "hyperexponential2":
            arguments = [first, *(rate * factor for rate in others)]
        case "gamma" | "weibull" | "shifted weibull":
            arguments = [first, *(time / factor for time in others)]
        case "lognormal":
            arguments = [first - math.log(factor), *others]
        case "normal" | "rayleigh" | "uniform" | "dirac":
            arguments = [time / factor for time in life.arguments]
        case _:
            raise ValueError(f"no rule to scale the time of a {family} distribution")
    return Distribution(family, tuple(arguments))


def lifetime_of(event: Event) -> Distribution | None:
    """The distribution of the event's time to failure while it is active. None without a closed form."""
    *early, last = event.stages
    if event.self_clearing and last.family != "exponential":
        return None
    stages = (*early, _faster(last, 1 - event.self_clearing)) if event.self_clearing else event.stages
    return laws.total_life(stages)


def failure_probabilities(event: Event, life: Distribution, times: Floats) -> tuple[Floats, Floats]:
    """The probabilities that the event, active from the start, has and has not failed by each time."""
    failed, working = laws.chances(life, times)
    failed, working = event.susceptible * failed, (1 - event.susceptible) + event.susceptible * working
    for initial in np.array([event.failed_at_start, event.demand]) * (1 - event.self_clearing):
        if initial:
            failed, working = initial + (1 - initial) * failed, (1 - initial) * working
    return failed, working
