"""Synthesis from end to end: module by module, then the whole tree at once if that fits.

The value that it reports is always that of the automata as written, on the whole tree.
"""

import math
from contextlib import suppress
from dataclasses import replace

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Strategy
from faultlens_analysis.modular.solver import ModularSolver
from faultlens_analysis.net.certain_failure import fails_for_certain
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_analysis.synthesis.automata import Designer
from faultlens_analysis.synthesis.availabilities import Availabilities
from faultlens_analysis.synthesis.game import explore
from faultlens_analysis.synthesis.lifetimes import Lifetimes
from faultlens_analysis.synthesis.markov_automaton import MarkovAutomaton
from faultlens_analysis.synthesis.modules import Layout, bits
from faultlens_analysis.synthesis.policy_evaluation import SAME, SOLVED, Placed, PolicyEvaluator
from faultlens_analysis.synthesis.review import NOTICING, require_objective
from faultlens_analysis.synthesis.scheduler import Scheduler, least_cost, longest_life
from faultlens_language.model.elements import Event, Model, Repair, Upkeep
from faultlens_language.model.observation import is_observed

_DEFAULTS = Options()
# The whole tree is tried up to these sizes, for the MTTF and for availability. Once nothing is
# unsolved, the smaller number of positions applies.
_MOST_BITS = {True: 24, False: 11}
_MOST_POSITIONS = {True: (8_000, 300_000), False: (3_000, 12_000)}
_READABLE = 300  # transitions; a larger automaton must gain more than a trifle


def synthesize(
    model: Model,
    budget: Budget,
    objective: str | None = None,
    options: Options = _DEFAULTS,
    cache: Cache | None = None,
    compare: bool = False,
) -> Strategy:
    """The automata already in the model are ignored. With `compare`, it also finds `default_on_reports`."""
    objective, model, cache = _objective(model, objective), replace(model, automata=()), cache or Cache()
    with within_range(cache):
        if not is_observed(model):
            return _from_events(model, budget, objective, options, cache)
        from faultlens_analysis.synthesis.partial_observation.planner import (
            synthesize as from_reports,  # it needs SciPy
        )

        return from_reports(model, budget, objective, options, cache, compare)


def _from_events(model: Model, budget: Budget, objective: str, options: Options, cache: Cache) -> Strategy:
    judge = PolicyEvaluator(model, objective, options, cache, budget.share(0.5), reserve=budget)
    layout = Layout(model, runs_on=not judge.for_life)
    gates = [*layout.planned, *layout.out_of_reach]
    doomed = not judge.for_life and fails_for_certain(
        layout.translation.net, layout.translation.root(model.top)
    )
    if not doomed:
        judge.look_closer(budget.share(0.3))
    unbeatable = judge.default.low == math.inf if judge.rising else judge.default.high == 0
    if not gates or unbeatable or doomed:
        return replace(judge.strategy(judge.default.value, ()), optimal=True)
    modules = (Lifetimes if judge.for_life else Availabilities)(
        layout, judge, ModularSolver(cache, Reductions())
    )
    bound = modules.run(budget.share(0.8))
    unsolved = [gate for gate in gates if gate not in modules.solved]
    if layout.planned and not judge.reaches(bound):
        with suppress(NoAnswer):
            best = _solve_whole(layout, judge, bool(unsolved) and not judge.reaches(bound, SOLVED), budget)
            if best is not None:
                unsolved = layout.out_of_reach if judge.reaches(best, SOLVED) else gates
                bound = bound if layout.out_of_reach else best
    return judge.strategy(bound, unsolved)


def _objective(model: Model, objective: str | None) -> str:
    require_objective(objective)
    if objective in NOTICING and not is_observed(model):
        raise BadQuestion(f"the objective {objective} is about reports, and this tree has no observer")
    repaired = any(
        each.repairs if isinstance(each, Event) else isinstance(each, Repair | Upkeep)
        for each in model.elements.values()
    )
    return objective or ("availability" if repaired else "mttf")


def _solve_whole(layout: Layout, judge: PolicyEvaluator, needed: bool, budget: Budget) -> float | None:
    """The best value that the planned gates can give. Its automata are adopted if they are better."""
    module = layout.whole()
    if bits(module) > _MOST_BITS[judge.for_life] + 6 * needed:
        return None
    game = explore(module, _MOST_POSITIONS[judge.for_life][needed], budget.share(0.3))

    def solve(arena: MarkovAutomaton) -> Scheduler:
        if judge.for_life:
            return longest_life(arena, 0, budget)
        return least_cost(arena, arena.down[:, 0].astype(float) - judge.rising, budget.share(0.5))

    scheduler = solve(game)
    best = abs(scheduler.best)
    if not judge.reaches(best) and (game.size < 8_000 or not judge.reaches(best, SOLVED / 10)):
        with suppress(NoAnswer):
            plan = Designer(game).design(scheduler, solve, budget.share(0.7))
            judge.offer(
                [Placed(module, plan)], budget, SAME / 2 if plan.transitions <= _READABLE else 10 * SAME
            )
    return best
