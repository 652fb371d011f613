"""The numbers by which failure modes are ranked for one end effect."""

import math
from typing import NamedTuple

from faultlens_analysis.budget import Budget
from faultlens_analysis.cache import Cache
from faultlens_analysis.importance.measures import find_importance
from faultlens_analysis.importance.records import Importance
from faultlens_analysis.questions import has_downtime, is_repairable
from faultlens_analysis.results import NoAnswer, Options, Question, Result, Unsupported
from faultlens_analysis.study import Study
from faultlens_analysis.variants import choose_time
from faultlens_language.model import Model


class Ranking(NamedTuple):
    question: Question  # the probability that the importance refers to
    importance: Importance | NoAnswer
    failures: Result | NoAnswer | None  # None without repair


def end_effects(model: Model, element: str | None) -> list[str]:
    """The element; or the top event, and if that belongs to a block, all the modes of that block."""
    if element is not None:
        return [element]
    for part in model.parts:
        modes = [f"{part.name}.{mode}" for mode in part.modes]
        if part.block and model.top in (part.name, *modes):
            return list(dict.fromkeys([model.top, *modes]))
    return [model.top]


def risk_of(model: Model, element: str, time: float | None) -> Question:
    """Under repair, nearly everything fails at some time, so without a time the long run is judged."""
    endless = (model.mission if time is None else time) in (None, math.inf)
    if endless and is_repairable(model) and has_downtime(model, element):
        return Question(element, "unavailability", math.inf)
    return Question(element, "unavailability" if model.parts else "unreliability", choose_time(model, time))


def failures_of(model: Model, element: str, time: float | None) -> Question:
    time = model.mission if time is None else time
    return Question(element, "failures", None if time == math.inf else time)


def rank(
    study: Study,
    cache: Cache,
    element: str,
    time: float | None,
    budget: Budget,
    options: Options,
    known: Result | NoAnswer | None = None,
) -> Ranking:
    """`known` is the answer to `failures_of`, if the caller has it."""
    model, failures = study.model, None
    question = risk_of(model, element, time)
    if is_repairable(model):
        failures = known or _failures(study, failures_of(model, element, time), budget.share(0.8), options)
    if isinstance(failures, Result) and failures.kind == "estimate" and options.method != "simulate":
        why = "importance needs exact solutions, and this model had to be simulated"
        return Ranking(question, Unsupported(why), failures)
    try:
        found = find_importance(model, element, question.time, budget, cache, metric=question.metric)
    except NoAnswer as refusal:
        return Ranking(question, refusal, failures)
    return Ranking(question, found, failures)


def _failures(study: Study, question: Question, budget: Budget, options: Options) -> Result | NoAnswer:
    try:
        return study.answer(question, budget, options)
    except NoAnswer as refusal:
        return refusal
