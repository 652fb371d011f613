"""Finds the best automaton for one module, and how much any other could gain on it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options
from faultlens_analysis.net.build import translate
from faultlens_analysis.net.reports import Signal
from faultlens_analysis.synthesis.markov_automaton import START
from faultlens_analysis.synthesis.partial_observation import mdp_bound as informed
from faultlens_analysis.synthesis.partial_observation.controller import Controller, Style, build
from faultlens_analysis.synthesis.partial_observation.lookahead import TIE, Foresight
from faultlens_analysis.synthesis.partial_observation.minimisation import minimised
from faultlens_analysis.synthesis.partial_observation.pomdp import POMDP, Watched, explore, lends_a_primary
from faultlens_analysis.synthesis.partial_observation.regions import Region, under
from faultlens_analysis.synthesis.partial_observation.scores import Scores
from faultlens_analysis.synthesis.partial_observation.writing import write
from faultlens_analysis.synthesis.policy_evaluation import SOLVED
from faultlens_language.model.elements import Event, Gate, exponential, helper_name
from faultlens_language.model.gates import GateKind

_SMALL = 3_000  # positions; up to here it looks ahead, and for timeouts
_MOST_WITH_CONTINGENCIES = 20_000  # positions
_ALLOWANCE = 1_500  # beliefs for each look ahead
_DEPTHS = (1, 2, 3, 5, 8, 16)
_READABLE = 30  # transitions; a larger automaton must gain more than a trifle
_TRIFLE = 1e-3
_STEPS = (1.25, 1.08, 1.025)  # by which a timeout is tuned
_SAME = 1e-7
_EXACT, _CLOSE = Options("exact"), Options("auto", precision=0.002)


class Found(NamedTuple):
    controller: Controller
    score: float
    bound: float  # on every automaton that reads these reports
    solved: bool
    complete: bool  # it has an answer to the contingencies too


def watched_of(region: Region, objective: str) -> tuple[Watched, list[str]]:
    """Its net, and the names of the signals. Higher gates come first, and are the first to be left out."""
    noticing = objective in ("observability", "mtto")
    model, noticed = under(region.model, ()), region.root if noticing else None
    translation = translate(model, heard=region.heard, noticed=noticed)
    output = translation.noticing[2 * (objective == "mtto")] if noticing else translation.root(region.root)
    heard = sorted(region.heard, key=lambda name: -translation.signals[name].reported)
    nodes = [output, *(node for name in heard for node in translation.signals[name])]
    translation.require_supported(nodes)
    net, new = translation.net.part(translation.net.cone(nodes))
    signals = tuple(Signal(*(new[node] for node in translation.signals[name])) for name in heard)
    return Watched(net, new[output], objective != "mttf", signals), heard


class Search:
    def __init__(self, region: Region, game: POMDP, heard: list[str], scores: Scores, budget: Budget) -> None:
        self._region, self._game, self._heard = region, game, heard
        self._scores, self._budget = scores, budget
        outlook = informed.at_reports(game, scores.objective, budget, region.leak)
        self._bound = self._ceiling = outlook.score
        self._sight = Foresight(game, outlook, budget)
        self._best: tuple[Controller, float] | None = None
        self._tried: list[Controller] = []
        self._style = Style(TIE, 2, 60)  # of the best

    def run(self, last_resort: bool, enough: float) -> Found:
        """Stops within the share `enough` of the bound."""
        scores = self._scores
        for style in self._styles():
            try:
                self._sight.allowance = _ALLOWANCE
                self._offer(build(self._sight, style, last_resort), style)
            except NoAnswer:
                if self._best is None and self._budget.left <= 0:
                    raise
            if self._budget.left <= 0 or (self._best and scores.reaches(self._best[1], self._bound, enough)):
                break
        if self._best is None:
            raise NoAnswer("no automaton could be evaluated")
        complete = not self._game.watched.has_contingencies
        with suppress(NoAnswer):
            complete = complete or self._add_contingencies(self._best[1], last_resort)
        with suppress(NoAnswer):
            self._tune_timeouts()
        controller, score = self._best
        # A setting that cannot be brought about misleads the search, but never lowers a bound.
        ceiling = self._bound if lends_a_primary(self._game.watched) else self._ceiling
        return Found(controller, score, self._bound, scores.reaches(score, ceiling, SOLVED), complete)

    def _add_contingencies(self, to_keep: float, last_resort: bool) -> bool:
        """Builds the best automaton again over the contingencies too, and takes it if it keeps the score."""
        budget = self._budget.share(0.7)
        game = explore(self._game.watched, _MOST_WITH_CONTINGENCIES, budget, contingencies=True)
        sight = Foresight(
            game, informed.at_reports(game, self._scores.objective, budget, self._region.leak), budget
        )
        finer = self._style._replace(tolerance=TIE, most_states=2 * self._style.most_states)
        for style in (self._style, finer, finer._replace(radius=min(finer.radius, 0.1))):
            sight.allowance = 4 * _ALLOWANCE
            small = minimised(build(sight, style, last_resort), budget)
            if (score := self._score(small)) >= to_keep - _SAME * abs(to_keep) or score == to_keep:
                self._best = small, score
                return True
        return False

    def _styles(self) -> Iterator[Style]:
        """From plain to elaborate."""
        if self._scores.objective == "mttf":  # the others would put off what gains nothing in the long run
            yield Style(2e-3, 2, 40)
        yield Style(TIE, 2, 60)
        yield Style(1e-4, 2, 20)
        yield Style(TIE, 0.1, 100)
        if self._game.size <= _SMALL:
            depth = self._looked_ahead()
            if depth:
                yield Style(1e-5, 2, 60, min(depth, 2))
            yield Style(TIE, 1e-3, 200, depth)
            yield Style(1e-5, 2, 40, timed=True)

    def _looked_ahead(self) -> int:
        """Lowers the ceiling by the regret, as far ahead as is cheap. Returns how far that is."""
        reached, start, regret = 0, np.eye(1, self._game.size, START)[0], 0.0
        with suppress(NoAnswer):
            for depth in _DEPTHS if self._scores.objective == "mttf" else _DEPTHS[:2]:
                self._sight.allowance = _ALLOWANCE
                found = self._sight.regret(start, depth)
                reached = depth if found > regret + TIE * self._sight.scale else reached
                regret = max(regret, found)
        if self._scores.objective == "mttf" and math.isfinite(self._bound) and not self._region.leak:
            self._ceiling = self._bound - regret
        return reached

    def _offer(self, full: Controller, style: Style) -> None:
        if full.machine in [each.machine for each in self._tried] and not full.timeouts:
            return
        self._tried.append(full)
        small = minimised(full, self._budget)
        if self._best and small == self._best[0]:
            return
        score = self._score(small)
        if self._best:
            old, before = self._best
            larger = _size(small) > max(_size(old), _READABLE)
            margin = _TRIFLE * abs(before) if larger else _SAME * abs(before) * (_size(small) >= _size(old))
            if not (score > before + margin if math.isfinite(before) else score > before):
                return
        self._best, self._style = (small, score), style

    def _tune_timeouts(self) -> None:
        """They were found on a coarse clock. Each moves, in ever smaller steps, while the value rises."""
        for step, place in product(_STEPS, range(len(self._best[0].timeouts) if self._best else 0)):
            for factor in (step, 1 / step):
                while self._best and self._moved(*self._best, place, factor):
                    self._budget.check("tuning the timeouts")

    def _moved(self, controller: Controller, before: float, place: int, factor: float) -> bool:
        times = list(controller.timeouts)
        times[place] = float(f"{times[place] * factor:.2g}")
        if times != sorted(set(times)):
            return False
        controller = controller._replace(timeouts=tuple(times))
        if better := (score := self._score(controller, _EXACT)) > before + 1e-9 * abs(before):
            self._best = controller, score
        return better

    def _score(self, controller: Controller, method: Options | None = None) -> float:
        """As written. The call on a slight gate counts as the module's end, so this is a lower bound."""
        region, method = self._region, method or (_CLOSE if controller.timeouts else _EXACT)
        automaton = write(region.model, self._game.watched, self._heard, controller, ())
        model, root = region.model, region.root
        if region.leak:
            leak = Event(helper_name(root, "leak"), (exponential(region.leak),))
            end = Gate(helper_name(root, "end"), GateKind.OR, (root, leak.name))
            model, root = (
                replace(model, elements={**model.elements, leak.name: leak, end.name: end}),
                end.name,
            )
        result = self._scores.result(model, root, [automaton], self._budget.share(0.5), method)
        return self._scores.span(result)[0]


def _size(controller: Controller) -> int:
    return sum(map(len, controller.machine))
