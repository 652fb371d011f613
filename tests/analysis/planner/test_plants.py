"""Repairable plants: exact in the long run where parts are independent, and else handed over early."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.asking import ask, exact, model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import FirstFailure
from faultlens_analysis.core.results import Options, Question, TooLarge
from faultlens_analysis.modular import exploration
from faultlens_analysis.modular.least_size import has_more_states
from faultlens_analysis.modular.split import split
from faultlens_analysis.planner.answering import answer_each
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.defaults import choose_questions
from faultlens_analysis.simulation import simulate as simulating
from faultlens_analysis.statespace.explorer import Explorer, Reductions
from faultlens_analysis.statespace.probing import is_larger
from oracle import solver as oracle
from oracle.repairable import BOXES, repairable_trees

AGEING = "fail~weibull(2, 10) repair~lognormal(-1, 0.5)"
UP, DOWN = 10 * math.gamma(1.5), math.exp(-1 + 0.5**2 / 2)
Q, CYCLES = DOWN / (UP + DOWN), 1 / (UP + DOWN)


def pairs(count, life=AGEING, top=""):
    names = range(count)
    text = f"toplevel T; T or {' '.join(f'P{k}' for k in names)} {top};"
    return text + "".join(f"P{k} and A{k} B{k}; A{k} {life}; B{k} {life};" for k in names)


def crewed(count, policy="fcfs", step=0.01):
    """Pairs with one crew for all."""
    text = f"toplevel T; T or {' '.join(f'P{k}' for k in range(count))};"
    text += f"Crew repairbox_{policy} {' '.join(f'A{k} B{k}' for k in range(count))};"
    life = "lambda={} repair=2".format
    return text + "".join(
        f"P{k} and A{k} B{k}; A{k} {life(0.05 + step * k)}; B{k} {life(0.05 + step * k)};"
        for k in range(count)
    )


def test_independent_ageing_parts_need_only_their_means():
    count = 20
    text = pairs(count, f"{AGEING} cost=3 downtime_cost=5", "downtime_cost=100")
    down = 1 - (1 - Q**2) ** count
    assert exact(text, "unavailability") == pytest.approx(down)
    assert exact(text, "failures") == pytest.approx(2 * count * CYCLES * Q * (1 - Q**2) ** (count - 1))
    assert exact(text, "cost") == pytest.approx(2 * count * (3 * CYCLES + 5 * Q) + 100 * down)


def test_parts_with_fixed_times_stay_in_step():
    text = pairs(1, "fail~dirac(3) repair~dirac(1)")
    result = ask(text, "unavailability", method="auto", seconds=5)
    assert result.value == pytest.approx(1 / 4, rel=0.02)  # and not its square


def test_a_repair_can_fail_a_root_with_negations():
    text = f"toplevel T; T and Any Healthy; Healthy not C; Any xor A B; A {AGEING}; B {AGEING}; C {AGEING};"
    result = ask(text, "failures")
    assert result.kind == "exact"
    assert result.split == pytest.approx(
        {"A": CYCLES * (1 - Q), "B": CYCLES * (1 - Q), "C": CYCLES * 2 * Q * (1 - Q)}
    )


@pytest.mark.parametrize("seed", range(15))
def test_the_rate_under_negations_agrees_with_the_oracle(seed):
    draw = random.Random(seed)
    names = ["A", "B", "C"]
    text = "".join(f"{name} lambda={draw.uniform(0.1, 2)} repair={draw.uniform(0.5, 3)};" for name in names)
    text += "Once prob=0.3; Pair wsp D E; D lambda=1 repair=2; E lambda=0.5 repair=1 dorm=0.2;"
    names.append("Once")
    for number in range(4):
        kind, count = draw.choice([("not", 1), ("xor", 2), ("and", 2), ("or", 2), ("2of3", 3)])
        text += f"G{number} {kind} {names[-1]} {' '.join(draw.sample(names[:-1], count - 1))};"
        names.append(f"G{number}")
    text += f"toplevel T; T {draw.choice(['and', 'or'])} Pair G3;"
    result = ask(text, "failures")
    assert result.method.startswith("decision diagram") or result.value == 0
    assert result.value == pytest.approx(oracle.failures(model_of(text)), abs=1e-12)


def explorer_of(text):
    translation = Study(model_of(text)).translation
    return Explorer(translation.net, [translation.root("T")], Reductions(), Budget())


@pytest.mark.parametrize("text", [crewed(2), crewed(3), crewed(4, "priority"), crewed(5, "random", 0)])
def test_random_walks_never_overrate_a_chain(text):
    whole = explorer_of(text)
    whole.explore(Budget())
    assert not is_larger(explorer_of(text), whole.size, Budget())


@seeded(30)
@given(repairable_trees(features={"and", "or", "vote", "spare"}, repair=BOXES | {"erlang"}), st.booleans())
def test_the_structure_never_overrates_a_chain(text, until_failure):
    model = model_of(text)
    translation = Study(model).translation
    net, root = translation.net, translation.root(model.top)
    net, root = net.with_ever(root) if until_failure else (net, root)
    for piece in split(net, [root]).dynamic:
        whole = Explorer(piece.net, piece.outputs, Reductions(symmetry_from=1), Budget())
        whole.explore(Budget())
        assert not has_more_states(piece.net, whole.size)


def test_the_structure_shows_a_large_chain():
    net = Study(model_of(crewed(10))).translation.net
    assert has_more_states(net, 2**20 - 1)
    assert not has_more_states(net, 2**20)
    until_failure, _ = net.with_ever(net.names.index("T"))
    assert has_more_states(until_failure, 2**10 - 1)  # one of each pair
    assert not has_more_states(until_failure, 2**10)


def test_the_mttf_of_a_large_plant_goes_to_the_simulation_at_once(monkeypatch):
    monkeypatch.setattr(exploration, "Explorer", None)
    monkeypatch.setattr(simulating, "simulate", lambda *_: Figures.exact(np.ones(1), "handed over"))
    assert ask(crewed(30), method="auto").method == "handed over"


def test_a_crew_over_many_parts_is_refused_without_exploring():
    with pytest.raises(TooLarge, match=r"around Crew .* 300,000 states") as refusal:
        ask(crewed(8), "unavailability")
    [exact] = [each for each in refusal.value.explanation.attempts if each.method == "exact methods"]
    module = exact.attempts[-1].decomposition.modules[0]
    assert module.states < 30_000


@pytest.fixture
def simulated(monkeypatch):
    """The goals that are simulated alone."""
    goals, simulate = [], simulating.simulate
    monkeypatch.setattr(
        simulating, "simulate", lambda net, goal, *rest: goals.append(goal) or simulate(net, goal, *rest)
    )
    return goals


STANDBY = f"toplevel T; T csp A B; A {AGEING}; B fail~weibull(2, 1) repair=1;"
COARSE = Options(precision=0.1)


def test_a_finished_estimate_is_not_simulated_again(simulated):
    study, question = Study(model_of(STANDBY)), Question("T", "unreliability", 20.0)
    watched = study.answer(question, Budget(progress=lambda _: None), COARSE)
    assert study.answer(question, Budget(), COARSE) == watched
    assert len(simulated) == 1
    assert Study(model_of(STANDBY)).answer(question, Budget(), COARSE) == watched
    assert study.answer(question, Budget(), COARSE._replace(seed=1)) != watched


@pytest.mark.slow
def test_the_default_analysis_gives_every_metric_and_its_rates_from_one_run(simulated):
    model = model_of(crewed(2))
    options = Options("simulate", 0.03)
    results = [*answer_each(model, Study(model).answer, choose_questions(model), True, Budget(), options)]
    truth = [oracle.unavailability(model), oracle.failures(model), oracle.mttf(model), oracle.mtbf(model)]
    assert [each.value for each in results] == pytest.approx(truth, rel=0.06)
    assert [type(goal) for goal in simulated] == [FirstFailure]


@pytest.mark.slow
def test_hints_start_with_the_top_event_and_share_one_simulation(simulated):
    # These crews are hardly ever all busy, so the parts are as good as independent.
    crews = f"Crews repairbox_fcfs crews=7 {' '.join(f'A{k} B{k}' for k in range(6))};"
    study, seen = Study(model_of(pairs(6) + crews)), []
    gates = [f"P{k}" for k in range(6)]
    found = dict(study.annotate([*gates, "T"], "unavailability", None, Budget(), seen.append))
    assert seen[0].element == "T"
    assert found["T"].value == pytest.approx(1 - (1 - Q**2) ** 6, rel=0.03)
    assert [found[gate].value for gate in gates] == pytest.approx([Q**2] * 6, rel=0.1)
    assert {goal.charges[0].node for goal in simulated} == {study.translation.root("T")}
