"""The manual's runner for a table that reads reports, beside the independent solver."""

import json
import random
import re
from pathlib import Path
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

import faultlens
from analysis.asking import model_of, seeded
from oracle.observed import PLAIN, observed_trees
from oracle.plant import Plant
from oracle.state import Table
from oracle.waves import Tree

MANUAL = (Path(__file__).parents[2] / "docs/reference/recovery-table.md").read_text("utf-8")


def controller(text, plant):
    scope = {}
    exec(re.search(r"(?s)```python\n(class Controller.*?)```", MANUAL)[1], scope)
    return scope["Controller"](json.loads(faultlens.export(faultlens.parse(text))), plant)


def test_the_runner_reacts_as_the_solver_does():
    switches = []

    @seeded(15)
    @given(observed_trees(PLAIN, every_gate=False), st.integers(0, 99))
    def check(drawn, seed):
        tree, chance = Tree(model_of("".join(drawn))), random.Random(seed)
        plant, state = Plant(tree), tree.before_time()
        runner = controller("".join(drawn), plant)
        for now in range(40):
            name = chance.choice(sorted(tree.events))
            flipped = state._replace(wear=Table(state.wear | {name: 1 - state.wear[name]}))
            changed = chance.choice([flipped, *(each for _, each in tree.reports.late(state))])
            plant.begin(state, changed)
            runner.step(now)
            before, (state,) = state, tree.wave(state, changed)
            assert (plant.now.using, runner.states) == (state.using, state.places)
            switches.append(before.using != state.using)

    check()
    assert sum(switches) > 20


def test_the_runner_counts_time_from_the_last_transition():
    news = []
    runner = controller(
        "toplevel G; G csp A B; A lambda=1; B lambda=1; Eye observer A obsRate=0;"
        "recovery R for G { initial p; p -> p on A; p -> q after 2; q -> r after 1; }",
        SimpleNamespace(reports=lambda: (set(news), set()), confirms=None),
    )
    for now, heard, expected in [(1.5, ["A"], "p"), (3, [], "p"), (4.4, [], "q"), (4.6, [], "r")]:
        news[:] = heard
        runner.step(now)
        assert runner.states == {"R": expected}
