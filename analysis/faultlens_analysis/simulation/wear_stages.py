"""The lives of all stages of all clocks, in one table."""

import math
from collections.abc import Callable

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.distributions.hazards import Law, age_at, far_hazard, fixed_length, hazard_by, law_of
from faultlens_analysis.semantics.clocks import Clocks
from faultlens_analysis.simulation.runs import Runs

_TINY = 1e-300  # what is left of a stage is never 0, so that dividing it by a speed of 0 gives infinity


class Stages:
    """A stage is named by its place in the table, which `of` finds for the clocks of runs."""

    def __init__(self, clocks: Clocks, tilt: float = 0) -> None:
        """The share `tilt` of the draws of a life with a heavy tail are spread evenly over its hazards."""
        self._nodes, self._tilt = clocks.nodes, tilt
        lives = [life for stages in clocks.stages for life in stages]
        self._far = np.array([far_hazard(life) for life in lives] if tilt else [])
        counts = np.array([len(stages) for stages in clocks.stages], int)
        self._last, self._offsets = counts - 1, np.cumsum(counts) - counts
        lengths = [fixed_length(life) for life in lives]
        self.fixed = np.array([length is not None for length in lengths], bool)
        self._lengths = np.array([max(length or 0, _TINY) for length in lengths])
        self.rates = np.array([life.arguments[0] * (life.family == "exponential") for life in lives], float)
        plain = self.fixed | np.array([life.family == "exponential" for life in lives], bool)
        with np.errstate(divide="ignore"):
            self._means = np.where(self.fixed, 0, 1 / self.rates)
        laws = [None if easy else law_of(life) for life, easy in zip(lives, plain, strict=True)]
        self._families = list(dict.fromkeys((law.family, len(law.arguments)) for law in laws if law))
        numbers = {family: number for number, (family, _) in enumerate(self._families)}
        self.law = np.array(
            [numbers[law.family] if law else -1 for law in laws], int
        )  # -1: exponential or fixed
        self._arguments = np.array([(*(law.arguments if law else ()), 0, 0, 0)[:3] for law in laws], float).T
        ageless = [len(set(each)) == 1 and each[0].family == "exponential" for each in clocks.stages]
        self.ageless = np.array(ageless, bool)[:, None]
        own = [[fixed_length(life) for life in stages] for stages in clocks.stages]
        self.shortest_fixed = np.array(
            [min((each for each in stages if each is not None), default=math.inf) for stages in own]
        )

    def of(self, runs: Runs, rows: Indices, columns: Indices) -> Indices:
        levels = runs.states.memory[self._nodes[rows], columns]
        return np.asarray(self._offsets[rows] + np.minimum(levels, self._last[rows]))

    def _by_law(
        self, function: Callable[[Law, Floats], Floats], stages: Indices, given: Floats, out: Floats
    ) -> Floats:
        for number, (family, count) in enumerate(self._families):
            if len(chosen := (self.law[stages] == number).nonzero()[0]):
                law = Law(family, tuple(self._arguments[:count].take(stages[chosen], 1)))
                out[chosen] = function(law, given[chosen])
        return out

    def hazards(self, stages: Indices, ages: Floats) -> Floats:
        """0 for a fixed life."""
        return self._by_law(hazard_by, stages, ages, self.rates[stages] * ages)

    def ages(self, stages: Indices, hazards: Floats) -> Floats:
        return self._by_law(age_at, stages, hazards, self._means[stages] * hazards + self._lengths[stages])

    def wind(self, runs: Runs, rows: Indices, columns: Indices) -> None:
        """Starts these clocks afresh, each for the stage that it is in."""
        stages, uniforms = self.of(runs, rows, columns), runs.uniforms(rows, columns)
        hazards = -np.log(uniforms)
        if self._tilt and len(heavy := self._far[stages].nonzero()[0]):
            hazards[heavy], ratios = self._tilted(uniforms[heavy], self._far[stages[heavy]])
            np.multiply.at(runs.weight, columns[heavy], ratios)
        runs.left[rows, columns] = np.maximum(self.ages(stages, hazards), _TINY)
        if len(runs.age):
            runs.age[rows, columns] = 0

    def _tilted(self, uniforms: Floats, far: Floats) -> tuple[Floats, Floats]:
        """Hazards, and their likelihood ratios."""
        tilt = self._tilt
        plain = -np.log(np.maximum(uniforms - tilt, _TINY) / (1 - tilt))
        hazards = np.where(uniforms <= tilt, far * uniforms / tilt, plain)
        return hazards, 1 / (1 - tilt + (hazards <= far) * tilt * np.exp(hazards) / far)

    def rewind(self, runs: Runs, rows: Indices, columns: Indices, ages: Floats) -> None:
        """Draws what is left of these lives, given that they have reached those ages."""
        stages = self.of(runs, rows, columns)
        free = (~self.fixed[stages]).nonzero()[0]
        stages, rows, columns = stages[free], rows[free], columns[free]
        ages = ages[free] * (self.law[stages] >= 0)
        hazards = self.hazards(stages, ages) - np.log(runs.uniforms(rows, columns))
        runs.left[rows, columns] = np.maximum(self.ages(stages, hazards) - ages, _TINY)
        if len(runs.age):
            runs.age[rows, columns] = ages
