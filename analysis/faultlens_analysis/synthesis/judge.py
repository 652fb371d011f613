"""Evaluates strategies on the whole tree, and keeps the best one so far."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.budget import Budget
from faultlens_analysis.cache import Cache
from faultlens_analysis.results import Options, Question, Result, Strategy
from faultlens_analysis.study import Study
from faultlens_analysis.synthesis.automata import Design, named, write
from faultlens_analysis.synthesis.game import Module
from faultlens_analysis.synthesis.reasons import explain
from faultlens_language.model import Automaton, Model, is_helper
from faultlens_language.names import spell

SAME = 5e-7  # values this close agree to the six digits that "exact" promises
SOLVED = 0.01  # a module counts as solved if at most this share is left to gain
_ROUNDING = 1e-9


class Placed(NamedTuple):
    """A design, for one copy of its module."""

    module: Module
    design: Design


class Judge:
    """Results are the MTTF, or the long-run *un*availability, which keeps its digits."""

    def __init__(self, model: Model, objective: str, options: Options, cache: Cache, budget: Budget) -> None:
        self.model, self.objective, self._options, self._cache = model, objective, options, cache
        self.for_life = objective == "mttf"
        self.placed: list[Placed] = []
        self.default = self.result = self._evaluated([], budget, options)

    def _automata(self, placed: Iterable[Placed]) -> tuple[Automaton, ...]:
        return named(
            self.model, [each for module, plan in placed for each in write(self.model, module.net, plan)]
        )

    def _evaluated(self, placed: list[Placed], budget: Budget, options: Options) -> Result:
        question = Question(self.model.top, "mttf" if self.for_life else "unavailability")
        return Study(replace(self.model, automata=self._automata(placed)), self._cache).answer(
            question, budget, options
        )

    def offer(
        self, placed: list[Placed], budget: Budget, margin: float = -_ROUNDING, sure: bool = False
    ) -> bool:
        """Adopts the strategy if it is better by the margin. One that is `sure` to be no worse need only
        not be shown worse, which matters where values are estimates."""
        new = self._evaluated(
            placed, budget, self._options if sure else self._options._replace(method="exact")
        )
        old = self.result
        if self.for_life:
            better = new.high >= old.low * (1 + margin) if sure else new.low >= old.high * (1 + margin)
        else:
            better = new.low <= old.high * (1 - margin) if sure else new.high <= old.low * (1 - margin)
        if better:
            self.placed, self.result = placed, new
        return better

    def reaches(self, bound: float | None, within: float = SAME) -> bool:
        """Whether the result is surely that close to the best that any strategy could give."""
        if bound is None:
            return False
        if self.for_life:
            return self.result.low >= bound * (1 - within)
        # To be optimal, the unavailability itself must agree. To be solved, the availability will do.
        return self.result.high - bound <= within * (bound + 1e-15 if within == SAME else 1 - bound)

    def strategy(self, bound: float | None, unsolved: Iterable[str]) -> Strategy:
        result, optimal = self.result, self.result.kind == "exact" and self.reaches(bound)
        figures = [self.default.value, result.value, result.low, result.high]
        if optimal:
            bound = result.value
        if not self.for_life:
            figures = [1 - each for each in (*figures[:2], result.high, result.low)]
            bound = None if bound is None else 1 - bound
        words = [
            each
            for module, plan in self.placed
            for each in explain(self.model, module, plan, self._subject(module))
        ]
        default, value, low, high = figures
        return Strategy(
            *(self.objective, default, value, low, high, result.kind, result.method, optimal),
            unsolved=()
            if self.reaches(None if bound is None else bound if self.for_life else 1 - bound, SOLVED)
            else tuple(unsolved),
            automata=self._automata(self.placed),
            departures={gate: phrase for gate, phrase, _ in words},
            reasons=tuple(sentence for _, _, sentence in words),
            bound=bound,
        )

    def _subject(self, module: Module) -> str:
        name = module.net.names[module.outputs[0]]
        if len(module.outputs) > 1:
            return spell(self.model.top)
        return "its module" if is_helper(name) or name not in self.model.elements else spell(name)
