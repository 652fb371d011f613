"""Modular synthesis for the MTTF.

A module's own MTTF is the wrong thing to maximise: a module in series with weaker ones should be safe
early, and one in parallel with stronger ones should last. So each module is solved under several weights
of time, and the whole tree's MTTF picks among the results, round after round.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.modular.solver import ModularSolver, chance_down
from faultlens_analysis.synthesis.automata import Design, Designer
from faultlens_analysis.synthesis.game import Game, Module, explore
from faultlens_analysis.synthesis.modules import Layout, bits
from faultlens_analysis.synthesis.policy_evaluation import SOLVED, Placed, PolicyEvaluator
from faultlens_analysis.synthesis.scheduler import Scheduler, longest_life
from faultlens_analysis.synthesis.upper_bounds import StandIn, best_survival

_MOST_POSITIONS = 200_000
_MOST_BITS_AROUND = 14
_QUICK_AROUND = 5_000  # positions; a larger subtree waits until the rest has failed to close the gap
_LARGE_GAME = 20_000  # positions; each automaton for such a game takes seconds, so the first that helps stays
_LITTLE = 1e-4  # where no more than this share is left to gain, no subtree is searched for it
_SMALL_GAME = 300


def worth_writing(game: Game, gain: float) -> bool:
    """A small module gets its automaton even if that is the default rule. A large one must earn it."""
    return game.size <= _SMALL_GAME or gain > (1e-9 if game.size <= 10 * _SMALL_GAME else SOLVED / 10)


class Lifetimes:
    def __init__(self, layout: Layout, judge: PolicyEvaluator, solver: ModularSolver) -> None:
        self._layout, self._judge, self._solver = layout, judge, solver
        self._games: dict[object, Game | None] = {}
        self._tried: set[tuple[object, int]] = set()
        self.solved: set[str] = set()

    def _game(self, module: Module, most: int, budget: Budget) -> Game | None:
        if not self._games.setdefault(module.structure) and (module.structure, most) not in self._tried:
            self._tried.add((module.structure, most))
            with suppress(NoAnswer):
                self._games[module.structure] = explore(module, most, budget)
        return self._games[module.structure]

    def run(self, budget: Budget) -> float | None:
        """Returns an upper bound on the MTTF, if there is one."""
        clusters = self._layout.clusters
        single = {number: module for number, module in clusters.items() if len(module.outputs) == 1}
        for module in sorted(single.values(), key=bits):
            self._game(module, _MOST_POSITIONS, budget.share(0.3))
        bound = self._bound(single, budget.share(0.3))
        modules = [module for module in single.values() if self._games[module.structure]]
        several = [] if self._judge.reaches(bound, _LITTLE) else sorted(clusters.keys() - single.keys())
        subtrees = [self._layout.around(self._layout.parts.pieces[number]) for number in several]
        subtrees = [module for module in subtrees if bits(module) <= _MOST_BITS_AROUND]
        modules = self._joined(modules, subtrees, _QUICK_AROUND, budget)
        self._take_turns(modules, bound, budget)
        if not self._judge.reaches(bound, SOLVED):
            wider = self._joined(modules, subtrees, _MOST_POSITIONS, budget)
            self._take_turns([module for module in wider if module not in modules], bound, budget)
        return bound

    def _joined(
        self, modules: list[Module], subtrees: list[Module], most: int, budget: Budget
    ) -> list[Module]:
        """A subtree that can be explored takes the place of the modules in it."""
        for subtree in subtrees:
            gates = _gates(subtree)
            covered = any(gates <= _gates(other) for other in modules)
            if not covered and self._game(subtree, most, budget.share(0.2)):
                modules = [other for other in modules if gates.isdisjoint(_gates(other))] + [subtree]
        return modules

    def _take_turns(self, modules: list[Module], bound: float | None, budget: Budget) -> None:
        copies = defaultdict(list)
        for module in modules:
            copies[module.structure].append(module)
        designs: dict[object, dict[bytes, Design | None]] = {structure: {} for structure in copies}
        share = 0.7 if len(copies) > 1 else 0.95
        for lap in range(3):
            before = self._judge.result.value
            for structure, alike in copies.items():
                with suppress(NoAnswer):
                    self._improve(alike, designs[structure], lap == 0, bound, budget.share(share))
            if self._judge.reaches(bound) or self._judge.result.value <= before * (1 + 1e-6):
                break

    def _improve(
        self,
        copies: list[Module],
        designs: dict[bytes, Design | None],
        first: bool,
        bound: float | None,
        budget: Budget,
    ) -> None:
        judge, game = self._judge, self._games[copies[0].structure]
        assert game is not None
        gates, designer = set().union(*map(_gates, copies)), Designer(game)
        for number, (scheduler, discount) in enumerate(self._schedulers(game, budget)):
            if game.size > _LARGE_GAME and any(each.module is copies[0] for each in judge.placed):
                return
            key = (scheduler.chosen * (scheduler.visits[game.sources] > 0)).tobytes()
            if key in designs:
                continue
            gain = math.inf if scheduler.default == 0 else scheduler.best / scheduler.default - 1
            solve = partial(longest_life, discount=discount, budget=budget)
            plan = designer.design(scheduler, solve, budget) if worth_writing(game, gain) else None
            designs[key] = plan
            if plan and plan.teams:
                others = [each for each in judge.placed if gates.isdisjoint(_gates(each.module))]
                margin = -1e-9 if len(others) == len(judge.placed) else 1e-7
                judge.offer(others + [Placed(module, plan) for module in copies], budget, margin)
            if first and number == 0 and not (plan and plan.compromised):
                self.solved |= gates
            if judge.reaches(bound):
                return

    def _schedulers(self, game: Game, budget: Budget) -> Iterator[tuple[Scheduler, float]]:
        """Each with its discount."""
        own = longest_life(game, 0, budget)
        yield own, 0
        life = self._judge.result.value
        if not self._layout.parts.static or not 0 < life < math.inf or life == own.best:
            return
        if life < own.best:
            discounts = [1 / life - 1 / own.best, 4 / life]
        elif game.module.net.nodes[game.module.outputs[0]].steady:
            slowest = float(game.totals[game.settled].min(initial=math.inf))
            discounts = [1 / life, *(-share * slowest for share in (0.5, 0.9) if 0 < slowest < math.inf)]
        else:
            discounts = [1 / life]
        for discount in discounts:
            yield longest_life(game, discount, budget), discount

    def _bound(self, single: dict[int, Module], budget: Budget) -> float | None:
        """Each solved module at its best for every time at once, and the other modules never failing."""
        layout, parts = self._layout, self._layout.parts
        if not parts.coherent or not all(
            each.net.nodes[out].steady for each in parts.pieces for out in each.outputs
        ):
            return None
        with suppress(NoAnswer):
            curves = {key: best_survival(game, budget) for key, game in self._games.items() if game}
            given = {
                number: curves[each.structure] for number, each in single.items() if each.structure in curves
            }
            for number in (
                *(layout.clusters.keys() - given.keys()),
                *layout.pieces_with(layout.out_of_reach),
            ):
                given[number] = StandIn(len(parts.pieces[number].outputs))
            bound = float(self._solver.solve(parts, chance_down(None), budget, given=given).high[0])
            return None if math.isinf(bound) else bound
        return None


def _gates(module: Module) -> set[str]:
    return {module.net.names[gate] for gate in module.planned}
