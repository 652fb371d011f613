"""Modular synthesis for the long-run availability.

In the long run the rest of the tree is down with a fixed chance for each pattern of a module's outputs.
With that as its cost, each module gets the best strategy among those that watch that module alone.
"""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.modular.solver import ModularSolver
from faultlens_analysis.modular.system import System
from faultlens_analysis.statespace.symmetry import Group, find_groups
from faultlens_analysis.synthesis.automata import Design, Designer
from faultlens_analysis.synthesis.game import Game, Module, explore
from faultlens_analysis.synthesis.lifetimes import worth_writing
from faultlens_analysis.synthesis.markov_automaton import MarkovAutomaton
from faultlens_analysis.synthesis.modules import Layout, bits
from faultlens_analysis.synthesis.policy_evaluation import SOLVED, Placed, PolicyEvaluator
from faultlens_analysis.synthesis.scheduler import Scheduler, least_cost
from faultlens_analysis.synthesis.upper_bounds import StandIn, pattern_chances

_MOST_POSITIONS = 12_000
_FEW_BITS = 6  # a module with more is first asked, by symmetry, whether there is anything to gain


class Availabilities:
    def __init__(self, layout: Layout, judge: PolicyEvaluator, solver: ModularSolver) -> None:
        self._layout, self._judge, self._solver = layout, judge, solver
        self._games: dict[object, Game | NoAnswer] = {}
        self._designs: dict[object, Design | None] = {}
        self._groups: list[Group] | None = None
        self.solved: set[str] = set()

    def run(self, budget: Budget) -> float | None:
        """Returns a bound on the judge's score, if there is one: that with modules which never fail."""
        layout, placed, solved = self._layout, [], set[str]()
        for number, module in sorted(layout.clusters.items(), key=lambda each: bits(each[1])):
            with suppress(NoAnswer):
                plan = self._solve(number, module, budget.share(0.5))
                gates = {module.net.names[gate] for gate in module.planned}
                if plan and plan.teams:
                    placed.append(Placed(module, plan))
                    solved |= set() if plan.compromised else gates
                else:
                    self.solved |= gates
        sure = (
            all(len(module.outputs) == 1 and not plan.compromised for module, plan in placed)
            or len(placed) == 1
        )
        with suppress(NoAnswer):
            if placed and self._judge.offer(placed, budget.share(0.8), sure=sure):
                self.solved |= solved
        with suppress(NoAnswer):
            if layout.parts.coherent and not any(piece.ticks for piece in layout.parts.pieces):
                numbers = (*layout.clusters, *layout.pieces_with(layout.out_of_reach))
                perfect = {number: StandIn(len(layout.parts.pieces[number].outputs)) for number in numbers}
                return float(
                    self._solver.solve(layout.parts, self._score, budget.share(0.3, 2), given=perfect).values[
                        0
                    ]
                )
        return None

    def _solve(self, number: int, module: Module, budget: Budget) -> Design | None:
        """None if the default rule is as good, or so nearly that a large automaton is not worth it."""
        if bits(module) > _FEW_BITS and (groups := self._symmetries(number, budget)):
            with suppress(NoAnswer):
                lumped = self._scheduler(number, self._game(module, groups, budget), budget)
                if self._gain(module, lumped) <= SOLVED:
                    return None
        game = self._game(module, [], budget)
        solve = partial(self._scheduler, number, budget=budget)
        scheduler = solve(game)
        key = (module.structure, scheduler.chosen.tobytes())
        if key not in self._designs:
            gain = (scheduler.default - scheduler.best) / max(
                abs(scheduler.default), abs(scheduler.best), 1e-300
            )
            written = worth_writing(game, gain)
            self._designs[key] = Designer(game).design(scheduler, solve, budget) if written else None
        return self._designs[key]

    def _score(self, system: System) -> Floats:
        return system.at(np.array([math.inf]))[self._judge.rising].ravel()

    def _gain(self, module: Module, scheduler: Scheduler) -> float:
        """As a share of the availability. Symmetry settles races its own way, so the true default counts."""
        judge, default, best = self._judge, scheduler.default, scheduler.best
        if len(module.outputs) > 1:
            default = max(default, -judge.default.high if judge.rising else judge.default.low)
        return (default - best) / max(-best if best < 0 else 1 - best, 1e-300)

    def _game(self, module: Module, groups: list[Group], budget: Budget) -> Game:
        key = (module.structure, tuple(groups))
        if key not in self._games:
            try:
                self._games[key] = explore(module, _MOST_POSITIONS, budget, groups)
            except NoAnswer as error:
                self._games[key] = error
        if isinstance(game := self._games[key], NoAnswer):
            raise game
        return game

    def _scheduler(self, number: int, game: MarkovAutomaton, budget: Budget) -> Scheduler:
        parts = self._layout.parts
        if game.down.shape[1] == 1 and parts.coherent:
            return least_cost(game, game.down[:, 0].astype(float), budget)
        down, up = pattern_chances(self._solver, parts, number, game.down, budget)
        return least_cost(game, -up if self._judge.rising else down, budget)

    def _symmetries(self, number: int, budget: Budget) -> list[Group]:
        """Swaps within a piece that leave the whole tree as it is, so that they leave its costs alone too."""
        layout, piece = self._layout, self._layout.parts.pieces[number]
        if len(piece.outputs) == 1:
            return find_groups(piece.net, piece.outputs, budget)
        net, root = layout.translation.net, layout.parts.roots[0]
        if self._groups is None:
            self._groups = find_groups(net, [root], budget)
        new, found = {old: index for index, old in enumerate(piece.members)}, []
        for group in self._groups if max(piece.members) < len(net.nodes) else ():
            blocks = [tuple(new[index] for index in block if index in new) for block in group]
            if len(blocks := [block for block in blocks if block]) > 1 and len(set(map(len, blocks))) == 1:
                found.append(tuple(blocks))
        return found
