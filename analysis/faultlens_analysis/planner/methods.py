"""The `Method` type, and the one loop that tries a table of methods in order. Needs no NumPy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from time import perf_counter
from typing import TYPE_CHECKING, Generic, TypeVar

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.explanation import Attempt, Ending, Explanation, Log
from faultlens_analysis.core.results import NoAnswer, Question, Unsupported, both_failed

if TYPE_CHECKING:
    from faultlens_analysis.core.figures import Figures


class Inapplicable(Exception):
    """A method does not apply, for the reason given. `solve` raises this if only the work can show it."""


@dataclass
class Problem:
    """What one table of methods is to compute. A subclass holds the data that its methods share."""

    budget: Budget  # for all the methods together
    description: str
    previous: "Figures | NoAnswer | Inapplicable | None" = field(default=None, init=False)  # of the row above


P = TypeVar("P", bound=Problem)


@dataclass(frozen=True)
class Method(Generic[P]):
    """One row of a table. By default it always applies, gets all the time left, and ends the search."""

    name: str
    solve: Callable[[P, Budget], "Figures"]
    # Why it does not apply, or None if it does.
    why_not: Callable[[P], str | None] = lambda problem: None
    # Its fraction of the time that is left, and the most seconds that it may get.
    share: Callable[[P], tuple[float, float]] = lambda problem: (1, math.inf)
    # Whether a result is good enough to end the search.
    suffices: Callable[[P, "Figures"], bool] = lambda problem, figures: True
    # The refusals that end the search. After any other, the next method is tried.
    stops_on: tuple[type[NoAnswer], ...] = (NoAnswer,)
    optional: bool = False  # its refusal is reported only if there is no other
    preview: bool = False  # its result counts only if it suffices, or if there is no other


def solve(problem: P, methods: Sequence[Method[P]]) -> "Figures":
    """The narrowest result of the methods up to the first that suffices. Without one, their refusals."""
    results: list[Figures] = []
    previews: list[Figures] = []
    refusals: list[NoAnswer] = []
    optional_refusals: list[NoAnswer] = []
    for method in methods:
        problem.previous = outcome = _attempt(method, problem)
        if isinstance(outcome, NoAnswer):
            if isinstance(outcome, method.stops_on):
                raise outcome
            (optional_refusals if method.optional else refusals).append(outcome)
        elif not isinstance(outcome, Inapplicable):
            suffices = method.suffices(problem, outcome)
            (results if suffices or not method.preview else previews).append(outcome)
            if suffices:
                break
    if results := results or previews:
        return min(results, key=lambda figures: figures.spread) if results[1:] else results[0]
    raise reduce(both_failed, refusals or optional_refusals or [Unsupported(str(problem.previous))])


def _attempt(method: Method[P], problem: P) -> "Figures | NoAnswer | Inapplicable":
    """Tries one method within its share of the budget, and records that in the budget's log."""
    began, log, allowed, spread = perf_counter(), Log(), math.inf, None
    found: Figures | NoAnswer | Inapplicable
    outcome: Ending
    try:
        if reason := method.why_not(problem):
            raise Inapplicable(reason)
        budget = problem.budget.share(*method.share(problem))
        budget.log, allowed = log, max(budget.left, 0)
        found = method.solve(problem, budget)
        outcome, reason, spread = found.kind, found.method, None if found.kind == "exact" else found.spread
    except (NoAnswer, Inapplicable) as error:
        # Their frames would hold the failed method's memory while the next one runs.
        error.__traceback__ = error.__context__ = error.__cause__ = None
        found, outcome, reason = error, "failed" if isinstance(error, NoAnswer) else "skipped", str(error)
    if problem.budget.log:
        seconds, limit = perf_counter() - began, allowed if allowed < math.inf else None
        details = limit, spread, log.decomposition, tuple(log.attempts), log.omitted
        problem.budget.log.add(Attempt(method.name, problem.description, outcome, reason, seconds, *details))
    return found


class Recorder:
    """Logs the attempts that are made with its `budget`, and gives a refusal their `Explanation`.

    Within another recorder, it adds to that one's log.
    """

    def __init__(self, question: Question, unit: str | None, budget: Budget) -> None:
        self._question, self._unit, self._began = question, unit, perf_counter()
        self.budget = budget.share(1)
        self._log = self.budget.log = budget.log or Log()

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, NoAnswer):
            error.explanation = self.explanation("failed", str(error))

    def explanation(self, outcome: Ending, reason: str) -> Explanation:
        seconds, attempts = perf_counter() - self._began, tuple(self._log.attempts)
        return Explanation(*self._question, self._unit, outcome, reason, seconds, attempts, self._log.omitted)
