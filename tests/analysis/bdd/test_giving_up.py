"""A BDD that grows too fast is given up for bounds or the leading cut sets, unless the user insists."""

import functools
import random

import pytest

import faultlens
from analysis.bdd.formulas import OR, XOR
from faultlens_analysis.bdd import builder, leading_sets, manager, zbdd
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.minimal_sets import minimal_sets
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.planner import method_table, truncation

EVENTS = 24
GATES = sorted({tuple(sorted(random.Random(n).sample(range(EVENTS), 3))) for n in range(60)})


def tangle(chance, rare=""):
    lines = [f"G{n} and {' '.join(f'E{each}' for each in gate)};" for n, gate in enumerate(GATES)]
    lines += [f"E{n} prob={chance};" for n in range(EVENTS)]
    inputs = [*(f"G{n}" for n in range(len(GATES))), *rare.split()[:1]]
    return faultlens.parse(f"toplevel Top; Top or {' '.join(inputs)}; {rare} {' '.join(lines)}")


def probability(gates, chance):
    """By Shannon's expansion."""

    @functools.cache
    def of(gates):
        if not gates or () in gates:
            return float(bool(gates))
        first = min(gates)[0]
        failed = frozenset(gate[1:] if gate[0] == first else gate for gate in gates)
        return chance * of(failed) + (1 - chance) * of(frozenset(gate for gate in gates if gate[0] != first))

    return of(frozenset(gates))


@pytest.fixture
def small_limits(monkeypatch):
    """The node limits, scaled down until the tangle outgrows them."""
    monkeypatch.setattr(manager, "_FEWEST_NODES", 32)
    monkeypatch.setattr(builder, "FAIR_TRY", 256)
    monkeypatch.setattr(builder, "capacities", lambda least, *rest: manager.capacities(32, *rest))
    monkeypatch.setattr(leading_sets, "_LAST_QUICK_ROUND", 0)
    monkeypatch.setattr(leading_sets, "_WORTH_A_GLANCE", ())


@pytest.mark.usefixtures("small_limits")
@pytest.mark.slow
def test_narrow_bounds_end_the_search_unless_exact_methods_are_asked_for(monkeypatch):
    monkeypatch.setattr(truncation, "_GRACE", 0)
    true = probability(GATES, 1e-3)
    (bounded,) = faultlens.analyze(tangle(1e-3), precision=0.05)
    assert bounded.kind == "bounds" and 0.9 * bounded.high <= bounded.low <= true <= bounded.high
    (exact,) = faultlens.analyze(tangle(1e-3), method="exact")
    assert (exact.method, exact.value) == ("decision diagram", pytest.approx(true))


@pytest.mark.usefixtures("small_limits")
@pytest.mark.slow
def test_the_whole_bdd_is_tried_again_if_there_are_no_narrow_bounds(monkeypatch):
    tried = []

    def refuse(*arguments):
        tried.append(arguments)
        raise TooLarge("no room", reasons=["memory"])

    monkeypatch.setattr(method_table, "by_truncation", refuse)
    (result,) = faultlens.analyze(tangle(0.3))
    assert tried and (result.kind, result.value) == ("exact", pytest.approx(probability(GATES, 0.3)))


@pytest.mark.usefixtures("small_limits")
def test_the_leading_sets_come_first_and_a_longer_timeout_gives_all():
    model = tangle(0.02, "Rare and E0 X Y Z; X prob=1e-9; Y prob=1e-9; Z prob=1e-9;")
    leading = faultlens.cutsets(model, limit=0)
    assert (leading.count, leading.cutoff) == (len(GATES), pytest.approx(1e-6))
    assert "timeout above 60 s" in leading.remarks[0]
    whole = faultlens.cutsets(model, limit=0, timeout=61)
    assert (whole.count, whole.cutoff) == (len(GATES) + 1, None)


def test_a_closure_that_outgrows_its_diagram_is_given_up_only_without_patience(monkeypatch):
    """Some two neighbours differ, which each variable alone brings about."""
    monkeypatch.setattr(zbdd, "FAIR_TRY", 3)
    monkeypatch.setattr(zbdd, "_MOST_GROWTH", 0)
    pairs = tuple(Operator(XOR, (n, n + 1)) for n in range(7))
    formula = Formula(8, (*pairs, Operator(OR, tuple(range(8, 15)))))
    with pytest.raises(TooLarge, match="too slow to finish"):
        minimal_sets(formula, 15, Budget().impatient())
    store, family = minimal_sets(formula, 15, Budget())
    assert store.count_by_order(family) == {1: 8}
