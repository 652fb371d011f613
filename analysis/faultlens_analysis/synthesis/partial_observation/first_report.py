"""An upper bound on the MTTF of a tree in which only the top event is reported.

No automaton can act before the first report, so until then the units of a vote (`units.py`) age independently
and claim nothing. From then on, the bound lets a policy see every state, act at any time, and know how many
jumps of the uniformised chain remain. Copies of a unit are counted instead of told apart.
"""

import math
from collections.abc import Callable
from itertools import chain, combinations_with_replacement, product

import numpy as np
from scipy.linalg import block_diag, expm
from scipy.sparse import csr_array
from scipy.special import gammaln

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import Options, TooLarge, Unsupported
from faultlens_analysis.ctmc.squaring import poisson
from faultlens_analysis.planner.study import Study
from faultlens_analysis.synthesis.partial_observation.units import Vote, as_vote
from faultlens_language.model.elements import Model
from faultlens_language.model.observation import watchers

_MOST_STATES, _MOST_JUMPS, _MOST_NUMBERS = 20_000, 4_000, 30_000_000
_NEGLIGIBLE = 1e-12  # a chance of survival below this counts as 0
_STEPS = 512  # of each of the two times that are integrated over
_MARGIN, _MOST_ERROR = 1e-5, 1e-2  # shares of the bound: for rounding, and for the error of integration
_TINY = 1e-100  # stands for a chance of 0 where its logarithm is taken


def first_report_bound(model: Model, cache: Cache, budget: Budget) -> float:
    """No automaton has a higher MTTF. Raises `NoAnswer` where the method does not apply."""
    observers = watchers(model.elements.values())
    if set(observers) != {model.top} or any(each.needs for each in observers[model.top]):
        raise Unsupported("more than the top event is reported")
    vote = as_vote(model, budget)
    study = Study(vote.model, cache)

    def rest(times: Floats) -> Floats:
        if vote.rest is None:
            return np.ones(len(times))
        return 1 - study.curve(vote.rest, "unreliability", times.tolist(), budget, Options("exact")).low

    return _mttf(_Units(vote, budget), rest, budget)


