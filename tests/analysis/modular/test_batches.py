"""Modules that differ only in their rates share one state space, and small ones are solved as one batch."""

import math
import os
import re
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st

import oracle
from analysis.asking import ask, exact, model_of, seeded
from analysis.planner.test_given_differential import started_trees
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import Options, Question, Unsupported
from faultlens_analysis.modular import exploration
from faultlens_analysis.modular.batches import batched
from faultlens_analysis.modular.split import whole
from faultlens_analysis.modular.system import System
from faultlens_analysis.planner.study import Study
from faultlens_analysis.scenarios.player import play
from faultlens_analysis.statespace.explorer import Explorer, Reductions
from faultlens_language.compiler.document import Compiler
from oracle.given import given_states
from oracle.mixed import mixed_trees

EXAMPLES = int(os.environ.get("FAULTLENS_EXAMPLES", 8))


@pytest.fixture
def explorers(monkeypatch):
    """The nets that are explored."""
    nets = []

    def note(net, *arguments, **named):
        nets.append(net)
        return Explorer(net, *arguments, **named)

    monkeypatch.setattr(exploration, "Explorer", note)
    return nets


def plant(gate, unit, rows):
    """A top gate over one unit for each row of numbers. In `unit`, # stands for the number of the row."""
    units = [unit.replace("#", str(number)).format(*row) for number, row in enumerate(rows)]
    return f"toplevel T; T {gate} {' '.join(f'U{n}' for n in range(len(rows)))}; {' '.join(units)}"


WARM = "U# wsp A# B#; A# lambda={}; B# lambda={} dorm={};"
CREW = "U# and A# B#; A# lambda={0} repair={1}; B# lambda={0} repair={1}; C# repairbox_fcfs A# B#;"


def warm_terms(row):
    """The survival function of a warm spare, as pairs of a factor and a rate of decay."""
    a, b, dormancy = map(Decimal, row)
    share = a / (a + dormancy * b - b)
    return [(1 - share, a), (share, b), (-share, a + dormancy * b), (share, a)]


def warm_survival(row, time):
    return sum(factor * (-rate * Decimal(time)).exp() for factor, rate in warm_terms(row))


def crew_states(row):
    """The long-run probabilities of 0, 1 and 2 failed events: a birth-death process."""
    load = Fraction(row[0]) / Fraction(row[1])
    weights = [1, 2 * load, 2 * load**2]
    return [each / sum(weights) for each in weights]


SPREAD = [(1e-9 * 7**n, 3e-9 * 5**n, 0.1 + n / 50) for n in range(12)]
STIFF = [(1e-12 * (n + 1), 1e3 + n, 1e-14 * (n + 2)) for n in range(5)]
SPECIAL = [(1, 2, 0), (1, 3, 0), (2, 5, 0), (2, 2, 0.5), (3, 3, 0.25), (4, 4, 0.5), (3, 2, 1), (2, 0, 0.5)]
EXTREME = [(1e-120, 3e-120, 0.5), (1, 3, 0.5), (2, 3, 0.5), (3, 5, 0.5), (1e120, 3e120, 0.5)]


@pytest.mark.parametrize("rows", [SPREAD, STIFF, SPECIAL, EXTREME, SPREAD * 2])
def test_each_warm_spare_of_a_batch_has_its_closed_form(rows):
    model, times = model_of(plant("or", WARM, rows)), [1e-9, 1, 30, 1e4, 1e13]
    names = [f"U{number}" for number in range(len(rows))]
    with localcontext(prec=330):
        for time in times:
            found = dict(Study(model).annotate(names, "unreliability", time, Budget()))
            expected = [float(1 - warm_survival(row, time)) for row in rows]
            assert [found[name].value for name in names] == pytest.approx(expected, rel=1e-11, abs=1e-300)


