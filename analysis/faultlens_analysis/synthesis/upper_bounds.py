"""Upper bounds on every strategy: each module is replaced by a stand-in that no policy outlasts."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.squaring import poisson
from faultlens_analysis.modular.solver import ModularSolver, chance_down
from faultlens_analysis.modular.split import Split
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.synthesis.markov_automaton import START, MarkovAutomaton
from faultlens_language.model.gates import Connective

_MOST_JUMPS = 4_000
_NEGLIGIBLE = 1e-14  # a chance of survival below this counts as 0


class StandIn:
    """A `Submodel` with independent outputs and a given survival function. By default they never fail."""

    states, failures_at_start = 0, 0.0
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

    def failures(self, times: Floats, budget: Budget) -> Floats:
        return np.zeros((0, len(times)))

    def horizon(self, budget: Budget) -> float:
        return self._horizon

    def mean_time_up(self, budget: Budget) -> float:
        return math.inf


def survival_bound(mdp: MarkovAutomaton, budget: Budget) -> StandIn:
    """An upper bound on the chance that the module's one output is up, for each time and every policy.

    The automaton is uniformised, and the policy knows how many jumps remain. It can then do all that a
    time-dependent policy can. In monotone logic, these curves bound that of the whole tree.
    """
    rate = float(mdp.totals[mdp.markovian].max(initial=0)) or 1.0
    shares = mdp.weights / np.where(mdp.markovian, rate, np.maximum(mdp.totals, 1e-300))[mdp.sources]
    stays = np.where(mdp.markovian, 1 - mdp.totals / rate, 0)

    def jump(values: Floats) -> Floats:
        best = np.maximum.reduceat(values[mdp.targets], mdp.firsts)
        return np.asarray(values * stays + np.bincount(mdp.sources, shares * best, mdp.size))

    values, chances = (~mdp.down[:, 0]).astype(float), list[float]()
    while len(chances) < _MOST_JUMPS and (not chances or chances[-1] > _NEGLIGIBLE):
        budget.check("bounding what is left to gain")
        while not np.array_equal(
            values, following := np.where(mdp.markovian, values, jumped := jump(values))
        ):
            budget.check("bounding what is left to gain")
            values = following
        chances.append(float(values[START]))
        values = np.where(mdp.markovian, jumped, values)
    last, horizon = chances[-1] if chances[-1] > _NEGLIGIBLE else 0.0, (2 * len(chances) + 100) / rate
    excess = np.array(chances) - last

    def survival(times: Floats) -> Floats:
        early = excess @ poisson(np.minimum(times, horizon) * rate, len(excess))
        return np.asarray(np.minimum(last + early * (times < horizon), 1)[None])

    return StandIn(1, survival, rate, horizon)


def mttf_bound(
    solver: ModularSolver, parts: Split, given: Mapping[int, Submodel], budget: Budget
) -> float | None:
    """The tree's MTTF with the `given` upper bounds in place of those pieces. None if it is infinite."""
    bound = float(solver.solve(parts, chance_down(None), budget, given=dict(given)).high[0])
    return None if math.isinf(bound) else bound
