"""The work that goes on without being asked for. These functions run in the worker."""

import contextlib
import math
from collections.abc import Sequence

from faultlens_analysis.budget import Budget
from faultlens_analysis.questions import follow_up
from faultlens_analysis.results import BadQuestion, NoAnswer, Question, Result
from faultlens_server.findings import Details, Sketch
from faultlens_server.worker.bench import Bench

_SKETCH_POINTS = 24


def answer_all(bench: Bench, questions: Sequence[Question]) -> None:
    """Emits each question with its answer. Those that differ only in their element are put together."""
    groups: dict[tuple[str, float | None], list[str]] = {}
    for element, metric, time in questions:
        groups.setdefault((metric, time), []).append(element)
    for left, ((metric, time), elements) in zip(range(len(groups), 0, -1), groups.items(), strict=True):
        try:
            for element, answer in bench.study.annotate(elements, metric, time, bench.budget.share(1 / left)):
                bench.emit((Question(element, metric, time), answer))
        except (NoAnswer, BadQuestion) as refusal:
            for element in elements:  # a refusal never replaces a result
                bench.emit((Question(element, metric, time), NoAnswer(str(refusal))))


def describe(bench: Bench, wanted: Sequence[Sequence[Question]], time: float | None, most: float) -> None:
    """For each element, emits the answers to its questions and then its `Details`, in `most` seconds.

    An element that gets no answer in that time is passed over, and may be asked about with more.
    """
    for questions in wanted:
        if bench.budget.left <= 0:
            return
        budget, results = bench.budget.share(1, most), list[Result]()
        with contextlib.suppress(NoAnswer, BadQuestion):
            queue = list(questions)
            for question in queue:
                results.append(bench.study.answer(question, budget.share(0.5)))
                bench.emit((question, results[-1]))
                if (further := follow_up(results[-1])) and further not in queue:
                    queue.append(further)
            element = questions[0].element
            bench.emit(Details(element, _sketch(bench, results[0], time, budget.share(0.5))))


def _sketch(bench: Bench, first: Result, time: float | None, budget: Budget) -> Sketch | None:
    """Up to the time of interest, or else to where most of the story is over."""
    if first.metric != "mttf":
        return None
    horizon = time if time and math.isfinite(time) else float(f"{3 * first.value:.1g}")
    if not 0 < horizon < math.inf:
        return None
    times = [horizon * (step + 1) / _SKETCH_POINTS for step in range(_SKETCH_POINTS)]
    try:
        curve = bench.study.curve(first.element, "unreliability", times, budget)
    except NoAnswer:
        return None
    return Sketch(horizon, tuple(map(float, curve.values)), curve.kind)
