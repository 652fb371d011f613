"""The background tasks for scenarios, hints and hovers. These functions run in the worker."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question, Result, TooLarge
from faultlens_analysis.planner.peak import find_peak
from faultlens_analysis.questions.defaults import follow_up
from faultlens_analysis.questions.modes import PEAK
from faultlens_analysis.questions.ranking import metric_for_readers
from faultlens_analysis.render.trace import start_summary, steps_with_lines, summary, wave_lines
from faultlens_analysis.scenarios.records import Playback
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.links import has_actions
from faultlens_language.model.scenarios import ScenarioStep
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import HOVER_CUT_SETS, Answer, Details, Interim, Played, Sparkline

_SPARKLINE_POINTS = 24
_TOOLTIP_LINES = 20


def play_scenarios(context: TaskContext, scenarios: Sequence[tuple[ScenarioStep, ...]]) -> None:
    """Emits the steps of each scenario with what the editor shows of them, or with why it shows nothing."""
    from faultlens_analysis.scenarios.player import play_each

    for steps, outcome in zip(scenarios, play_each(context.model, scenarios, context.budget), strict=True):
        context.emit((steps, outcome if isinstance(outcome, NoAnswer) else _shown(outcome, context.model)))


def _shown(playback: Playback, model: Model) -> Played:
    def tooltip(every_line: Iterator[str]) -> str:
        lines = [*islice(every_line, _TOOLTIP_LINES + 1)]
        lines[_TOOLTIP_LINES:] = ["… `faultlens trace` shows all"] if lines[_TOOLTIP_LINES:] else []
        return "\n".join(lines)

    steps = [(summary(s, model), tooltip(lines)) for s, lines in steps_with_lines(playback, model)]
    start = start_summary(playback, model), tooltip(wave_lines(playback.start, model))
    return Played(start, tuple(steps), playback.ending)


def answer_all(context: TaskContext, questions: Sequence[Question]) -> None:
    """Emits each question with its answer. Those that differ only in their element are put together."""
    groups: dict[tuple[str, float | None], list[str]] = {}
    for element, metric, time in questions:
        groups.setdefault((metric, time), []).append(element)
    for left, ((metric, time), elements) in zip(range(len(groups), 0, -1), groups.items(), strict=True):
        try:
            budget, narrowing = context.budget.share(1 / left), partial(_emit_interim, context, time)
            answers = (
                _peaks(context, elements, time, budget)
                if metric == PEAK
                else context.study.annotate(elements, metric, time, budget, narrowing)
            )
            for element, answer in answers:
                context.emit((Question(element, metric, time), answer))
        except (NoAnswer, BadQuestion) as refusal:
            for element in elements:  # a refusal never replaces a result
                context.emit((Question(element, metric, time), NoAnswer(str(refusal))))


def _peaks(
    context: TaskContext, elements: Sequence[str], time: float | None, budget: Budget
) -> Iterator[tuple[str, Answer]]:
    for done, element in enumerate(elements):
        try:
            share = budget.share(1 / (len(elements) - done))
            yield element, find_peak(context.study, Question(element, PEAK, time), share)
        except NoAnswer as refusal:
            yield element, refusal


def _emit_interim(context: TaskContext, time: float | None, result: Result) -> None:
    context.emit(Interim(Question(result.element, result.metric, time), result))


def describe(context: TaskContext, results: Sequence[Result], time: float | None, most: float) -> None:
    """Emits the `Details` of each result's element, and gives each of them `most` seconds at most."""
    for result in results:
        if context.budget.left <= 0:
            return
        budget = context.budget.share(1, most)
        details = Details(result.element)
        for left, add in zip(range(len(_DETAILS), 0, -1), _DETAILS, strict=True):
            try:
                details = add(context, details, result, time, budget.share(1 / left))
            except TooLarge:
                details = details._replace(complete=False)
            except (NoAnswer, BadQuestion):
                pass  # no method covers it, and more time would not help
        context.emit(details)


def _add_follow_up(
    context: TaskContext, details: Details, result: Result, _: float | None, budget: Budget
) -> Details:
    if question := follow_up(result):
        context.emit((question, context.study.answer(question, budget)))
    return details


def _add_sparkline(
    context: TaskContext, details: Details, result: Result, time: float | None, budget: Budget
) -> Details:
    """Adds the curve of unreliability, up to the time of interest or else to about three times the MTTF."""
    horizon = time if time and math.isfinite(time) else float(f"{3 * result.value:.1g}")
    if result.metric != "mttf" or not 0 < horizon < math.inf:
        return details
    times = [horizon * (step + 1) / _SPARKLINE_POINTS for step in range(_SPARKLINE_POINTS)]
    curve = context.study.curve(details.element, "unreliability", times, budget)
    return details._replace(sparkline=Sparkline(horizon, tuple(map(float, curve.values)), curve.kind))


def _add_cut_sets_or_importance(
    context: TaskContext, details: Details, _: Result, time: float | None, budget: Budget
) -> Details:
    from faultlens_analysis.analyses.cutsets.find import find_cutsets
    from faultlens_analysis.analyses.importance.measures import find_importance

    model, name = context.model, details.element
    if isinstance(model.elements[name], Gate):
        metric = metric_for_readers(model, name, time)
        cut_sets = find_cutsets(model, name, time, budget, context.cache, limit=HOVER_CUT_SETS, metric=metric)
        return details._replace(cut_sets=cut_sets)
    if name != model.top and not has_actions(model.elements[name]):
        rough = Options(precision=0.02)  # as for the preview's colours, so that one simulation serves both
        metric = metric_for_readers(model, None, time)
        time = math.inf if metric and time is None else time  # the long run, as in the hints
        importance = find_importance(
            model, None, time, budget, context.cache, metric=metric, events=[name], options=rough
        )
        return details._replace(importance=importance)
    return details


_DETAILS = (_add_follow_up, _add_sparkline, _add_cut_sets_or_importance)
