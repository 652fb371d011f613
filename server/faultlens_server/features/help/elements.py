"""The sentence in a hover that says what an element does."""

from typing import assert_never

from faultlens_language.base.distributions import written_as
from faultlens_language.base.units import show_number, show_time
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Stock,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed, spell

_POLICIES = {"priority": "leftmost first", "fcfs": "in order of failure", "random": "in random order"}
_POLICIES["preemptive"] = "leftmost first, even if another repair has to pause"


def show_quantity(value: float, dimension: int, unit: str | None) -> str:
    if dimension == 1:
        return show_time(value, unit, 6)
    per = "" if unit is None or dimension == 0 else f"/{unit}" if dimension == -1 else f" {unit}^{dimension}"
    return show_number(value, 6) + per


def _distribution(distribution: Distribution, unit: str | None) -> str:
    name, quantities = written_as(distribution.family)
    pairs = zip(distribution.arguments, quantities.values(), strict=True)
    arguments = ", ".join(show_quantity(value, quantity.dimension, unit) for value, quantity in pairs)
    return arguments if distribution.family == "dirac" else f"{name}({arguments})"


def _ticks(period: Distribution, first: float | None, unit: str | None) -> str:
    return _distribution(period, unit) + (f" from {show_time(first, unit, 6)} on" if first else "")


def meaning(element: Element, unit: str | None, controller: str | None = None) -> str:
    """What the element does. `controller` is the automaton that controls it, if it is a spare gate."""
    match element:
        case Event(frequency=float(rate)):
            return f"An initiating event, at rate {show_quantity(rate, -1, unit)}. It is over at once."
        case Event():
            return _event(element, unit)
        case Gate():
            return _gate(element, unit, controller)
        case Dependency(_, trigger, dependents, chance, breaks):
            how = "breaks" if breaks else "brings down"
            how = f"{how}, with probability {show_number(chance, 6)}," if chance < 1 else how
            return f"A failure of {spell(trigger)} {how} {listed(dependents)}."
        case RateDependency(_, trigger, dependents, factor):
            ageing = f"{listed(dependents)} age{'s' if len(dependents) == 1 else ''}"
            return f"While {spell(trigger)} is failed, {ageing} {show_number(factor, 6)} times as fast."
        case Restriction(_, inputs, exclusive=True):
            return f"At most one of {listed(inputs)} is ever failed."
        case Restriction(_, inputs):
            return f"{listed(inputs)} can fail only in that order."
        case Observer(_, watched, rate, needs):
            when = f"at rate {show_quantity(rate, -1, unit)}" if rate else "at once"
            until = f", until {listed(needs, 'or')} fails" if needs else ""
            return f"Reports changes of {listed(watched)} {when}{until}."
        case RepairBox(_, events, policy, crews):
            return f"Repairs {listed(events)}, {crews} at a time, {_POLICIES[policy]}."
        case Stock(_, events, size, lead):
            parts_held = f"{size} spare part{'' if size == 1 else 's'}"
            delivery = f"Each that is taken is reordered, which takes {_distribution(lead, unit)}."
            return f"Holds {parts_held} for the repairs of {listed(events)}. {delivery}"
        case MaintenanceModule(_, events, period, always):
            condition = "" if always else " if one of them is noticed to be worn"
            return f"Every {_distribution(period, unit)}, renews {listed(events)}{condition}."
        case Inspection(_, conditions, period, starts, detect=detect):
            then = f", and on a finding starts {listed(starts)}" if starts else ""
            misses = f" It notices with probability {show_number(detect, 6)}." if detect < 1 else ""
            ticks = _ticks(period, element.first, unit)
            return f"Every {ticks}, looks for {listed(conditions, 'or')}{then}.{misses}"
        case Repair(_, resets, period, when, duration, age=age):
            parts = [f"Restores {listed(list(dict.fromkeys(reset.event for reset in resets)))}"]
            parts += [f"every {_ticks(period, element.first, unit)}"] if period else []
            parts += [f"at the age of {show_time(age, unit, 6)}"] if age else []
            parts += [f"when {spell(when)} comes about"] if when else []
            parts += [f"which takes {_distribution(duration, unit)}"] if duration else []
            return ", ".join(parts) + "."
        case _:
            assert_never(element)


