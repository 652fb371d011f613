"""When fixed timers tick."""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.distributions.laws import SAME_TIME, phase_of
from faultlens_analysis.net.nodes import COHERENT, Net, Node, NodeKind
from faultlens_language.base.graphs import reachable

_LARGEST_DENOMINATOR = 10_000


class Ticks(NamedTuple):
    """The ticks of one timer after time 0."""

    first: float
    period: float

    def until(self, last: float) -> Floats:
        count = math.floor((last * (1 + SAME_TIME) - self.first) / self.period) + 1
        return self.first + self.period * np.arange(max(count, 0))


def since_tick(timer: Node) -> float:
    """How much of its period a fixed timer has used at time 0. It is negative if its first tick is more
    than a period away."""
    period, run = timer.stages[0].arguments[0], timer.age - timer.number
    if run < 0:
        return 0.0 if -run <= SAME_TIME * timer.age else run
    return phase_of(run, period)


def ticks_of(timer: Node) -> Ticks:
    period = timer.stages[0].arguments[0]
    return Ticks(period - since_tick(timer), period)


def tosses_coin(net: Net, timer: int) -> bool:
    """Whether what a tick does is left to chance. One that did nothing then says nothing about the next."""
    reached = reachable(
        [timer],
        lambda index: net.readers[index] if index == timer or net.nodes[index].kind in COHERENT else (),
    )
    return any(net.nodes[index].kind == NodeKind.COIN for index in reached)


def common_period(periods: Collection[float]) -> float | None:
    """The least common multiple. None if the ratios are not simple fractions."""
    shortest = min(periods)
    ratios = {each: Fraction(each / shortest).limit_denominator(_LARGEST_DENOMINATOR) for each in periods}
    if not all(math.isclose(ratio * shortest, each, rel_tol=1e-12) for each, ratio in ratios.items()):
        return None
    multiple = math.lcm(*(ratio.numerator for ratio in ratios.values()))
    return multiple * shortest if multiple < 2**53 else None


def distinct(times: Floats) -> Floats:
    """The times in order, without those that differ from an earlier one only by rounding."""
    times = np.unique(times)
    return np.asarray(times[np.diff(times, prepend=-math.inf) > SAME_TIME * times])
