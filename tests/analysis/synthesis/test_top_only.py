"""Large trees in which only the top event is reported: the bound, the probing automaton, and the search."""

import math
from dataclasses import replace
from random import Random

import pytest

import oracle
from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.synthesis.objectives import OBJECTIVES
from faultlens_analysis.synthesis.partial_observation.first_report import first_report_bound
from faultlens_analysis.synthesis.partial_observation.heuristic_policies import heuristic_variants
from faultlens_analysis.synthesis.partial_observation.mdp_bound import values_at_reports
from faultlens_analysis.synthesis.partial_observation.modules import whole_tree
from faultlens_analysis.synthesis.partial_observation.pomdp import explore
from faultlens_analysis.synthesis.partial_observation.pomdp_solver import observed_module
from faultlens_analysis.synthesis.partial_observation.series_probing import series_probing
from faultlens_analysis.synthesis.planner import synthesize

EYE = "toplevel Top; Eye observer Top obsRate=0;"


def bound_of(text):
    return first_report_bound(model_of(EYE + text), Cache(), Budget())


def pairs(kind, count, dorm):
    gates = " ".join(f"G{i}" for i in range(count))
    parts = (f"G{i} wsp P{i} S{i}; P{i} lambda=1; S{i} lambda=1 dorm={dorm};" for i in range(count))
    return f"Top {kind} {gates};" + "".join(parts)


def harmonic(count):
    return sum(1 / k for k in range(1, count + 1))


@pytest.mark.parametrize("count", [1, 3, 12])
def test_cold_spares_in_parallel_are_best_used_one_after_the_other(count):
    best = harmonic(count) + count
    assert best <= bound_of(pairs("and", count, 0)) <= best * 1.001


def random_vote(random):
    """Two or three units, some of them copies, with spares and parts that they may share."""
    count = random.choice([2, 2, 3])

    def event():
        return f"lambda={random.choice([0.5, 1, 3])} dorm={random.choice([0, 0.5, 1])}"

    text = f"Top or Vote Bus; Bus lambda=0.6; Power lambda=0.2; Pool {event()};"
    text += f"Vote {random.randint(1, count)}of{count} {' '.join(f'U{i}' for i in range(count))};"
    for i in range(count):
        if not i or random.random() < 0.5:
            primary, spare, pooled, own = event(), event(), random.random() < 0.3, random.random() < 0.4
        text += f"U{i} or G{i} Power {f'X{i}' if own and count == 2 else ''}; X{i} lambda=0.4;"
        text += f"G{i} wsp P{i} {'Pool' if pooled else f'S{i}'}; P{i} {primary}; S{i} {spare};"
    return text


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_policy_beats_the_bound(seed):
    """The rivals are automata in the independent solver, and the optimum of the whole tree's MDP."""
    text = random_vote(Random(seed))
    model, bound, objective = model_of(EYE + text), bound_of(text), OBJECTIVES["mttf"]
    whole = whole_tree(model)
    pomdp = explore(observed_module(whole, objective), 10**5, Budget())
    assert values_at_reports(pomdp, objective, Budget(), 0).score <= bound
    assert oracle.mttf(replace(model, automata=heuristic_variants(model, whole.gates)[1])) <= bound


@pytest.mark.parametrize(
    "change",
    [
        ("Top and", "Other observer G0 obsRate=0; Top and"),
        ("Top and", "Other observer Top obsRate=0 P0; Top and"),
        ("P0 lambda=1", "P0 lambda=1 repair=1"),
        ("Top and", "D fdep G0 S1; Top and"),
        ("Top and", "Top pand"),
    ],
    ids=["another report", "an observer that fails", "repair", "dependent units", "no vote"],
)
def test_the_bound_refuses_what_it_does_not_cover(change):
    with pytest.raises(NoAnswer):
        bound_of(pairs("and", 2, 0.5).replace(*change))


