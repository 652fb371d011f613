"""Answers the questions and the requirements of each point of a sweep."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from typing import NamedTuple

from faultlens_analysis.analyses.sweep.outcome import Outcome, Point
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import (
    BadQuestion,
    NoAnswer,
    Options,
    Question,
    Result,
    TooLarge,
    Unsupported,
)
from faultlens_analysis.core.workers import cores, ordered_map
from faultlens_analysis.planner.given import starting_from
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions import defaults
from faultlens_language.model.axes import Axis, Skipped, Value, show_values
from faultlens_language.model.elements import Model

Variant = tuple[tuple[Value, ...], Model]

_TRIAL_SHARE = (
    0.15  # of a point's share of the time; each batch of runs is four times as large as all before it
)
_ROUGH = 0.1  # a precision for which few simulations need the trial runs of splitting


class Asked(NamedTuple):
    """What a sweep computes at each point."""

    element: str | None
    metrics: Sequence[str]  # the first is the objective; with none, the one that suits the model
    times: Sequence[float | None]


class _Job(NamedTuple):
    values: tuple[Value, ...]
    model: Model
    questions: tuple[Question, ...]
    share: float  # of the time that is left when its turn comes


class _Solver:
    """Solves one point. All points get the same seed (common random numbers), so they compare well."""

    def __init__(self, options: Options) -> None:
        self.options, self.cache = options, Cache()
        self._is_slow = False  # whether an equal share of the time has been too short for any estimate

    def __reduce__(self) -> tuple[Callable[[Options], "_Solver"], tuple[Options]]:
        return _Solver, (self.options,)  # each process keeps a cache of its own

    def __call__(self, job: _Job, budget: Budget) -> Point:
        study, own = Study(job.model, self.cache), budget.share(job.share)
        required = [(each, defaults.question_of(each)) for each in job.model.requirements]
        queue = list(dict.fromkeys([*job.questions, *(question for _, question in required)]))
        results: dict[Question, Result] = {}
        refusals: list[NoAnswer] = []
        for done, question in enumerate(queue):
            try:
                budget.check("sweeping")
                results[question] = self._answer(study, question, own.share(1 / (len(queue) - done)), budget)
            except NoAnswer as refusal:
                refusals.append(refusal)
        verdicts = {
            defaults.verdict_of(each, results[q]) if q in results else "undecided" for each, q in required
        }
        return Point(
            job.values,
            job.questions,
            tuple(map(results.get, job.questions)),
            "missed" if "missed" in verdicts else "undecided" if "undecided" in verdicts else "met",
            str(refusals[0]) if refusals else "",
            refusals[0].reasons if refusals else frozenset(),
        )

    def _answer(self, study: Study, question: Question, share: Budget, whole: Budget) -> Result:
        """Answers within `share`. Once that has proved too short, it settles for rough estimates."""
        if self._is_slow:
            with suppress(NoAnswer):
                if self.options.method == "auto":
                    quick = study.answer(question, share.share(_TRIAL_SHARE), Options("exact"))
                    if quick.kind == "exact":
                        return quick
            return self._roughly(study, question, share, whole)
        try:
            return study.answer(question, share, self.options)
        except TooLarge as refusal:
            if "time" not in refusal.reasons or whole.left <= 0:
                raise
            try:
                result = self._roughly(study, question, share, whole.share(0.5))  # it may be an outlier
            except Unsupported:
                raise refusal from None
        self._is_slow = True
        return result

    def _roughly(self, study: Study, question: Question, share: Budget, most: Budget) -> Result:
        """A rough estimate. The first may take up to `most`, and is refined only if it came early."""
        early, options = share.share(_TRIAL_SHARE), self.options
        if options.method != "exact":
            options = options._replace(method="simulate", precision=max(options.precision, _ROUGH))
        return study.answer(question, most, options, lambda _: early.check("simulating"))


def with_given(
    models: Iterable[Variant | Skipped], names: Sequence[str], budget: Budget
) -> Iterator[Variant | Skipped]:
    """The models, started from these scenarios or failures. One in which they reach no state is skipped."""
    for each in models:
        if isinstance(each, Skipped) or not names:
            yield each
            continue
        values, model = each
        defaults.require_values(model)
        try:
            yield values, starting_from(model, names, budget)
        except BadQuestion as error:
            yield Skipped(values, str(error))


def sweep(
    axes: Sequence[Axis], models: Iterable[Variant | Skipped], asked: Asked, budget: Budget, options: Options
) -> Outcome:
    """Solves each point. A point without an answer says why, and Ctrl-C returns the points so far.

    Raises `BadQuestion` if the model is invalid with all of the values.
    """
    variants, skipped = _read(models, budget)
    if not variants:
        others = f"; the other {len(skipped) - 1} will not do either" if skipped[1:] else ""
        raise BadQuestion(f"with {show_values(axes, skipped[0].values)}, {skipped[0].cause}{others}")
    order = _bit_reversed(len(variants))
    jobs = _jobs([variants[place] for place in order], asked, min(options.jobs, cores()))
    points: list[Point] = []

    def report(doing: str) -> None:
        if budget.progress:
            budget.progress(f"point {len(points) + 1} of {len(jobs)}: {doing}")

    # The points run in parallel, so each uses one process.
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
    points = [point for _, point in sorted(zip(order, points, strict=True), key=lambda each: each[0])]
    model = jobs[0].model
    taken = map(set, zip(*(job.values for job in jobs), strict=True))
    used = (
        a._replace(values=tuple(v for v in a.values if v in own)) for a, own in zip(axes, taken, strict=True)
    )
    return Outcome(tuple(used), tuple(points), model.unit, bool(model.requirements), tuple(skipped))


def _bit_reversed(count: int) -> list[int]:
    """The indices of the points in bit-reversed order, so that the first few span the whole range."""
    return sorted(range(count), key=lambda place: f"{place:0{count.bit_length()}b}"[::-1])


def _unanswered(job: _Job, why: NoAnswer) -> Point:
    return Point(job.values, job.questions, (None,) * len(job.questions), "undecided", str(why), why.reasons)


def _read(models: Iterable[Variant | Skipped], budget: Budget) -> tuple[list[Variant], list[Skipped]]:
    variants, skipped = list[Variant](), list[Skipped]()
    for count, each in enumerate(models, 1):
        budget.check(f"reading the model for point {count}")
        if isinstance(each, Skipped):
            skipped.append(each)
        else:
            defaults.require_values(each[1])
            variants.append(each)
    return variants, skipped


def _jobs(variants: Sequence[Variant], asked: Asked, processes: int) -> list[_Job]:
    richest = max((model for _, model in variants), key=_richness)
    element, metrics, times = asked
    metrics = metrics or [defaults.choose_objective(richest, element, times)]
    jobs = []
    for done, (values, model) in enumerate(variants):
        questions = tuple(defaults.choose_questions(model, element, metrics, times))
        jobs.append(_Job(values, model, questions, min(1, processes / (len(variants) - done))))
    return jobs


def _richness(model: Model) -> tuple[bool, ...]:
    """Ranks the variants for the choice of objective: one with a cost or a rate of 0 must not decide it."""
    return defaults.has_costs(model), defaults.is_repairable(model), not defaults.is_timeless(model)
