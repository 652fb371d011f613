"""Works out what the changes to a model do, within one budget."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.analyses.diff import metrics
from faultlens_analysis.analyses.diff.cutsets import CutSetComparison, event_keys
from faultlens_analysis.analyses.diff.records import DEFAULT_LIMIT, Differences, MetricChange, VerdictChange
from faultlens_analysis.analyses.diff.sides import Side, sides_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question, Result
from faultlens_analysis.planner.study import Cache
from faultlens_analysis.questions.defaults import Verdict, choose_subject, question_of, verdict_of
from faultlens_analysis.questions.modes import PEAK, Modes
from faultlens_analysis.questions.wording import show_amount, show_question, show_value, shown_scale
from faultlens_analysis.scenarios.player import play_each
from faultlens_language.model.changes import Comparison
from faultlens_language.model.elements import Event, Gate, Requirement
from faultlens_language.model.names import listed, spell

_MOST_SHARING = 3


class Asked(NamedTuple):
    """What to compare, in the terms of the new version. By default, all that suits the model."""

    element: str | None = None
    metrics: Sequence[str] = ()
    times: Sequence[float | None] = ()
    limit: int = DEFAULT_LIMIT


def find_differences(
    names: tuple[str, str],
    comparison: Comparison,
    asked: Asked,
    budget: Budget,
    options: Options,
    cache: Cache | None = None,
) -> Differences:
    if asked.limit < 0:
        raise BadQuestion(f"limit is 0 or more, not {asked.limit}")
    found = Differences(
        *names, comparison.new.unit, comparison.changes, stale=comparison.stale, _limit=asked.limit
    )
    work = _Work(comparison, asked, cache or Cache())
    if all(each.kind == "renamed" for each in comparison.changes) and comparison.same_behaviour:
        return found
    cutsets = [] if comparison.same_behaviour else work.cutsets(budget)
    scenarios = tuple(work.scenarios(budget.share(0.2)))
    changed = [each for each in cutsets if not each.found.complete]
    work.answer(budget.share(0.7 if changed else 1), options)
    requirements, compared = tuple(work.requirements()), tuple(work.metrics())
    moved = {each.element for each in compared if each.outcome != "same"}
    changed.sort(key=lambda each: each.found.element not in moved)
    for done, each in enumerate(changed):  # a share too small for any list would leave all without one
        each.other_sets(budget.share(1 / min(len(changed) - done, _MOST_SHARING)))
    undecided = any("undecided" in (each.old, each.new) for each in (*requirements, *scenarios))
    refusals = [*work.refusals, *(refusal for each in cutsets for refusal in each.refusals)]
    return replace(
        found,
        metrics=compared,
        cutsets=tuple(each.found for each in cutsets),
        requirements=requirements,
        scenarios=scenarios,
        remarks=(*comparison.uncompared, *work.remarks()),
        complete=not (refusals or undecided or comparison.uncompared),
        _reasons=frozenset(reason for each in refusals for reason in each.reasons),
    )


class _Work:
    def __init__(self, comparison: Comparison, asked: Asked, cache: Cache) -> None:
        self.comparison, self.asked = comparison, asked
        self.old, self.new = sides_of(comparison, cache, of_tops=asked.element is None)
        self.questions, self.unasked = list[Question](), ""
        self.refusals: list[NoAnswer] = []
        try:
            self.questions = metrics.choose(self.old, self.new, asked.element, asked.metrics, asked.times)
        except NoAnswer as refusal:  # as for a top event that could not be read, whose changes still count
            self.refusals, self.unasked = [refusal], f"no metric was compared: {refusal}"
        self.before: metrics.Answers = {}
        self.after: metrics.Answers = {}
        self.shared: set[Question] = set()  # those that the changes cannot affect

    def cutsets(self, budget: Budget) -> list[CutSetComparison]:
        """For each top event, or for each mode of a block, so far only with its single points of failure."""
        model = self.new.model
        modes, element = Modes(model), self.asked.element and choose_subject(model, self.asked.element)
        shown = modes.shown_with(element)
        wholes = {
            modes.owners[name].name for name in shown if name in modes.owners and modes.owners[name].block
        }
        failing = (n for n in shown if n not in wholes and isinstance(model.elements.get(n), Event | Gate))
        time = next(iter(self.asked.times), model.mission)
        every = [CutSetComparison(self.old, self.new, name, time, self.asked.limit) for name in failing]
        changed, keys = [each for each in every if not each.found.complete], event_keys(self.old, self.new)
        share = budget.share(0.5)
        for each in changed:
            each.single_points(keys, share.share(1 if each is changed[-1] else 0.5))
        return every

    def answer(self, budget: Budget, options: Options) -> None:
        """Requirements come first. What the changes cannot affect is computed once."""
        pairs = self.comparison.requirements
        required = [question_of(each) for pair in pairs for each in pair if each]
        questions = list(dict.fromkeys([*required, *self.questions]))
        self.shared = {
            each
            for each in questions
            if each.element in self.old.subjects
            and (self.comparison.same_behaviour or self.old.has_same_numbers(self.new, each))
        }
        twice = [each for each in questions if each not in self.shared]
        self.after = metrics.answer(self.new, twice, budget.share(0.4 if self.shared else 0.5), options)
        self.before = metrics.answer(self.old, twice, budget.share(0.67 if self.shared else 1), options)
        once = metrics.answer(self.new, [each for each in questions if each in self.shared], budget, options)
        for answers in (self.before, self.after):
            answers.update(once)
            self.refusals += [x for q, x in answers.items() if isinstance(x, NoAnswer) and self._is_missed(q)]

    def _is_missed(self, question: Question) -> bool:
        """Whether it matters that it has no answer. `analyze` leaves out the same metrics."""
        is_first = question == next(
            (each for each in self.questions if each.element == question.element), None
        )
        is_extra = question.metric in (PEAK, "mttf", "mtbf") and not is_first and not self.asked.metrics
        return not is_extra or any(question == question_of(each) for each in self.new.model.requirements)

    def metrics(self) -> Iterator[MetricChange]:
        modes = Modes(self.new.model)
        for question in self.questions:
            old, new = (_result(each.get(question)) for each in (self.before, self.after))
            if old or new or self._is_missed(question):
                outcome = "same" if question in self.shared else metrics.outcome_of(old, new)
                if question.metric != PEAK or old or new:
                    yield MetricChange(*question, old, new, outcome, modes.acronym(*question[:2]))

    def requirements(self) -> Iterator[VerdictChange]:
        unit = self.new.model.unit
        for old, new in self.comparison.requirements:
            some = new or old
            assert some
            question = question_of(some)
            answer = self.after.get(question)
            reason = f"now {show_value(answer, unit, 4)}" if isinstance(answer, Result) else str(answer or "")
            limit = show_amount(
                some.metric,
                some.bound * shown_scale(question, unit),
                unit,
                6,
                getattr(answer, "sil", None) is not None,
            )
            asked = show_question(some.metric, some.time, unit)
            name = (
                f"{spell(some.element)}: {asked} {some.comparison} {'?' if math.isnan(some.bound) else limit}"
            )
            kept = old and old != new and question_of(old) in self.after and _verdict(old, self.after)
            yield VerdictChange(
                name,
                old and _verdict(old, self.before),
                new and _verdict(new, self.after),
                kept or None,
                reason,
            )

    def scenarios(self, budget: Budget) -> Iterator[VerdictChange]:
        had, has = self._played(self.old, budget.share(0.5)), self._played(self.new, budget)
        for old, new in self.comparison.scenarios:
            verdict, reason = has[new] if new is not None else (None, "")
            yield VerdictChange(new or old or "", None if old is None else had[old][0], verdict, None, reason)

    def _played(self, side: Side, budget: Budget) -> dict[str, tuple[Verdict, str]]:
        scenarios, found = side.model.scenarios, dict[str, tuple[Verdict, str]]()
        if side.model.unset or side.model.incomplete or not scenarios:
            return {each.name: ("undecided", "the model lacks values") for each in scenarios}
        played = play_each(side.model, [each.steps for each in scenarios], budget)
        for scenario, outcome in zip(scenarios, played, strict=True):
            if isinstance(outcome, NoAnswer):
                self.refusals.append(outcome)
                found[scenario.name] = "undecided", str(outcome)
            else:
                found[scenario.name] = ("missed", outcome.problem.message) if outcome.problem else ("met", "")
        return found

    def remarks(self) -> Iterator[str]:
        why: dict[tuple[str, str], dict[str, None]] = {}
        for label, answers in (("old", self.before), ("new", self.after)):
            for question, each in answers.items():
                if isinstance(each, NoAnswer) and self._is_missed(question):
                    # The same cause has a message for each figure, such as the number of states.
                    cause = "the time ran out" if "time" in each.reasons else str(each)
                    why.setdefault((label, cause), {})[question.element] = None
        for (label, cause), elements in why.items():
            yield f"the {label} version lacks a result for {listed(list(elements), most=3)}: {cause}"
        if absent := [each.element for each in self.questions if each.element not in self.old.subjects]:
            yield f"the old version has no {listed(list(dict.fromkeys(absent)), 'or', 3)}"
        for name, former in self.old.replaced.items():
            yield f"the new top event {spell(name)} is compared with the old top event {spell(former)}"
        if self.unasked:
            yield self.unasked
        if (self.old.model.unit is None) != (self.new.model.unit is None) and self.old.factor == 1:
            unit = self.old.model.unit or self.new.model.unit
            yield f"one version has no unit of time, and its numbers are taken to be in {unit}"


def _result(answer: Result | NoAnswer | None) -> Result | None:
    return answer if isinstance(answer, Result) else None


def _verdict(requirement: Requirement, answers: metrics.Answers) -> Verdict:
    result = _result(answers.get(question_of(requirement)))
    return verdict_of(requirement, result) if result else "undecided"
