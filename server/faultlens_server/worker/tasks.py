"""The work that goes on without being asked for. These functions run in the worker."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Question, Result, TooLarge
from faultlens_analysis.planner.peak import find_peak
from faultlens_analysis.questions.defaults import follow_up
from faultlens_analysis.questions.modes import PEAK
from faultlens_language.model.elements import Gate
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import HOVER_CUT_SETS, Answer, Details, Interim, Sketch

_SKETCH_POINTS = 24


def answer_all(bench: TaskContext, questions: Sequence[Question]) -> None:
    """Emits each question with its answer. Those that differ only in their element are put together."""
    groups: dict[tuple[str, float | None], list[str]] = {}
    for element, metric, time in questions:
        groups.setdefault((metric, time), []).append(element)
    for left, ((metric, time), elements) in zip(range(len(groups), 0, -1), groups.items(), strict=True):
        try:
            budget, narrowing = bench.budget.share(1 / left), partial(_emit_interim, bench, time)
            answers = (
                _peaks(bench, elements, time, budget)
                if metric == PEAK
                else bench.study.annotate(elements, metric, time, budget, narrowing)
            )
            for element, answer in answers:
                bench.emit((Question(element, metric, time), answer))
        except (NoAnswer, BadQuestion) as refusal:
            for element in elements:  # a refusal never replaces a result
                bench.emit((Question(element, metric, time), NoAnswer(str(refusal))))


def _peaks(
    bench: TaskContext, elements: Sequence[str], time: float | None, budget: Budget
) -> Iterator[tuple[str, Answer]]:
    for done, element in enumerate(elements):
        try:
            share = budget.share(1 / (len(elements) - done))
            yield element, find_peak(bench.study, Question(element, PEAK, time), share)
        except NoAnswer as refusal:
            yield element, refusal


def _emit_interim(bench: TaskContext, time: float | None, result: Result) -> None:
    bench.emit(Interim(Question(result.element, result.metric, time), result))


def describe(bench: TaskContext, headlines: Sequence[Result], time: float | None, most: float) -> None:
    """Emits the `Details` of each result's element, and gives each of them `most` seconds at most."""
    for headline in headlines:
        if bench.budget.left <= 0:
            return
        budget = bench.budget.share(1, most)
        details = Details(headline.element)
        for left, add in zip(range(len(_PARTS), 0, -1), _PARTS, strict=True):
            try:
                details = add(bench, details, headline, time, budget.share(1 / left))
            except TooLarge:
                details = details._replace(complete=False)
            except (NoAnswer, BadQuestion):
                pass  # no method covers it, and more time would not help
        bench.emit(details)


def _add_chance(
    bench: TaskContext, details: Details, headline: Result, _: float | None, budget: Budget
) -> Details:
    if question := follow_up(headline):
        bench.emit((question, bench.study.answer(question, budget)))
    return details


def _add_sketch(
    bench: TaskContext, details: Details, headline: Result, time: float | None, budget: Budget
) -> Details:
    """Up to the time of interest, or else to where most of the story is over."""
    horizon = time if time and math.isfinite(time) else float(f"{3 * headline.value:.1g}")
    if headline.metric != "mttf" or not 0 < horizon < math.inf:
        return details
    times = [horizon * (step + 1) / _SKETCH_POINTS for step in range(_SKETCH_POINTS)]
    curve = bench.study.curve(details.element, "unreliability", times, budget)
    return details._replace(sketch=Sketch(horizon, tuple(map(float, curve.values)), curve.kind))


def _add_weak_points(
    bench: TaskContext, details: Details, _: Result, time: float | None, budget: Budget
) -> Details:
    from faultlens_analysis.analyses.cutsets.find import find_cutsets
    from faultlens_analysis.analyses.importance.measures import find_importance

    model, name = bench.model, details.element
    if isinstance(model.elements[name], Gate):
        return details._replace(
            cut_sets=find_cutsets(model, name, time, budget, bench.cache, limit=HOVER_CUT_SETS)
        )
    if name != model.top:
        return details._replace(
            importance=find_importance(model, None, time, budget, bench.cache, events=[name])
        )
    return details


_PARTS = (_add_chance, _add_sketch, _add_weak_points)
