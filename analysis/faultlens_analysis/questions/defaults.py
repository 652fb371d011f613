"""Which questions to put to a model, and what an answer means for a requirement. Needs no NumPy."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from faultlens_analysis.core.results import BadQuestion, Question, Result, Unsupported
from faultlens_analysis.questions.event_trees import sequences_of
from faultlens_analysis.questions.modes import PEAK, Modes
from faultlens_language.base.metrics import ACRONYMS, METRICS, Metric
from faultlens_language.model.elements import (
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Model,
    Repair,
    Requirement,
    Stock,
    is_helper,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.initiators import initiated
from faultlens_language.model.links import has_actions
from faultlens_language.model.names import as_defined, listed, nearest, spell
from faultlens_language.model.pointwise import Pointwise

Verdict = Literal["met", "missed", "undecided"]

# An exact result this close to a limit is taken to equal it: what is left is rounding.
_SAME = 1e-7


def choose_element(model: Model, name: str | None) -> str:
    """The top event, or the named element if it can fail."""
    name = choose_subject(model, name)
    require_suitable(model, name, "failures")
    return name


def choose_subject(model: Model, name: str | None) -> str:
    """The top event, or the named element of any kind."""
    if why := model.blocked.get(name or ""):
        raise Unsupported(why)
    if name is None:
        return model.top
    name = as_defined(name, model.elements)
    if name not in model.elements:
        near = nearest(name, (each for each in model.elements if not is_helper(each)))
        raise BadQuestion(
            f"the model has no {spell(name)}" + (f"; did you mean {spell(near)}?" if near else "")
        )
    return name


def require_suitable(model: Model, name: str, metric: str) -> None:
    """Raises `BadQuestion` unless the element has that metric."""
    element = model.elements.get(name)
    if check_metric(metric).goal == "actions":
        if not has_actions(element):
            acting = [key for key, each in model.elements.items() if has_actions(each) and not is_helper(key)]
            advice = f"name {listed(acting, 'or')} as the element" if acting else "the model has none"
            raise BadQuestion(f"actions are those of a repair, an inspection or a stock: {advice}")
    elif element is not None and not isinstance(element, Event | Gate):
        other = ", or for its actions" if has_actions(element) else ""
        raise BadQuestion(f"{spell(name)} has no failure of its own: ask about an event or a gate{other}")


def require_values(model: Model) -> None:
    """Raises `BadQuestion` if the model is incomplete, or a parameter has no value."""
    if model.incomplete:
        raise BadQuestion(model.incomplete)
    if model.unset:
        first = model.unset[0]
        if model.pointwise:
            raise BadQuestion(f"no probability is given for {listed(model.unset)}: add the file's data")
        raise BadQuestion(
            f"{listed(model.unset)} must have a value, as in `param {first} = 1;` or --set {first}=1"
        )


def is_timeless(model: Model) -> bool:
    """Whether no state changes after time 0, because nothing wears and nothing is repaired."""
    return not is_repairable(model) and not any(
        each.wears if isinstance(each, Event) else isinstance(each, Gate) and each.kind is GateKind.DELAY
        for each in model.elements.values()
    )


def is_repairable(model: Model) -> bool:
    return any(
        each.repairs if isinstance(each, Event) else isinstance(each, Repair | MaintenanceModule)
        for each in model.elements.values()
    )


def fixed_timers(model: Model) -> set[tuple[float, float]]:
    """The first tick and the period of each repair and inspection that ticks at fixed times."""
    found = set()
    for each in model.elements.values():
        if isinstance(each, Repair | Inspection | MaintenanceModule) and each.period:
            first = None if isinstance(each, MaintenanceModule) else each.first
            if each.period.family == "dirac":
                period = each.period.arguments[0]
                found.add((period if first is None else first, period))
    return found


def fixed_periods(model: Model) -> set[float]:
    """The periods of the proof tests."""
    return {period for _, period in fixed_timers(model)}


def is_tested(model: Model, times: Sequence[float | None]) -> bool:
    """Whether it has proof tests, and one of the times is a span over which to judge them."""
    return any(time is not None and 0 < time < math.inf for time in times) and bool(fixed_periods(model))


def has_spares(model: Model) -> bool:
    return any(isinstance(each, Gate) and each.kind is GateKind.SPARE for each in model.elements.values())


def has_costs(model: Model) -> bool:
    return any(
        each.cost
        or (isinstance(each, Event | Gate) and each.downtime_cost)
        or (isinstance(each, Repair) and each.cost_rate)
        for each in model.elements.values()
        if isinstance(each, Event | Gate | Inspection | Repair | Stock)
    )


def has_downtime(model: Model, element: str) -> bool:
    """Whether it stays failed for any time. It does not if each failure starts an instant repair."""
    return not any(
        isinstance(each, Repair) and each.when == element and each.duration in (None, ("dirac", (0.0,)))
        for each in model.elements.values()
    )


def choose_questions(
    model: Model, element: str | None = None, metrics: Sequence[str] = (), times: Sequence[float | None] = ()
) -> list[Question]:
    """Each metric, at each time if it takes one. Without metrics, those that suit the model.

    Among the times, None is the long run. Without metrics, a block stands for each of its modes too.
    Without an element, they are about each top event in turn.
    """
    if element is None and model.further_tops:
        alone = (replace(model, top=top, further_tops=()) for top in model.tops)
        asked = [question for each in alone for question in choose_questions(each, None, metrics, times)]
        # The cost is that of the whole model, so it is given once.
        return [each for each in dict.fromkeys(asked) if each.metric != "cost" or each.element == model.top]
    name = choose_subject(model, element)
    metrics = metrics or (["actions"] if has_actions(model.elements[name]) else [])
    for metric in metrics or ["failures"]:
        require_suitable(model, name, metric)
    for time in times:
        if time is not None and not time >= 0:
            raise BadQuestion(f"a time is 0 or more, not {time:g}")
    mission = () if model.mission is None else (model.mission,)
    modes = Modes(model)
    if not metrics and name in initiated(model.elements):
        asked = _metrics_at_times(model, name, (), times)
        rates = [each for each in asked if each.metric == "frequency"]
        return [*asked, *(q._replace(element=each) for q in rates for each in sequences_of(model, name))]
    if not metrics and name in modes.flowing:
        suitable = _suitable(model, name, times or mission)
        if is_tested(model, times or mission):
            suitable.insert(1, PEAK)
        return [
            Question(each, metric, time)
            for each in modes.shown_with(element)
            for metric in (*suitable, *_pfh(model, modes, each))
            for time in dict.fromkeys(times or mission or (None,))
            if (metric in ("unavailability", "frequency") or _is_finite(time))
            and (metric, time) != ("frequency", 0)
            and (metric != "cost" or each == name)
        ]
    if not metrics and name == modes.safety_function:
        suitable = _suitable(model, name, times or mission)
        return [
            Question(name, metric, time)
            for metric in (suitable[0], PEAK, *suitable[1:])
            for time in dict.fromkeys(times or mission or (None,))
            if (metric != PEAK or is_tested(model, [time])) and (metric, time) != ("frequency", 0)
        ]
    if not metrics and is_read_at_a_time(model, name):
        return _pointwise_questions(model, name, times or mission)
    questions = _metrics_at_times(model, name, metrics, times)
    for question in questions:
        require_implied(model, question)
    return questions


def _pfh(model: Model, modes: Modes, mode: str) -> list[str]:
    """The metric of the PFH, for a dangerous mode over tested components."""
    return ["frequency"] if model.splits.detections and modes.acronym(mode, "frequency") else []


def _metrics_at_times(
    model: Model, name: str, metrics: Sequence[str], times: Sequence[float | None]
) -> list[Question]:
    mission = () if model.mission is None else (model.mission,)
    questions = []
    for metric in metrics or _suitable(model, name, times or mission):
        record = check_metric(metric)
        asked: Sequence[float | None] = (times if record.timed else ()) or (None,)
        if record.needs_time and not times:
            asked = mission or (None,)
        if metric == "unreliability":
            if not (times or mission or is_timeless(model)):
                raise BadQuestion(f"{metric} needs a time: pass one, or give the model a `mission` time")
            asked = (None,) if not (metrics or times) and is_timeless(model) else asked
            asked = [math.inf if time is None else time for time in asked]
        questions += [Question(name, metric, time) for time in asked]
    return list(dict.fromkeys(questions))


def _pointwise_questions(model: Model, name: str, times: Sequence[float | None]) -> list[Question]:
    """The default questions for Open-PSA. The first is its own: the probability at a time, by default 1."""
    facts = Pointwise(model)
    first = _metrics_at_times(model, name, _suitable(model, name, times)[:1], times or (1.0,))
    for question in first:
        require_implied(model, question)
    if name in facts.scaled or name in facts.repaired:
        return first
    return [*first, *_metrics_at_times(model, name, ["mttf", "unreliability"] if times else ["mttf"], times)]


def is_read_at_a_time(model: Model, element: str) -> bool:
    """Whether it is an element of an Open-PSA file that can recover, or that rests on a scaled law."""
    facts = Pointwise(model) if model.pointwise else None
    return facts is not None and (element in facts.scaled or element in facts.recovering)


def require_implied(model: Model, question: Question) -> None:
    """Raises `Unsupported` for a lifetime figure of an element that rests on a scaled law of Open-PSA."""
    element, metric, time = question
    if not model.pointwise or element not in (facts := Pointwise(model)).scaled:
        return
    record = check_metric(metric)
    is_state = record.goal in ("being-down", "time-down") and not record.observed
    # What cannot recover has failed by a time exactly if it is failed then.
    follows = record.goal in ("first-failure", "failures") and element not in facts.recovering
    if not (_is_finite(time) and record.timed and (is_state or follows)):
        cause = "a law that is multiplied by a constant, as in a common-cause group"
        raise Unsupported(
            f"{spell(element)} depends on {cause}. That gives the chance of being failed at each time, "
            "and no lifetime or long-run figure: ask for the unavailability at a time",
            (element,),
        )


def _is_finite(time: float | None) -> bool:
    return time is not None and time < math.inf


def _suitable(model: Model, element: str, times: Sequence[float | None]) -> list[str]:
    """The metrics to give if none is asked for, the main one first."""
    costs = ["cost"] if element == model.top and has_costs(model) else []
    finite = any(map(_is_finite, times))
    if element == (modes := Modes(model)).safety_function:
        return ["mean-unavailability" if finite else "unavailability", "frequency", *costs]
    if element in initiated(model.elements):
        return ["frequency", *costs]
    if element in modes.flowing:
        if is_tested(model, times):  # its value at one time may be that right after a test
            return ["mean-unavailability", "unavailability", *costs]
        return ["unavailability", "mean-unavailability", *costs] if finite else ["unavailability"]
    if is_read_at_a_time(model, element):
        return ["unavailability" if element in Pointwise(model).recovering else "unreliability"]
    if is_timeless(model):
        return ["unreliability"]
    if not is_repairable(model):
        return ["mttf", "unreliability", *costs] if times else ["mttf"]
    down = ["mean-unavailability" if finite else "unavailability"] if has_downtime(model, element) else []
    return [*down, "failures", *costs, *(["unreliability"] if finite else []), "mttf", "mtbf"]


def choose_objective(model: Model, element: str | None, times: Sequence[float | None] = ()) -> str:
    """The one metric by which to compare versions of the model."""
    if has_actions(model.elements[choose_subject(model, element)]):
        return "actions"
    suitable = _suitable(model, choose_element(model, element), [*times, *filter(None, [model.mission])])
    return "cost" if "cost" in suitable else suitable[0 if is_repairable(model) else -1]


def choose_chance(model: Model, element: str) -> str:
    """The default metric of a curve."""
    if has_actions(model.elements[element]):
        return "actions"
    if element in initiated(model.elements):
        return "failures"
    modes = Modes(model)
    at_a_time = (
        element in modes.flowing or element == modes.safety_function or is_read_at_a_time(model, element)
    )
    return "unavailability" if at_a_time else "unreliability"


def choose_risk(model: Model, element: str) -> str:
    """The default metric of importance measures.

    Under proof tests, whether a mode holds at one time says little: right after a test, none does.
    """
    chance = choose_chance(model, element)
    return "mean-unavailability" if chance == "unavailability" and is_repairable(model) else chance


def check_metric(metric: str) -> Metric:
    """The record of a metric that can be asked for. Raises `BadQuestion` for any other name."""
    if metric == PEAK:
        raise BadQuestion(f"{PEAK} cannot be asked for: it comes with the default results of a tested block")
    if advice := ACRONYMS.get(metric.lower()):
        raise BadQuestion(f"there is no metric {metric!r}. {advice}")
    if metric not in METRICS:
        near = nearest(metric, METRICS)
        advice = f"did you mean {near}?" if near else f"choose {listed(list(METRICS), 'or', len(METRICS))}"
        raise BadQuestion(f"there is no metric {metric!r}; {advice}")
    return METRICS[metric]


def follow_up(result: Result) -> Question | None:
    """The further question that a result calls for: after an infinite MTTF, whether it ever fails."""
    if result.metric == "mttf" and math.isinf(result.value):
        return Question(result.element, "unreliability", math.inf)
    return None


def question_of(requirement: Requirement) -> Question:
    return Question(requirement.element, requirement.metric, requirement.time)


def verdict_of(requirement: Requirement, result: Result) -> Verdict:
    """Whether the result meets the requirement. An interval must lie wholly on one side to decide."""
    limit = requirement.bound
    ends = (result.low, result.high)
    if result.kind == "exact":
        value = limit if math.isclose(result.value, limit, rel_tol=_SAME) else result.value
        ends = (value, value)
    holds = {
        "<=": [end <= limit for end in ends],
        "<": [end < limit for end in ends],
        ">=": [end >= limit for end in ends],
        ">": [end > limit for end in ends],
    }[requirement.comparison]
    return "met" if all(holds) else "undecided" if any(holds) else "missed"
