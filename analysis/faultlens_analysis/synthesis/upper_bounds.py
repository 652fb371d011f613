"""What the whole tree makes of a module: bounds on any strategy, and the weight of its outputs."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.squaring import poisson
from faultlens_analysis.modular.solver import ModularSolver
from faultlens_analysis.modular.split import Split
from faultlens_analysis.synthesis.markov_automaton import START, MarkovAutomaton
from faultlens_language.model.gates import Connective

_MOST_JUMPS = 4_000
_GONE = 1e-14


class StandIn:
    """A part with independent outputs, whose survival a function gives. By default they never fail."""

    states, falls_at_start = 0, 0.0
    causes: Sequence[int] = ()

    def __init__(
        self,
        outputs: int,
        survival: Callable[[Floats], Floats] | None = None,
        pace: float = 0,
        horizon: float = 0,
    ) -> None:
        self.variables, self._survival, self.pace, self._horizon = outputs, survival, pace, horizon

    @property
    def encoding(self) -> "StandIn":
        return self

    def outputs(self, first: int, gate: Callable[[Connective, Sequence[int]], int]) -> list[int]:
        return list(range(first, first + self.variables))

    def chances(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        up = self._survival(times) if self._survival else np.ones((self.variables, len(times)))
        return 1 - up, up

    def falls(self, times: Floats, budget: Budget) -> Floats:
        return np.zeros((0, len(times)))

    def horizon(self, budget: Budget) -> float:
        return self._horizon

    def mean_time_up(self, budget: Budget) -> float:
        return math.inf


def best_survival(game: MarkovAutomaton, budget: Budget) -> StandIn:
    """At each time, no strategy keeps the module's one output up with a higher chance than this.

    Let a uniform clock drive the module, and tell the strategy how many of its jumps remain: it can
    then do all that one with a watch could. In monotone logic, these curves bound the whole tree's.
    """
    pace = float(game.totals[game.settled].max(initial=0)) or 1.0
    shares = game.weights / np.where(game.settled, pace, np.maximum(game.totals, 1e-300))[game.sources]
    stays = np.where(game.settled, 1 - game.totals / pace, 0)

    def jump(values: Floats) -> Floats:
        best = np.maximum.reduceat(values[game.targets], game.firsts)
        return np.asarray(values * stays + np.bincount(game.sources, shares * best, game.size))

    values, chances = (~game.down[:, 0]).astype(float), list[float]()
    while len(chances) < _MOST_JUMPS and (not chances or chances[-1] > _GONE):
        budget.check("bounding what is left to gain")
        while not np.array_equal(values, following := np.where(game.settled, values, jumped := jump(values))):
            budget.check("bounding what is left to gain")
            values = following
        chances.append(float(values[START]))
        values = np.where(game.settled, jumped, values)
    last, horizon = chances[-1] * (chances[-1] > _GONE), (2 * len(chances) + 100) / pace
    excess = np.array(chances) - last

    def survival(times: Floats) -> Floats:
        early = excess @ poisson(np.minimum(times, horizon) * pace, len(excess))
        return np.asarray(np.minimum(last + early * (times < horizon), 1)[None])

    return StandIn(1, survival, pace, horizon)


def pattern_chances(
    solver: ModularSolver, parts: Split, piece: int, patterns: Flags, budget: Budget
) -> Floats:
    """For each pattern of a piece's outputs, the root's long-run chances of being down and up."""
    distinct, places = np.unique(patterns, axis=0, return_inverse=True)
    stand_in = StandIn(patterns.shape[1], lambda _: (~distinct.T).astype(float))
    forever = np.full(len(distinct), math.inf)
    figures = solver.solve(
        parts, lambda system: np.ravel(system.at(forever)), budget, given={piece: stand_in}
    )
    return np.asarray(figures.values.reshape(2, -1)[:, places.ravel()])
