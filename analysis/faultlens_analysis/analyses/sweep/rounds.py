"""Runs a sweep in rounds: a rough result for every point first, and then precision where it decides most."""

import math
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field

from faultlens_analysis.analyses.sweep.outcome import Outcome, Point
from faultlens_analysis.analyses.sweep.solver import ROUGH, Answers, Job, Solver
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result
from faultlens_analysis.core.workers import cores, ordered_map
from faultlens_analysis.questions import defaults
from faultlens_language.model.axes import Value
from faultlens_language.model.elements import Model

_CONTENDERS_SHARE = 0.7  # of the time that is left, while other points still wait for their precision
_FINER = 2, 4  # the contenders go on to the precision divided by these
_FINER_SHARE = 0.2  # of the time that is left, since nobody asked for that precision


@dataclass(eq=False)
class Entry:
    """A point, with the best answers so far."""

    values: tuple[Value, ...]
    model: Model
    questions: tuple[Question, ...]
    answers: Answers = field(default_factory=dict)

    @property
    def all_questions(self) -> list[Question]:
        return list(dict.fromkeys([*self.questions, *map(defaults.question_of, self.model.requirements)]))

    @property
    def results(self) -> dict[Question, Result]:
        return {question: each for question, each in self.answers.items() if isinstance(each, Result)}

    @property
    def verdicts(self) -> list[tuple[Question, defaults.Verdict]]:
        results = self.results
        required = ((each, defaults.question_of(each)) for each in self.model.requirements)
        return [(q, defaults.verdict_of(r, results[q]) if q in results else "undecided") for r, q in required]

    @property
    def point(self) -> Point:
        verdicts = {verdict for _, verdict in self.verdicts}
        refusals = [each for each in self.answers.values() if isinstance(each, NoAnswer)]
        return Point(
            self.values,
            self.questions,
            tuple(map(self.results.get, self.questions)),
            "missed" if "missed" in verdicts else "undecided" if "undecided" in verdicts else "met",
            str(refusals[0]) if refusals else "",
            refusals[0].reasons if refusals else frozenset(),
        )

    def lacking(self, questions: Iterable[Question], precision: float) -> list[Question]:
        """Those of the questions that more time could answer, or answer to this precision."""
        return [each for each in dict.fromkeys(questions) if _may_improve(self.answers[each], precision)]

    def note(self, answers: Answers) -> None:
        """Keeps each answer that is narrower than the one before."""
        for question, new in answers.items():
            if question not in self.answers or _width(new) < _width(self.answers[question]):
                self.answers[question] = new


def _width(answer: Result | NoAnswer) -> tuple[bool, float]:
    """Sorts the narrowest first, and refusals last."""
    if isinstance(answer, NoAnswer):
        return True, 0
    return False, 0 if answer.kind == "exact" or answer.high == answer.low else answer.high - answer.low


def _may_improve(answer: Result | NoAnswer, precision: float) -> bool:
    if isinstance(answer, NoAnswer):
        return "time" in answer.reasons
    return _width(answer)[1] > 2 * precision * abs(answer.value)


class Rounds:
    """The points of a sweep while they are solved.

    What a round asks for depends only on earlier results. So a seed gives one outcome, unless time runs out.
    """

    def __init__(self, entries: list[Entry], options: Options) -> None:
        self._entries = [entries[place] for place in _bit_reversed(len(entries))]
        self._options, self._solver = options, Solver()

    def run(self, budget: Budget) -> None:
        precision, rough = self._options.precision, max(self._options.precision, ROUGH)
        self._round("point", {each: each.all_questions for each in self._entries}, rough, budget)
        if self._options.method == "exact":  # a second try would have less time than the first
            return
        for step in sorted({max(precision, min(4 * precision, rough / 2)), precision}, reverse=True):
            self._round("contender", self._contenders(step), step, budget.share(_CONTENDERS_SHARE))
        others = {each: each.lacking(each.questions, precision) for each in self._entries}
        self._round("refining point", others, precision, budget)
        rest = budget.share(_FINER_SHARE)
        for step in (precision / factor for factor in _FINER):
            self._round("contender", self._contenders(step, precision / _FINER[-1]), step, rest)

    def _contenders(self, precision: float, finest: float | None = None) -> dict[Entry, list[Question]]:
        """The points that may be the best, with the questions that can decide it.

        With `finest`, points are left out that even this precision would not tell from the best.
        """
        entries = {id(point): (point, each) for each in self._entries for point in [each.point]}
        outcome = Outcome((), tuple(point for point, _ in entries.values()), None, False)
        best, found = outcome.best, dict[Entry, list[Question]]()
        for point in outcome.rivals:
            entry = entries[id(point)][1]
            questions = [question for question, verdict in entry.verdicts if verdict == "undecided"]
            if best and not (finest and _are_close(point.objective, best.objective, finest)):
                questions.append(entry.questions[0])
                found[entries[id(best)][1]] = [best.questions[0]]
            found[entry] = questions
        if finest:  # a refusal has had its second try
            found = {each: [q for q in asked if q in each.results] for each, asked in found.items()}
        return {each: each.lacking(asked, precision) for each, asked in found.items()}

    def _round(
        self, name: str, asked: Mapping[Entry, list[Question]], precision: float, budget: Budget
    ) -> None:
        """Gives each of these points an equal share of the time. What one does not use goes to the rest."""
        entries, done = [each for each in asked if asked[each]], 0
        if not entries or (budget.left <= 0 and entries[0].answers):
            return
        # Points with results are simulated one by one on all cores. The first round runs them side by side.
        is_first, options = not entries[0].answers, self._options._replace(precision=precision)
        single = options._replace(jobs=1, cluster=None)
        apart = is_first or len(entries) >= 2 * options.jobs
        processes = min(options.jobs, cores()) if apart else 1
        jobs = [
            Job(
                each.model,
                tuple((q, _suited(single if apart else options, each.answers.get(q))) for q in asked[each]),
                min(1, processes / (len(entries) - place)),
                is_first,
            )
            for place, each in enumerate(entries)
        ]

        def report(doing: str) -> None:
            if budget.progress:
                budget.progress(f"{name} {done + 1} of {len(jobs)}: {doing}")

        inner = budget.share(1)
        inner.progress, inner.interim = report, None
        try:
            with closing(ordered_map(self._solver, jobs, inner, options if apart else single)) as answers:
                for each in answers:
                    entries[done].note(each)
                    done += 1
        except NoAnswer as refusal:
            self.give_up(refusal)

    def give_up(self, why: NoAnswer) -> None:
        for entry in self._entries:
            entry.note(dict.fromkeys(entry.all_questions, why))


def _suited(options: Options, earlier: Result | NoAnswer | None) -> Options:
    """Exact methods are not tried again where they have given way to simulation."""
    simulated = isinstance(earlier, Result) and earlier.kind == "estimate"
    return options._replace(method="simulate") if simulated else options


def _are_close(one: Result | None, other: Result | None, precision: float) -> bool:
    return bool(one and other and math.isclose(one.value, other.value, rel_tol=precision))


def _bit_reversed(count: int) -> list[int]:
    """The indices of the points in bit-reversed order, so that the first few span the whole range."""
    return sorted(range(count), key=lambda place: f"{place:0{count.bit_length()}b}"[::-1])
