"""Evaluates strategies on the whole tree, and keeps the best one so far."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result, Strategy, TooLarge
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.uptime import MOSTLY_DOWN, upside_down
from faultlens_analysis.synthesis.automata import Design, named, write
from faultlens_analysis.synthesis.game import Module
from faultlens_analysis.synthesis.reasons import explain
from faultlens_language.model.elements import Automaton, Gate, Model, is_helper
from faultlens_language.model.names import spell

SAME = 5e-7  # values this close agree to the six digits that "exact" promises
SOLVED = 0.01  # a module counts as solved if at most this share is left to gain
_ROUNDING = 1e-9


class Placed(NamedTuple):
    """A design, for one copy of its module."""

    module: Module
    design: Design


class PolicyEvaluator:
    """Results and bounds are *scores*: the MTTF, or whichever of unavailability and availability keeps its
    digits. `rising` says whether more is better."""

    def __init__(
        self,
        model: Model,
        objective: str,
        options: Options,
        cache: Cache,
        budget: Budget,
        reserve: Budget | None = None,
    ) -> None:
        """The default rule's value is the least answer, so it may use up the `reserve` too."""
        self.model, self.objective, self._options, self._cache = model, objective, options, cache
        self.for_life = self.rising = objective == "mttf"
        self.placed: list[Placed] = []
        self._judged, self._question = (
            model,
            Question(model.top, "mttf" if self.for_life else "unavailability"),
        )
        try:
            self.default = self._evaluated([], budget, options)
        except TooLarge:
            if reserve is None:
                raise
            self.default = self._at_any_cost(reserve)

    def _at_any_cost(self, budget: Budget) -> Result:
        """Exploring goes on from where it stopped, so it gets the rest, unless it soon gives up."""
        if self._options.method == "auto":
            with suppress(NoAnswer):
                return self._evaluated([], budget, self._options._replace(method="exact"))
        return self._evaluated([], budget, self._options)

    def look_closer(self, budget: Budget) -> None:
        """Scores a tree that is nearly always down by its availability."""
        if not self.rising and self.default.kind == "exact" and self.default.value > MOSTLY_DOWN:
            judged, up = upside_down(self.model)
            question = self._question._replace(element=up)
            with suppress(NoAnswer):  # the value that is known already is better than none
                self.default = Study(judged, self._cache).answer(question, budget, self._options)
                self._judged, self._question, self.rising = judged, question, True

    @property
    def result(self) -> Result:
        return self._best if self.placed else self.default

    def _automata(self, placed: Iterable[Placed]) -> tuple[Automaton, ...]:
        return named(
            self.model, [each for module, plan in placed for each in write(self.model, module.net, plan)]
        )

    def _evaluated(self, placed: list[Placed], budget: Budget, options: Options) -> Result:
        study = Study(replace(self._judged, automata=self._automata(placed)), self._cache)
        return study.answer(self._question, budget, options)

    def offer(
        self, placed: list[Placed], budget: Budget, margin: float = -_ROUNDING, sure: bool = False
    ) -> bool:
        """Adopts the strategy if it is better by the margin. One that is `sure` to be no worse need only
        not be shown worse, which matters where values are estimates."""
        new = self._evaluated(
            placed, budget, self._options if sure else self._options._replace(method="exact")
        )
        greater, lesser = (new, self.result) if self.rising else (self.result, new)
        if sure or new.kind == self.result.kind == "exact":
            better = greater.high >= lesser.low * (1 + margin)
        else:
            better = greater.low >= lesser.high * (1 + margin)
        if better:
            self.placed, self._best = placed, new
        return better

    def reaches(self, bound: float | None, within: float = SAME) -> bool:
        """Whether the result is surely that close to the best that any strategy could give."""
        if bound is None:
            return False
        if self.rising:
            return self.result.low >= bound * (1 - within)
        # To be optimal, the unavailability itself must agree. To be solved, the availability will do.
        return self.result.high - bound <= within * (
            min(bound, 1 - bound) + 1e-15 if within == SAME else 1 - bound
        )

    def strategy(self, bound: float | None, unsolved: Iterable[str]) -> Strategy:
        result = self.result
        optimal = result.kind == "exact" and self.reaches(bound)
        unsolved = () if self.reaches(bound, SOLVED) else tuple(unsolved)
        bound = result.value if optimal else bound
        default, value, low, high = self.default.value, result.value, result.low, result.high
        if not self.rising:
            default, value, low, high = 1 - default, 1 - value, 1 - high, 1 - low
            bound = None if bound is None else 1 - bound
        words = [
            each
            for module, plan in self.placed
            for each in explain(self.model, module, plan, self._subject(module))
        ]
        departures: dict[str, str] = {}
        for gate, phrase, _ in words:
            departures.setdefault(gate, phrase)
        return Strategy(
            self.objective,
            default,
            value,
            low,
            high,
            result.kind,
            result.method,
            optimal,
            unsolved,
            self._automata(self.placed),
            departures,
            tuple(sentence for _, _, sentence in words),
            bound,
        )

    def _subject(self, module: Module) -> str:
        """What the gains of a module's choices refer to."""
        output = module.outputs[0]
        name = module.net.names[output]
        if len(module.outputs) > 1:
            return spell(self.model.top)
        # A gate that the split made up carries the name of some element below it.
        own = isinstance(self.model.elements.get(name), Gate) and not is_helper(name)
        own &= all(
            module.net.names[each] != name
            for each in module.net.cone([output])
            if module.net.nodes[each].inputs and each != output
        )
        return spell(name) if own else "its module"
