"""The planner's entry point: answers questions about one model, and keeps what they can share."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.goals import BeingDown, FirstFailure, Goal, Total
from faultlens_analysis.core.results import (
    BadQuestion,
    Curve,
    NoAnswer,
    Options,
    OutOfRange,
    Question,
    Result,
    Unsupported,
)
from faultlens_analysis.modular.all_elements import light_roots, unchanged_results
from faultlens_analysis.modular.solver import ModularSolver, chance_down
from faultlens_analysis.modular.split import split
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.planner.closed_forms import IsSharp, smooth_edges
from faultlens_analysis.planner.given import translate_given
from faultlens_analysis.planner.method_table import solve_goal
from faultlens_analysis.planner.methods import Recorder
from faultlens_analysis.planner.metric_goals import compute_metric
from faultlens_analysis.planner.problems import Tree
from faultlens_analysis.planner.turns import Narrowing, Turns, attempt
from faultlens_analysis.questions.defaults import check_metric, require_implied
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.questions.wording import show_interval, show_question
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.gates import GateKind
from faultlens_language.model.observation import is_observed

__all__ = ["Cache", "Study"]

_DEFAULTS, _ALL_REDUCTIONS = Options(), Reductions()
_SHARE_AHEAD = 0.1  # of a question's time, for exact answers about the other elements that go along with it


class Study:
    """One model under analysis. With `noticed`, its net also says whether that element is reported failed."""

    def __init__(
        self,
        model: Model,
        cache: Cache | None = None,
        reductions: Reductions = _ALL_REDUCTIONS,
        noticed: str | None = None,
    ) -> None:
        self.model, self._cache, self._noticed = model, cache or Cache(), noticed
        self._solver = ModularSolver(self._cache, reductions)
        self._translation: Translation | None = None
        self._ahead: dict[Question, Result | None] = {}  # tried before their turn; None if not exact

    def translated(self, budget: Budget) -> Translation:
        """The model as a net. All questions need it, so it may take more than the share of the first."""
        if self._translation is None:
            lift = self._solver.reductions.splitting
            self._translation = translate_given(self.model, lift, self._noticed, budget.whole)
        return self._translation

    @property
    def translation(self) -> Translation:
        return self.translated(UNLIMITED)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self.model, self.translation, self._solver)

    def answer(
        self, question: Question, budget: Budget, options: Options = _DEFAULTS, narrowing: Narrowing = None
    ) -> Result:
        """One metric of one element. The result, or the `NoAnswer`, carries its explanation."""
        if options.method != "simulate" and (known := self._ahead.get(question)):
            return known
        if options.method == "auto":
            options = options._replace(along=self._left_to_simulate(question, options.along, budget))
        element, metric, time = question
        unit, so_far = self.model.unit, ""
        narrowest = 1.0

        def interim(figures: Figures) -> None:
            nonlocal so_far, narrowest
            if figures.spread > 2 * narrowest:  # a simulation has started over after its early estimate
                return
            narrowest = figures.spread
            result = self._result(question, figures)
            so_far = f"{show_question(metric, result.time, unit)} {show_interval(result, unit)}; "
            if budget.interim:
                budget.interim(figures)
            if narrowing:
                narrowing(result)

        with Recorder(question, unit, budget) as recorder:
            require_implied(self.model, question)
            recorder.budget.interim = interim
            if report := budget.progress:
                recorder.budget.progress = lambda doing: report(so_far + doing)
            figures = self._figures(element, metric, _times(time), recorder.budget, options)
        explanation = recorder.explanation(figures.kind, figures.method)
        return replace(self._result(question, figures), explanation=explanation)

    def _left_to_simulate(
        self, asked: Question, along: Sequence[Question], budget: Budget
    ) -> tuple[Question, ...]:
        """Those of `along` that have no quick exact answer.

        That one element needs a simulation says nothing about another. Scored by the same runs, a small
        top event would get an estimate in place of its exact value, and a rare one would prolong them.
        """
        untried = [each for each in along if each.element != asked.element and each not in self._ahead]
        quiet = budget.share(_SHARE_AHEAD)
        quiet.interim = quiet.log = None
        for done, each in enumerate(untried):
            self._ahead[each] = None
            with suppress(NoAnswer, BadQuestion):
                found = self.answer(each, quiet.share(1 / (len(untried) - done)), Options("exact"))
                self._ahead[each] = found if found.kind == "exact" else None
        return tuple(each for each in along if not self._ahead.get(each))

    def curve(
        self, element: str, metric: str, times: Sequence[float], budget: Budget, options: Options = _DEFAULTS
    ) -> Curve:
        if not check_metric(metric).timed or not len(times):
            raise BadQuestion("a curve needs times, and a metric that depends on time, such as unreliability")
        grid = np.array(times, float)
        with Recorder(Question(element, metric, float(grid.max())), self.model.unit, budget) as recorder:
            figures = self._figures(element, metric, grid, recorder.budget, options)
        explanation = recorder.explanation(figures.kind, figures.method)
        return Curve(element, metric, grid, *figures[:4], figures.method + self._remark, explanation)

    def smooth_edges(self, element: str, end: float, is_sharp: IsSharp, budget: Budget) -> list[float] | None:
        """See `closed_forms.smooth_edges`."""
        root = self.translated(budget).root(element)
        with within_range(self._cache):
            return smooth_edges(self._tree, root, end, is_sharp, budget)

    def annotate(
        self,
        elements: Sequence[str],
        metric: str,
        time: float | None,
        budget: Budget,
        narrowing: Narrowing = None,
    ) -> Iterator[tuple[str, Result | NoAnswer]]:
        """One metric for many elements, the quick ones first. What an edit left alone is not solved again."""
        self._cache.next_edit()
        if check_metric(metric).goal == "actions":
            for done, element in enumerate(elements):
                share = budget.share(1 / (len(elements) - done))
                yield element, attempt(self, Question(element, metric, time), share, _DEFAULTS, narrowing)
            return
        roots = {element: self.translation.root(element) for element in elements}
        known = unchanged_results(self._cache, self.translation, (metric, time, bool(self.model.given)))
        # Cost is the whole model's, so it can change while nothing below the element does.
        is_local = check_metric(metric).goal != "cost"
        yield from [(element, known[element]) for element in roots if element in known]
        roots = {element: root for element, root in roots.items() if element not in known}
        for element, found in self._annotations(roots, Question("", metric, time), budget, narrowing):
            if isinstance(found, Result) and found.kind == "exact" and is_local:
                known[element] = found
            yield element, found

    def _annotations(
        self, roots: dict[str, int], asked: Question, budget: Budget, narrowing: Narrowing
    ) -> Iterator[tuple[str, Result | NoAnswer]]:
        for result in self._in_one_pass(roots, asked, budget):
            del roots[result.element]
            yield result.element, result
        yield from Turns(self, roots, asked, budget, narrowing)

    def _in_one_pass(self, roots: dict[str, int], asked: Question, budget: Budget) -> Iterator[Result]:
        """The results of the elements that depend on small modules alone, from one BDD for all."""
        metric = check_metric(asked.metric)
        is_state = metric.goal == "being-down" and not metric.observed
        if not (is_state or (metric.goal == "first-failure" and (asked.time or not metric.timed))):
            return
        light = light_roots(self.translation, roots.values(), may_recover=is_state)
        together = [element for element, root in roots.items() if root in light]
        if len(together) <= 2:
            return
        times = _times(math.inf if asked.time is None else asked.time) if metric.timed else None
        try:
            modules = split(self.translation.net, [roots[element] for element in together], budget=budget)
            with within_range(self._cache):
                figures = self._solver.solve(modules, chance_down(times), budget.share(0.3))
        except NoAnswer:
            return
        figures = figures._replace(method=f"one pass over many elements: {figures.method}")
        for place, element in enumerate(together):
            yield self._result(asked._replace(element=element), figures, place)

    def _figures(
        self, element: str, name: str, times: Floats | None, budget: Budget, options: Options
    ) -> Figures:
        metric, translation = check_metric(name), self.translated(budget)
        if metric.observed and element != self._noticed:
            translation.root(element)
            if not is_observed(self.model):
                raise Unsupported(f"{name} asks what observers report, and this tree has none")
            study = Study(self.model, self._cache, self._solver.reductions, element)
            return study._figures(element, name, times, budget, options)
        along = [goal for each in options.along if (goal := self._goal(each, budget))]
        solve = partial(solve_goal, self._tree, options=options._replace(along=()), along=along)
        with within_range(self._cache):
            figures = compute_metric(self.model, translation, element, metric, times, budget, solve)
        if np.isnan(figures[:3]).any():
            raise OutOfRange
        return figures

    def _goal(self, question: Question, budget: Budget) -> Total | BeingDown | None:
        """The one goal of a question that may share a simulation. None for any other question."""
        goals: list[Goal] = []

        def note(goal: Goal, _: Budget) -> Figures:
            goals.append(goal)
            return Figures.exact(np.ones(1), "")

        if not check_metric(question.metric).observed:
            with suppress(NoAnswer, BadQuestion):
                require_implied(self.model, question)
                self._computed(question, budget, note)
        return goals[0] if len(goals) == 1 and not isinstance(goals[0], FirstFailure) else None

    def _computed(
        self, question: Question, budget: Budget, solve: Callable[[Goal, Budget], Figures]
    ) -> Figures:
        element, metric, time = question
        translation = self.translated(budget)
        return compute_metric(
            self.model, translation, element, check_metric(metric), _times(time), budget, solve
        )

    def estimate_together(
        self, questions: Sequence[Question], leading: int, budget: Budget, narrowing: Narrowing
    ) -> list[Result] | None:
        """Results from one simulation, if possible. It stops when the first `leading` are precise."""
        from faultlens_analysis.simulation.together import simulate_together

        goals = [goal for each in questions if (goal := self._goal(each, budget))]
        if len(goals) < len(questions):
            return None

        def result(question: Question, figures: Figures) -> Result:
            return self._result(question, self._computed(question, budget, lambda *_: figures))

        def interim(found: list[Figures]) -> None:
            for each in map(result, questions, found):
                if narrowing and each.low:
                    narrowing(each)

        found = simulate_together(self.translation.net, goals, budget, _DEFAULTS, leading, interim)
        return None if found is None else list(map(result, questions, found))

    def _result(self, question: Question, figures: Figures, place: int = 0) -> Result:
        element, metric, time = question
        value, low, high = (float(each[place]) for each in figures[:3])
        time = time if check_metric(metric).timed else None
        shares = ((key, float(each[place])) for key, each in figures.split.items())
        largest_first = dict(sorted(shares, key=lambda each: -each[1]))
        method = figures.method + self._remark
        result = Result(element, metric, time, value, low, high, figures.kind, method, largest_first)
        return replace(result, sil=self._modes.sil(result)) if metric == "frequency" else result

    @cached_property
    def _modes(self) -> Modes:
        return Modes(self.model)

    @cached_property
    def _remark(self) -> str:
        """What each method's description adds if a spare gate ignores the observers."""
        controlled = {gate for automaton in self.model.automata for gate in automaton.gates}
        by_default = not self.model.automata or any(
            isinstance(each, Gate)
            and each.kind is GateKind.SPARE
            and each.inputs[1:]
            and name not in controlled
            for name, each in self.model.elements.items()
        )
        remark = "; the default rule sees every failure, whatever the observers report"
        return remark if is_observed(self.model) and by_default else ""


def _times(time: float | None) -> Floats | None:
    return None if time is None else np.array([time], float)
