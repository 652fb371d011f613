"""Which questions to put to a model, and what an answer means for a requirement. Needs no NumPy."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from faultlens_analysis.results import BadQuestion, Question, Result
from faultlens_language.model import Event, Gate, Model, Requirement, Rule, is_helper
from faultlens_language.names import listed, nearest, spell
from faultlens_language.vocabulary import METRICS

Verdict = Literal["met", "missed", "undecided"]

# An exact result this close to a limit is taken to equal it: what is left is rounding.
_SAME = 1e-7


def choose_element(model: Model, name: str | None) -> str:
    """The top event, or the named element if it can fail."""
    if name is None:
        return model.top
    if name not in model.elements:
        near = nearest(name, (each for each in model.elements if not is_helper(each)))
        raise BadQuestion(
            f"the model has no {spell(name)}" + (f"; did you mean {spell(near)}?" if near else "")
        )
    if not isinstance(model.elements[name], Event | Gate):
        raise BadQuestion(f"{spell(name)} has no failure of its own: ask about an event or a gate")
    return name


def require_values(model: Model) -> None:
    if model.unset:
        first = model.unset[0]
        raise BadQuestion(
            f"{listed(model.unset)} must have a value, as in `param {first} = 1;` or --set {first}=1"
        )


def is_timeless(model: Model) -> bool:
    """Whether all is decided at the start, because nothing wears."""
    return not any(
        each.wears if isinstance(each, Event) else isinstance(each, Gate) and each.rule is Rule.DELAY
        for each in model.elements.values()
    )


def choose_questions(
    model: Model, element: str | None = None, metrics: Sequence[str] = (), times: Sequence[float] = ()
) -> list[Question]:
    """Each metric, at each time if it takes one. Without metrics, those that suit the model."""
    name = choose_element(model, element)
    for time in times:
        if not time >= 0:
            raise BadQuestion(f"a time is 0 or more, not {time:g}")
    mission = () if model.mission is None else (model.mission,)
    if not metrics and is_timeless(model):
        return [Question(name, "unreliability", time) for time in times or (math.inf,)]
    questions = []
    for metric in metrics or ("mttf", *["unreliability"] * bool(times or mission)):
        check_metric(metric)
        asked: Sequence[float | None] = (times if METRICS[metric].timed else ()) or (None,)
        if METRICS[metric].needs_time and not times:
            asked = mission or (math.inf,) * (metric == "unreliability" and is_timeless(model))
        if not asked:
            raise BadQuestion(f"{metric} needs a time: pass one, or give the model a `mission` time")
        questions += [Question(name, metric, time) for time in asked]
    return list(dict.fromkeys(questions))


def check_metric(metric: str) -> None:
    if metric not in METRICS:
        near = nearest(metric, METRICS)
        advice = f"did you mean {near}?" if near else f"choose {listed(list(METRICS), 'or', len(METRICS))}"
        raise BadQuestion(f"there is no metric {metric!r}; {advice}")


def follow_up(result: Result) -> Question | None:
    """An infinite MTTF says little without the chance that the failure comes at all."""
    if result.metric == "mttf" and math.isinf(result.value):
        return Question(result.element, "unreliability", math.inf)
    return None


def with_follow_ups(questions: Sequence[Question], answer: Callable[[Question], Result]) -> Iterator[Result]:
    """The answers in order, then those to their follow-ups."""
    queue = list(questions)
    for question in queue:
        result = answer(question)
        yield result
        if (further := follow_up(result)) and further not in queue:
            queue.append(further)


def question_of(requirement: Requirement) -> Question:
    return Question(requirement.element, requirement.metric, requirement.time)


def judge(requirement: Requirement, result: Result) -> Verdict:
    """Bounds or an interval decide only if they lie wholly on one side of the limit."""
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
