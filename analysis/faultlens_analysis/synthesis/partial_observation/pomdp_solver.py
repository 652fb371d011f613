"""The POMDP solver: finds the best finite-state controller for one module, and an upper bound on all others.

It solves the underlying MDP (`mdp_bound.py`), builds controllers from beliefs (`controller.py`) with ever
finer parameters, minimises each, and evaluates it as the recovery automaton that would be written.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options
from faultlens_analysis.net.reports import Signal
from faultlens_analysis.net.translation import translate
from faultlens_analysis.synthesis.markov_automaton import START
from faultlens_analysis.synthesis.mealy import transition_count
from faultlens_analysis.synthesis.objectives import SOLVED, Objective, exceeds
from faultlens_analysis.synthesis.partial_observation.controller import (
    Controller,
    ControllerBuilder,
    Parameters,
)
from faultlens_analysis.synthesis.partial_observation.lookahead import TIE, Lookahead
from faultlens_analysis.synthesis.partial_observation.minimisation import minimised
from faultlens_analysis.synthesis.partial_observation.modules import Subtree, with_idle, without_claims
from faultlens_analysis.synthesis.partial_observation.pomdp import (
    POMDP,
    ObservedModule,
    explore,
    lends_a_primary,
)
from faultlens_analysis.synthesis.partial_observation.writing import write
from faultlens_analysis.synthesis.policy_evaluation import PolicyEvaluator
from faultlens_language.model.elements import Event, Gate, exponential, helper_name
from faultlens_language.model.gates import GateKind

_SMALL = 3_000  # states; up to here it looks ahead, and for timeouts
_MOST_WITH_CONTINGENCIES = 20_000  # states
_ALLOWANCE = 1_500  # beliefs for each look ahead
_DEPTHS = (1, 2, 3, 5, 8, 16)
_READABLE = 30  # transitions; a larger automaton must gain the share `_WORTH_GROWING`
_WORTH_GROWING = 1e-3
_STEPS = (1.25, 1.08, 1.025)  # the factors by which a timeout is tuned
_SAME = 1e-7
_EXACT, _CLOSE = Options("exact"), Options("auto", precision=0.002)


class Solution(NamedTuple):
    controller: Controller
    score: float
    bound: float  # on every automaton that reads these reports
    solved: bool  # at most the share `SOLVED` is left to gain
    complete: bool  # it also covers the contingencies
    lookahead: Lookahead


def observed_module(subtree: Subtree, objective: Objective) -> ObservedModule:
    """A subtree's net and signals. Higher gates come first, and are dropped first."""
    noticed = subtree.root if objective.observed else None
    translation = translate(without_claims(subtree.model), heard=subtree.monitored, noticed=noticed)
    if noticed is None:
        output = translation.root(subtree.root)
    else:
        output = translation.noticing[2 if objective.goal == "detection-delay" else 0]
    monitored = sorted(subtree.monitored, key=lambda name: -translation.signals[name].reported)
    nodes = [output, *(node for name in monitored for node in translation.signals[name])]
    translation.require_supported(nodes)
    net, new = translation.net.part(translation.net.cone(nodes))
    signals = tuple(Signal(*(new[node] for node in translation.signals[name])) for name in monitored)
    return ObservedModule(net, new[output], not objective.ends_at_failure, signals, tuple(monitored))


