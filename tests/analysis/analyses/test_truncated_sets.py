"""Cut sets and importance without the whole BDD, against a sum over all states."""

import math

import numpy as np
import pytest

import faultlens
from analysis.planner.test_truncation import GATES, RATES, load, no_whole_bdd, probability  # noqa: F401

CHANCES = -np.expm1(-RATES)


def test_a_cutoff_keeps_the_likelier_sets_and_the_total_covers_all(tmp_path):
    minimal = [gate for gate in GATES if not any(set(other) < set(gate) for other in GATES)]
    likely = {tuple(f"E{n}" for n in gate) for gate in minimal if math.prod(CHANCES[list(gate)]) >= 2.5e-4}
    assert 0 < len(likely) < len(minimal)
    found = faultlens.cutsets(load(tmp_path), time=1, cutoff=2.5e-4)
    assert {each.events for each in found.cutsets} == likely
    assert (found.count, found.cutoff, found.fault_tolerance) == (len(likely), 2.5e-4, None)
    assert found.total == pytest.approx(probability(CHANCES), rel=1e-6)


@pytest.mark.parametrize("options", [{"cutoff": -1}, {"cutoff": math.nan}, {"cutoff": 0.1, "paths": True}])
def test_a_cutoff_that_does_not_fit_is_refused(options, tmp_path):
    with pytest.raises(faultlens.UsageError, match="cutoff"):
        faultlens.cutsets(load(tmp_path), **options)


def test_the_total_beside_the_single_points_covers_the_larger_sets_too():
    singles = [f"E{n}" for n in range(60)]
    events = " ".join(f"{name} prob=0.001;" for name in singles)
    gates = " ".join(f"G{n} and A {name};" for n, name in enumerate(singles))
    inputs = " ".join([*singles, *(f"G{n}" for n in range(60))])
    text = f"toplevel Top; Top or Both {inputs}; Both and A B; A prob=0.5; B prob=0.5; {gates} {events}"
    found = faultlens.cutsets(faultlens.parse(text), max_order=1, limit=1)
    assert (found.count, found.total) == (60, pytest.approx(1 - 0.75 * 0.999**60))


def test_importance_from_a_truncated_bdd_is_marked_and_holds_the_true_values(tmp_path):
    found = faultlens.importance(load(tmp_path), time=1)
    assert "truncated" in found.method
    assert len(found.events) == len({event for gate in GATES for event in gate})
    for row in found.events:
        is_it = np.arange(len(RATES)) == int(row.event[1:])
        worst, best = (probability(np.where(is_it, value, CHANCES)) for value in (1, 0))
        assert row.birnbaum.low <= worst - best <= row.birnbaum.high
        assert row.achievement_worth.value == pytest.approx(worst / probability(CHANCES), rel=1e-6)
