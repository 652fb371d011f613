"""Tells that a CTMC is too large without exploring it, from how seldom random walks meet.

Two independent walks in a chain of n states are in the same state with probability 1/n or more, however
uneven their distribution. So if many walks hardly ever meet, the chain is large (the birthday problem).
"""

import math
from itertools import islice

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.statespace.explorer import Explorer
from faultlens_analysis.statespace.states import StateTable

_MEETINGS = 12  # expected in a chain of exactly the size in question
_FEW = 1  # so few or fewer then occur with a probability below 1e-4
_MOST_STEPS = 60
_LAG, _FALL = 4, 0.7  # the walks have spread as far as they will, once meetings fall less over so many steps
_BYTES_FOR_A_CELL = 16


def is_larger(explorer: Explorer, states: int, budget: Budget) -> bool:
    """Whether the chain almost surely has more states than that. False says nothing about its size."""
    count = math.ceil(math.sqrt(2 * _MEETINGS * states)) + 1
    if _BYTES_FOR_A_CELL * count * len(explorer.net.nodes) > budget.memory:
        return False
    meetings: list[int] = []
    for cells in islice(explorer.walks(count, budget), _MOST_STEPS):
        crowds = np.bincount(StateTable(explorer.net).number(cells)[0])
        meetings.append(int(crowds @ (crowds - 1)) // 2)
        if meetings[-1] <= _FEW:
            return True
        if len(meetings) > _LAG and meetings[-1] > _FALL * meetings[-1 - _LAG]:
            break
    return False
