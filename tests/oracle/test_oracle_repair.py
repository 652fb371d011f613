"""The independent solver with repair, against values worked out by hand."""

import math

import pytest
from hypothesis import given, reject

import oracle
from oracle.chain import EndlessInstant
from oracle.repairable import SYNTHESIS, maintained_trees, repairable_trees
from oracle.test_oracle import compiled, quickly, tree

PAIR = "Top and A B; A lambda=1 repair=2; B lambda=1 repair=2;"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Top or A; A lambda=1 repair~erlang(2, 8);", 1 / 5),
        (PAIR, 1 / 9),
        # Birth and death: the states with 0, 1 and 2 failed weigh 1, 1 and 1/2.
        *((f"{PAIR} Crew repairbox_{policy} A B;", 1 / 5) for policy in ("priority", "fcfs", "random")),
        (f"{PAIR} Crew repairbox_fcfs crews=2 A B;", 1 / 9),
        ("Top or A; A lambda=1 repair=2; B lambda=1 repair=3; Link fdep B A;", 1 - 2 / 3 * 3 / 4),
        # B fails once every 2 on average, and A is up from its repair to the next such failure.
        ("Top or A; A lambda=0 repair=1; B lambda=1 repair=1; Link fxdep B A;", 3 / 8),
        ("Top or A; Fix repair when=A duration~exponential(3) A;", 1 / 4),
        ("Top or A; Swap repair every=1 A;", math.exp(-1)),
        ("Top or A; A lambda=1 interval=1; Look 1insp3 A;", 1 / 4),
        ("Top or A; A lambda=1 interval=1 repair=2; Look 1insp2 A;", 1 / 2),
    ],
)
def test_long_run_unavailability(text, expected):
    assert oracle.unavailability(tree(text)) == pytest.approx(expected)


def test_one_event_over_time():
    model = tree("Top or A; A lambda=1 repair=3 cost=10 downtime_cost=2;")
    down = 1 / 4 - (1 - math.exp(-4)) / 16
    assert oracle.unavailability(model, 1) == pytest.approx((1 - math.exp(-4)) / 4)
    assert oracle.mean_unavailability(model, 1) == pytest.approx(down)
    assert oracle.failures(model, 1) == pytest.approx(1 - down)
    assert oracle.cost(model, 1) == pytest.approx(10 * (1 - down) + 2 * down)
    assert oracle.mtbf(model) == pytest.approx(4 / 3)
    assert oracle.failures(model, math.inf) == math.inf


def test_a_tick_counts_at_its_own_time():
    model = tree("Top or A; Look inspection every=0.1 cost=2 then=(Fix) A; Fix repair cost=5 A;")
    assert oracle.unavailability(model, 0.3) == 0
    assert oracle.cost(model, 0.3) == pytest.approx(3 * (2 + 5 * (1 - math.exp(-0.1))))


def test_a_failure_repaired_in_no_time_counts():
    model = tree("Top or A; Fix repair when=A A;")
    assert (oracle.failures(model, 3), oracle.mttf(model)) == pytest.approx((3, 1))


def test_the_best_strategy_keeps_the_spare_from_a_gate_that_does_not_matter():
    shared = "Top or Left; Left csp A C; A lambda=1 repair=1; C lambda=0; Right csp B C; B lambda=1 repair=1;"
    assert oracle.unavailability(tree(shared)) > 0.1
    assert oracle.best_availability(tree(shared)) == pytest.approx(1)
    assert oracle.best_mttf(tree(shared)) == math.inf


@pytest.mark.slow
@quickly
@given(repairable_trees(events=3, automaton=True) | maintained_trees() | maintained_trees(fixed=True))
def test_drawn_trees_are_valid_and_their_metrics_agree(text):
    model = compiled(text)
    try:
        now, so_far = oracle.unavailability(model, 1), oracle.unreliability(model, 1)
    except EndlessInstant:
        reject()
    assert now <= so_far + 1e-12 <= oracle.failures(model, 1) + 2e-12


@pytest.mark.slow
@quickly
@given(repairable_trees(SYNTHESIS, events=3))
def test_no_strategy_is_worse_than_the_default_rule(text):
    model = compiled(text)
    assert oracle.best_availability(model) >= 1 - oracle.unavailability(model) - 1e-7
