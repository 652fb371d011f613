"""Importance against closed forms, truth tables and the independent solver."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings

import faultlens
import oracle
from analysis.bdd.formulas import AND, OR, VOTE, random_formula, truth_table
from faultlens_analysis.analyses.importance import static
from faultlens_analysis.analyses.importance.fussell_vesely import CutSetUnions
from faultlens_analysis.analyses.importance.measures import find_importance
from faultlens_analysis.analyses.variants import faster
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions import laws as lives
from faultlens_language.compiler.document import Compiler
from faultlens_language.model.elements import Distribution, Event, exponential
from oracle import trees


def measured(text, time=1, **options):
    found = find_importance(
        Compiler().compile("toplevel Top; " + text).model, None, time, Budget(), **options
    )
    return {each.event: each for each in found.events}


def exactly(measure):
    assert measure.kind == "exact"
    return pytest.approx(measure.value, rel=1e-6, abs=0)


BRIDGE = "Top or X Y; X and A B; Y and B C; A prob=0.1; B prob=0.2; C prob=0.5;"


def test_all_measures_of_a_shared_event():
    found, total = measured(BRIDGE), 0.2 * 0.55
    assert list(found) == ["B", "C", "A"]
    a = found["A"]
    assert exactly(a.birnbaum) == 0.2 * 0.5
    assert exactly(a.criticality) == 0.1 * 0.2 * 0.5 / total
    assert exactly(a.fussell_vesely) == 0.1 * 0.2 / total
    assert exactly(a.achievement_worth) == 0.2 / total
    assert exactly(a.reduction_worth) == total / 0.1
    assert a.mttf_sensitivity is None
    assert exactly(found["B"].reduction_worth) == math.inf


def test_fussell_vesely_falls_back_on_bounds(monkeypatch):
    monkeypatch.setattr(static, "_MOST_FOR_FUSSELL_VESELY", -1)
    share = measured(BRIDGE.replace("or X Y;", "or X Y Z; Z and A C;"))["A"].fussell_vesely
    assert share.kind == "bounds"
    assert share.low < 0.1 * 0.6 / 0.15 < share.high


@pytest.mark.parametrize("formulas", [10, pytest.param(100, marks=pytest.mark.slow)])
def test_fussell_vesely_of_random_formulas(formulas):
    rng = random.Random(4)
    for _ in range(formulas):
        formula = random_formula(rng, (AND, OR, VOTE))
        variables = range(formula.variables)
        chances = rng.choices([1e-9, 0.1, 0.5, 0.9, 1], k=formula.variables)
        points = [frozenset(v for v in variables if row[v]) for row in truth_table(formula) if row[-1]]
        cuts = [one for one in points if not any(other < one for other in points)]
        weights = [math.prod(p if v in point else 1 - p for v, p in enumerate(chances)) for point in points]
        expected = [
            sum(
                w
                for w, point in zip(weights, points, strict=True)
                if any(v in c and c <= point for c in cuts)
            )
            for v in variables
        ]
        root = formula.variables + len(formula.operators) - 1
        np.testing.assert_allclose(
            CutSetUnions(formula, root, Budget()).chances(np.array(chances)[:, None], Budget())[:, 0],
            expected,
        )


def test_tiny_figures_keep_their_digits():
    found = measured("Top or Pair C; Pair and A B; A prob=1e-10; B prob=1e-20; C prob=0.5;")
    assert exactly(found["A"].birnbaum) == 0.5e-20
    assert exactly(found["C"].reduction_worth) == 0.5e30


def test_digits_that_a_diagram_loses_are_not_called_exact():
    gates = "Top or W X Y Z; W and B D; X and A B; Y and B C; Z and A C;"
    birnbaum = measured(gates + "A prob=0.5; B prob=1e-20; C prob=0.5; D prob=0.5;")["D"].birnbaum
    assert birnbaum.low <= 0.25e-20 <= birnbaum.high


def test_a_negated_event_has_a_negative_birnbaum():
    found = measured("Top and A Fine; Fine not B; A lambda=1; B lambda=2;", metric="unavailability")
    assert exactly(found["B"].birnbaum) == math.exp(-1) - 1


def test_sensitivity_in_a_static_tree():
    found = measured("Top or A B; A lambda=1; B lambda=3;")
    assert [exactly(found[name].mttf_sensitivity) for name in "AB"] == [-0.25, -0.75]
    found = measured("Top or A B; A fail~weibull(3, 1); B fail~weibull(3, 2);")
    assert exactly(found["B"].mttf_sensitivity) == -1 / 9
    # The MTTF is 1 − exp(−d) for a fixed life d = 2.
    found = measured("Top or A B; A lambda=1; B fail~dirac(2);")
    assert found["B"].mttf_sensitivity.value == pytest.approx(-2 / math.expm1(2), rel=1e-4)


def test_a_cold_spare():
    found = measured("Top csp A B; A lambda=1; B lambda=4;", events=["B"])
    assert list(found) == ["B"]
    assert exactly(found["B"].birnbaum) == 1 - math.exp(-1)
    assert found["B"].mttf_sensitivity.low < -0.2 < found["B"].mttf_sensitivity.high


def test_an_event_that_is_forced_to_fail_is_not_repaired():
    text = "Top and A B; A lambda=1 repair=3; B lambda=1 repair=9;"
    found = measured(text, 10, metric="unavailability")
    assert [exactly(found[name].birnbaum) for name in "AB"] == [1 / 10, 1 / 4]


@pytest.mark.parametrize(
    "life",
    [
        ("erlang", (3, 2)),
        ("gamma", (1.5, 2)),
        ("weibull", (2, 3)),
        ("rayleigh", (2,)),
        ("lognormal", (0.5, 1)),
        ("normal", (2, 1)),
        ("uniform", (1, 4)),
        ("hyperexponential2", (0.3, 1, 5)),
    ],
)
def test_a_faster_clock_reaches_each_chance_sooner(life):
    (sooner,) = faster(Event("A", (Distribution(*life),)), 2).stages
    times = np.array([0.3, 1.0])
    np.testing.assert_allclose(lives.chances(sooner, times), lives.chances(Distribution(*life), 2 * times))


def check_against_the_oracle(text):
    model = Compiler().compile(text).model
    found = {each.event: each for each in find_importance(model, None, 1, Budget()).events}
    total, mttf = oracle.unreliability(model, 1), oracle.mttf(model)

    def changed(event):
        return replace(model, elements={**model.elements, event.name: event})

    for name, event in model.elements.items():
        if not isinstance(event, Event):
            continue
        never = Event(name, (exponential(0.0),) * len(event.stages))
        best, worst = (oracle.unreliability(changed(never._replace(failed_at_start=p)), 1) for p in (0, 1))
        if name not in found:
            assert [best, worst] == pytest.approx([total, total])
            continue
        each = found[name]
        assert each.birnbaum.value == pytest.approx(worst - best, abs=1e-9)
        if total:
            assert each.criticality.value == pytest.approx(1 - best / total, abs=1e-7)
            assert each.achievement_worth.value == pytest.approx(worst / total)
            assert each.reduction_worth.value == pytest.approx(total / best if best else math.inf)
        if event.wears and 0 < mttf < math.inf:
            up, down = (oracle.mttf(changed(faster(event, math.exp(step)))) for step in (1e-5, -1e-5))
            slope = each.mttf_sensitivity
            assert slope.low - 1e-9 <= (up - down) / 2e-5 / mttf <= slope.high + 1e-9


@pytest.mark.slow
@settings(max_examples=30, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(trees.trees(events=3) | trees.trees(trees.STATIC | trees.DEPENDENCIES | trees.EVENTS, events=4))
def test_random_trees_against_the_independent_solver(text):
    check_against_the_oracle(text)


def repaired_series(events):
    lines = [f"E{n} lambda={n + 1} repair=10;" for n in range(events)]
    return faultlens.parse(
        f"toplevel Top; Top or {' '.join(f'E{n}' for n in range(events))}; {' '.join(lines)}"
    )


def test_many_repaired_events_have_a_sensitivity_of_the_mttf_under_the_unavailability():
    found = faultlens.importance(repaired_series(9), metric="unavailability", time=1)
    slopes = {each.event: each.mttf_sensitivity.value for each in found.events}
    assert slopes == pytest.approx({f"E{n}": -(n + 1) / 45 for n in range(9)}, rel=1e-4)  # the MTTF is 1 / 45


def test_long_run_is_a_time_for_cut_sets_and_importance():
    model, asked = repaired_series(2), {"metric": "unavailability", "time": "long-run"}
    assert [each.value for each in faultlens.cutsets(model, **asked).cutsets] == pytest.approx(
        [2 / 12, 1 / 11]
    )
    assert faultlens.importance(model, **asked).probability.value == pytest.approx(1 - 10 / 12 * 10 / 11)
