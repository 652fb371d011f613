"""Importance in a tree of many independent units solves one unit again for each event, not the tree."""

import math

import pytest

from analysis.asking import model_of
from faultlens_analysis.analyses.importance import measures, modular, solved
from faultlens_analysis.core.budget import Budget


def test_a_series_of_cold_pairs(monkeypatch):
    rates, whole_trees = [1 + n / 4 for n in range(8)], []
    text = f"toplevel T; T or {' '.join(f'U{n}' for n in range(8))};"
    text += "".join(f"U{n} csp A{n} B{n}; A{n} lambda={r}; B{n} lambda={r};" for n, r in enumerate(rates))
    solve = solved.Solver._solved
    monkeypatch.setattr(solved.Solver, "_solved", lambda *given: whole_trees.append(1) or solve(*given))
    found = {
        each.event: each for each in measures.find_importance(model_of(text), None, 0.2, Budget()).events
    }
    survivals = [math.exp(-rate * 0.2) * (1 + rate * 0.2) for rate in rates]
    for n, rate in enumerate(rates):
        birnbaum = math.prod(survivals) / survivals[n] * -math.expm1(-rate * 0.2)
        assert found[f"A{n}"].birnbaum.value == pytest.approx(birnbaum, rel=1e-8)
    # If all rates double, the MTTF halves.
    assert sum(each.mttf_sensitivity.value for each in found.values()) == pytest.approx(-1, abs=1e-4)
    assert len(whole_trees) == 2


@pytest.mark.parametrize(
    "top",
    ["T 2of3 X Y P", *(pytest.param(f"T {gate} X Y", marks=pytest.mark.slow) for gate in ("or", "and"))],
)
def test_it_agrees_with_solving_the_whole_tree(monkeypatch, top):
    text = f"""toplevel T; {top}; X and L R W; L wsp A S; R wsp B S; Y 2of3 Z V N; Z or Q G; Q pand C D;
        A lambda=1; B lambda=2; S lambda=3 dorm=0.2; C lambda=1 phases=2; D lambda=2; G lambda=0.1;
        W fail~weibull(2, 1); V lambda=1 prob=0.5; N lambda=0.3; P prob=0.1; F fdep K N; K lambda=0.2;"""
    results = []
    for fewest in (2, math.inf):
        monkeypatch.setattr(solved, "FEWEST_MODULES", fewest)
        monkeypatch.setattr(modular, "FEWEST_MODULES", fewest)
        events = measures.find_importance(model_of(text), None, 0.5, Budget()).events
        results.append(
            {(e.event, key): m.value for e in events for key, m in vars(e).items() if m and key != "event"}
        )
    assert results[0] == pytest.approx(results[1], rel=1e-6, abs=1e-6)
