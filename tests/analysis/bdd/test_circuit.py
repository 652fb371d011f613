"""Circuits against truth tables in exact arithmetic, and against closed forms."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

from analysis.bdd.formulas import AND, OR, VOTE, random_formula, truth_table
from faultlens_analysis.bdd import builder, diagram, manager
from faultlens_analysis.bdd.circuit import build
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge


def columns(chances):
    return np.array([[float(p)] for p in chances]), np.array([[float(1 - p)] for p in chances])


def weight(values, chances, without=None):
    return math.prod(p if values[v] else 1 - p for v, p in enumerate(chances) if v != without)


TINY = Fraction(1, 10**20)
CHANCES = [TINY, 1 - TINY, Fraction(1, 3), Fraction(9, 10), Fraction(1, 1000), Fraction(0), Fraction(1)]


@pytest.mark.parametrize("through_file", [False, True])
@pytest.mark.parametrize("formulas", [20, pytest.param(200, marks=pytest.mark.slow)])
def test_probabilities_keep_their_digits_on_random_formulas(formulas, through_file, monkeypatch):
    if through_file:
        monkeypatch.setattr(diagram, "_WALK_NODES", 0)
    rng = random.Random(through_file)
    for _ in range(formulas):
        formula = random_formula(rng)
        nodes = formula.variables + len(formula.operators)
        roots = rng.choice([[nodes - 1], list(range(nodes)), rng.choices(range(nodes), k=3)])
        chances = rng.choices(CHANCES, k=formula.variables)
        table = [(values, weight(values, chances)) for values in truth_table(formula)]
        expected = columns([sum(w for values, w in table if values[root]) for root in roots])
        found = build(formula, roots, Budget()).probabilities(*columns(chances))
        np.testing.assert_allclose(found, expected, rtol=1e-12, err_msg=str((formula, roots)))


@pytest.mark.parametrize("formulas", [10, pytest.param(100, marks=pytest.mark.slow)])
def test_slopes_of_random_formulas(formulas):
    rng = random.Random(2)
    for _ in range(formulas):
        formula = random_formula(rng)
        root = formula.variables + len(formula.operators) - 1
        chances = rng.choices(CHANCES, k=formula.variables)
        table = [values for values in truth_table(formula) if values[root]]
        expected = [
            float(sum(weight(values, chances, v) * (1 if values[v] else -1) for values in table))
            for v in range(formula.variables)
        ]
        found = build(formula, [root, 0, root - 1], Budget()).slopes(*columns(chances))
        np.testing.assert_allclose(found[:, 0], expected, atol=1e-14, err_msg=str(formula))


def uniformly(formula, chances, budget=None):
    root = formula.variables + len(formula.operators) - 1
    true = np.tile(chances, (formula.variables, 1))
    return build(formula, [root], budget or Budget()).probabilities(true, 1 - true)[0][0]


@pytest.mark.slow
def test_a_long_chain_whose_ends_share_an_event():
    n = 10_000
    chain = [Operator(OR if v % 2 else AND, (n + v - 2 if v > 1 else 0, v)) for v in range(1, n)]
    formula = Formula(n, (*chain, Operator(AND, (2 * n - 2, 0))))
    given_first = 1.0
    for v in range(1, n):
        given_first = 0.3 + 0.7 * given_first if v % 2 else 0.3 * given_first
    assert uniformly(formula, [0.3]) == pytest.approx([0.3 * given_first])


@pytest.mark.slow
def test_a_wide_gate_at_many_points():
    chances = np.geomspace(1e-20, 1e-3, 300)
    found = uniformly(Formula(10_000, (Operator(OR, tuple(range(10_000))),)), chances)
    np.testing.assert_allclose(found, -np.expm1(10_000 * np.log1p(-chances)), rtol=1e-10)


@pytest.mark.parametrize(("k", "n"), [(3, 5000), (500, 1000), (998, 1000)])
def test_large_votes(k, n):
    found = uniformly(Formula(n, (Operator(VOTE, tuple(range(n)), k),)), [0.001, 0.5, 0.99])
    np.testing.assert_allclose(found, binom.sf(k - 1, n, [0.001, 0.5, 0.99]), rtol=1e-9)


def test_interleaved_subsystems_are_solved_apart():
    n = 200
    pairs = [Operator(AND, (3 * i, 3 * i + side)) for side in (1, 2) for i in range(n)]
    formula = Formula(3 * n, (*pairs, Operator(OR, tuple(range(3 * n, 5 * n)))))
    assert uniformly(formula, [0.01], Budget(memory=2**22)) == pytest.approx(
        [1 - (1 - 0.01 * (1 - 0.99**2)) ** n]
    )


def hopeless():
    rng = random.Random(0)
    terms = [Operator(AND, tuple(rng.sample(range(300), 3))) for _ in range(900)]
    return Formula(300, (*terms, Operator(OR, tuple(range(300, 1200)))))


@pytest.mark.slow
def test_a_diagram_that_blows_up_ends_in_time():
    with pytest.raises(TooLarge, match="time"):
        uniformly(hopeless(), [0.1], Budget(0.3))


def test_a_diagram_gets_no_more_nodes_than_fit_the_time_left(monkeypatch):
    """The clock stands still, so only the limit on nodes can end the search."""
    monkeypatch.setattr(Budget, "left", 0.01)
    most, capacities, run = (
        manager._FEWEST_NODES + 0.01 * manager._NODES_PER_SECOND,
        [],
        builder.Construction.run,
    )

    def counted(attempt, nodes):
        capacities.append(nodes)
        assert nodes <= most and len(capacities) <= 2 * 4  # two limits, for each of four orders
        return run(attempt, nodes)

    monkeypatch.setattr(builder.Construction, "run", counted)
    with pytest.raises(TooLarge, match="time"):
        uniformly(hopeless(), [0.1], Budget(1))
    assert max(capacities) == most


def test_a_diagram_that_blows_up_ends_within_its_memory():
    with pytest.raises(TooLarge, match="memory"):
        uniformly(hopeless(), [0.1], Budget(memory=2**22))
