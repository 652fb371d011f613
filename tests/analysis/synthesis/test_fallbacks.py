"""A synthesised automaton also answers the failures that only a rate of 0 rules out."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import faultlens
import oracle
from analysis.asking import model_of, seeded
from oracle.logic import stranded_gates
from oracle.repairable import SYNTHESIS as WITH_REPAIR
from oracle.repairable import repairable_trees
from oracle.trees import SYNTHESIS, trees

MEMORY = (Path(__file__).parents[3] / "examples/memory.dft").read_text(encoding="utf-8")
WATCHED = {"nothing": "", "top": "Top", "gates": "{gates}", "events": "{events}"}


def cut_sets(text):
    return {frozenset(each.events) for each in faultlens.cutsets(faultlens.parse(text), limit=1000).cutsets}


def synthesised(text, objective=None):
    return faultlens.synthesize(faultlens.parse(text), objective=objective)


@st.composite
def pools(draw, watched="nothing", repair=False, gates=2, spares=3):
    """Gates in series that share all their spares, so that each gate is vital."""
    names = [f"G{number}" for number in range(draw(st.integers(1, gates)))]
    pool = [f"S{number}" for number in range(draw(st.integers(2, spares)))]
    events = [*(f"P{gate}" for gate in names), *pool]
    lines = [f"toplevel Top; Top or {' '.join(names)};"]
    lines += [f"{gate} wsp P{gate} {' '.join(draw(st.permutations(pool)))};" for gate in names]
    for name in events:
        life = draw(st.sampled_from(["lambda=1", "lambda=5", "lambda=0.3", "lambda=2", "lambda=0"]))
        life = "lambda=1" if name == events[0] else life
        repairs = draw(st.sampled_from(["repair=2", "repair=9"])) if repair else ""
        lines.append(f"{name} {life} dorm={draw(st.sampled_from([0, 0, 0.5, 1]))} {repairs};")
    if seen := WATCHED[watched].format(gates=" ".join(names), events=" ".join(events)):
        lines.append(f"Eye observer {seen} obsRate=0;")
    return "\n".join(lines)


def test_the_first_example_survives_a_spare_that_is_dead_on_the_shelf():
    found = synthesised(MEMORY)
    assert cut_sets(MEMORY + found.recovery) == cut_sets(MEMORY)
    assert found.value == pytest.approx(oracle.best_mttf(model_of(MEMORY)))
    assert (found.states, found.transitions) == (3, 7)


@pytest.mark.slow
@pytest.mark.parametrize("watched", WATCHED)
@seeded(6)
@given(data=st.data())
def test_where_every_gate_is_vital_the_cut_sets_stay(watched, data):
    text = data.draw(pools(watched))
    found = synthesised(text)
    assert cut_sets(text + found.recovery) == cut_sets(text)
    assert found.value == pytest.approx(oracle.mttf(model_of(text + found.recovery)))
    assert found.value >= found.default * (1 - 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["availability", "mttf"])
@pytest.mark.parametrize("watched", ["nothing", "gates"])
@seeded(3)
@given(data=st.data())
def test_with_repair_they_stay_unless_the_reasons_say_otherwise(watched, objective, data):
    text = data.draw(pools(watched, repair=True, spares=2))
    found = synthesised(text, objective)
    if not any("on purpose" in reason for reason in found.reasons):
        assert cut_sets(text + found.recovery) == cut_sets(text)
    if watched == "nothing":
        check_reasons(text, found)


def check_reasons(text, found):
    for gate, spare in stranded_gates(model_of(text + found.recovery)):
        words = [
            reason.partition(f", {gate} may leave ")[2].partition(" unclaimed") for reason in found.reasons
        ]
        assert any(
            spare in re.split(", | and ", names) and "on purpose" in rest for names, _, rest in words
        ), gate


@pytest.mark.slow
@seeded(25)
@given(trees(SYNTHESIS - {"pand", "por", "sand", "delay", "level"}, events=5))
def test_a_gate_stays_down_beside_a_free_spare_only_where_the_reasons_say_so(text):
    check_reasons(text, synthesised(text))


@pytest.mark.slow
@seeded(8)
@given(repairable_trees(WITH_REPAIR - {"pand"}, events=4))
def test_the_same_with_repair(text):
    check_reasons(text, synthesised(text))


def test_the_search_for_stranded_gates_finds_a_hole():
    tree = "toplevel G; G csp A S T; A lambda=1; S lambda=1; T lambda=1;"
    hole = "recovery R { initial q; q -> r on A do claim(G, T); r -> r on T do claim(G, S); }"
    assert stranded_gates(model_of(tree + hole)) == {("G", "S")}
    assert stranded_gates(model_of(tree + hole.replace("A do", "A do claim(G, S),"))) == set()


def test_a_spare_that_is_held_back_is_named():
    found = synthesised("toplevel T; T and G H; G csp A S; H csp B S; A lambda=1; B lambda=1; S lambda=1;")
    assert found.reasons[0].startswith("When A fails, G may leave S unclaimed and stay down on purpose")


@pytest.mark.parametrize(
    "rest",
    [
        "S lambda=0; T lambda=1 dorm=1;",
        "S prob=1; T lambda=1 dorm=0;",
        "S lambda=1 dorm=0.5; T lambda=3 dorm=1; X lambda=1; D pdep=0 X A T;",
        "S lambda=1 dorm=0.5; T lambda=3 dorm=1; X lambda=0; D fdep X A T;",
        "S lambda=1 dorm=0.5; T lambda=3 dorm=1 prob=0;",
        "S lambda=1 dorm=0.5; T lambda=3 dorm=1; X prob=1; D rdep=0 X T;",
    ],
)
def test_other_numbers_that_rule_a_failure_out(rest):
    text = f"toplevel Top; Top or G H; G wsp A S T; H wsp B S T; A lambda=1; B lambda=2; {rest}"
    found = synthesised(text)
    assert found.recovery
    assert cut_sets(text + found.recovery) == cut_sets(text)


def test_a_claim_that_no_report_confirms_has_its_fallback():
    text = "toplevel G; G csp A S T; A lambda=1; S lambda=5; T lambda=1; Eye observer A obsRate=0;"
    found = synthesised(text)
    assert found.value == pytest.approx(1 + 1)
    assert "claim(G, S), claim(G, T)" in found.recovery


def test_a_repaired_tree_that_can_last_for_ever_gets_a_strategy():
    text = """toplevel G; G wsp A S T; A lambda=5 repair=9; S lambda=1 dorm=1 repair=9; T lambda=0 repair=2;
    Eye observer G obsRate=0;"""
    found = synthesised(text, "mttf")
    (reason,) = found.reasons
    assert found.value == float("inf") and "It gives T to G" in reason


@pytest.mark.slow
def test_tries_within_one_wave_need_no_transition_twice():
    """With the top event alone watched, both memories can fail at once. That takes three tries."""
    found = synthesised(MEMORY + "Eye observer System obsRate=0;")
    assert found.value == pytest.approx(oracle.best_mttf(model_of(MEMORY)))
