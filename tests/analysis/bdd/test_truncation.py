"""Truncated cut sets and truncated BDDs, against truth tables."""

import itertools
import math
import random

import numpy as np
import pytest

from analysis.bdd.formulas import AND, NOT, OR, VOTE, XOR, random_formula, truth_table
from faultlens_analysis.bdd import leading_sets
from faultlens_analysis.bdd.bounds import Bounder
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.leading_sets import Limits, Search
from faultlens_analysis.bdd.truncated_diagram import Truncation
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge

COHERENT, ANY = (AND, AND, OR, OR, VOTE), (AND, AND, OR, OR, VOTE, XOR, NOT)
SIZES = [12, pytest.param(150, marks=pytest.mark.slow)]


def knotted(rng, rules):
    """Two halves that each share their variables among many gates, and at times a gate over both."""
    operators, tops = [], []
    for nodes in ([0, 1, 2, 3], [4, 5, 6, 7]):
        nodes += tops if rng.random() < 0.5 else []
        for _ in range(rng.randint(3, 6)):
            connective = rng.choice(rules)
            inputs = (nodes[-1], *rng.sample(nodes[:-1], 0 if connective is NOT else rng.randint(1, 2)))
            operators.append(Operator(connective, inputs, 2 if connective is VOTE else 0))
            nodes.insert(rng.choice([0, len(nodes)]), 7 + len(operators))
        operators.append(
            Operator(rng.choice([AND, OR]), tuple(range(5 + len(operators), 8 + len(operators))))
        )
        tops.append(7 + len(operators))
    return Formula(8, (*operators, Operator(rng.choice([AND, OR, rules[-1]]), tuple(tops), 1)))


def some_formula(rng, rules):
    formula = rng.choice([knotted, knotted, random_formula])(rng, rules)
    *others, last = formula.operators
    last = last._replace(inputs=last.inputs[:1]) if last.connective is NOT else last
    return formula._replace(operators=(*others, last)), formula.variables + len(others)


def minimal(formula, free):
    bound = [v for v in range(formula.variables) if v not in free]
    true = {frozenset(v for v in bound if values[v]) for values in truth_table(formula) if values[-1]}
    return [each for each in true if not any(other < each for other in true)]


def listed(found, chances):
    return sorted(found.store.likeliest(found.family, chances))


def no_bdd(*arguments):
    raise TooLarge("no room", reasons=["memory"])


@pytest.mark.parametrize("has_bdd", [False, True])
@pytest.mark.parametrize("formulas", SIZES)
def test_the_truncated_sets_are_the_minimal_sets_within_the_limits(formulas, has_bdd, monkeypatch):
    if not has_bdd:
        monkeypatch.setattr(leading_sets, "minimal_sets", no_bdd)
    rng = random.Random(formulas)
    for _ in range(formulas // (1 + 2 * has_bdd)):
        formula, root = some_formula(rng, rng.choice([COHERENT, ANY, ANY]))
        free = rng.sample(range(formula.variables), rng.choice([0, 0, 1, 2]) % formula.variables)
        chances = [1 if v in free else rng.choice([0, 1e-3, 0.01, 0.1, 0.1, 0.7, 1]) for v in range(8)]
        chances = chances[: formula.variables]
        every, search = minimal(formula, free), Search(formula, root, free, chances.copy, Budget())
        for order, cutoff in [(0, None), (1, None), (2, None), (3, 1e-3), (None, 0.01), (None, 1), (9, 1e-5)]:
            expected = [
                sorted(each)
                for each in every
                if len(each) <= (9 if order is None else order)
                and math.prod(chances[v] for v in each) >= (cutoff or 0) * (1 - 1e-12)
            ]
            assert listed(search.within(Limits(order, cutoff)), chances) == sorted(expected), formula


@pytest.mark.parametrize("chance", [0.05, 1])
def test_without_a_bdd_the_limits_are_widened_until_nothing_is_dropped(chance, monkeypatch):
    monkeypatch.setattr(leading_sets, "minimal_sets", no_bdd)
    formula = Formula(6, (Operator(VOTE, tuple(range(6)), 4), Operator(OR, (0, 6))))
    found = Search(formula, 7, (), lambda: [chance] * 6, Budget()).within(Limits())
    assert listed(found, [chance] * 6) == [[0], *map(list, itertools.combinations(range(1, 6), 4))]
    assert (found.limits, found.refusal) == (Limits(), None)


def test_a_search_that_runs_out_of_room_says_which_cutoff_it_reached(monkeypatch):
    monkeypatch.setattr(leading_sets, "minimal_sets", no_bdd)
    formula = Formula(61, (Operator(VOTE, tuple(range(1, 61)), 4), Operator(OR, (0, 61))))
    found = Search(formula, 62, (), lambda: [0.02] * 61, Budget(memory=2**20)).within(Limits())
    assert listed(found, [0.02] * 61) == [[0]]
    assert found.limits.cutoff == pytest.approx(1e-6)  # 0.02⁴ is 1.6e-7
    assert found.refusal.reasons == {"memory"}


@pytest.mark.parametrize("rules", [COHERENT, ANY])
@pytest.mark.parametrize("formulas", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_the_bounds_hold_the_probability_for_every_cutoff(formulas, rules):
    rng, apart = random.Random(formulas), 0
    for _ in range(formulas):
        formula, root = some_formula(rng, rules)
        true = np.array([rng.choices([0, 1e-9, 1e-3, 0.1, 0.1, 0.5, 0.9, 1], k=3) for _ in range(8)])
        true = true[: formula.variables]
        failed = np.array([values[: len(true)] for values in truth_table(formula) if values[-1]])
        exact = np.where(failed.reshape(-1, len(true), 1), true, 1 - true).prod(axis=1).sum(axis=0)
        bounder = Bounder(formula, root, true, 1 - true, [0], Budget())
        for cutoff, upward in [
            (10, False),
            (1, True),
            (0.3, False),
            (0.05, True),
            (1e-2, False),
            (1e-5, False),
        ]:
            low, high = bounder.bounds(Truncation(cutoff, fewest_nodes=0, upward=upward), Budget())
            assert (low <= exact * (1 + 1e-13)).all() and (exact <= high * (1 + 1e-13)).all(), formula
            apart += bool((low < 0.99 * high).any())
        low, high = bounder.tightened(Budget())
        np.testing.assert_allclose([low[0], high[0]], exact[0], rtol=1e-6)
    assert apart >= formulas / 2