def random_series(random):
    """Three gates in series, one with two spares. A common cause may fail several inputs in one wave."""
    names = ["P0", "P1", "P2", "S0", "S1", "S2", "T"]
    text = "Top or G0 G1 G2; G0 wsp P0 S0; G1 wsp P1 S1 T; G2 wsp P2 S2;"
    text += f"Shock lambda=0.5; D fdep Shock {' '.join(random.sample(names[:3], 2))};" * random.randint(0, 1)
    return text + "".join(
        f"{n} lambda={random.choice([1, 2, 5])} dorm={random.choice([0, 0.3])};" for n in names
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_probing_reproduces_the_default_rule(seed):
    text = random_series(Random(seed))
    model = model_of(EYE + text)
    probed = replace(model, automata=(series_probing(model).automaton._replace(name="R"),))
    assert oracle.mttf(probed) == pytest.approx(oracle.mttf(model_of("toplevel Top;" + text)), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        ("S0 lambda=1", "S0 lambda=1 demand=0.3"),
        ("P1 lambda=1", "P1 lambda=1 prob=0.3"),
        ("Top or", "D pdep=0.5 P0 P1 S0; Top or"),
        ("Top or", "D fdep P0 P1 S1; Top or"),
        ("Top or", "D rdep=3 G0 P1; Top or"),
        ("Top or", "M mutex P0 S1; Top or"),
        ("Top or", "Q seq P1 S0; Top or"),
        ("Top or", "Late delay=1 G0; Order pand G1 P0; Top or Late Order"),
        ("Top or", "Slow observer Top G0 obsRate=2 P1; Top or"),
    ],
    ids=lambda change: change[1],
)
def test_probing_leaves_no_trace_in_the_rest_of_the_tree(change):
    model = model_of(EYE + pairs("or", 2, 0.3).replace(*change))
    probed = replace(model, automata=(series_probing(model).automaton._replace(name="R"),))
    assert oracle.mttf(probed) == pytest.approx(oracle.mttf(model), rel=1e-9)


@pytest.mark.parametrize(
    "change", [("P0 lambda=1", "P0 lambda=1 repair=1"), ("P1 S1;", "P1 S0;"), ("Top or", "Top and")]
)
def test_probing_needs_gates_in_series_with_their_own_spares_and_no_repair(change):
    assert series_probing(model_of(EYE + pairs("or", 2, 0).replace(*change))) is None


def test_the_last_resort_of_the_other_gates_only_adds_to_the_value():
    text = pairs("or", 2, 0.5).replace("Top or", "Top or Both")
    model = model_of(f"{EYE} {text} Both and H K; H csp A B; A lambda=1; B lambda=1; K lambda=2;")
    probing = series_probing(model)
    without = model_of(f"toplevel Top; {text} Both and A K; A lambda=1; K lambda=2;")
    assert probing.others == ("H",)
    assert oracle.mttf(replace(model, automata=(probing.automaton._replace(name="R"),))) > oracle.mttf(
        without
    )


def series_of_cold_pairs(count):
    """The integral of ((1 + t) exp(-t)) ** count."""
    return sum(math.perm(count, k) / count ** (k + 1) for k in range(count + 1))


@pytest.mark.slow
def test_fourteen_gates_in_series_are_solved():
    model = model_of(EYE + pairs("or", 14, 0).replace("lambda=1;", "lambda=1 dorm=1;"))
    found = synthesize(model, Budget(60))
    assert (found.unsolved, found.kind, found.optimal) == ((), "exact", True)
    assert found.value == pytest.approx(series_of_cold_pairs(14))
    assert "takes back each spare that was not needed" in found.reasons[0]


@pytest.mark.slow
def test_other_gates_make_the_value_of_probing_an_interval():
    text = pairs("or", 14, 0).replace("lambda=1;", "lambda=1 dorm=1;").replace("Top or", "Top or Both")
    text += "Both and H K; H csp A B; A lambda=0.1; B lambda=0.1; K lambda=0.1;"
    found = synthesize(model_of(EYE + text), Budget(60))
    assert (found.unsolved, found.kind, found.optimal) == ((), "bounds", False)
    assert 0.99 * series_of_cold_pairs(14) < found.low < found.default < found.high


@pytest.mark.slow
def test_fourteen_gates_in_parallel_are_solved():
    found, best = synthesize(model_of(EYE + pairs("and", 14, 0)), Budget(120)), harmonic(14) + 14
    assert not found.unsolved and best <= found.bound <= 1.001 * best
    assert found.value == pytest.approx(best, rel=0.01)
    assert "They claim one at a time" in found.reasons[0]
