"""Upper bounds on every strategy: each module is replaced by a stand-in that no policy outlasts."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.ctmc.squaring import poisson
from faultlens_analysis.modular.solver import ModularSolver, chance_down
from faultlens_analysis.modular.split import Split
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.synthesis.markov_automaton import FAILED, START, MarkovAutomaton
from faultlens_language.model.gates import Connective

_MOST_JUMPS = 4_000
_NEGLIGIBLE = 1e-14  # a chance of survival below this counts as 0
_MOST_WORK = 20_000_000  # jumps times choices
_FINE_JUMPS = 500  # a mission is divided into about this many, if that is cheap
_ROOM_TO_STAY = 1.5  # the uniform rate as a multiple of the fastest, so that no chain is periodic
_SETTLED = 1e-8  # risks that differ by this share are equal, and a bound is lowered by it
_ROUNDING = 2**-50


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


class CommonCause(StandIn):
    """A stand-in whose outputs are all down together with that chance, and otherwise all up."""

    def __init__(self, outputs: int, chance: float) -> None:
        super().__init__(1)
        self._outputs, self._chance = outputs, chance

    def outputs(self, first: int, gate: Callable[[Connective, Sequence[int]], int]) -> list[int]:
        return [first] * self._outputs

    def chances(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        down = np.full((1, len(times)), self._chance, float)
        return down, 1 - down


def _fastest(mdp: MarkovAutomaton) -> float:
    return float(mdp.totals[mdp.markovian].max(initial=0)) or 1.0


def _best_values(mdp: MarkovAutomaton, values: Floats, rate: float, budget: Budget) -> Iterator[Floats]:
    """For n = 0, 1, …: from each state, the highest mean of `values` after n jumps at the uniform rate."""
    shares = mdp.weights / np.where(mdp.markovian, rate, np.maximum(mdp.totals, 1e-300))[mdp.sources]
    stays = np.where(mdp.markovian, 1 - mdp.totals / rate, mdp.totals == 0)

    def jump(values: Floats) -> Floats:
        budget.check("bounding what is left to gain")
        best = np.maximum.reduceat(values[mdp.targets], mdp.firsts)
        return np.asarray(values * stays + np.bincount(mdp.sources, shares * best, mdp.size))

    while True:
        while not np.array_equal(
            values, following := np.where(mdp.markovian, values, jumped := jump(values))
        ):
            values = following
        yield values
        values = np.where(mdp.markovian, jumped, values)


def _least_risks(mdp: MarkovAutomaton, rate: float, budget: Budget) -> Iterator[Floats]:
    """For n = 0, 1, …: from each state, the least chance that all outputs are down after n jumps.

    It ends when the work or the time is used up, as any number of jumps gives a bound.
    """
    most = max(_MOST_WORK // (len(mdp.targets) + 4_000), 50)
    with suppress(NoAnswer):
        for values in islice(_best_values(mdp, -mdp.all_down.astype(float), rate, budget), most):
            yield -values


def least_long_run_risk(mdp: MarkovAutomaton, budget: Budget) -> float:
    """A lower bound on the chance that all outputs are down at a late time, which the policy knows.

    The least risk after more than n jumps is a mean of risks after n jumps. So it is no less than that of
    the safest state.
    """
    lowest, states = 0.0, mdp.markovian.copy()
    states[FAILED] = not states.any()
    for risks in _least_risks(mdp, _ROOM_TO_STAY * _fastest(mdp), budget):
        lowest = float(risks[states].min())
        if risks[states].max() <= lowest * (1 + _SETTLED):
            break
    return lowest * (1 - _SETTLED)


def least_mission_risk(mdp: MarkovAutomaton, time: float, budget: Budget) -> float:
    """A lower bound on the chance that all outputs are down by the time. They must stay down.

    The more jumps there are, the less their number tells the policy beyond the time. If a jump takes at
    least the share h from the chance of survival in every state, so does each later one. So the jumps of a
    long mission with quick repairs need not all be computed.
    """
    mean = max(_fastest(mdp) * time, min(_FINE_JUMPS, _MOST_WORK / 20 / max(len(mdp.targets), 1)))
    counts, weights = _poisson_window(mean)
    known, hazard, before = list[float](), 0.0, None
    for risks in _least_risks(mdp, mean / time, budget):
        known.append(float(risks[START]))
        if len(known) > counts[-1]:
            break
        if before is not None and (alive := mdp.markovian & (before < 1)).any():
            gains, left = (risks - before)[alive], 1 - before[alive]
            hazard = float(np.clip(((gains - _ROUNDING * risks[alive]) / left).min(), 0, 1 - _SETTLED))
            if 0 < (gains / left).max() <= hazard * (1 + 10 * _SETTLED):
                break
        before = risks
    if not known:
        return 0.0
    reached = np.array(known)[np.minimum(counts, len(known) - 1).astype(int)]
    later = -np.expm1(np.maximum(counts - (len(known) - 1), 0) * math.log1p(-hazard))
    return min(float(weights @ (reached + (1 - reached) * later)), 1) * (1 - _SETTLED)


def _poisson_window(mean: float) -> tuple[Floats, Floats]:
    """The counts that have any weight, and their chances. For a huge mean, only the lowest of them."""
    width = 8 * math.sqrt(mean) + 30
    first = float(max(math.floor(mean - width), 0))
    counts = first + np.arange(math.ceil(mean + width - first) if width < 1e6 else 1)
    logarithms = np.cumsum(np.log(mean / np.maximum(counts, 1)))
    weights = np.exp(logarithms - logarithms.max())
    return np.asarray(counts, float), weights / weights.sum()


def survival_bound(mdp: MarkovAutomaton, budget: Budget) -> StandIn:
    """An upper bound on the chance that the module's one output is up, for each time and every policy.

    The automaton is uniformised, and the policy knows how many jumps remain. It can then do all that a
    time-dependent policy can. In monotone logic, these curves bound that of the whole tree.
    """
    rate, chances = _fastest(mdp), list[float]()
    for values in islice(_best_values(mdp, (~mdp.down[:, 0]).astype(float), rate, budget), _MOST_JUMPS):
        chances.append(float(values[START]))
        if chances[-1] <= _NEGLIGIBLE:
            break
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
