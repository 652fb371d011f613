"""The work behind each command, shared by the API and the command line. It loads the engine on first use."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar, get_args

from faultlens._api.records import sound_model
from faultlens._api.source import Source
from faultlens_analysis.core.budget import DEFAULT_MEMORY, Budget
from faultlens_analysis.core.explanation import Explanation
from faultlens_analysis.core.results import (
    BadQuestion,
    Curve,
    MethodChoice,
    NoAnswer,
    Options,
    Question,
    Result,
)
from faultlens_analysis.core.workers import cores
from faultlens_analysis.planner.answering import FIRST_SHARE, answer_by, answer_each
from faultlens_analysis.questions import defaults
from faultlens_language.compiler.document import Required
from faultlens_language.model.elements import Model
from faultlens_language.model.links import has_actions

Found = TypeVar("Found", Result, Curve)

GIGABYTE = 2**30
DEFAULT_GIGABYTES = DEFAULT_MEMORY / GIGABYTE

# By three times the MTTF, an exponential life has ended with probability 0.95.
_LIVES_SHOWN = 3


class Limits(NamedTuple):
    """The arguments that set a command's budget and options."""

    method: MethodChoice
    precision: float
    seed: int
    timeout: float
    memory: float  # in GB
    jobs: int | None = None  # None is one for each core
    cluster: str | None = None

    @classmethod
    def unsampled(cls, method: MethodChoice, timeout: float, memory: float) -> "Limits":
        """For a command that has no flags for a simulation."""
        return cls(*Options(method)[:3], timeout, memory)

    def start(self) -> tuple[Budget, Options]:
        """Checks the values, and starts the clock."""
        if self.method not in get_args(MethodChoice):
            raise BadQuestion(f"there is no method {self.method!r}; choose auto, exact or simulate")
        for name, value, high in (
            ("precision", self.precision, 1),
            ("timeout", self.timeout, math.inf),
            ("memory", self.memory, math.inf),
        ):
            if not 0 < value <= high:
                raise BadQuestion(f"{name} is above 0{' and at most 1' if high == 1 else ''}, not {value:g}")
        if self.seed < 0:
            raise BadQuestion(f"seed is 0 or more, not {self.seed}")
        if self.jobs is not None and self.jobs < 1:
            raise BadQuestion(f"jobs is 1 or more, not {self.jobs}")
        budget = Budget(min(self.timeout, 1e9), int(min(self.memory, 1e6) * GIGABYTE))
        return budget, Options(self.method, self.precision, self.seed, self.jobs or cores(), self.cluster)


def ready_model(source: Source) -> Model:
    """The model. Raises unless it is valid and all its parameters have values."""
    model = sound_model(source)
    defaults.require_values(model)
    return model


class Analysis:
    """Answers questions about one file within one budget, and adds the record of each to `explanations`."""

    def __init__(
        self, source: Source, budget: Budget, options: Options, explanations: list[Explanation] | None = None
    ) -> None:
        self.model = ready_model(source)
        from faultlens_analysis.planner.study import Study

        self.source, self.budget, self.options = source, budget, options
        self._study, self._explanations = Study(self.model), explanations

    def _explained(self, find: Callable[[], Found]) -> Found:
        explanation = None
        try:
            explanation = (found := find()).explanation
        except NoAnswer as refusal:
            explanation = refusal.explanation
            raise
        finally:
            if explanation and self._explanations is not None:
                self._explanations.append(explanation)
        return found

    def _answer(self, question: Question, budget: Budget, options: Options) -> Result:
        return self._explained(lambda: answer_by(self._study, question, budget, options))

    def results(
        self, element: str | None, metrics: Sequence[str], times: Sequence[float | str]
    ) -> Iterator[Result]:
        """Gives all the results that can be had, and only then raises for the first that cannot."""
        asked = defaults.choose_questions(self.model, element, metrics, self.source.times(times))
        return answer_each(self.model, self._answer, asked, not metrics, self.budget, self.options)

    def curve(self, element: str | None, metric: str, times: Sequence[float | str]) -> Curve:
        if not defaults.check_metric(metric).timed:
            raise BadQuestion(f"{metric} does not depend on time, so it has no curve")
        numbers = [*map(self.source.time, times)]
        if not numbers or not all(0 <= time < math.inf for time in numbers):
            raise BadQuestion("a curve needs times, each of them finite and 0 or more")
        name = defaults.choose_subject(self.model, element)
        defaults.require_implied(self.model, Question(name, metric, numbers[-1]))
        return self._explained(lambda: self._study.curve(name, metric, numbers, self.budget, self.options))

    def grid(self, element: str | None, points: int, end: float | None = None) -> list[float]:
        """Even steps from 0 to `end`, or else to the mission time, or else to a few times the MTTF."""
        end = self.model.mission if end is None else end
        if end is None:
            from faultlens_analysis.analyses.curves import longest_life

            name = defaults.choose_subject(self.model, element)
            question = Question(self.model.top if has_actions(self.model.elements[name]) else name, "mttf")
            if defaults.is_read_at_a_time(self.model, question.element):
                life = longest_life(self.model)
            else:
                life = self._answer(question, self.budget.share(FIRST_SHARE), self.options).value
            end = float(f"{_LIVES_SHOWN * life:.1g}")
        if not 0 < end < math.inf:
            raise BadQuestion("a curve needs a finite time above 0 at which to end: pass one")
        return [end * step / (points - 1) for step in range(points)]

    def requirements(self) -> Iterator[tuple[Required, Result | NoAnswer]]:
        """Each requirement, with the result that decides it or the reason that there is none."""
        required = self.source.document.requirements if self.source.document else []
        for each in required:
            budget = self.budget.share(1 if each is required[-1] else FIRST_SHARE)
            try:
                yield each, self._answer(defaults.question_of(each.requirement), budget, self.options)
            except NoAnswer as refusal:
                yield each, refusal