def _gate(gate: Gate, unit: str | None, controller: str | None) -> str:
    inputs = gate.inputs
    if not inputs:
        return "Has no input that can fail."
    first, others = spell(inputs[0]), inputs[1:]
    tie = f"A tie {'counts' if gate.ties_fail else 'does not count'}."
    match gate.kind:
        case GateKind.NOT:
            return f"Failed while {first} works."
        case GateKind.DELAY:
            delay = show_time(gate.delay, unit, 6)
            return f"Fails after {listed(inputs, 'or')} has, with an exponential delay of mean {delay}."
        case GateKind.LEVEL:
            return f"Fails when {first} reaches wear level {gate.threshold}."
        case _ if not others:
            return f"Fails when {first} fails."
        case GateKind.INHIBIT if len(others) == 1:
            return f"Fails when {first} has failed and the condition {spell(others[0])} holds."
        case GateKind.AND | GateKind.INHIBIT:  # copies from `repl=` can give an inhibit gate more inputs
            return f"Fails when {listed(inputs)} have {'all' if others[1:] else 'both'} failed."
        case GateKind.OR:
            return f"Fails when {listed(inputs, 'or')} fails."
        case GateKind.VOTE:
            return f"Fails when at least {gate.threshold} of {listed(inputs)} have failed."
        case GateKind.XOR:
            return f"Failed while an odd number of {listed(inputs)} are."
        case GateKind.PAND:
            return f"Fails when {listed(inputs)} have failed in that order. {tie}"
        case GateKind.POR:
            return f"Fails when {first} fails before {listed(others)}. {tie}"
        case GateKind.SAND:
            return f"Fails when {listed(inputs)} fail at the same instant."
        case GateKind.SPARE if controller:
            return f"Uses {first}, then {listed(others, 'or')} as the automaton {spell(controller)} decides."
        case GateKind.SPARE if others[1:]:
            spares = f"the first of {listed(others)} that works and is free"
            return f"Uses {first}, then {spares}. Fails if none is."
        case GateKind.SPARE:
            return f"Uses {first}, then {listed(others)} if that works and is free. Fails if it is not."
        case _:
            assert_never(gate.kind)


def _event(event: Event, unit: str | None) -> str:
    stages, parts = event.stages, []
    if event.wears and len(set(stages)) > 1:
        parts.append(f"Wears out in {len(stages)} stages.")
    elif event.wears and stages[0].family == "exponential":
        rate = show_quantity(stages[0].arguments[0], -1, unit)
        phased = f"Wears out in {len(stages)} phases, each at rate {rate}."
        parts.append(phased if stages[1:] else f"Fails at rate {rate}.")
    elif event.wears:
        repeats = f", {len(stages)} times over" if stages[1:] else ""
        parts.append(f"Lasts {_distribution(stages[0], unit)}{repeats}.")
    for chance, neutral, sentence in (
        (event.failed_at_start, 0, "Failed from the start with probability {}."),
        (event.susceptible, 1, "Can fail at all with probability {}."),
        (event.demand, 0, "Fails with probability {} each time it becomes active."),
        (event.self_clearing, 0, "A failure undoes itself with probability {}."),
    ):
        if chance != neutral:
            parts.append(sentence.format(show_number(chance, 6)))
    parts = parts or ["Never fails by itself."]
    if event.dormant_life:
        parts.append(f"While dormant it lasts {_distribution(event.dormant_life, unit)}.")
    elif event.wears and event.dormancy != 1:
        factor = f"ages {show_number(event.dormancy, 6)} times as fast" if event.dormancy else "does not age"
        parts.append(f"While dormant it {factor}.")
    for time, _, observations in event.repairs:
        speed = f"in {_distribution(time, unit)}"
        if time.family == "exponential":
            speed = f"at rate {show_quantity(time.arguments[0], -1, unit)}"
        condition = f", after a report of {listed(observations)}" if observations else ""
        parts.append(f"Repaired {speed}{condition}.")
    return " ".join(parts)
