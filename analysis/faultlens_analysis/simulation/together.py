"""Estimates several goals from the same compiled runs."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import BeingDown, Total, roots_of
from faultlens_analysis.core.results import Options
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.simulation.compiled.program import is_covered
from faultlens_analysis.simulation.compiled.sampler import CompiledSampler
from faultlens_analysis.simulation.convergence import NotStationary, converge, is_enough
from faultlens_analysis.simulation.first_runs import FirstRuns
from faultlens_analysis.simulation.intervals import Estimate
from faultlens_analysis.simulation.long_lives import LongLives
from faultlens_analysis.simulation.scores import Experiment
from faultlens_analysis.simulation.simulate import Simulation, guarded
from faultlens_analysis.simulation.tally import Tally

Interim = Callable[[list[Figures]], None]


class _Apart(Exception):
    """The goals are better simulated one by one."""


def simulate_together(
    net: Net,
    goals: Sequence[Total | BeingDown],
    budget: Budget,
    options: Options,
    leading: int = 1,
    interim: Interim | None = None,
) -> list[Figures] | None:
    """Estimates goals of one type and with the same times, until the `leading` ones reach the precision.

    None if they cannot share their runs: the compiled loop does not cover the net, or a leading goal is rare.
    """
    if len({(type(goal), str(goal.times), getattr(goal, "from_now", False)) for goal in goals}) > 1:
        return None
    budget = budget.share(1)
    budget.interim = None
    together = _Together(net, goals[0], budget, options, [root for goal in goals for root in roots_of(goal)])
    try:
        together.add(net, goals, leading, interim)
        guarded(together.figures)
    except _Apart:
        return None
    return [guarded(lambda each=each: each) for each in together.found]  # type: ignore[misc]


class _Together(Simulation):
    found: list[Figures]

    def add(
        self, net: Net, goals: Sequence[Total | BeingDown], leading: int, interim: Interim | None
    ) -> None:
        self._members, self._leading, self._interim = [copy(self) for _ in goals], leading, interim
        for member, goal in zip(self._members, goals, strict=True):
            member._aim_at(net, goal)
        if not all(member._charges for member in self._members) or not is_covered(self._net):
            raise _Apart

    def _by_path_zva(self, experiment: Experiment) -> Figures | None:
        raise _Apart

    def _sampled(self, runs: FirstRuns, bias: float = 0, long_lives: LongLives | None = None) -> Figures:
        budget, precision = self._budget, max(self._options.precision, 2 * bias)
        experiments = [runs.plain.experiment._replace(charges=each._charges) for each in self._members]
        if not (compiled := CompiledSampler.of(runs.plain, budget, experiments[1:])):
            raise _Apart
        shared = FirstRuns(runs.plain, compiled.first(budget), compiled)
        if any(shared.part(place).are_rare(precision) for place in range(self._leading)):
            raise _Apart
        shared = shared.fastest(precision, budget)
        method = "simulation of {:,} runs" + " with forced last failures" * shared.forces

        @cache
        def reader(place: int) -> Callable[[Tally], Estimate]:
            self._members[place]._net = self._net
            return self._members[place]._reader(shared.part(place), bias)

        def all_figures(tally: Tally, remark: str) -> list[Figures]:
            return [
                member._shown(method, reader(place)(tally.part(place)), tally.runs, remark)
                for place, member in enumerate(self._members)
            ]

        def is_done(tally: Tally) -> bool:
            seen.append(tally)
            found = [reader(place)(tally.part(place)) for place in range(1, self._leading)]
            if any(each.drift > precision / 2 for each in found):
                raise NotStationary
            if self._interim and math.log2(len(seen)).is_integer():  # ever more seldom
                self._interim(all_figures(tally, ""))
            return all(is_enough(tally.part(place), each, precision) for place, each in enumerate(found, 1))

        def show(found: Estimate, runs: int, remark: str) -> Figures:
            remarks.append(remark)
            return self._shown(method, found, runs, remark)

        seen, remarks, options = list[Tally](), [""], self._options._replace(precision=precision)
        converge(shared.source, shared.tally, reader(0), show, budget, options, is_done)
        self.found = all_figures(seen[-1], remarks[-1])
        return self.found[0]
