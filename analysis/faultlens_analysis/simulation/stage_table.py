"""Draws the duration of each stage of each clock, by inversion of its cumulative hazard."""

import math
from collections.abc import Iterator

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.distributions.laws import Law, is_fixed, law_of
from faultlens_analysis.distributions.moments import tail_hazard
from faultlens_analysis.semantics.clocks import Clocks
from faultlens_analysis.simulation.runs import Runs

_TINY = 1e-300  # what is left of a stage is never 0, so that dividing it by a speed of 0 gives infinity


class StageTable:
    """A table of the distributions of all stages. `of` finds the entry of each clock in each run.

    The share `tilt` of the draws from a heavy tail is uniform in the cumulative hazard (importance sampling).
    """

    def __init__(self, clocks: Clocks, tilt: float = 0) -> None:
        self._nodes, self._tilt = clocks.nodes, tilt
        lives = [life for stages in clocks.stages for life in stages]
        self._tail_hazards = np.array([tail_hazard(life) for life in lives] if tilt else [])
        counts = np.array([len(stages) for stages in clocks.stages], int)
        self._last, self._offsets = counts - 1, np.cumsum(counts) - counts
        self.fixed = np.array([is_fixed(life) for life in lives], bool)
        firsts = np.array([life.arguments[0] for life in lives], float)
        exponential = np.array([life.family == "exponential" for life in lives], bool)
        self._lengths = np.maximum(np.where(self.fixed, firsts, 0), _TINY)
        self.rates = np.where(exponential, firsts, 0)
        with np.errstate(divide="ignore"):
            self._means = np.where(self.fixed, 0, 1 / self.rates)
        # Exponential and fixed stages need no law. Of the others, each family is computed at once.
        self.has_law = ~(self.fixed | exponential)
        laws = {stage: law_of(lives[stage]) for stage in np.flatnonzero(self.has_law).tolist()}
        self._families: list[tuple[type[Law], Flags, Floats]] = []
        for family in dict.fromkeys(map(type, laws.values())):
            own = {stage: list(vars(law).values()) for stage, law in laws.items() if type(law) is family}
            parameters = np.zeros((len(lives), len(next(iter(own.values())))))
            parameters[list(own)] = list(own.values())
            self._families.append((family, np.isin(np.arange(len(lives)), list(own)), parameters.T))
        memoryless = [len(set(each)) == 1 and each[0].family == "exponential" for each in clocks.stages]
        self.memoryless = np.array(memoryless, bool)[:, None]
        lengths = [[life.arguments[0] for life in stages if is_fixed(life)] for stages in clocks.stages]
        self.shortest_fixed = np.array([min(each, default=math.inf) for each in lengths])

    def of(self, runs: Runs, rows: Indices, columns: Indices) -> Indices:
        levels = runs.states.memory[self._nodes[rows], columns]
        return np.asarray(self._offsets[rows] + np.minimum(levels, self._last[rows]))

    def _laws(self, stages: Indices) -> Iterator[tuple[Indices, Law]]:
        """For each family: its positions in `stages`, and a law with their parameters as arrays."""
        for family, members, parameters in self._families:
            if len(chosen := members[stages].nonzero()[0]):
                yield chosen, family(*parameters.take(stages[chosen], 1))

    def hazards(self, stages: Indices, ages: Floats) -> Floats:
        """The cumulative hazards at these ages. 0 for a fixed duration."""
        hazards: Floats = self.rates[stages] * ages
        for chosen, law in self._laws(stages):
            hazards[chosen] = law.capped_hazard(ages[chosen])
        return hazards

    def ages(self, stages: Indices, hazards: Floats) -> Floats:
        """The inverse of `hazards`."""
        ages: Floats = self._means[stages] * hazards + self._lengths[stages]
        for chosen, law in self._laws(stages):
            ages[chosen] = law.inverse_hazard(hazards[chosen])
        return ages

    def draw(self, runs: Runs, rows: Indices, columns: Indices) -> None:
        """Draws a new duration for each of these clocks, for the stage that it is in."""
        stages, uniforms = self.of(runs, rows, columns), runs.uniforms(rows, columns)
        hazards = -np.log(uniforms)
        if self._tilt and len(heavy := self._tail_hazards[stages].nonzero()[0]):
            hazards[heavy], ratios = self._tilted(uniforms[heavy], self._tail_hazards[stages[heavy]])
            np.multiply.at(runs.weight, columns[heavy], ratios)
        runs.left[rows, columns] = np.maximum(self.ages(stages, hazards), _TINY)
        if len(runs.age):
            runs.age[rows, columns] = 0

    def _tilted(self, uniforms: Floats, tail: Floats) -> tuple[Floats, Floats]:
        """Importance-sampled cumulative hazards, and their likelihood ratios."""
        tilt = self._tilt
        plain = -np.log(np.maximum(uniforms - tilt, _TINY) / (1 - tilt))
        hazards = np.where(uniforms <= tilt, tail * uniforms / tilt, plain)
        return hazards, 1 / (1 - tilt + (hazards <= tail) * tilt * np.exp(hazards) / tail)

    def draw_residual(self, runs: Runs, rows: Indices, columns: Indices, ages: Floats) -> None:
        """Draws the residual durations of these clocks, given their ages."""
        stages = self.of(runs, rows, columns)
        free = (~self.fixed[stages]).nonzero()[0]
        stages, rows, columns = stages[free], rows[free], columns[free]
        ages = ages[free] * self.has_law[stages]
        hazards = self.hazards(stages, ages) - np.log(runs.uniforms(rows, columns))
        runs.left[rows, columns] = np.maximum(self.ages(stages, hazards) - ages, _TINY)
        if len(runs.age):
            runs.age[rows, columns] = ages
