"""Computes all that a report shows, within one budget. A part without an answer holds its `NoAnswer`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from faultlens_analysis.analyses.attempts import attempt, equal_shares
from faultlens_analysis.analyses.curves import around_tests, horizon_for, longest_life, times_until
from faultlens_analysis.analyses.cutsets.find import find_cutsets
from faultlens_analysis.analyses.cutsets.records import CutSets
from faultlens_analysis.analyses.event_trees import Answers, solve_sequences
from faultlens_analysis.analyses.fmeca.criticality import Ranking, failures_of, rank
from faultlens_analysis.analyses.fmeca.records import Fmeca
from faultlens_analysis.analyses.fmeca.table import tabulate
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, Curve, NoAnswer, Options, Question, Result
from faultlens_analysis.planner.answering import answer_by, answer_each
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import (
    choose_chance,
    choose_questions,
    has_downtime,
    is_repairable,
    is_timeless,
    question_of,
)
from faultlens_analysis.questions.event_trees import ranked
from faultlens_analysis.questions.modes import PEAK, Modes
from faultlens_analysis.questions.ranking import metric_for_readers
from faultlens_language.model.elements import Model, Observer
from faultlens_language.model.initiators import initiated


class Plot(NamedTuple):
    element: str
    metric: str
    curve: Curve | NoAnswer
    by_default: Curve | NoAnswer | None  # under the default rule, in a model with automata


@dataclass(frozen=True)
class Contents:
    model: Model
    time: float | None  # the one asked for, or else the mission time
    results: Mapping[Question, Result | NoAnswer]  # the metrics that suit the model
    required: Mapping[Question, Result | NoAnswer]
    by_default: Result | NoAnswer | None  # the first of the results under the default rule
    plots: Sequence[Plot]
    cutsets: Mapping[str, CutSets | NoAnswer]
    rankings: Sequence[Ranking]
    fmeca: Fmeca | NoAnswer
    sequences: Answers  # of the event trees


class Collector:
    """Computes the sections of a report, the most important first. Each gets a share of the time left."""

    def __init__(self, model: Model, time: float | None, options: Options, cache: Cache) -> None:
        if time is not None and not 0 < time < math.inf:
            raise BadQuestion(f"the time of a report is finite and above 0, not {time:g}")
        self._model, self._options, self._cache = model, options, cache
        self._time = model.mission if time is None else time
        self._ends = Modes(model).shown_with(None)
        self._study = Study(model, cache)
        self._default = Study(replace(model, automata=()), cache) if model.automata else None
        self._answers: dict[Question, Result | NoAnswer] = {}

    def contents(self, descriptions: Mapping[str, str], budget: Budget) -> Contents:
        questions = list(dict.fromkeys(map(question_of, self._model.requirements)))
        for question, share in equal_shares(questions, budget.share(0.4)):
            self._ask(question, share)
        # With repair, each number may need a simulation of its own.
        repairable = is_repairable(self._model)
        results = self._results(budget.share(0.6 if repairable else 0.5))
        results |= {
            each: self._ask(each, share)
            for each, share in equal_shares(self._observer_questions(), budget.share(0.3))
        }
        sequences = self._sequences(budget.share(0.5))
        # A simulated curve that is stopped early is only wider, but a ranking is then missing.
        plots = self._plots(budget.share(0.35))
        cutsets = {
            end: self._cutsets(end, share) for end, share in equal_shares(self._ends, budget.share(0.25))
        }
        rankings = [self._rank(end, share) for end, share in equal_shares(self._ends, budget.share(0.65))]
        by_default = self._by_default(next(iter(results)), budget.share(0.4))
        fmeca = attempt(lambda: tabulate(self._study, descriptions, rankings, budget))
        required = {question: self._answers[question] for question in questions}
        model, time = self._model, self._time
        return Contents(
            model, time, results, required, by_default, plots, cutsets, rankings, fmeca, sequences
        )

    def _ask(self, question: Question, budget: Budget, options: Options | None = None) -> Result | NoAnswer:
        """Answers a question once, so that a simulated one has the same answer all over the page."""
        if not isinstance(self._answers.get(question), Result):
            chosen = options or self._options
            self._answers[question] = attempt(lambda: answer_by(self._study, question, budget, chosen))
        return self._answers[question]

    def _results(self, budget: Budget) -> dict[Question, Result | NoAnswer]:
        model, found = self._model, dict[Question, Result | NoAnswer]()

        def answer(question: Question, share: Budget, options: Options) -> Result:
            if isinstance(result := self._ask(question, share, options), Result):
                return result
            # A missing extra or peak is no gap: they are tried only in case they can be had quickly.
            if options.method == self._options.method and question.metric != PEAK:
                found[question] = result
            raise result

        def collect() -> None:
            for result in answer_each(model, answer, questions, True, budget, self._options):
                found[Question(result.element, result.metric, result.time)] = result

        times = [] if self._time in (None, model.mission) else [self._time]
        questions = choose_questions(model, None, (), times)
        refusal = attempt(collect)
        if refusal and not any(isinstance(each, NoAnswer) for each in found.values()):
            found |= {each: refusal for each in questions if each not in found and each.metric != PEAK}
        order = ranked(model, (each for each in found.values() if isinstance(each, Result)))
        if model.event_trees:
            return {Question(each.element, each.metric, each.time): each for each in order} | found
        return found

    def _sequences(self, budget: Budget) -> Answers:
        """The figures of the event trees. Those that are among the results are not computed again."""
        known = {q.element: each for q, each in self._answers.items() if q[1:] == ("frequency", self._time)}
        trees = [
            tree._replace(sequences=tuple(name for name in tree.sequences if name not in known))
            for tree in self._model.event_trees
        ]
        found = attempt(lambda: solve_sequences(self._study, trees, self._time, budget))
        if isinstance(found, NoAnswer):
            found = {name: found for tree in trees for name in tree.sequences}
        return {**found, **known}

    def _observer_questions(self) -> list[Question]:
        """The observability and the MTTO of the top event, if the model has observers."""
        if not any(isinstance(each, Observer) for each in self._model.elements.values()):
            return []
        return [Question(self._model.top, "observability", self._time), Question(self._model.top, "mtto")]

    def _plots(self, budget: Budget) -> list[Plot]:
        model, end = self._model, self._time
        resting = initiated(model.elements)  # these have a frequency, and no chance to plot
        ends = [name for name in self._ends if name not in resting]
        if is_timeless(model) or not ends:
            return []
        life = None
        if end is None and choose_chance(model, model.top) == "unreliability":
            life = self._ask(Question(model.top, "mttf"), budget.share(0.4))
        if end is None and not isinstance(life, NoAnswer):
            end = horizon_for(life.value if life and 0 < life.value < math.inf else longest_life(model))
        if isinstance(times := attempt(lambda: times_until(end)), NoAnswer):
            return [Plot(model.top, "unreliability", life if isinstance(life, NoAnswer) else times, None)]
        wanted = [(element, metric) for element in ends for metric in self._curves_of(element)]

        def curve(study: Study, element: str, metric: str, share: Budget) -> Curve | NoAnswer:
            grid = around_tests(times, model) if metric == "unavailability" else times
            return attempt(lambda: study.curve(element, metric, grid, share, self._options))

        return [
            Plot(
                *each,
                curve(self._study, *each, share.share(0.5 if self._default else 1)),
                curve(self._default, *each, share) if self._default and each[1] == "unreliability" else None,
            )
            for each, share in equal_shares(wanted, budget)
        ]

    def _curves_of(self, element: str) -> list[str]:
        """The metrics to plot. The mean unavailability is added only if it needs no simulation."""
        first = choose_chance(self._model, element)
        repaired = is_repairable(self._model) and has_downtime(self._model, element)
        answers = (each for question, each in self._answers.items() if question.metric != PEAK)
        exact = all(isinstance(each, Result) and each.kind == "exact" for each in answers)
        return [first, "mean-unavailability"] if repaired and exact else [first]

    def _cutsets(self, element: str, budget: Budget) -> CutSets | NoAnswer:
        model, time = self._model, self._time
        metric = metric_for_readers(model, element, time)
        return attempt(lambda: find_cutsets(model, element, time, budget, self._cache, metric=metric))

    def _rank(self, element: str, budget: Budget) -> Ranking:
        known = self._answers.get(failures_of(self._model, element, self._time))
        return rank(self._study, self._cache, element, self._time, budget, self._options, known)

    def _by_default(self, question: Question, budget: Budget) -> Result | NoAnswer | None:
        study = self._default
        return attempt(lambda: study.answer(question, budget, self._options)) if study else None
