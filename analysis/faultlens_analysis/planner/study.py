"""The planner: answers questions about one model by the best method that fits the budget."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.goals import Goal, Total, roots_of
from faultlens_analysis.core.results import (
    BadQuestion,
    Curve,
    NoAnswer,
    Options,
    OutOfRange,
    Question,
    Result,
    TooLarge,
    Unsupported,
    both_failed,
)
from faultlens_analysis.modular.all_elements import Earlier, light_roots
from faultlens_analysis.modular.solver import ModularSolver, chance_down
from faultlens_analysis.modular.split import split
from faultlens_analysis.net.build import Translation, translate
from faultlens_analysis.net.nodes import UPKEEP
from faultlens_analysis.planner import detection as noticing
from faultlens_analysis.planner.exact import Exact
from faultlens_analysis.planner.metric_goals import plan_for
from faultlens_analysis.questions.defaults import require_implied
from faultlens_analysis.questions.wording import show_interval, show_question
from faultlens_analysis.simulation.simulate import simulate
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.gates import GateKind
from faultlens_language.model.observation import is_observed

__all__ = ["Cache", "Study"]

Narrowing = Callable[[Result], None] | None  # sees each estimate that a simulation goes on to improve

_TIMELESS = ("mttf", "mtbf", "mtto")
_DEFAULTS, _EXACT, _ALL_REDUCTIONS = Options(), Options("exact"), Reductions()
_LONG_JOB, _FIRST_LOOK = 12.0, 1.5  # seconds
_MOST_FOR_A_LOOK = 10_000  # nodes; a first look at more would end while it is still setting up
_UNDER_REPORTS = 0.15  # the share for an exact attempt: such chains are small, or huge and without bounds
_GLANCE = 0.3  # seconds for each element, before those behind it get their turn


class Study:
    """Only a study made for a `noticed` element has the nodes that say whether it is known to fail."""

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

    def translated(self, budget: Budget) -> Translation:
        """The model as a net. All questions need it, so it may take more than the share of the first."""
        if self._translation is None:
            lift = self._solver.reductions.splitting
            self._translation = translate(self.model, lift=lift, noticed=self._noticed, budget=budget.whole)
        return self._translation

    @property
    def translation(self) -> Translation:
        return self.translated(UNLIMITED)

    @cached_property
    def _exact(self) -> Exact:
        return Exact(self.model, self.translation, self._solver)

    def answer(
        self, question: Question, budget: Budget, options: Options = _DEFAULTS, narrowing: Narrowing = None
    ) -> Result:
        require_implied(self.model, question)
        element, metric, time = question
        watched, unit, so_far = budget.share(1), self.model.unit, ""

        def interim(figures: Figures) -> None:
            nonlocal so_far
            result = self._result(question, figures, 0)
            so_far = f"{show_question(metric, result.time, unit)} {show_interval(result, unit)}; "
            if budget.interim:
                budget.interim(figures)
            if narrowing:
                narrowing(result)

        watched.interim = interim
        if report := budget.progress:
            watched.progress = lambda doing: report(so_far + doing)
        return self._result(question, self._figures(element, metric, _times(time), watched, options), 0)

    def curve(
        self, element: str, metric: str, times: Sequence[float], budget: Budget, options: Options = _DEFAULTS
    ) -> Curve:
        if metric in _TIMELESS or not len(times):
            raise BadQuestion("a curve needs times, and a metric that depends on time, such as unreliability")
        grid = np.array(times, float)
        figures = self._figures(element, metric, grid, budget, options)
        return Curve(element, metric, grid, *figures[:4], self._method(figures))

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
        roots = {element: self.translation.root(element) for element in elements}
        earlier = Earlier(self._cache, self.translation, (metric, time))
        for element, found in self._annotations(
            roots, Question("", metric, time), earlier, budget, narrowing
        ):
            # Cost is the whole model's, so it can change while nothing below the element does.
            if isinstance(found, Result) and found.kind == "exact" and metric != "cost":
                earlier.results[element] = found
            yield element, found

    def _annotations(
        self, roots: dict[str, int], asked: Question, earlier: Earlier, budget: Budget, narrowing: Narrowing
    ) -> Iterator[tuple[str, Result | NoAnswer]]:
        yield from [(element, earlier.results[element]) for element in roots if element in earlier.results]
        roots = {element: root for element, root in roots.items() if element not in earlier.results}
        times = None if asked.metric == "mttf" else _times(math.inf if asked.time is None else asked.time)
        light: set[int] = set()
        if asked.metric in ("mttf", "unavailability") or (asked.metric == "unreliability" and asked.time):
            light = light_roots(
                self.translation, roots.values(), may_recover=asked.metric == "unavailability"
            )
        together = [element for element, root in roots.items() if root in light]
        if len(together) > 2:
            try:
                parts = split(self.translation.net, [roots[element] for element in together], budget=budget)
                with within_range(self._cache):
                    figures = self._solver.solve(parts, chance_down(times), budget.share(0.3))
                figures = figures._replace(method=f"one pass over many elements: {figures.method}")
            except NoAnswer:
                figures = None
            for place, element in enumerate(together if figures else ()):
                assert figures is not None
                del roots[element]
                yield element, self._result(asked._replace(element=element), figures, place)
        slow = []
        for element in sorted(roots, key=roots.__getitem__):
            found = self._attempt(asked._replace(element=element), budget.share(0.5, _GLANCE), _EXACT)
            if isinstance(found, Result) and found.kind == "exact":
                yield element, found
            else:
                slow.append(element)
                if narrowing and isinstance(found, Result) and found.high < 2 * found.low:
                    narrowing(found)
        slow.sort(key=lambda element: element != self.model.top)
        for done, element in enumerate(slow):
            share = budget.share(min(1, max(1 / (len(slow) - done), 0.5 * (element == self.model.top))))
            yield element, self._attempt(asked._replace(element=element), share, _DEFAULTS, narrowing)

    def _attempt(
        self, question: Question, budget: Budget, options: Options, narrowing: Narrowing = None
    ) -> Result | NoAnswer:
        try:
            budget.check("analysing the other elements")
            return self.answer(question, budget, options, narrowing)
        except NoAnswer as error:
            return error

    def _figures(
        self, element: str, metric: str, times: Floats | None, budget: Budget, options: Options
    ) -> Figures:
        self.translated(budget)
        with within_range(self._cache):
            figures = self._measured(element, metric, times, budget, options)
        if np.isnan(figures[:3]).any():
            raise OutOfRange
        return figures

    def _measured(
        self, element: str, metric: str, times: Floats | None, budget: Budget, options: Options
    ) -> Figures:
        if metric in noticing.METRICS and element != self._noticed:
            self.translation.root(element)
            if not is_observed(self.model):
                raise Unsupported(f"{metric} asks what observers report, and this tree has none")
            study = Study(self.model, self._cache, self._solver.reductions, element)
            return study._figures(element, metric, times, budget, options)
        if metric == "mtto":
            self.translation.require_supported(self.translation.noticing)
            quiet = budget.share(1)
            quiet.interim = None
            return noticing.mtto(
                self.translation, element, lambda goal, share: self._best(goal, quiet.share(share), options)
            )
        goal, finish = plan_for(self.model, self.translation, element, metric, times)
        self.translation.require_supported(roots_of(goal))
        if interim := budget.interim:
            budget = budget.share(1)
            budget.interim = lambda figures: interim(finish(figures))
        return finish(self._best(goal, budget, options))

    def _best(self, goal: Goal, budget: Budget, options: Options) -> Figures:
        """Exact if it can be, then bounds, and a simulation where those are missing or wide."""
        net, bounds, refusal = self.translation.net, None, None
        if options.method == "exact":
            return self._exact.solve(goal, budget)
        if options.method == "auto":
            if quick := self._at_a_glance(goal, budget, options):
                return quick
            try:
                # A large chain with repair seldom pays for more time; one without tightens its bounds.
                share = 0.5 if net.of_kind(*UPKEEP) else 0.8
                if any(node.listens and node.moves for node in net.nodes):
                    share = _UNDER_REPORTS
                bounds = self._exact.solve(goal, budget.share(share))
            except OutOfRange:
                raise
            except NoAnswer as error:
                refusal = error
            if bounds and bounds.spread <= 2 * options.precision:
                return bounds
        if _for_ever(goal):
            raise refusal or Unsupported(
                "a total over all time cannot be simulated; ask for a time or a rate"
            )
        try:
            estimate = simulate(net, goal, budget, options)
        except TooLarge as error:
            if bounds is None:
                raise (both_failed(refusal, error) if refusal else error) from None
            return bounds
        return estimate if bounds is None or estimate.spread < bounds.spread else bounds

    def _at_a_glance(self, goal: Goal, budget: Budget, options: Options) -> Figures | None:
        """Whoever watches a long job gets an estimate early. Returns the exact answer if that is quick."""
        if not budget.progress or not budget.interim or budget.left < _LONG_JOB or _for_ever(goal):
            return None
        if len(self.translation.net.nodes) > _MOST_FOR_A_LOOK:
            return None
        try:
            figures = self._exact.solve(goal, budget.share(1, _FIRST_LOOK))
        except Unsupported:
            return None
        except TooLarge:
            figures = None
        if figures and figures.kind == "exact":
            return figures
        with suppress(NoAnswer):
            if figures is None or figures.spread > 2 * options.precision:
                figures = simulate(self.translation.net, goal, budget.share(1, _FIRST_LOOK), options)
            budget.interim(figures)
        return None

    def _result(self, question: Question, figures: Figures, place: int) -> Result:
        element, metric, time = question
        value, low, high = (float(each[place]) for each in figures[:3])
        time = None if metric in _TIMELESS else time
        shares = sorted(
            ((key, float(each[place])) for key, each in figures.split.items()), key=lambda each: -each[1]
        )
        return Result(
            element, metric, time, value, low, high, figures.kind, self._method(figures), dict(shares)
        )

    def _method(self, figures: Figures) -> str:
        return figures.method + self._remark

    @cached_property
    def _remark(self) -> str:
        controlled = {gate for automaton in self.model.automata for gate in automaton.gates}
        by_default = not self.model.automata or any(
            isinstance(each, Gate)
            and each.kind is GateKind.SPARE
            and each.inputs[1:]
            and name not in controlled
            for name, each in self.model.elements.items()
        )
        remark = "; the default rule sees every failure, whatever the observers report"
        return remark * (is_observed(self.model) and by_default)


def _for_ever(goal: Goal) -> bool:
    return isinstance(goal, Total) and goal.times is not None and bool(np.isinf(goal.times).any())


def _times(time: float | None) -> Floats | None:
    return None if time is None else np.array([time], float)
