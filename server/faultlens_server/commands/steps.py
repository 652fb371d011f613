"""The steps that the preview plays, as the JSON that clients keep.

A step is `{"fail": ["A", "Rail"], "levels": {"Rail": 3}}`, `{"repair": ["A"]}`, `{"report": ["A"]}` or
`{"wait": "3mo"}`. It holds names, and so outlasts an edit of the model.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, assert_never

from faultlens_analysis.questions.wording import Json
from faultlens_analysis.scenarios.records import State
from faultlens_language.base.options import BadOption
from faultlens_language.model.elements import Event, Gate, Model, owner_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.initiators import initiators
from faultlens_language.model.names import spell
from faultlens_language.model.observation import watchers
from faultlens_language.model.scenarios import FailStep, Failure, RepairStep, ReportStep, WaitStep
from faultlens_language.model.steps import event_of, step_text
from faultlens_language.resolve.scope import read_time
from faultlens_language.resolve.values import Scope

Step = FailStep | RepairStep | WaitStep | ReportStep


class AskedStep(NamedTuple):
    """A step as a client gave it. `step` is None if it does not fit the model, and `refusal` says why."""

    json: object
    text: str
    step: Step | None
    refusal: str | None = None


def step_json(step: Step, unit: str | None) -> Json:
    match step:
        case FailStep():
            levels = {each.event: each.level for each in step.failures if each.level is not None}
            return {"fail": [each.event for each in step.failures], **({"levels": levels} if levels else {})}
        case RepairStep():
            return {"repair": list(step.events)}
        case ReportStep():
            return {"report": list(step.elements)}
        case WaitStep():
            return {"wait": step_text(step, unit).removeprefix("wait ")}
        case _:
            assert_never(step)


def read_steps(given: object, model: Model, scope: Scope) -> list[AskedStep]:
    """The steps of a JSON list. Raises `ValueError` if it has the wrong form."""
    if not isinstance(given, list):
        raise ValueError("it is a list of steps")
    return list(_with_endings([_read_step(each, model, scope) for each in given], model))


def _with_endings(steps: list[AskedStep], model: Model) -> Iterator[AskedStep]:
    """Ends an initiating event before time passes or the next one occurs, as a scenario must."""
    starts, occurring = initiators(model.elements.values()), list[str]()
    for asked in steps:
        step = asked.step
        failures = step.failures if isinstance(step, FailStep) else ()
        begun = [each.event for each in failures if each.event in starts]
        if begun[1:]:
            yield asked._replace(step=None, refusal="no two initiating events occur at once")
            continue
        if occurring and (begun or isinstance(step, WaitStep)):
            end, occurring = RepairStep(tuple(occurring)), []
            yield AskedStep(step_json(end, model.unit), step_text(end, model.unit), end)
        ended = step.events if isinstance(step, RepairStep) else ()
        occurring = [name for name in (*occurring, *begun) if name not in ended]
        yield asked


def _read_step(given: object, model: Model, scope: Scope) -> AskedStep:
    step: Step
    match given:
        case {"wait": str() | int() | float() as time, **rest} if not rest:
            try:
                step = WaitStep(read_time(str(time), scope))
                if not 0 <= step.time < math.inf:
                    raise BadOption("a wait takes a finite time of 0 or more")
            except BadOption as error:
                return AskedStep(given, f"wait {time}", None, str(error))
        case {"fail": names, **rest} if rest.keys() <= {"levels"}:
            levels = rest.get("levels", {})
            if not isinstance(levels, Mapping) or any(type(each) is not int for each in levels.values()):
                raise ValueError("`levels` maps the names of events to whole numbers")
            step = FailStep(tuple(Failure(name, levels.get(name)) for name in _names(names)))
        case {"repair": names, **rest} if not rest:
            step = RepairStep(_names(names))
        case {"report": names, **rest} if not rest:
            step = ReportStep(_names(names))
        case _:
            raise ValueError("each step has one of the keys fail, repair, report and wait")
    refusal = next(_misfits(step, model), None)
    return AskedStep(given, step_text(step, model.unit), None if refusal else step, refusal)


def _names(given: object) -> tuple[str, ...]:
    if not isinstance(given, list) or not given or not all(isinstance(each, str) for each in given):
        raise ValueError("a step has a list of one or more names")
    return tuple(dict.fromkeys(given))


def _misfits(step: Step, model: Model) -> Iterator[str]:
    """Why the step names something that the model lacks. The player checks a report."""
    named: list[Failure] = []
    if isinstance(step, FailStep):
        named += step.failures
    elif isinstance(step, RepairStep):
        components = {part.name for part in model.parts if not part.block}
        named += (Failure(name) for name in step.events if name not in components)
    for each in named:
        event = event_of(model, each.event)
        if event is None:
            yield f"the model has no basic event {spell(each.event)}"
        elif each.level is not None and not 1 <= each.level <= len(event.stages):
            yield f"{spell(each.event)} has no wear level {each.level}"


def cut_set_steps(cut_set: object, model: Model) -> list[Json]:
    """The steps that fail the events of a cut set, given as its JSON, in an order that works."""
    if not isinstance(cut_set, Mapping) or not isinstance(events := cut_set.get("events"), list | tuple):
        raise ValueError("it is one of the `cutsets` that faultlens.cutSets returns, or true")
    match cut_set.get("sequences"):
        case [[*ordered], *_]:
            events = [*(each for each in events if each not in ordered), *ordered]
    # An initiating event is over at once, so it comes when the rest has failed.
    starts = list(initiators(model.elements.values()))
    return [{"fail": [event]} for event in sorted(events, key=lambda each: each in starts)]


def clicks(model: Model, state: State) -> dict[str, Step]:
    """For each event and wear level, the step that fails it, or repairs it if it is failed."""
    found, failed = dict[str, Step](), set(state.failed)
    for name, element in model.elements.items():
        if isinstance(element, Event):
            failure = Failure(owner_of(name))
        elif isinstance(element, Gate) and element.kind is GateKind.LEVEL:
            failure = Failure(owner_of(element.inputs[0]), element.threshold)
        else:
            continue
        found[name] = RepairStep((failure.event,)) if name in failed else FailStep((failure,))
    return found


def next_steps(model: Model, state: State) -> list[Step]:
    """The steps to offer in a state: the reports that are due, the clicks, and each event's next wear."""
    failed, reported = set(state.failed), set(state.reported)
    steps: list[Step] = [
        ReportStep((name,))
        for name, observers in watchers(model.elements.values()).items()
        if any(each.rate for each in observers) and (name in failed) != (name in reported)
    ]
    steps += clicks(model, state).values()
    for name, level in state.levels.items():
        if isinstance(event := model.elements.get(name), Event) and level + 1 < len(event.stages):
            steps.append(FailStep((Failure(name, level + 1),)))
        if level:
            steps.append(RepairStep((name,)))
    return list(dict.fromkeys(steps))
