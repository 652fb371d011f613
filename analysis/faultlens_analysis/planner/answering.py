"""Shares one budget among several questions about a model. Needs no NumPy."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result
from faultlens_analysis.planner.peak import find_peak
from faultlens_analysis.questions.defaults import follow_up, is_repairable
from faultlens_analysis.questions.modes import PEAK, Modes
from faultlens_language.model.elements import Model

if TYPE_CHECKING:
    from faultlens_analysis.planner.study import Study

Answer = Callable[[Question, Budget, Options], Result]

# Without repair, the first question fills the cache for the others, so it gets most of the time.
FIRST_SHARE = 2 / 3
# With repair, these come unasked after the main metrics. Each gets half as much time as one of those.
_EXTRAS = ("unreliability", "mttf", "mtbf")
_TOTALS = ("mean-unavailability", "failures", "frequency", "cost", "actions")
_EXTRA_SHARE = 0.5
_EXTRA_SECONDS = 2.0  # once a main metric has got no answer
_PEAK_SECONDS = 10.0  # the peak, too, is left out where it cannot be had
_PEAK_SHARE = 0.1  # is kept for the peak of a later element, which may be exact where this one is simulated


def answer_by(study: "Study", question: Question, budget: Budget, options: Options) -> Result:
    """Like `Study.answer`, for the peak too."""
    if question.metric == PEAK:
        return find_peak(study, question, budget)
    return study.answer(question, budget, options)


def answer_each(
    model: Model,
    answer: Answer,
    questions: Sequence[Question],
    unasked: bool,
    budget: Budget,
    options: Options,
) -> Iterator[Result]:
    """Gives all the results that can be had, and only then raises for the first that cannot.

    If the questions are `unasked`, which is to say chosen for the user, some may be added or left out.
    """
    queue = [each for each in questions if each.metric != PEAK or options.method != "simulate"]
    repairable, modes = is_repairable(model), Modes(model)
    extras = [each for each in queue if unasked and repairable and each.metric in _EXTRAS]
    results: dict[Question, Result] = {}
    refusals: list[NoAnswer] = []
    for place, question in enumerate(queue):
        rate = results.get(Question(question.element, "failures"))
        simulated = any(each.kind == "estimate" for each in results.values())
        optional = question.metric == PEAK or (question in extras and (simulated or bool(refusals)))
        weights = [_weight(each, queue, extras) for each in queue[place:]]
        own, later = weights[0] or 1, sum(weights[1:])
        try:
            if question.metric == "mtbf" and rate:
                result = _mtbf(rate)
            elif question.metric == PEAK:
                result = answer(question, budget.share(1 / (later + 1), _PEAK_SECONDS), options)
            elif optional and refusals:
                result = answer(question, budget.share(0.5, _EXTRA_SECONDS), options._replace(method="exact"))
            else:
                along = _along(question, queue[place + 1 :]) if repairable else ()
                share = (own + len(along)) / (own + later) if repairable or not later else FIRST_SHARE
                if any(each.metric == PEAK and each.element != question.element for each in queue[place:]):
                    share = min(share, 1 - _PEAK_SHARE)
                result = answer(question, budget.share(share), options._replace(along=along))
        except NoAnswer as refusal:
            if not optional:
                refusals.append(refusal)
            continue
        results[question] = result
        yield replace(result, sil=modes.sil(result))
        if unasked and (further := follow_up(result)) and further not in queue:
            queue.append(further)
            if repairable:
                extras.append(further)
    if refusals:
        raise refusals[0]


def _along(question: Question, later: Sequence[Question]) -> tuple[Question, ...]:
    """The later questions that the same runs can score: totals over the same time, or long-run rates."""

    def is_total(each: Question) -> bool:
        return each.metric in _TOTALS or (each.metric == "unavailability" and each.time is None)

    return tuple(
        each for each in later if is_total(question) and is_total(each) and each.time == question.time
    )


def _weight(question: Question, queue: Sequence[Question], extras: Sequence[Question]) -> float:
    """Its claim on the time. An MTBF has none if it follows from the rate of failures."""
    follows = question.metric == "mtbf" and Question(question.element, "failures") in queue
    return 0 if follows or question.metric == PEAK else _EXTRA_SHARE if question in extras else 1


def _mtbf(rate: Result) -> Result:
    """The reciprocal of the long-run rate of failures."""
    value, high, low = (1 / each if each else math.inf for each in (rate.value, rate.low, rate.high))
    explanation = rate.explanation and rate.explanation._replace(metric="mtbf")
    return replace(rate, metric="mtbf", value=value, low=low, high=high, split={}, explanation=explanation)
