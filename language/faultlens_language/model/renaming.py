"""Renames the elements that an element, an automaton or a scenario refers to."""

from collections.abc import Callable, Iterable
from typing import assert_never

from faultlens_language.model.elements import (
    Action,
    Automaton,
    Change,
    Dependency,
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
from faultlens_language.model.scenarios import (
    ExpectState,
    ExpectStep,
    ExpectUse,
    FailStep,
    Failure,
    RepairStep,
    ReportStep,
    Scenario,
    ScenarioStep,
    WaitStep,
)

Rename = Callable[[str], str]


def renamed_element(each: Element, new: Rename) -> Element:
    """The element with `new` applied to its own name and to each name that it refers to."""

    def all_new(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(new, names))

    name = new(each.name)
    match each:
        case Event():
            repairs = (repair._replace(observations=all_new(repair.observations)) for repair in each.repairs)
            return each._replace(name=name, repairs=tuple(repairs))
        case Gate() | Restriction():
            return each._replace(name=name, inputs=all_new(each.inputs))
        case Dependency() | RateDependency():
            return each._replace(name=name, trigger=new(each.trigger), dependents=all_new(each.dependents))
        case Observer():
            return each._replace(name=name, watched=all_new(each.watched), needs=all_new(each.needs))
        case RepairBox() | Stock() | MaintenanceModule():
            return each._replace(name=name, events=all_new(each.events))
        case Inspection():
            return each._replace(name=name, conditions=all_new(each.conditions), starts=all_new(each.starts))
        case Repair():
            resets = tuple(reset._replace(event=new(reset.event)) for reset in each.resets)
            return each._replace(name=name, resets=resets, when=each.when and new(each.when))
    assert_never(each)


def renamed_automaton(automaton: Automaton, new: Rename) -> Automaton:
    """The automaton with `new` applied to each element. Its own name and its states stay."""
    gates = tuple(map(new, automaton.gates))
    steps = (
        step._replace(
            guard=tuple(Change(new(name), repaired) for name, repaired in step.guard),
            actions=tuple(Action(gate and new(gate), new(spare)) for gate, spare in step.actions),
        )
        for step in automaton.transitions
    )
    return automaton._replace(gates=gates, transitions=tuple(steps))


def renamed_scenario(scenario: Scenario, new: Rename, acted_on: Rename | None = None) -> Scenario:
    """The scenario with `new` applied to each element, or `acted_on` to those that it fails or repairs."""
    event = acted_on or new

    def expectation(each: ExpectState | ExpectUse) -> ExpectState | ExpectUse:
        if isinstance(each, ExpectUse):
            return ExpectUse(new(each.gate), new(each.spare))
        return ExpectState(new(each.element), each.failed)

    def step(each: ScenarioStep) -> ScenarioStep:
        match each:
            case FailStep():
                return FailStep(tuple(Failure(event(one.event), one.level) for one in each.failures))
            case RepairStep():
                return RepairStep(tuple(map(event, each.events)))
            case WaitStep():
                return each
            case ReportStep():
                return ReportStep(tuple(map(new, each.elements)))
            case ExpectStep():
                return ExpectStep(tuple(map(expectation, each.expectations)))
        assert_never(each)

    return Scenario(scenario.name, tuple(map(step, scenario.steps)))


def elements_in(automata: Iterable[Automaton]) -> list[str]:
    """The elements that the automata name, in the order of their first mention."""
    found: dict[str, str] = {}
    for automaton in automata:
        renamed_automaton(automaton, lambda name: found.setdefault(name, name))
    return list(found)


def elements_in_scenarios(scenarios: Iterable[Scenario]) -> list[str]:
    """The elements that the scenarios name, in the order of their first mention."""
    found: dict[str, str] = {}
    for scenario in scenarios:
        renamed_scenario(scenario, lambda name: found.setdefault(name, name))
    return list(found)
