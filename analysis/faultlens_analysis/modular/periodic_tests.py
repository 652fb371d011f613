"""The time spent down, where fixed ticks act on some parts of a tree, as proof tests do.

The chance of being down jumps at each tick and is smooth in between. So all stretches between ticks are
integrated together, over the share of each that has passed.
"""

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.distributions.laws import SAME_TIME
from faultlens_analysis.modular.quadrature import integrate_to
from faultlens_analysis.modular.split import Split
from faultlens_analysis.modular.system import System
from faultlens_analysis.semantics.clocks import fixed_period

_MOST_TICKS = 2_000
_AT_ONCE = 2_048


def stretches(parts: Split, times: Floats) -> Floats:
    """Their edges: 0, the ticks and the times."""
    periods = {period for piece in parts.pieces for node in piece.net.nodes if (period := fixed_period(node))}
    last = float(times.max())
    if sum(last / period for period in periods) > _MOST_TICKS:
        raise TooLarge(f"its timers tick more than {_MOST_TICKS:,} times")
    ticks = (period * np.arange(1, last // period + 1) for period in periods)
    return np.unique(np.concatenate(([0.0], times, *ticks)))


def time_down(system: System, edges: Floats, times: Floats) -> Floats:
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
