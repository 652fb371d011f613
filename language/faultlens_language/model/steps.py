"""Makes scenario steps from the names that a user gives, and writes steps as source text."""

import re
from collections.abc import Iterable
from typing import assert_never

from faultlens_language.base.options import BadOption
from faultlens_language.base.units import HOURS
from faultlens_language.model.elements import Event, Model, helper_name, is_helper
from faultlens_language.model.names import as_defined, listed, nearest, spell
from faultlens_language.model.scenarios import (
    ExpectState,
    ExpectStep,
    ExpectUse,
    FailStep,
    Failure,
    RepairStep,
    ReportStep,
    ScenarioStep,
    WaitStep,
)

_LEVEL = re.compile(r"(.*\S)\s*>=\s*([0-9]{1,9})")


def steps_for(model: Model, names: Iterable[str]) -> tuple[ScenarioStep, ...]:
    """The steps that the names stand for, in order. Raises `BadOption` for a name that stands for none.

    A name is a scenario, which gives all its steps, or else an event to fail: `Pump`, `ecu.D` or `Rail>=3`.
    """
    scenarios = {each.name: each.steps for each in model.scenarios}
    steps: list[ScenarioStep] = []
    for given in names:
        name = _defined(model, given)
        steps += scenarios[name] if name in scenarios else [FailStep((_failure(model, name),))]
    return tuple(steps)


def event_of(model: Model, name: str) -> Event | None:
    """The basic event that a step fails when it names this element.

    A divided event is a gate over its shares, and fails by the likeliest of its own. In the `fig` dialect a
    dependent is a gate over an event of its own.
    """
    own = model.splits.own.get(name, (helper_name(name, "own"),))[0]
    element = model.elements.get(own, model.elements.get(name))
    return element if isinstance(element, Event) else None


def renewed_with(model: Model, name: str) -> tuple[str, ...]:
    """What a step repairs when it names this element: for a divided event, all its shares and causes."""
    return *model.splits.own.get(name, (name,)), *model.splits.causes.get(name, ())


def _names(model: Model) -> list[str]:
    return [*(each.name for each in model.scenarios), *(e for e in model.elements if not is_helper(e))]


def _defined(model: Model, given: str) -> str:
    """The name as the model has it. It may be given as the file spells it, with its quotes."""
    names = _names(model)
    if (name := as_defined(given, names)) in names:
        return name
    return next((each for each in names if spell(each, quoted=True) == given.strip()), given)


def _failure(model: Model, name: str) -> Failure:
    level = None
    if name not in model.elements and (worn := _LEVEL.fullmatch(name)):
        name, level = _defined(model, worn[1]), int(worn[2])
    element = None if is_helper(name) else event_of(model, name) or model.elements.get(name)
    if element is None:
        events = (each.name for each in model.elements.values() if isinstance(each, Event))
        near = nearest(name, [*(each.name for each in model.scenarios), *events])
        advice = f"; did you mean {spell(near)}?" if near else ""
        raise BadOption(f"the model has no scenario or event {spell(name)}{advice}")
    if not isinstance(element, Event):
        parts = (part for part in model.parts if part.name == name and not part.block)
        modes = [f"{name}.{mode}" for part in parts for mode in part.modes]
        advice = f"one of its modes, {listed(modes, 'or')}" if modes else "a basic event or a scenario"
        raise BadOption(f"{spell(name)} is not a basic event, so it cannot be failed: name {advice}")
    if level is not None and not 1 <= level <= len(element.stages):
        levels = f"give one from 1 to {len(element.stages)} (failed)"
        raise BadOption(f"{spell(name)} cannot reach wear level {level}: {levels}")
    return Failure(element.name, level)


def scenario_text(name: str, steps: Iterable[ScenarioStep], unit: str | None) -> str:
    """The steps as a formatted `scenario` block, with a final line end. `unit` is the model's."""
    return "".join([f"scenario {spell(name)} {{\n", *(f"  {step_text(s, unit)};\n" for s in steps), "}\n"])


def step_text(step: ScenarioStep, unit: str | None) -> str:
    """The step as source text, without its `;`."""
    match step:
        case FailStep():
            return "fail " + ", ".join(map(_failure_text, step.failures))
        case RepairStep():
            return "repair " + ", ".join(map(spell, step.events))
        case WaitStep():
            return "wait " + _time_text(step.time, unit)
        case ReportStep():
            return "report " + ", ".join(map(spell, step.elements))
        case ExpectStep():
            return "expect " + ", ".join(map(expectation_text, step.expectations))
    assert_never(step)


def expectation_text(expectation: ExpectState | ExpectUse) -> str:
    """`X failed`, `X ok` or `G uses S`."""
    if isinstance(expectation, ExpectUse):
        return f"{spell(expectation.gate)} uses {spell(expectation.spare)}"
    return f"{spell(expectation.element)} {'failed' if expectation.failed else 'ok'}"


def _failure_text(failure: Failure) -> str:
    return spell(failure.event) + ("" if failure.level is None else f">={failure.level}")


def _time_text(time: float, unit: str | None) -> str:
    """The text with the fewest digits that reads back as exactly this time."""
    choices = [(repr(float(time)).removesuffix(".0"), unit or "")]
    for shown, hours in HOURS.items() if unit else ():
        size = hours / HOURS[unit or "h"]
        if float(count := f"{time / size:.12g}") * size == time and float(count) >= 1:
            choices.append((count, shown))
    return "".join(min(choices, key=lambda choice: len(choice[0])))
