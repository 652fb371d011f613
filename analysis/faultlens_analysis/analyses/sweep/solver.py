"""Answers the questions of one point of a sweep, within its share of the time."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result, TooLarge, Unsupported
from faultlens_analysis.planner.study import Cache, Study
from faultlens_language.model.elements import Model

Answers = dict[Question, Result | NoAnswer]

ROUGH = 0.1  # a precision for which few simulations need the trial runs of splitting
_TRIAL_SHARE = 0.15  # of a point's share of the time


class Job(NamedTuple):
    """What is to be computed at one point."""

    model: Model
    asked: tuple[tuple[Question, Options], ...]
    share: float  # of the time that is left when its turn comes
    is_first: bool  # the point has no result yet


class Solver:
    """Solves one point. All points get the same seed (common random numbers), so they compare well."""

    def __init__(self) -> None:
        self.cache = Cache()
        self._is_slow = False  # whether an equal share of the time has been too short for any estimate

    def __reduce__(self) -> tuple[Callable[[], "Solver"], tuple[()]]:
        return Solver, ()  # each process keeps a cache of its own

    def __call__(self, job: Job, budget: Budget) -> Answers:
        study, own, answers = Study(job.model, self.cache), budget.share(job.share), Answers()
        for done, (question, options) in enumerate(job.asked):
            share = own.share(1 / (len(job.asked) - done))
            try:
                budget.check("sweeping")
                if job.is_first:
                    answers[question] = self._first(study, question, options, share, budget)
                else:
                    answers[question] = study.answer(question, share, options)
            except NoAnswer as refusal:
                answers[question] = refusal
        return answers

    def _first(
        self, study: Study, question: Question, options: Options, share: Budget, whole: Budget
    ) -> Result:
        """Answers within `share`. Once that has proved too short, it settles for any estimate."""
        if self._is_slow:
            with suppress(NoAnswer):
                if options.method == "auto":
                    quick = study.answer(question, share.share(_TRIAL_SHARE), Options("exact"))
                    if quick.kind == "exact":
                        return quick
            return _any_estimate(study, question, options, share, whole)
        half = share.share(0.5)

        def leave_time(result: Result) -> None:
            if result.kind == "estimate":  # the later rounds know better where the time is needed
                half.check("simulating")

        try:
            return study.answer(question, share, options, leave_time)
        except TooLarge as refusal:
            if "time" not in refusal.reasons or whole.left <= 0:
                raise
            try:
                result = _any_estimate(study, question, options, share, whole.share(0.5))  # an outlier?
            except Unsupported:
                raise refusal from None
        self._is_slow = True
        return result


def _any_estimate(study: Study, question: Question, options: Options, share: Budget, most: Budget) -> Result:
    """The first estimate may take up to `most`, and is refined only if it came early."""
    early = share.share(_TRIAL_SHARE)
    if options.method != "exact":
        options = options._replace(method="simulate")
    return study.answer(question, most, options, lambda _: early.check("simulating"))
