"""Events that compete, as the modes of a component do: the first to occur stays, and no other follows.

To the static logic they are one many-valued variable. It is spelt as one bit for each mode, "this one, given
none before it", so that the bits are independent (after Pock, section 5.6).
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange
from faultlens_analysis.distributions import laws
from faultlens_analysis.net.lives import remaining_life
from faultlens_analysis.net.nodes import Link, Net, NodeKind, Role
from faultlens_language.model.elements import NEVER, Distribution

_DOING = "weighing the modes of a component"
_HALVINGS = 4
_POINTS = np.linspace(0, 1, 2**_HALVINGS + 1)
_PANELS_AT_ONCE = 2**16  # over all modes
_TOLERANCE = 1e-11
_SCALES: Floats = np.ldexp(1.0, np.arange(-1000, 1001, 2))
_CROWDED = 1 / 32  # the share of the changes in a panel that may meet in one of its steps


def contests_in(net: Net, nodes: Sequence[int]) -> dict[int, tuple[int, ...]]:
    """Each `mutex` among the nodes whose inputs are events that nothing else influences, and those events."""
    found = {}
    for index in nodes:
        kind, inputs, *_ = net.nodes[index]
        if kind != NodeKind.MUTEX or len(set(inputs)) < len(inputs):
            continue
        events, alone = [net.nodes[each] for each in inputs], (Link(Role.BLOCKER, index),)
        if all(each.kind == NodeKind.EVENT and each.links == alone and not each.number for each in events):
            own = [life for each in events if each.stages and (life := remaining_life(each))]
            fixed = sorted([0.0, *(life.arguments[0] for life in own if laws.is_fixed(life))])
            tie = any(earlier >= later * (1 - 4 * laws.SAME_TIME) for earlier, later in pairwise(fixed))
            # A tie is for the step function to settle.
            if len(own) == len(events) and not tie:
                found[index] = inputs
    return found


def mode_chances(modes: Sequence[Distribution], times: Floats, budget: Budget) -> Floats:
    """(modes + 1, times): the chance of being in each mode, and last that of being in none."""
    found = np.zeros((len(modes) + 1, len(times)))
    if all(life.family == "exponential" for life in modes):
        rates = np.array([life.arguments[0] for life in modes])
        if sum(rates.tolist()) == math.inf:
            raise OutOfRange
        total = math.fsum(rates)
        over, found[-1] = laws.chances(Distribution("exponential", (total,)), times)
        found[:-1] = rates[:, None] / (total or 1) * over
        return found
    rows = [row for row, life in enumerate(modes) if life != NEVER]
    running = [modes[row] for row in rows]
    found[rows], found[-1] = (
        _incidence(running, times, budget),
        _marginals(running, times, budget)[1].prod(axis=0),
    )
    return found


def as_bits(chances: Floats) -> tuple[Floats, Floats]:
    """From `mode_chances`, the chances that each bit is true and false."""
    rest = np.cumsum(chances[::-1], axis=0)[::-1]
    never = rest[:-1] == 0
    return chances[:-1] / (rest[:-1] + never), (rest[1:] + never) / (rest[:-1] + never)


def _marginals(modes: Sequence[Distribution], times: Floats, budget: Budget) -> tuple[Floats, Floats]:
    """The CDF and the survival function of each mode's own life: (modes, *times.shape)."""
    both = np.array([laws.chances(life, times.ravel()) for life in budget.paced(modes, _DOING, 128)])
    return both[:, 0].reshape(-1, *times.shape), both[:, 1].reshape(-1, *times.shape)


def _incidence(modes: Sequence[Distribution], times: Floats, budget: Budget) -> Floats:
    """The cumulative incidence of each mode: ∫ P(no other mode yet) dF up to each time, for its CDF F."""
    over, running = _marginals(modes, _SCALES, budget)
    begun = max(np.searchsorted(over.sum(axis=0), _TOLERANCE) - 1, 0)
    scales = _SCALES[begun : np.count_nonzero(running.prod(axis=0)) + 1]
    times = np.minimum(times, scales[-1])
    edges = np.unique(np.concatenate(([0], times, scales[scales < times.max(initial=0)])))
    gains = np.zeros((len(edges), len(modes)))
    starts, ends, places = edges[:-1], edges[1:], np.arange(1, len(edges))
    width = 1 + _PANELS_AT_ONCE // len(modes)
    while len(starts):
        budget.check(_DOING, 2000 * len(modes) * len(starts))
        some = (slice(at, at + width) for at in budget.paced(range(0, len(starts), width), _DOING, 1))
        blocks = [_panels(modes, starts[each], ends[each], budget) for each in some]
        areas, settled = (np.concatenate(each, axis=-1) for each in zip(*blocks, strict=True))
        settled |= ends - starts <= 1e-15 * ends + 1e-300
        np.add.at(gains, places[settled], areas.T[settled])
        starts, ends, places = starts[~settled], ends[~settled], np.tile(places[~settled], 2)
        middles = starts / 2 + ends / 2
        starts, ends = np.concatenate((starts, middles)), np.concatenate((middles, ends))
    found: Floats = np.cumsum(gains, axis=0)[np.searchsorted(edges, times)]
    return found.T


def _panels(
    modes: Sequence[Distribution], starts: Floats, ends: Floats, budget: Budget
) -> tuple[Floats, Flags]:
    """Each mode's gain in each panel, and which panels are narrow enough.

    This is Romberg's rule on Stieltjes sums, which need no density, and cannot miss a narrow peak or a jump.
    """
    points = starts[:, None] + (ends - starts)[:, None] * _POINTS
    points[:, -1] = ends
    over, running = _marginals(modes, points, budget)
    unrivalled = np.ones_like(running)
    unrivalled[1:] = np.cumprod(running[:-1], axis=0)
    unrivalled[:-1] *= np.cumprod(running[:0:-1], axis=0)[::-1]
    # The smaller of a chance and its complement has the more digits.
    rising = np.where(over[..., :1] < 0.5, over, -running)
    rows: list[Floats] = []
    for halving in range(_HALVINGS + 1):
        stride = 2 ** (_HALVINGS - halving)
        heights = unrivalled[..., ::stride]
        row = [(np.diff(rising[..., ::stride]) * (heights[..., 1:] + heights[..., :-1])).sum(axis=2) / 2]
        for order, coarser in enumerate(rows, 1):
            row.append(row[-1] + (row[-1] - coarser) / (4**order - 1))
        error, rows = np.abs(row[-1] - rows[-1]) if rows else row[0], row
    # Two modes that are both decided within one step get half each in every sum, so the sums agree.
    gains, losses = np.diff(rising), -np.diff(unrivalled)
    ambiguity = (gains * losses).max(axis=2)
    error = np.where(
        ambiguity > _CROWDED * gains.sum(axis=2) * losses.sum(axis=2), np.maximum(error, ambiguity), error
    )
    so_far = np.maximum(rows[-1], over[..., -1] * unrivalled[..., -1])  # at most the integral from 0
    return np.maximum(rows[-1], 0), np.asarray((error <= _TOLERANCE * so_far + 1e-300).all(axis=0))
