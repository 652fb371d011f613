"""Solves a CTMC that timers with fixed periods interrupt, by matrix exponentials between the ticks.

The schedule repeats after a common period. Squaring the matrix of that period reaches late times. That matrix
is also an embedded Markov chain, which gives the long run.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange, TooLarge
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.squaring import TERMS, Powers, Squaring, bytes_of_powers
from faultlens_analysis.ctmc.steady_state import Ending, ending_of
from faultlens_analysis.distributions.laws import LEAST_CHANCE, SAME_TIME
from faultlens_analysis.net.ticks import common_period

MOST_STATES = 1_200
_MOST_TICKS = 20_000
_MOST_WORK = 2e11  # multiplications; past this, a simulation answers sooner
_MOST_PERIODS = 1e9  # past this many periods, a time is too coarse to tell where it lies between two ticks


class Tick(NamedTuple):
    """The transitions at a timer's tick. A state that is not a source stays as it is."""

    period: float
    sources: Indices
    targets: Indices
    chances: Floats
    rewards: Floats | None  # like the chain's, but for each tick
    age: float = 0  # how much of its period has passed at time 0


def laps_in(times: Floats, period: float) -> Floats:
    """Each time in periods. A time that falls short of a tick only by rounding reaches it."""
    if float(times.max(initial=0)) / 1e305 > period:
        raise OutOfRange("that time is more periods of maintenance than a floating-point number holds")
    return times / period * (1 + SAME_TIME)


def require_known_phase(times: Floats, period: float) -> None:
    if float(times.max()) / _MOST_PERIODS > period:
        raise OutOfRange(
            "that time is too late to tell where it lies between two ticks; ask for the long run"
        )