def test_the_mttf_and_the_curve_of_a_series_of_warm_spares(explorers):
    rows = [(1, 3, 0.5), (2, 7, 0.25), (0.5, 4, 0.75), (6, 5, 0.125), (40, 0.01, 0.3)]
    study, terms = Study(model_of(plant("or", WARM, rows))), [(1, 0)]
    for row in rows:
        terms = [(one * other, a + b) for one, a in terms for other, b in warm_terms(row)]
    mttf = study.answer(Question("T", "mttf"), Budget())
    assert mttf.value == pytest.approx(float(sum(factor / rate for factor, rate in terms)), rel=1e-9)
    assert mttf.method == "decision diagram over 5 Markov chains of up to 4 states"
    times = [0, 2, 0.001, 0.4]
    expected = [float(1 - math.prod(warm_survival(row, time) for row in rows)) for time in times]
    assert study.curve("T", "unreliability", times, Budget()).values == pytest.approx(expected, rel=1e-11)
    assert len(explorers) == 1


@pytest.mark.parametrize("load", [0.3, 1e-7])
def test_repairable_modules_in_the_long_run_and_until_the_first_failure(load, explorers):
    rows = [(load * (1 + n), 2 + 3 * n) for n in range(5)]
    text, states = plant("or", CREW, rows), [crew_states(row) for row in rows]
    up = math.prod(1 - each[2] for each in states)
    rates = [up / (1 - each[2]) * each[1] * Fraction(row[0]) for each, row in zip(states, rows, strict=True)]
    assert exact(text, "unavailability") == pytest.approx(float(1 - up), rel=1e-11, abs=0)
    assert exact(text, "unavailability", 500) == pytest.approx(float(1 - up), rel=1e-11, abs=0)
    frequency = ask(text, "frequency")
    assert frequency.value == pytest.approx(float(sum(rates)), rel=1e-11, abs=0)
    assert frequency.split["A3"] == pytest.approx(float(rates[3] / 2), rel=1e-11, abs=0)
    assert len(explorers) == 3
    names = [f"U{number}" for number in range(len(rows))]
    found = System(*_batch([model_of(text)] * 5, names, first=True), Cache(), Budget()).mean_times_up()
    assert found == pytest.approx([(3 * a + m) / (2 * a * a) for a, m in rows], rel=1e-8)


def test_a_batch_with_cycles_whose_states_lie_too_far_apart_for_elimination():
    unit = "U# and A# B# C# D#; " + " ".join(f"{name}# lambda={{0}} repair={{1}};" for name in "ABCD")
    rows = [(1e40 * (n + 1), 1e-40) for n in range(3)]
    text = plant("and", unit + " K# repairbox_priority A# B# C# D#;", rows)
    assert exact(text, "unavailability") == pytest.approx(1)
    assert exact(text, "frequency") == pytest.approx(3e-40, rel=1e-9, abs=0)


def test_equal_rates_keep_their_symmetry_and_unequal_ones_have_none():
    unit = "U# pand G# Z#; G# 2of3 A# B# C#; A# lambda={}; B# lambda={}; C# lambda={}; Z# lambda=0.7;"
    rows = [(1, 1, 1), (2, 2, 2), (3, 3, 3), (1, 1, 2), (2, 2, 3), (3, 3, 1), (1, 2, 3), (2, 3, 4), (5, 1, 2)]
    each = [oracle.unreliability(model_of(plant("or", unit, [row])), 0.8) for row in rows]
    found = exact(plant("and", unit, rows), "unreliability", 0.8, reductions=Reductions(symmetry_from=0))
    assert found == pytest.approx(math.prod(each), rel=1e-9, abs=0)


def test_modules_with_several_outputs():
    unit = "U# or X# Y#; X# and G# P#; Y# and H# Q#; G# csp A# S#; H# csp B# S#;"
    unit += "A# lambda={}; B# lambda={}; S# lambda={}; P# lambda=0.3; Q# prob=0.6;"
    rows = [(1, 2, 3), (2, 4, 1), (0.5, 7, 2), (4, 3, 9)]
    each = [oracle.unreliability(model_of(plant("or", unit, [row])), 6) for row in rows]
    assert exact(plant("and", unit, rows), "unreliability", 6) == pytest.approx(math.prod(each), rel=1e-9)


def test_a_refusal_names_a_module_of_its_own():
    text = plant("or", "U# wsp A# B#; A# lambda={}; B# fail~weibull(2, 3) dorm=0.5;", [(1,), (2,), (3,)])
    with pytest.raises(Unsupported, match="B0 has a time that is not exponential"):
        ask(text)