def _mttf(units: "_Units", rest: Callable[[Floats], Floats], budget: Budget) -> float:
    """The integral over the time of the first report and the time since, by Simpson's rule."""
    lasts = units.best_survival(budget)
    tried = 1.25 ** np.arange(80) / units.rate
    alive = rest(tried)
    for horizon, chance in zip(tried, alive, strict=True):
        budget.check("bounding what is left to gain")
        after = _jump_chances(np.array([horizon * units.rate]), len(lasts))[:, 0] @ lasts.max(axis=1)
        if chance * max(after, units.unreported_at(horizon)) < _NEGLIGIBLE:
            break
    else:
        raise TooLarge("the tree may last too long")
    # The first report may come long before the horizon. Its time then gets steps that are this much shorter.
    finer = next((each for each in (16, 8, 4, 2) if units.unreported_at(horizon / each) < _NEGLIGIBLE), 1)
    step, places = horizon / finer / _STEPS, np.arange(_STEPS + 1)
    move, rows = expm(units.generator * step), [units.start]
    for _ in range(_STEPS):
        rows.append(rows[-1] @ move)
    chances, alive = np.maximum(rows, _TINY), rest(step * np.arange((finer + 1) * _STEPS + 1))
    before = units.unreported(chances) * alive[places]
    reports = units.first_reports(chances)
    later = reports @ lasts.T @ _jump_chances(finer * places * step * units.rate, len(lasts))
    later *= finer * alive[places[:, None] + finer * places]

    def simpson(values: Floats, every: int = 1) -> Floats:
        weights = np.where(places[: _STEPS // every + 1] % 2, 4.0, 2.0) * step * every / 3
        weights[[0, -1]] /= 2
        return np.asarray(weights @ values[::every])

    fine, coarse = (float(simpson(before + simpson(later.T, every), every)) for every in (1, 2))
    # Both grids could step over a short burst of first reports. Their total chance shows that.
    missed = abs(float(simpson(reports).sum() + units.unreported(chances[-1:])[0]) - 1)
    if not (error := abs(fine - coarse) + missed * fine) <= _MOST_ERROR * fine:
        raise TooLarge("its rates are too far apart to integrate")
    return fine * (1 + _MARGIN) + error


def _jump_chances(means: Floats, count: int) -> Floats:
    """(count, means): the chance of each number of jumps. The last includes all higher numbers."""
    chances = poisson(means, count)
    chances[-1] = np.where(means > count / 4, np.maximum(1 - chances[:-1].sum(axis=0), 0), chances[-1])
    return chances


class _Units:
    """All units. A *local* state is one of a unit; a joint state is a sorted tuple with one for each copy.

    The joint states are those in which the vote is down unless something is claimed.
    """

    def __init__(self, vote: Vote, budget: Budget) -> None:
        units, self._threshold = [unit for unit, _ in vote.units], vote.threshold
        width = max(unit.up.shape[1] for unit in units)
        padded = [(unit, np.arange(width) % unit.up.shape[1]) for unit in units]
        self._up = np.vstack([unit.up[:, columns] for unit, columns in padded])
        by_choice = [block_diag(*(unit.rates[:, own[c]] for unit, own in padded)) for c in range(width)]
        self._rates = np.stack(by_choice, axis=1)
        self.start, idle, self._down = np.concatenate([u.start for u in units]), by_choice[0], ~self._up[:, 0]
        self.generator = idle - np.diag(idle.sum(axis=1))
        if self.start[self._down].any() or self._rates[self._down][:, :, ~self._down].any():
            raise Unsupported("a unit starts down, or recovers by itself")
        ends = np.cumsum([len(unit.start) for unit in units]).tolist()
        self._copies = [
            (range(end - len(u.start), end), n) for end, (u, n) in zip(ends, vote.units, strict=True)
        ]
        self._joint = self._joint_states(budget)
        self._counts = np.array([np.bincount(each, minlength=len(self.start)) for each in self._joint])
        self.rate = (
            float((self._counts @ self._rates.sum(axis=2).max(axis=1)).max()) or float(idle.max()) or 1.0
        )

    def _joint_states(self, budget: Budget) -> list[tuple[int, ...]]:
        found = list[tuple[int, ...]]()
        for downs in budget.paced(product(*(range(n + 1) for _, n in self._copies)), "counting states"):
            if sum(downs) >= self._threshold:
                parts = [
                    ([state for state in states if self._down[state] == is_down], count)
                    for (states, copies), down in zip(self._copies, downs, strict=True)
                    for is_down, count in ((True, down), (False, copies - down))
                    if count
                ]
                if len(found) + math.prod(math.comb(len(own) + n - 1, n) for own, n in parts) > _MOST_STATES:
                    raise TooLarge(f"the units have more than {_MOST_STATES:,} states together")
                every = product(*(combinations_with_replacement(*part) for part in parts))
                found += [tuple(sorted(chain(*each))) for each in every]
        if not found or not 0 < self._threshold < len(found[0]) + 1:
            raise Unsupported("the vote cannot fail")
        return found

    def unreported(self, chances: Floats) -> Floats:
        """For each row of chances of the local states: the chance that the vote has not yet failed."""
        downs = np.eye(1, self._threshold).repeat(len(chances), axis=0)
        for states, copies in self._copies:
            down, up = (chances[:, states] @ each[states, None] for each in (self._down, ~self._down))
            for _ in range(copies):
                downs = downs * up + np.pad(downs[:, :-1], ((0, 0), (1, 0))) * down
        return np.asarray(downs.sum(axis=1))

    def unreported_at(self, time: float) -> float:
        return float(self.unreported((self.start @ expm(self.generator * time))[None])[0])

    def first_reports(self, chances: Floats) -> Floats:
        """For each row of chances: the rate at which the first report comes in each joint state."""
        counts, down = self._counts, self._down
        orders = sum(math.lgamma(n + 1) for _, n in self._copies) - gammaln(counts + 1).sum(axis=1)
        failing = chances[:, ~down] @ self.generator[~down] * down
        just_down = counts @ down == self._threshold
        return np.asarray(
            np.exp(np.log(chances) @ counts.T + orders) * (failing / chances @ counts.T) * just_down
        )

    def best_survival(self, budget: Budget) -> Floats:
        """(jumps, joint states): the highest chance to stay up for that many jumps."""
        moves, local, sources, slots = self._moves(budget)
        up, needed = self._up[local], slots.shape[1] - self._threshold + 1
        stays = 1 / self.rate * self._rates.sum(axis=2)[local]
        viable = np.asarray(up.any(axis=1))[slots].sum(axis=1) >= needed
        found = [viable.astype(float)]
        while (
            len(found) < min(_MOST_JUMPS, _MOST_NUMBERS // len(viable)) and found[-1].max() > _NEGLIGIBLE / 10
        ):
            budget.check("bounding what is left to gain")
            gains = (moves @ found[-1]).reshape(up.shape) - stays * found[-1][sources, None]
            # Each unit makes its best choice, but those that lose least by it must choose to be up.
            best = gains.max(axis=1)
            losses = (best - np.where(up, gains, -np.inf).max(axis=1))[slots]
            lost = np.partition(losses, needed - 1, axis=1)[:, :needed].sum(axis=1)
            found.append(np.where(viable, found[-1] + best[slots].sum(axis=1) - lost, 0))
        return np.array(found)

    def _moves(self, budget: Budget) -> tuple[csr_array, np.ndarray, np.ndarray, np.ndarray]:
        """The chance of each jump, for each pair of a joint state and a local state in it, and each choice.

        It also returns each pair's local and joint state, and for each joint state the pair of each copy.
        """
        sources, local = self._counts.nonzero()
        numbers = {joint: number for number, joint in enumerate(self._joint)}
        pairs, following = self._rates.sum(axis=1)[local].nonzero()
        targets = []
        steps = zip(sources[pairs].tolist(), local[pairs].tolist(), following.tolist(), strict=True)
        for source, old, new in budget.paced(steps, "bounding what is left to gain"):
            joint = list(self._joint[source])
            joint[joint.index(old)] = new
            targets.append(numbers[tuple(sorted(joint))])
        width = self._up.shape[1]
        rows = (pairs[:, None] * width + np.arange(width)).ravel()
        chances = self._rates[local[pairs], :, following].ravel() / self.rate
        moves = csr_array((chances, (rows, np.repeat(targets, width))), (len(local) * width, len(numbers)))
        slots = np.repeat(np.arange(len(local)), self._counts[sources, local]).reshape(len(numbers), -1)
        return moves, local, sources, slots
