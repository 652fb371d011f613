"""The steps of synthesis under partial observation: the whole tree if that fits, then module by module."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import MethodChoice, NoAnswer, Options, Strategy
from faultlens_analysis.modular.solver import ModularSolver
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_analysis.synthesis.objectives import SAME, SOLVED, exceeds
from faultlens_analysis.synthesis.partial_observation.explanation import Explainer
from faultlens_analysis.synthesis.partial_observation.first_report import first_report_bound
from faultlens_analysis.synthesis.partial_observation.heuristic_policies import (
    VARIANTS,
    heuristic_automata,
    heuristic_variants,
)
from faultlens_analysis.synthesis.partial_observation.mdp_bound import (
    fully_observed_bound,
    fully_observed_score,
)
from faultlens_analysis.synthesis.partial_observation.modules import (
    Modulariser,
    Subtree,
    whole_tree,
    with_highest_reports,
    with_idle,
)
from faultlens_analysis.synthesis.partial_observation.narrowing import narrow
from faultlens_analysis.synthesis.partial_observation.pomdp import ObservedModule, explore
from faultlens_analysis.synthesis.partial_observation.pomdp_solver import (
    POMDPSolver,
    Solution,
    observed_module,
)
from faultlens_analysis.synthesis.partial_observation.series_probing import series_probing
from faultlens_analysis.synthesis.partial_observation.writing import write
from faultlens_analysis.synthesis.policy_evaluation import Candidate, PolicyEvaluator
from faultlens_analysis.synthesis.search import Search, Step
from faultlens_language.model.elements import Automaton, Gate, Model
from faultlens_language.model.names import listed

_EXACT = Options("exact")
_MOST_STATES, _MOST_EVENTS = 100_000, 26  # of a module
_MOST_STATES_WHOLE, _MOST_EVENTS_WHOLE = 4_000, 16
_GOOD_ENOUGH = 1e-4  # the share left to gain in a module, whose own optimum is not the tree's anyway
_ROUGH = 0.03  # the precision at which heuristic policies are compared
_WORTH_WAITING = 0.02  # the share left to gain from which the highest reports alone are tried too
_BASELINE_SECONDS, _BASELINE_WIDTH = 0.75, 0.2  # the most time, and the widest interval as a share
_SIMPLE = 16  # transitions; a larger automaton is compared with the heuristic policies


class PartialObservation(Search):
    """The default rule sees every failure, so it is no candidate here: the first step to succeed sets one."""

    def start(self, budget: Budget) -> Sequence[Step]:
        model, self._whole = self.model, whole_tree(self.model)
        share = budget.share(0.3 if self._whole.gates else 1)
        self.evaluator = PolicyEvaluator(model, self.objective, self.options, self.cache, share)
        self._fully_observed: float | None = None  # an upper bound on the score if every change is reported
        self._baseline: Candidate | None = None  # the default rule, on the same reports
        self._at_once: Candidate | None = None  # from the POMDP of the whole tree
        self._solutions: dict[object, Solution | None] = {}
        self._roots: set[str] = set()  # of the modules
        self._explainer = Explainer(model, self.evaluator, self.compare)
        if not self._whole.gates:
            self.evaluator.best = self.evaluator.default._replace(automata=with_idle(model, ()))
            self._fully_observed = self.objective.score(self.evaluator.default.result)
            return ()
        return (
            self._evaluate_baseline,
            self._solve_whole_tree,
            self._solve_modules,
            self._find_bound,
            self._try_highest_reports,
            self._try_baseline,
            self._close_the_gap,
        )

    def _evaluate(self, automata: Sequence[Automaton], budget: Budget) -> Candidate:
        return self.evaluator.evaluate(with_idle(self.model, automata), budget)

    def _beats_best(self, candidate: Candidate, margin: float) -> bool:
        span = self.objective.span
        return exceeds(span(candidate.result)[0], span(self.evaluator.best.result)[1], margin)

    def _evaluate_baseline(self, budget: Budget) -> None:
        """Evaluates the best heuristic policy: at the nearest report, take the leftmost free spare."""
        if self.compare and not self.objective.observed:
            variants = heuristic_variants(self.model, self._whole.gates)
            found = self._best_of(variants, [], budget.share(0.08, _BASELINE_SECONDS), self.options.method)
            if found and (
                found.result.kind == "exact" or found.result.low >= (1 - _BASELINE_WIDTH) * found.result.high
            ):
                self._baseline = found

    def _solve_whole_tree(self, budget: Budget) -> None:
        """Solves the POMDP of the whole tree with all its reports. Only this gives tight bounds."""
        budget = budget.share(0.35)
        with suppress(NoAnswer):
            module = observed_module(self._whole, self.objective)
            if len(module.net.of_kind(NodeKind.EVENT)) <= _MOST_EVENTS_WHOLE:
                pomdp = explore(module, _MOST_STATES_WHOLE, budget.share(0.3))
                self._fully_observed = fully_observed_score(pomdp, self.objective, budget)
                solver = POMDPSolver(self._whole, pomdp, self.evaluator, budget.share(0.8))
                solution = solver.run(False, SAME)
                self.bound, automaton = solution.bound, self._write(module, solution, ())
                self.evaluator.best = self._at_once = self._evaluate([automaton], budget)
                self.unsolved = () if solution.solved else self._whole.gates

    def _solve_modules(self, budget: Budget) -> None:
        """Solves each module. Of this result and that of the whole tree, a tie goes to the smaller."""
        at_once, budget = self._at_once, budget.share(0.9)
        if at_once and self.evaluator.is_optimal(self.bound) and _size(at_once.automata) <= 1:
            return
        try:
            solving = budget.share(0.6)
            subtrees = self._subtrees(self.model, solving)
            self._roots = {subtree.root for subtree in subtrees}
            automata, unsolved, too_large = self._solve_each(self.model, subtrees, solving, 0.8)
            if unsolved and not at_once and self._solved_by_probing(budget.share(0.4)):
                return
            complete = self._with_heuristics(self.model, automata, too_large, budget.share(0.4))[0]
            self.evaluator.best = modular = self._evaluate(complete, budget)
        except NoAnswer:
            if at_once is None:
                raise
            return
        if at_once is None or self.unsolved:
            self.unsolved = unsolved
        if at_once:
            margin = SAME / 2 if _size(at_once.automata) > _size(modular.automata) else -1e-12
            if exceeds(
                self.objective.span(at_once.result)[0], self.objective.span(modular.result)[0], margin
            ):
                self.evaluator.best = at_once

    def _solved_by_probing(self, budget: Budget) -> bool:
        """Takes the automaton that probes the gates in series, if it comes close to the bound."""
        if self.objective.metric != "mttf" or (probing := series_probing(self.model)) is None:
            return False
        self._find_bound(budget)
        if self.bound is None or (result := probing.result(self.evaluator, self.bound, budget)) is None:
            return False
        self.evaluator.best = Candidate(with_idle(self.model, [probing.automaton]), result)
        self._explainer.given[probing.automaton] = probing.reasons
        return True

    def _close_the_gap(self, budget: Budget) -> None:
        """Where gates are unsolved, a tighter bound and a narrower estimate may show that little is left."""
        if self.objective.metric != "mttf" or not self.unsolved or self.evaluator.reaches(self.bound, SOLVED):
            return
        with suppress(NoAnswer):
            bound = first_report_bound(self.model, self.cache, budget.share(0.6))
            self.bound = bound if self.bound is None else min(bound, self.bound)
        rivals = [with_idle(self.model, each) for each in heuristic_variants(self.model, self._whole.gates)]
        narrow(self.evaluator, self.bound, (*rivals[1:], *rivals[:1]), self.options, budget.share(0.9))

    def _find_bound(self, budget: Budget) -> None:
        if self._fully_observed is None and self.objective.ends_at_failure:
            solver = ModularSolver(self.cache, Reductions())
            self._fully_observed = fully_observed_bound(self.model, solver, budget.share(0.5))
        if self.bound is None:
            self.bound = self._fully_observed

    def _try_highest_reports(self, budget: Budget) -> None:
        """Ignores the modules' own reports: it may pay to keep spares dormant until the top needs them."""
        objective, best, budget = self.objective, self.evaluator.best.result, budget.share(0.6)
        close = objective.reaches(objective.score(best), self.bound, _WORTH_WAITING)
        if self._at_once or close or not objective.ends_at_failure:
            return
        if (coarse := with_highest_reports(self.model, self._roots)) is None:
            return
        with suppress(NoAnswer):
            automata, _, too_large = self._solve_each(coarse, self._subtrees(coarse, budget), budget, 0.4)
            complete, rough = self._with_heuristics(coarse, automata, too_large, budget.share(0.4))
            if rough and rough.result.value < best.high * (1 + _GOOD_ENOUGH) * (1 + _WORTH_WAITING):
                return
            if self._beats_best(candidate := self._evaluate(complete, budget), _GOOD_ENOUGH):
                self.evaluator.best = candidate

    def _try_baseline(self, budget: Budget) -> None:
        if self._baseline and self._beats_best(self._baseline, SAME):
            with suppress(NoAnswer):
                self.evaluator.best = self._evaluate(self._baseline.automata, budget.share(0.5))

    def _subtrees(self, model: Model, budget: Budget) -> list[Subtree]:
        def mttf(tree: Model, element: str) -> float:
            return self.evaluator.result(tree, element, budget.share(0.2), _EXACT).high

        if self.objective.observed:
            return [self._whole]
        return Modulariser(model, mttf if self.objective.ends_at_failure else None).subtrees()

    def _solve_each(
        self, seen: Model, subtrees: list[Subtree], budget: Budget, share: float
    ) -> tuple[list[Automaton], list[str], list[str]]:
        """The modules' automata, the unsolved gates, and those of them that got no automaton.

        `seen` is the model with only the reports that the automata may read.
        """
        automata, unsolved, too_large = list[Automaton](), list[str](), list[str]()
        for subtree in subtrees:
            try:
                own, solved = self._solve_module(seen, subtree, budget.share(share))
            except NoAnswer:
                own, solved = [], False
                too_large += (*subtree.gates, *subtree.rare)
            automata += own
            unsolved += () if solved else (*subtree.gates, *subtree.rare)
        return automata, unsolved, too_large

    def _solve_module(self, seen: Model, subtree: Subtree, budget: Budget) -> tuple[list[Automaton], bool]:
        """Its automata, and whether they solve it. A rare gate with its own report gets a heuristic one."""
        model = self.model
        apart = [each for each in heuristic_automata(model, subtree.rare) if _has_own_report(model, each)]
        taken = {gate for each in apart for gate in each.gates}
        gates = [model.elements[name] for name in subtree.rare if name not in taken]
        last_resort = [gate for gate in gates if isinstance(gate, Gate)]
        module = observed_module(subtree, self.objective)
        key = module.structure, subtree.rare_rate, bool(last_resort)
        if key not in self._solutions:
            self._solutions[key] = None
            if len(module.net.of_kind(NodeKind.EVENT)) <= _MOST_EVENTS:
                pomdp = explore(module, _MOST_STATES, budget.share(0.6))
                solver = POMDPSolver(subtree, pomdp, self.evaluator, budget)
                enough = SOLVED if subtree.rare_rate else _GOOD_ENOUGH
                self._solutions[key] = solver.run(bool(last_resort), enough)
        if (found := self._solutions[key]) is None:
            raise NoAnswer("the module has too many states")
        automaton = self._write(module, found, last_resort)
        automata = [automaton, *apart] if automaton.transitions else apart
        if _size(automata) > _SIMPLE and not self.objective.reaches(found.score, found.bound, _GOOD_ENOUGH):
            automata = self._or_heuristic(seen, subtree, automata, budget.share(0.4))
        return automata, found.solved

    def _write(self, module: ObservedModule, found: Solution, last_resort: Sequence[Gate]) -> Automaton:
        automaton = write(self.model, module, found.controller, last_resort)
        self._explainer.origins[automaton] = module, found
        return automaton

    def _or_heuristic(
        self, seen: Model, subtree: Subtree, automata: list[Automaton], budget: Budget
    ) -> list[Automaton]:
        """These automata, or a heuristic policy that is as good. That happens where beliefs were merged."""

        def span(rival: list[Automaton]) -> tuple[float, float]:
            model = replace(self.model, automata=with_idle(self.model, rival))
            return self.objective.span(self.evaluator.result(model, subtree.root, budget, _EXACT))

        with suppress(NoAnswer):
            most = span(automata)
            for variant in reversed(VARIANTS):
                rival = heuristic_automata(seen, (*subtree.gates, *subtree.rare), variant)
                if (found := span(rival))[0] < most[1]:
                    break
                automata, most = rival, found
        return automata

    def _with_heuristics(
        self, seen: Model, others: list[Automaton], gates: list[str], budget: Budget
    ) -> tuple[Sequence[Automaton], Candidate | None]:
        """The automata plus the best heuristic policy for the gates, and its rough value if it had rivals."""
        variants = heuristic_variants(seen, gates)
        best = self._best_of(variants, others, budget, "simulate") if variants[1:] else None
        return best.automata if best else (*others, *variants[0]), best

    def _best_of(
        self,
        rivals: list[tuple[Automaton, ...]],
        others: list[Automaton],
        budget: Budget,
        method: MethodChoice,
    ) -> Candidate | None:
        """The best of the rivals beside the other automata, by a rough evaluation."""
        rough = self.options._replace(method=method, precision=max(_ROUGH, self.options.precision))
        found = []
        for done, rival in enumerate(rivals):
            with suppress(NoAnswer):
                automata = with_idle(self.model, (*others, *rival))
                found.append(self.evaluator.evaluate(automata, budget.share(1 / (len(rivals) - done)), rough))
        return max(found, key=lambda each: self.objective.score(each.result), default=None)

    def explained(self, strategy: Strategy, budget: Budget) -> Strategy:
        reasons = self._explainer.reasons(budget)
        if strategy.unsolved:
            reasons.append(
                f"{listed(strategy.unsolved)}: the beliefs are too many to search, so this is the best "
                "automaton of bounded memory that was found in the time."
            )
        if self._baseline:
            value, low, high = self.evaluator.figures(self._baseline, budget)
            result = replace(self._baseline.result, value=value, low=low, high=high, split={})
            strategy = replace(strategy, default_on_reports=replace(result, metric=self.objective.name))
        fully_observed = self.objective.bound_value(self._fully_observed)
        return replace(strategy, reasons=tuple(reasons), observed=True, fully_observed=fully_observed)


def _size(automata: Sequence[Automaton]) -> int:
    return sum(len(each.transitions) for each in automata)


def _has_own_report(model: Model, automaton: Automaton) -> bool:
    gate = model.elements[automaton.gates[0]]
    assert isinstance(gate, Gate)
    return automaton.transitions[0].guard[0].element in (gate.name, gate.inputs[0])