def test_other_rates_reuse_the_state_space_of_a_single_module(explorers):
    cache = Cache()
    for row in [(1, 3, 0.5), (2, 7, 0.25), (0.5, 4, 0.75), (6, 5, 0.125)]:
        expected = float(sum(factor / rate for factor, rate in warm_terms(row)))
        assert exact(plant("or", WARM, [row]), cache=cache) == pytest.approx(expected, rel=1e-9)
    assert len(explorers) == 2


def _batch(models, names, first=False, counting=False):
    """The elements as the roots of one tree, each as one module, and their members of a batch, if any."""
    trees = []
    for model, name in zip(models, names, strict=True):
        translation = Study(model).translation
        net, root = translation.net, translation.root(name)
        trees.append(whole(*net.with_ever(root)) if first else whole(net, root))
    pieces = {number: tree.dynamic[0]._replace(places=(number,)) for number, tree in enumerate(trees)}
    found = dict(batched(pieces, Reductions(symmetry_from=0), counting, Cache(), Budget()))
    tree = trees[0]._replace(dynamic=[pieces[number] for number in found], roots=tuple(found))
    return tree, [module.solved for module in found.values()]


def _with_other_rates(text, copy):
    """Equal rates stay equal, and 0 stays 0. So does a dormancy of 1."""

    def changed(match):
        word, number = match[1], float(match[2])
        return f"{word}{number * (1 + copy / 4) ** (number - 1) * (1 if word == 'dorm=' else 1.1**copy)!r}"

    return re.sub(r"(lambda=|dorm=|repair=|rdep=|exponential\(|erlang\(2, |[SD]=)([\d.]+)", changed, text)


@pytest.mark.slow
@seeded(EXAMPLES)
@given(st.one_of(mixed_trees().map(lambda text: (text, ())), started_trees()))
def test_a_batch_of_random_trees_agrees_with_the_independent_solver(started):
    text, steps = started
    models = [Compiler().compile(_with_other_rates(text, copy)).model for copy in range(1, 4)]
    assume(all(models))
    models, budget, times = [replace(model, given=steps) for model in models], Budget(), np.array([0.1, 9])
    names = [model.top for model in models]
    try:
        assume(not steps or (given_states(models[0]) and not play(models[0], steps, budget).problem))
        expected = [
            (
                [oracle.mttf(model), *(oracle.unreliability(model, time) for time in (*times, math.inf))],
                [oracle.unavailability(model, time) for time in (*times, None)],
                [oracle.failures(model, 9), oracle.failures(model)],
            )
            for model in models
        ]
    except NotImplementedError:
        reject()
    (first, lives), (tree, members) = _batch(models, names, first=True), _batch(models, names, counting=True)
    assume(lives and members)
    moments, close = np.append(times, math.inf), {"rel": 1e-7, "abs": 1e-11}
    chances = System(first, lives, Cache(), budget).at(moments)[0]
    for number, member, row in zip(first.roots, lives, chances, strict=True):
        assert [member.mean_time_up(budget), *row] == pytest.approx(expected[number][0], **close)
    for number, piece, member in zip(tree.roots, tree.dynamic, members, strict=True):
        system = System(tree._replace(dynamic=[piece], roots=(number,)), [member], Cache(), budget)
        assert system.at(moments)[0][0] == pytest.approx(expected[number][1], **close)
        counts = [
            sum(sum(system.failures_by_cause(each).values(), np.zeros(1))) for each in (times[1:], None)
        ]
        counts[0] += 0 if steps else member.failures_at_start  # what is given is not counted
        assert counts == pytest.approx(expected[number][2], **close)
    cache = Cache()
    for model, (values, _, counts) in zip(models, expected, strict=True):
        study = Study(model, cache)
        for metric, time, value in [("mttf", None, values[0]), ("failures", 9, counts[0])]:
            result = study.answer(Question(model.top, metric, time), budget, Options("exact"))
            assert result.value == pytest.approx(value, rel=1e-6, abs=1e-11)
