"""The three transient methods, on a chain whose distribution is known: independent parts that wear."""

import itertools

import numpy as np
import pytest
from scipy import special

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.collocation import Collocation
from faultlens_analysis.ctmc.squaring import Squaring
from faultlens_analysis.ctmc.transient import TransientSolver, Uniformisation

PHASES = 3


def wearing(rates):
    """Label 1 is "all have failed"."""
    states = list(itertools.product(range(PHASES + 1), repeat=len(rates)))
    edges = [
        (number, number + (PHASES + 1) ** (len(rates) - 1 - part), rate)
        for number, state in enumerate(states)
        for part, rate in enumerate(rates)
        if state[part] < PHASES
    ]
    start, labels = np.zeros(len(states)), np.zeros(len(states), int)
    start[0] = labels[-1] = 1
    return CTMC(start, *map(np.array, zip(*edges, strict=True)), labels)


def all_failed(rates, times):
    return np.prod([special.gammainc(PHASES, rate * times) for rate in rates], axis=0)


def collocation(chain):
    return Collocation(chain, 20 / chain.pace, Uniformisation(chain).states(20 / chain.pace, Budget()))


@pytest.mark.parametrize(
    ("method", "rates", "times"),
    [
        (Uniformisation, [1, 2, 1e-4], np.geomspace(1e-6, 100, 30)),
        (Squaring, [1e3, 1, 1e-9], np.geomspace(0.1, 1e11, 30)),
        (collocation, [1e3, 1, 1e-9], np.geomspace(0.1, 1e11, 30)),
        (TransientSolver, [1e3, 1, 1e-9], np.geomspace(1e-6, 1e13, 40)),
        (TransientSolver, [1e3, 5, 1, 1e-3, 1e-9], np.geomspace(1e-6, 1e13, 40)),
        (TransientSolver, [1, 2, 3, 4, 5], np.geomspace(1e-6, 10, 40)),
    ],
)
def test_every_probability_keeps_seven_digits(method, rates, times):
    found = method(wearing(rates)).at(times, Budget())
    assert found[1] == pytest.approx(all_failed(rates, times), rel=1e-7, abs=0)
    assert found.sum(axis=0) == pytest.approx(1, rel=1e-8)
