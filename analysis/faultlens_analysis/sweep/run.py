"""Answers the questions and the requirements of each point of a sweep."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

from faultlens_analysis import questions
from faultlens_analysis.budget import Budget
from faultlens_analysis.results import NoAnswer, Options, Question, Result
from faultlens_analysis.study import Cache, Study
from faultlens_analysis.sweep.outcome import Outcome, Point
from faultlens_analysis.workers import cores, ordered_map
from faultlens_language.axes import Axis, Value
from faultlens_language.model import Model


class Asked(NamedTuple):
    element: str | None
    metrics: Sequence[str]  # the first is the objective; with none, the one that suits the model
    times: Sequence[float | None]


class _Job(NamedTuple):
    values: tuple[Value, ...]
    model: Model
    questions: tuple[Question, ...]
    share: float  # of the time that is left when its turn comes


class _Solver:
    """Every point gets the same seed, so that chance moves their estimates together."""

    def __init__(self, options: Options) -> None:
        self.options, self.cache = options, Cache()

    def __reduce__(self) -> tuple[Callable[[Options], "_Solver"], tuple[Options]]:
        return _Solver, (self.options,)  # each process keeps a cache of its own

    def __call__(self, job: _Job, budget: Budget) -> Point:
        study, budget = Study(job.model, self.cache), budget.share(job.share)
        required = [(each, questions.question_of(each)) for each in job.model.requirements]
        queue = list(dict.fromkeys([*job.questions, *(question for _, question in required)]))
        results: dict[Question, Result] = {}
        refusals: list[NoAnswer] = []
        for done, question in enumerate(queue):
            try:
                budget.check("sweeping")
                results[question] = study.answer(
                    question, budget.share(1 / (len(queue) - done)), self.options
                )
            except NoAnswer as refusal:
                refusals.append(refusal)
        verdicts = {
            questions.judge(each, results[q]) if q in results else "undecided" for each, q in required
        }
        return Point(
            job.values,
            job.questions,
            tuple(map(results.get, job.questions)),
            "missed" if "missed" in verdicts else "undecided" if "undecided" in verdicts else "met",
            str(refusals[0]) if refusals else "",
            refusals[0].reasons if refusals else frozenset(),
        )


def sweep(
    axes: Sequence[Axis],
    models: Iterable[tuple[tuple[Value, ...], Model]],
    asked: Asked,
    budget: Budget,
    options: Options,
) -> Outcome:
    """A point that gets no answer says why. Ctrl-C gives the points so far."""
    jobs = _jobs(models, asked, budget, min(options.jobs, cores()))
    points: list[Point] = []

    def report(doing: str) -> None:
        if budget.progress:
            budget.progress(f"point {len(points) + 1} of {len(jobs)}: {doing}")

    # The points are what runs side by side, so each uses one process.
    solver = _Solver(options._replace(jobs=1, cluster=None))
    inner = budget.share(1)
    inner.progress, inner.interim = report, None
    try:
        with closing(ordered_map(solver, jobs, inner, options)) as answers:
            points.extend(answers)
    except NoAnswer as refusal:
        points += [_unanswered(job, refusal) for job in jobs[len(points) :]]
    except KeyboardInterrupt:
        budget.interrupt()
        points += [_unanswered(job, budget.ended("sweeping")) for job in jobs[len(points) :]]
    model = jobs[0].model
    return Outcome(tuple(axes), tuple(points), model.unit, bool(model.requirements))


def _unanswered(job: _Job, why: NoAnswer) -> Point:
    return Point(job.values, job.questions, (None,) * len(job.questions), "undecided", str(why), why.reasons)


def _jobs(
    models: Iterable[tuple[tuple[Value, ...], Model]], asked: Asked, budget: Budget, processes: int
) -> list[_Job]:
    variants: list[tuple[tuple[Value, ...], Model]] = []
    for values, model in models:
        budget.check(f"reading the model for point {len(variants) + 1}")
        questions.require_values(model)
        variants.append((values, model))
    richest = max((model for _, model in variants), key=_richness)
    element, metrics, times = asked
    metrics = metrics or [questions.choose_objective(richest, element, times)]
    return [
        _Job(
            values,
            model,
            tuple(questions.choose_questions(model, element, metrics, times)),
            min(1, processes / (len(variants) - done)),
        )
        for done, (values, model) in enumerate(variants)
    ]


def _richness(model: Model) -> tuple[bool, ...]:
    """A cost or a rate of 0 makes a plainer kind of model, which must not pick the objective."""
    return questions.has_costs(model), questions.is_repairable(model), not questions.is_timeless(model)
