"""Synthesis from reports, from end to end: module by module, then the whole tree at once if that fits.

The value that it reports is always that of the automata as written, on the whole tree.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import MethodChoice, NoAnswer, Options, Result, Strategy
from faultlens_analysis.modular.solver import ModularSolver
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_analysis.synthesis.automata import named
from faultlens_analysis.synthesis.partial_observation import heuristic_policies as reflexes
from faultlens_analysis.synthesis.partial_observation import mdp_bound as informed
from faultlens_analysis.synthesis.partial_observation.pomdp import Watched, explore
from faultlens_analysis.synthesis.partial_observation.regions import (
    Divider,
    Region,
    seen_from_above,
    under,
    whole,
)
from faultlens_analysis.synthesis.partial_observation.scores import Scores
from faultlens_analysis.synthesis.partial_observation.search import Found, Search, watched_of
from faultlens_analysis.synthesis.partial_observation.upper_bounds import longest_conceivable_life
from faultlens_analysis.synthesis.partial_observation.writing import held_back, opening, write
from faultlens_analysis.synthesis.policy_evaluation import SAME, SOLVED
from faultlens_analysis.synthesis.review import NOTICING
from faultlens_language.model.elements import Automaton, Gate, Model
from faultlens_language.model.names import listed

_EXACT = Options("exact")
_MOST_POSITIONS, _MOST_EVENTS = 100_000, 26  # of a module
_MOST_WHOLE, _MOST_EVENTS_WHOLE = 4_000, 16
_GOOD_ENOUGH = 1e-4  # for a module, whose own optimum is not the tree's anyway
_ROUGH = 0.03  # the precision at which plain automata are compared
_WORTH_WAITING = 0.02  # the share left to gain from which the highest reports alone are tried too
_FOR_COMPARING, _WIDEST = 0.75, 0.2  # the seconds for the plain rule, and the most doubt in its value
_PLAIN = 16  # transitions
_MOST_REASONS = 4


class _Plan(NamedTuple):
    automata: list[Automaton]
    unsolved: tuple[str, ...]
    result: Result


def synthesize(
    model: Model, budget: Budget, objective: str, options: Options, cache: Cache, compare: bool
) -> Strategy:
    return _Planner(model, objective, options, cache).run(budget, compare)


class _Planner:
    def __init__(self, model: Model, objective: str, options: Options, cache: Cache) -> None:
        self._model, self._options, self._cache = model, options, cache
        self._scores, self._whole = Scores(objective, cache), whole(model)
        self._solutions: dict[object, Found | None] = {}
        self._bound: float | None = None
        self._fully: float | None = None
        self._roots: set[str] = set()  # of the modules
        self._remarks: dict[
            Automaton, list[str]
        ] = {}  # what a reviewer must know of each that was searched for

    def _result(self, automata: Sequence[Automaton] | None, budget: Budget, options: Options) -> Result:
        return self._scores.result(self._model, self._model.top, automata, budget, options)

    def run(self, budget: Budget, compare: bool) -> Strategy:
        scores, model = self._scores, self._model
        default = self._result(None, budget.share(0.3 if self._whole.gates else 1), self._options)
        if not self._whole.gates:
            self._bound = self._fully = scores.of(default)
            return self._strategy(_Plan([], (), default), default, True, budget)
        compare &= scores.objective not in NOTICING
        plain = self._by_default(budget.share(0.08, _FOR_COMPARING)) if compare else None
        at_once = self._at_once(budget.share(0.35))
        plan = at_once
        if at_once is None or not self._is_optimal(at_once.result) or _size(at_once.automata) > 1:
            try:
                plan = self._by_modules(budget.share(0.9))
            except NoAnswer:
                if at_once is None:
                    raise
        assert plan is not None
        if at_once and plan is not at_once:
            unsolved = plan.unsolved if at_once.unsolved else ()
            new, old = scores.span(at_once.result)[0], scores.span(plan.result)[0]
            margin = SAME / 2 if _size(at_once.automata) > _size(plan.automata) else -1e-12
            plan = (at_once if new > old + margin * min(abs(old), 1e300) else plan)._replace(
                unsolved=unsolved
            )
        if self._fully is None and scores.objective == "mttf":
            self._fully = longest_conceivable_life(
                model, ModularSolver(self._cache, Reductions()), budget.share(0.5)
            )
        if self._bound is None:
            self._bound = self._fully
        if at_once is None and not scores.reaches(scores.of(plan.result), self._bound, _WORTH_WAITING):
            with suppress(NoAnswer):
                plan = self._or_waiting(plan, budget.share(0.6))
        if plain and scores.span(plain.result)[0] > (most := scores.span(plan.result)[1]) + SAME * abs(most):
            with suppress(NoAnswer):
                result = self._result(plain.automata, budget.share(0.5), self._options)
                plan = _Plan(plain.automata, plan.unsolved, result)
        found = self._strategy(plan, default, self._is_optimal(plan.result), budget)
        if plain is None:
            return found
        value, low, high = scores.figures(model, plain.automata, plain.result, budget)
        figures = replace(plain.result, metric=scores.objective, value=value, low=low, high=high, split={})
        return replace(found, default_on_reports=figures)

    def _by_default(self, budget: Budget) -> _Plan | None:
        """Each gate takes its leftmost free spare at the nearest report, in whichever manner is best."""
        rivals = reflexes.in_each_manner(self._model, self._whole.gates)
        automata, result = self._best_of(rivals, [], budget, self._options.method)
        if result is None or (result.kind != "exact" and not result.low >= (1 - _WIDEST) * result.high):
            return None
        return _Plan(automata, (), result)

    def _is_optimal(self, result: Result) -> bool:
        return result.kind == "exact" and self._scores.reaches(self._scores.of(result), self._bound)

    def _at_once(self, budget: Budget) -> _Plan | None:
        """The whole tree with all its reports, which alone gives tight bounds."""
        region, objective = self._whole, self._scores.objective
        with suppress(NoAnswer):
            watched, heard = watched_of(region, objective)
            if len(watched.net.of_kind(NodeKind.EVENT)) <= _MOST_EVENTS_WHOLE:
                game = explore(watched, _MOST_WHOLE, budget.share(0.3))
                self._fully = informed.at_every_change(game, objective, budget)
                found = Search(region, game, heard, self._scores, budget.share(0.8)).run(False, SAME)
                self._bound = found.bound
                automata = [self._written(watched, heard, found, ())]
                unsolved = () if found.solved else region.gates
                return _Plan(automata, unsolved, self._result(automata, budget, self._options))
        return None

    def _written(
        self, watched: Watched, heard: list[str], found: Found, last_resort: Sequence[Gate]
    ) -> Automaton:
        automaton = write(self._model, watched, heard, found.controller, last_resort)
        remarks = self._remarks[automaton] = held_back(self._model, watched, found.controller)
        if not found.complete:
            remarks.append(
                f"{listed(automaton.gates)}: each claim has its fallbacks, but the search could not follow "
                "what only a rate of 0 rules out, such as a spare that is dead on the shelf."
            )
        return automaton

    def _by_modules(self, budget: Budget) -> _Plan:
        automata, unsolved, plain = list[Automaton](), list[str](), list[str]()
        solving = budget.share(0.6)
        for region in self._regions(self._model, solving):
            self._roots.add(region.root)
            try:
                own, solved = self._module(self._model, region, solving.share(0.8))
            except NoAnswer:
                own, solved = [], False
                plain += (*region.gates, *region.slight)
            automata += own
            unsolved += () if solved else (*region.gates, *region.slight)
        automata += self._best_reflexes(self._model, automata, plain, budget.share(0.4))[0]
        return _Plan(automata, tuple(unsolved), self._result(automata, budget, self._options))

    def _or_waiting(self, plan: _Plan, budget: Budget) -> _Plan:
        """A module answers its failure at once, but it may pay to rest spares until the top needs them."""
        scores, coarse = self._scores, seen_from_above(self._model, self._roots)
        if scores.objective != "mttf" or coarse is None:
            return plan
        automata, plain = list[Automaton](), list[str]()
        for region in self._regions(coarse, budget):
            try:
                automata += self._module(coarse, region, budget.share(0.4))[0]
            except NoAnswer:
                plain += (*region.gates, *region.slight)
        more, glimpse = self._best_reflexes(coarse, automata, plain, budget.share(0.4))
        to_beat = scores.span(plan.result)[1] * (1 + _GOOD_ENOUGH)
        if glimpse and glimpse.value < to_beat * (1 + _WORTH_WAITING):
            return plan
        result = self._result(automata + more, budget, self._options)
        return _Plan(automata + more, plan.unsolved, result) if result.low > to_beat else plan

    def _regions(self, model: Model, budget: Budget) -> list[Region]:
        def life(tree: Model, element: str) -> float:
            return self._scores.result(tree, element, None, budget.share(0.2), _EXACT).high

        if self._scores.objective in NOTICING:
            return [self._whole]
        return Divider(model, life if self._scores.objective == "mttf" else None).regions()

    def _module(self, seen: Model, region: Region, budget: Budget) -> tuple[list[Automaton], bool]:
        """Its automata, and whether they solve it. A slight gate with a report of its own answers that."""
        model = self._model
        apart = [each for each in reflexes.reflexes(model, region.slight) if _hears_itself(model, each)]
        taken = {gate for each in apart for gate in each.gates}
        gates = [model.elements[name] for name in region.slight if name not in taken]
        last_resort = [gate for gate in gates if isinstance(gate, Gate)]
        watched, heard = watched_of(region, self._scores.objective)
        key = watched.structure, region.leak, bool(last_resort)
        if key not in self._solutions:
            self._solutions[key] = None
            if len(watched.net.of_kind(NodeKind.EVENT)) <= _MOST_EVENTS:
                game = explore(watched, _MOST_POSITIONS, budget.share(0.6))
                search = Search(region, game, heard, self._scores, budget)
                self._solutions[key] = search.run(bool(last_resort), SOLVED if region.leak else _GOOD_ENOUGH)
        if (found := self._solutions[key]) is None:
            raise NoAnswer("the module has too many states")
        automaton = self._written(watched, heard, found, last_resort)
        automata = [*[automaton] * bool(automaton.transitions), *apart]
        if _size(automata) > _PLAIN and not self._scores.reaches(found.score, found.bound, _GOOD_ENOUGH):
            automata = self._or_plainer(seen, region, automata, budget.share(0.4))
        return automata, found.solved

    def _or_plainer(
        self, seen: Model, region: Region, automata: list[Automaton], budget: Budget
    ) -> list[Automaton]:
        """Where beliefs had to share states, trying one gate after the other may do better with less."""

        def span(rival: list[Automaton]) -> tuple[float, float]:
            return self._scores.span(self._scores.result(self._model, region.root, rival, budget, _EXACT))

        with suppress(NoAnswer):
            most = span(automata)
            for manner in reversed(reflexes.MANNERS):
                rival = reflexes.reflexes(seen, (*region.gates, *region.slight), manner)
                if (found := span(rival))[0] < most[1]:
                    break
                automata, most = rival, found
        return automata

    def _best_reflexes(
        self, seen: Model, others: list[Automaton], gates: list[str], budget: Budget
    ) -> tuple[list[Automaton], Result | None]:
        """On the reports of the model `seen`. Where there was a choice, also a rough value."""
        rivals = reflexes.in_each_manner(seen, gates)
        return self._best_of(rivals, others, budget, "simulate") if rivals[1:] else (list(rivals[0]), None)

    def _best_of(
        self,
        rivals: list[tuple[Automaton, ...]],
        others: list[Automaton],
        budget: Budget,
        method: MethodChoice,
    ) -> tuple[list[Automaton], Result | None]:
        """The best of the rivals beside the other automata, and its value, of which a rough one will do."""
        best, most = rivals[0], None
        rough = self._options._replace(method=method, precision=max(_ROUGH, self._options.precision))
        for done, rival in enumerate(rivals):
            with suppress(NoAnswer):
                result = self._result([*others, *rival], budget.share(1 / (len(rivals) - done)), rough)
                if most is None or self._scores.of(result) > self._scores.of(most):
                    best, most = rival, result
        return list(best), most

    def _strategy(self, plan: _Plan, default: Result, optimal: bool, budget: Budget) -> Strategy:
        scores, model, result = self._scores, self._model, plan.result
        value, low, high = scores.figures(model, plan.automata, result, budget.share(0.5))
        unsolved = () if scores.reaches(scores.span(result)[0], self._bound, SOLVED) else plan.unsolved
        automata = named(model, [each for each in under(model, plan.automata).automata if each.gates])
        reasons = [sentence for each in automata for sentence in opening(each, model.unit)][:_MOST_REASONS]
        reasons += [sentence for each in plan.automata for sentence in self._remarks.get(each, ())]
        if unsolved:
            reasons.append(
                f"{listed(unsolved)}: the beliefs are too many to search, so this is the best automaton "
                "of bounded memory that was found in the time."
            )
        bound, fully = (scores.limit(each) for each in (self._bound, self._fully))
        return Strategy(
            scores.objective,
            scores.figures(model, None, default, budget)[0],
            value,
            low,
            high,
            result.kind,
            result.method,
            optimal,
            unsolved,
            automata,
            reasons=tuple(reasons),
            bound=value if optimal else bound,
            observed=True,
            fully_observed=fully,
        )


def _size(automata: Sequence[Automaton]) -> int:
    return sum(len(each.transitions) for each in automata)


def _hears_itself(model: Model, automaton: Automaton) -> bool:
    gate = model.elements[automaton.gates[0]]
    assert isinstance(gate, Gate)
    return automaton.transitions[0].guard[0].element in (gate.name, gate.inputs[0])