def _longest_path(chain: CTMC) -> int:
    """The most jumps that it takes to get from one state to another."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    edges = (chain.sources.astype(np.int32), chain.targets.astype(np.int32))
    jumps = shortest_path(csr_array((chain.rates, edges), shape=(chain.size, chain.size)), unweighted=True)
    return int(jumps[np.isfinite(jumps)].max())


def _schedule(ticks: Sequence[Tick]) -> tuple[float, list[tuple[float, tuple[int, ...]]]]:
    """The common period, and the timers that tick at each share of it."""
    common = common_period([tick.period for tick in ticks])
    if not common or sum(common / tick.period for tick in ticks) > _MOST_TICKS:
        raise TooLarge("the periods of the timers in its Markov chain have no small common multiple")
    if any(tick.age < 0 for tick in ticks):
        raise TooLarge("a timer in its Markov chain first ticks more than one period from now")
    shares = sorted(
        ((count * tick.period - tick.age) / common, timer)
        for timer, tick in enumerate(ticks)
        for count in range(1, round(common / tick.period) + 1)
    )
    due: list[tuple[float, list[int]]] = [(1.0, [])]
    for share, timer in reversed(shares):
        if due[-1][0] - share > SAME_TIME * share:
            due.append((share, []))
        due[-1][1].append(timer)
    return common, [(share, tuple(sorted(timers))) for share, timers in reversed(due)]


class PeriodicCTMC:
    """The solver for a CTMC with ticks. It answers as `Transient` does, and also integrates over time."""

    def __init__(self, chain: CTMC, ticks: Sequence[Tick], budget: Budget) -> None:
        self.chain, size = chain, chain.size
        self._period, schedule = _schedule(ticks)
        shares = [0.0, *(share for share, _ in schedule)]
        gaps: dict[str, float] = {}  # those that differ only by rounding share a matrix
        kinds = [
            (gaps.setdefault(f"{share - last:.10e}", share - last), timers)
            for last, (share, timers) in zip(shares, schedule, strict=False)
        ]
        if (len(kinds) + 80 * len(set(kinds))) * size**3 > _MOST_WORK:
            raise TooLarge(f"its Markov chain has {size:,} states and {len(kinds):,} ticks in a period")
        # The series of one step follows few jumps, so each gap needs enough steps for the longest path.
        depth = _longest_path(chain) if size > TERMS else size
        self._terms, shortest = TERMS + depth, float(min(gap for gap, _ in kinds)) * self._period
        self._flow = Squaring(chain, summing=True, least_pace=max(depth // 4, 1) / shortest)
        self.ticks, self._order = ticks, [timers for _, timers in kinds]
        whole = identity = np.eye(size + chain.readings)
        steps = {}
        for gap, timers in set(kinds):
            step = self._flow.moved(identity, np.array([float(gap) * self._period]), budget)
            for timer in timers:
                step = step @ self._matrix(ticks[timer])
            steps[gap, timers] = step
        self._steps, self._shares = [steps[kind] for kind in kinds], np.array(shares, float)
        for step in self._steps:
            budget.check(f"following the ticks of a Markov chain of {size:,} states")
            whole = whole @ step
        self._period_matrix, self._powers = whole, Powers(whole, size)
        self._ending: Ending | None = None
        self.bytes = 2 * bytes_of_powers(size) + len(steps) * whole.nbytes

    def _matrix(self, tick: Tick) -> Floats:
        size, matrix = self.chain.size, np.eye(self.chain.size + self.chain.readings)
        matrix[tick.sources, tick.sources] = 0
        np.add.at(matrix, (tick.sources, tick.targets), tick.chances)
        if tick.rewards is not None:
            matrix[:size, len(matrix) - len(tick.rewards) :] = tick.rewards.T
        return matrix

    def _rows(self, times: Floats, budget: Budget) -> Floats:
        share, cycles = np.modf(laps_in(times, self._period))
        rows = np.zeros((len(times), len(self._period_matrix)))
        rows[:, : self.chain.size] = self.chain.start
        rows = self._powers.applied(rows, cycles, budget)
        passed = np.searchsorted(self._shares, share, side="right") - 1
        for count, step in enumerate(self._steps[: passed.max()]):
            rows[passed > count] = rows[passed > count] @ step
        rest = np.clip(times - (cycles + self._shares[passed]) * self._period, 0, self._period)
        return self._flow.moved(rows, rest, budget, self._terms)

    def at(self, times: Floats, budget: Budget) -> Floats:
        """(readings, times). An infinite time gives the long-run mean over a period."""
        over = np.isinf(times)
        found = (self._rows(np.where(over, 0, times), budget)[:, : self.chain.size] @ self.chain.reader()).T
        if over.any():
            found[:, over] = self.ending(budget).limit[:, None]
        return found

    def summed(self, times: Floats, budget: Budget) -> Floats:
        """(readings, times): each reading's integral up to the time, with what the ticks add."""
        return self._rows(times, budget)[:, self.chain.size :].T

    def _possible(self, budget: Budget) -> Flags:
        """The entries of a period's matrix that are above 0, even if they are too small for a float."""
        size = self.chain.size
        flow = np.eye(len(self._period_matrix), dtype=np.float32)
        flow[self.chain.sources, self.chain.targets], flow[:size, size:] = 1, self.chain.reader() > 0
        for _ in range(size.bit_length()):
            flow = np.minimum(flow @ flow, 1)
        ticks = [(self._matrix(tick) > 0).astype(np.float32) for tick in self.ticks]
        whole = np.eye(size, len(flow))
        steps = {
            timers: np.minimum(reduce(np.matmul, [ticks[each] for each in timers], flow), 1)
            for timers in set(self._order)
        }
        for timers in self._order:
            budget.check(f"following the ticks of a Markov chain of {size:,} states")
            whole = np.minimum(whole.astype(np.float32) @ steps[timers], 1)
        return whole > 0

    def ending(self, budget: Budget) -> Ending:
        if self._ending is None:
            size = self.chain.size
            whole = np.maximum(self._period_matrix[:size], LEAST_CHANCE * self._possible(budget))
            moves = whole[:, :size] * ~np.eye(size, dtype=bool)
            sources, targets = moves.nonzero()
            labels, rewards = np.zeros(size, np.intp), whole[:, size:].T
            embedded = CTMC(self.chain.start, sources, targets, moves[sources, targets], labels, rewards)
            limit, stay, horizon = ending_of(embedded, budget)
            self._ending = Ending(limit[1:] / self._period, stay[1:], horizon * self._period)
        return self._ending
