"""Shares one budget among several questions about a model. Needs no NumPy."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from faultlens_analysis.budget import Budget
from faultlens_analysis.modes import Modes
from faultlens_analysis.questions import follow_up, is_repairable
from faultlens_analysis.results import NoAnswer, Options, Question, Result
from faultlens_language.model import Model

Answer = Callable[[Question, Budget, Options], Result]

# Without repair, the first question fills the cache for the others, so it gets most of the time.
FIRST_SHARE = 2 / 3
# With repair, these are shown unasked only where no further simulation is needed for them.
_EXTRAS = ("unreliability", "mttf", "mtbf")
_EXTRA_SECONDS = 2.0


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
    queue, repairable, modes = list(questions), is_repairable(model), Modes(model)
    extras = [each for each in queue if unasked and repairable and each.metric in _EXTRAS]
    results: dict[Question, Result] = {}
    refusals: list[NoAnswer] = []
    for place, question in enumerate(queue):
        rate = results.get(Question(question.element, "failures"))
        simulated = any(each.kind == "estimate" for each in results.values())
        optional = question in extras and (simulated or bool(refusals))
        later = sum(each not in extras or question in extras for each in queue[place + 1 :])
        try:
            if question.metric == "mtbf" and rate:
                result = _mtbf(rate)
            elif optional:
                result = answer(question, budget.share(0.5, _EXTRA_SECONDS), options._replace(method="exact"))
            else:
                share = 1 / (later + 1) if repairable or not later else FIRST_SHARE
                result = answer(question, budget.share(share), options)
        except NoAnswer as refusal:
            refusals += [refusal] * (not optional)
            continue
        results[question] = result
        yield replace(result, sil=modes.sil(result))
        if unasked and (further := follow_up(result)) and further not in queue:
            queue.append(further)
            extras += [further] * repairable
    if refusals:
        raise refusals[0]


def _mtbf(rate: Result) -> Result:
    value, high, low = (1 / each if each else math.inf for each in (rate.value, rate.low, rate.high))
    return replace(rate, metric="mtbf", value=value, low=low, high=high, split={})
