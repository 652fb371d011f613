"""The expected downtime of a tree in which some modules have periodic tests.

The unavailability jumps at each test and is smooth in between. So all intervals between tests are
integrated together, over the share of each that has passed.
"""

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.distributions.laws import SAME_TIME, phase_of
from faultlens_analysis.modular.quadrature import integrate_to
from faultlens_analysis.modular.split import Split
from faultlens_analysis.modular.system import System
from faultlens_analysis.semantics.clocks import fixed_period

_MOST_TICKS = 2_000
_AT_ONCE = 2_048


def interval_edges(tree: Split, times: Floats) -> Floats:
    """The edges of the intervals: 0, the tests and the given times."""
    nodes = [node for piece in tree.dynamic for node in piece.net.nodes]
    timers = {(period, phase_of(node.age, period)) for node in nodes if (period := fixed_period(node))}
    last = float(times.max())
    if sum(last / period for period, _ in timers) > _MOST_TICKS:
        raise TooLarge(f"its timers tick more than {_MOST_TICKS:,} times")
    ticks = (period * np.arange(1, (last + age) // period + 1) - age for period, age in timers)
    return np.unique(np.concatenate(([0.0], times, *ticks)))


def downtime(system: System, edges: Floats, times: Floats) -> Floats:
    """The expected downtime of the one root up to each time."""
    if len(edges) == 1:
        return np.zeros(len(times))
    edges = np.union1d(edges, system.landmarks(float(edges[-1])))
    starts, widths = edges[:-1, None], np.diff(edges)[:, None]
    just_before = np.maximum(edges[1:, None] * (1 - 4 * SAME_TIME), starts)
    places = np.searchsorted(edges, times)

    def totals(shares: Floats) -> Floats:
        moments = np.minimum(starts + widths * shares, just_before).ravel()
        down = [system.at(moments[at : at + _AT_ONCE])[0][0] for at in range(0, len(moments), _AT_ONCE)]
        areas = widths * np.concatenate(down).reshape(len(starts), -1)
        return np.vstack((np.zeros(len(shares)), np.cumsum(areas, axis=0)))[places]

    return integrate_to(totals, np.ones(1), system.first_change / float(widths.max()))[:, 0]
