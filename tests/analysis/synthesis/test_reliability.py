"""The objective `reliability`: the chance of no failure until the mission time."""

import math

import pytest
from scipy import linalg, stats

from analysis.asking import exact, model_of
from analysis.synthesis.test_least_downtime import drawn
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion
from faultlens_analysis.synthesis.full_observation.reliability import ReliabilitySearch
from faultlens_analysis.synthesis.planner import synthesize
from faultlens_language.edits.recovery import recovery_text

# Minor can take the spare from Vital. That pays in the long run, but not in a short mission.
RIVALS = """toplevel Top; Top or Vital Both; Both and Minor X; Vital csp V S; Minor csp M S;
M lambda=5; V lambda=1; S lambda=5; X lambda=1.5;"""


def best(text, mission):
    return synthesize(model_of(f"mission {mission};{text}"), Budget(), "reliability")


def risk(text, strategy, mission):
    return exact(text + recovery_text(strategy.automata, "Synthesised"), "unreliability", mission)


def test_it_needs_a_mission_time():
    with pytest.raises(BadQuestion, match="needs a mission time: add a line such as `mission 1000;`"):
        synthesize(model_of(RIVALS), Budget(), "reliability")


def test_the_best_strategy_depends_on_the_mission():
    found = {mission: best(RIVALS, mission) for mission in (0.1, 2)}
    for own, other in ((0.1, 2), (2, 0.1)):
        assert 1 - found[own].value == pytest.approx(risk(RIVALS, found[own], own))
        assert risk(RIVALS, found[own], own) < risk(RIVALS, found[other], own) * (1 - 1e-4)


@pytest.mark.parametrize("rate", [0.1, 3e-5])
def test_thirty_modules_use_their_hot_spares_first_however_rare_failures_are(rate):
    text = "toplevel T; T or " + " ".join(f"G{i}" for i in range(30)) + ";"
    for i in range(30):
        text += f"G{i} wsp A{i} C{i} H{i}; A{i} lambda={rate}; C{i} lambda={rate} dorm=0;"
        text += f"H{i} lambda={rate} dorm=1;"
    # The first failure comes at twice the rate. Whichever it is, one unit works and the cold one is left.
    chain = [[-2, 2, 0, 0], [0, -1, 1, 0], [0, 0, -1, 1], [0, 0, 0, 0]]
    one = linalg.expm([[rate * each for each in row] for row in chain])[0, 3]
    found = best(text, 1)
    assert risk(text, found, 1) == pytest.approx(-math.expm1(30 * math.log1p(-one)), rel=1e-6, abs=0)
    assert found.optimal
    assert len(found.departures) == 30


def test_a_long_mission_with_quick_repairs_is_bounded_closely():
    """S is repaired sooner, so it should do the work. G then fails if P does within a repair of S."""
    text = "toplevel G; G csp P S; P lambda=3e-6 repair=1; S lambda=1e-6 repair=2;"
    found = best(text, 1e8)
    assert 1 - found.default == pytest.approx(3e-4, rel=1e-3)
    assert 1 - found.value == pytest.approx(1.5e-4, rel=1e-2)
    assert 0.99 * (1 - found.value) <= 1 - found.bound <= 1 - found.value


def test_a_mission_that_nearly_always_fails_gets_bounds():
    found = best("toplevel G; G csp A B C; A lambda=1; B lambda=1; C lambda=1;", 40)
    assert (found.kind, found.optimal) == ("bounds", False)
    assert found.low <= stats.poisson.cdf(2, 40) <= found.high < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("repairs", [(), (0.3, 1, 4)])
def test_no_strategy_for_the_whole_tree_beats_the_bound_from_its_modules(repairs, monkeypatch):
    for seed in range(6):
        text = drawn(seed, repairs)
        rivals = [best(text, 0.7), synthesize(model_of(text), Budget(), "mttf")]
        with monkeypatch.context() as patch:
            patch.setattr(ReliabilitySearch, "_solve_whole_tree", lambda *_: None)
            bound = best(text, 0.7).bound
        assert max(1 - risk(text, each, 0.7) for each in rivals) - 1e-7 <= bound < 1, seed
        assert risk(text, rivals[0], 0.7) <= risk(text, rivals[1], 0.7) * (1 + 1e-6), seed


@pytest.mark.slow
@pytest.mark.parametrize("mission", [1, 1e-3])
def test_with_observers_the_hot_spare_goes_first(mission):
    text = "toplevel G; G wsp A C H; A lambda=1; C lambda=1 dorm=0; H lambda=1 dorm=1; O observer A C H;"
    chain = [[-2, 2, 0, 0], [0, -1, 1, 0], [0, 0, -1, 1], [0, 0, 0, 0]]
    found = best(text, mission)
    least = linalg.expm([[mission * each for each in row] for row in chain])[0, 3]
    assert 1 - found.value == pytest.approx(least, rel=1e-5, abs=0)
    assert found.observed
