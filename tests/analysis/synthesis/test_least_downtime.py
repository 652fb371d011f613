"""The bound on the downtime of every strategy, also of those that watch other modules."""

import random

import pytest

import oracle
from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.full_observation.search import FullObservation
from faultlens_analysis.synthesis.planner import synthesize

# The last two read the outputs of one pool in different places.
SHAPES = [
    "T and G H; G wsp A S; H wsp B R;",
    "T or G H; G wsp A S; H wsp B R;",
    "T 2of3 G B R; G wsp A S;",
    "T and G B; G wsp A S R;",
    "T or U H; U and G R; G wsp A S; H wsp B S;",
    "T or U V; U and G R; V and H R; G wsp A S; H wsp B S;",
]


def drawn(seed, repairs=(0.3, 1, 4)):
    """A small tree with two modules, or with a module beside events."""
    draw, text = random.Random(seed), "toplevel T;" + SHAPES[seed % len(SHAPES)]
    for name in "ABRS":
        repair = f"repair={draw.choice(repairs)}" if repairs else ""
        text += f"{name} lambda={draw.choice((0.2, 1, 5))} dorm={draw.choice((0, 0.3, 1))} {repair};"
    return text


@pytest.fixture
def modules_only(monkeypatch):
    monkeypatch.setattr(FullObservation, "_solve_whole_tree", lambda *_: None)


@pytest.mark.slow
def test_no_strategy_for_the_whole_tree_beats_the_bound(modules_only):
    watching_helps = 0
    for seed in range(24):
        model = model_of(drawn(seed))
        best, found = oracle.best_availability(model), synthesize(model, Budget())
        assert found.value <= best + 1e-7, seed
        assert best - 1e-7 <= found.bound < 1, seed
        watching_helps += best > found.value + 1e-5
    assert watching_helps >= 4


def test_a_plant_that_is_rarely_down_is_proven_within_a_hundredth_of_its_downtime():
    text = "toplevel T; T or Grid " + " ".join(f"Pair{i}" for i in range(12)) + "; Grid lambda=1e-9 repair=1;"
    for i in range(12):
        text += f"Pair{i} or L{i} R{i}; L{i} csp A{i} C{i}; R{i} csp B{i} C{i};"
        text += "".join(f"{name}{i} lambda=1e-4 repair=0.1;" for name in "ABC")
    found = synthesize(model_of(text), Budget())
    # Two of the three units are down: the first fails at twice the rate, and so does the second.
    assert 1 - found.value == pytest.approx(12 * 2 * 1e-3**2, rel=0.01)
    assert 1 - found.value <= 1.01 * (1 - found.bound)


def test_a_negation_above_a_module_leaves_no_bound(modules_only):
    text = "toplevel T; T xor G X; G wsp A S; A lambda=1 repair=1 dorm=0; S lambda=2 repair=1 dorm=0;"
    assert synthesize(model_of(text + "X lambda=1 repair=3;"), Budget()).bound is None