class POMDPSolver:
    def __init__(self, subtree: Subtree, pomdp: POMDP, evaluator: PolicyEvaluator, budget: Budget) -> None:
        self._subtree, self._pomdp, self._evaluator = subtree, pomdp, evaluator
        self._objective, self._budget = evaluator.objective, budget
        self._lookahead = Lookahead(pomdp, self._objective, subtree.rare_rate, budget)
        self._bound = self._lookahead_bound = self._lookahead.mdp_bound
        self._best: tuple[Controller, float] | None = None
        self._tried: list[Controller] = []
        self._parameters = Parameters(TIE, 2, 60)  # of the best controller

    def run(self, last_resort: bool, enough: float) -> Solution:
        """Tries controllers until one is within the share `enough` of the bound, or the time is up."""
        reaches = self._objective.reaches
        for params in self._schedule():
            try:
                self._lookahead.allowance = _ALLOWANCE
                self._offer(ControllerBuilder(self._lookahead, params, last_resort).run(), params)
            except NoAnswer:
                if self._best is None and self._budget.left <= 0:
                    raise
            if self._budget.left <= 0 or (self._best and reaches(self._best[1], self._bound, enough)):
                break
        if self._best is None:
            raise NoAnswer("no automaton could be evaluated")
        complete = not self._pomdp.module.has_contingencies
        with suppress(NoAnswer):
            complete = complete or self._add_contingencies(self._best[1], last_resort)
        with suppress(NoAnswer):
            self._tune_timeouts()
        controller, score = self._best
        # An unreachable configuration misleads the search, but never lowers a bound.
        bound = self._bound if lends_a_primary(self._pomdp.module) else self._lookahead_bound
        return Solution(
            controller, score, self._bound, reaches(score, bound, SOLVED), complete, self._lookahead
        )

    def _add_contingencies(self, to_keep: float, last_resort: bool) -> bool:
        """Rebuilds the best controller with the contingencies, and takes it if it keeps the score."""
        budget = self._budget.share(0.7)
        pomdp = explore(self._pomdp.module, _MOST_WITH_CONTINGENCIES, budget, contingencies=True)
        lookahead = Lookahead(pomdp, self._objective, self._subtree.rare_rate, budget)
        finer = self._parameters._replace(tolerance=TIE, most_states=2 * self._parameters.most_states)
        for params in (self._parameters, finer, finer._replace(radius=min(finer.radius, 0.1))):
            lookahead.allowance = 4 * _ALLOWANCE
            small = minimised(ControllerBuilder(lookahead, params, last_resort).run(), budget)
            if not exceeds(to_keep, score := self._score(small), _SAME):
                self._best = small, score
                return True
        return False

    def _schedule(self) -> Iterator[Parameters]:
        """The parameters to try, from simple to elaborate."""
        if self._objective.ends_at_failure:  # in the long run, a tolerance would put off claims for ever
            yield Parameters(2e-3, 2, 40)
        yield Parameters(TIE, 2, 60)
        yield Parameters(1e-4, 2, 20)
        yield Parameters(TIE, 0.1, 100)
        if self._pomdp.size <= _SMALL:
            depth = self._look_ahead()
            if depth:
                yield Parameters(1e-5, 2, 60, min(depth, 2))
            yield Parameters(TIE, 1e-3, 200, depth)
            yield Parameters(1e-5, 2, 40, timed=True)

    def _look_ahead(self) -> int:
        """Lowers the bound by the regret, as deep as is cheap. Returns the depth that mattered."""
        reached, start, regret = 0, np.eye(1, self._pomdp.size, START)[0], 0.0
        with suppress(NoAnswer):
            for depth in _DEPTHS if self._objective.ends_at_failure else _DEPTHS[:2]:
                self._lookahead.allowance = _ALLOWANCE
                found = self._lookahead.regret(start, depth)
                reached = depth if found > regret + TIE * self._lookahead.scale else reached
                regret = max(regret, found)
        if self._objective.ends_at_failure and math.isfinite(self._bound) and not self._subtree.rare_rate:
            self._lookahead_bound = self._bound - regret
        return reached

    def _offer(self, full: Controller, params: Parameters) -> None:
        if full.machine in [each.machine for each in self._tried] and not full.timeouts:
            return
        self._tried.append(full)
        small = minimised(full, self._budget)
        if self._best and small == self._best[0]:
            return
        score = self._score(small)
        if self._best:
            old, before = self._best
            growth = transition_count(small.machine) - transition_count(old.machine)
            large = growth > 0 and transition_count(small.machine) > _READABLE
            if not exceeds(score, before, _WORTH_GROWING if large else _SAME if growth >= 0 else 0):
                return
        self._best, self._parameters = (small, score), params

    def _tune_timeouts(self) -> None:
        """Moves each timeout from its coarse grid, in ever smaller steps, while the score rises."""
        for step, place in product(_STEPS, range(len(self._best[0].timeouts) if self._best else 0)):
            for factor in (step, 1 / step):
                while self._best and self._move_timeout(*self._best, place, factor):
                    self._budget.check("tuning the timeouts")

    def _move_timeout(self, controller: Controller, before: float, place: int, factor: float) -> bool:
        times = list(controller.timeouts)
        times[place] = float(f"{times[place] * factor:.2g}")
        if times != sorted(set(times)):
            return False
        controller = controller._replace(timeouts=tuple(times))
        if better := exceeds(score := self._score(controller, _EXACT), before, 1e-9):
            self._best = controller, score
        return better

    def _score(self, controller: Controller, method: Options | None = None) -> float:
        """A lower bound on a controller's score: a demand on a rare gate counts as the module's failure."""
        subtree, method = self._subtree, method or (_CLOSE if controller.timeouts else _EXACT)
        automaton = write(subtree.model, self._pomdp.module, controller, ())
        model, root = subtree.model, subtree.root
        if subtree.rare_rate:
            demand = Event(helper_name(root, "leak"), (exponential(subtree.rare_rate),))
            end = Gate(helper_name(root, "end"), GateKind.OR, (root, demand.name))
            model = replace(model, elements={**model.elements, demand.name: demand, end.name: end})
            root = end.name
        model = replace(model, automata=with_idle(model, [automaton]))
        return self._objective.span(self._evaluator.result(model, root, self._budget.share(0.5), method))[0]
