"""Where every time is fixed, a wait must reach the state that the simulator reaches."""

import os
import re

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from analysis.asking import model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.scenarios.player import Player
from faultlens_analysis.simulation.engine import Engine
from faultlens_language.model.scenarios import WaitStep
from oracle.repairable import maintained_trees
from oracle.trees import EVERYTHING, trees

CERTAIN = EVERYTHING - {"prob", "susceptible", "demand", "res", "pdep", "delay", "phases", "level", "sand"}


@st.composite
def trees_of_fixed_times(draw):
    """Few different times make many ties."""

    def fixed():
        return f"dirac({draw(st.sampled_from([0.5, 1, 1.5, 2]))})"

    text = draw(trees(CERTAIN, automaton=True) | maintained_trees(CERTAIN, fixed=True))
    if re.search(r"observations|random|insp\d|phases", text):
        reject()
    text = re.sub(r" detect=[\d.]+", "", text)
    text = re.sub(r"lambda=[\d.]+", lambda _: f"fail~{fixed()}", text)
    times = r"\b(repair|duration|lead)(=[\d.]+|~\w+\(.*?\))"
    return re.sub(times, lambda found: f"{found[1]}~{fixed()}", text)


def simulated(net, time, budget):
    engine = Engine(net, (), np.random.default_rng(0), splits=False)
    runs = engine.start(0, 0, 1, budget).runs
    while True:
        speeds, wait, due = engine.look_ahead(runs)
        if runs.now[0] + wait[0] > time:
            return runs.states
        engine.elapse(runs, speeds, wait, due)
        runs = engine.fire(runs, due, budget).runs


@pytest.mark.slow
@seeded(int(os.environ.get("FAULTLENS_EXAMPLES", "50")))
@given(trees_of_fixed_times(), st.sampled_from([1.27, 2.13, 4.31, 12.31]))
def test_a_wait_ends_in_the_state_of_the_simulator(text, time):
    model, steps, budget = model_of(text), [WaitStep(1), WaitStep(time - 1)], Budget()
    player = Player(model, steps, budget)
    try:
        expected = simulated(player.translation.net, time, budget)
    except Unsupported:  # a loop that takes no time
        reject()
    assert player.play(steps).problem is None
    assert np.array_equal(player.states.packed(), expected.packed())
