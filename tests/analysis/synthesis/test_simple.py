"""`synthesize --simple`, held against the oracle."""

import json
import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from typer.testing import CliRunner

import faultlens
import oracle
from analysis.asking import model_of, seeded
from analysis.synthesis.test_fallbacks import MEMORY, check_reasons, cut_sets, pools
from analysis.synthesis.test_readable import POOL, false_names
from faultlens.cli.app import app
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.synthesis.naming import named
from faultlens_analysis.synthesis.simple.pools import spare_pools
from faultlens_analysis.synthesis.simple.rules import RuleWriter
from faultlens_server.commands.synthesize import task


def simple(text, **options):
    return faultlens.synthesize(faultlens.parse(text), simple=True, **options)


def written(tmp_path, text, *more):
    """The JSON of `--write`, and the new text."""
    path = Path(tmp_path, "tree.dft")
    path.write_bytes(text.encode())
    reply = CliRunner().invoke(app, ["synthesize", str(path), "--simple", "--write", "--json", *more])
    return json.loads(reply.stdout), path.read_bytes().decode()


def availability(text):
    return 1 - oracle.unavailability(model_of(text))


def check_promise(text, found, value_of):
    """Its automata have its value, keep nine tenths of the gain, and have reasons and no hole."""
    default, value = value_of(text), value_of(text + found.recovery)
    assert found.value == pytest.approx(value, rel=1e-8)
    assert value >= default + 0.9 * (found.best.value - default) - 1e-6 * default or value == default
    assert found.reasons or value == pytest.approx(default)
    check_reasons(text, found)


def test_a_claim_of_the_primary_takes_a_spare_only_when_it_is_needed():
    tree = "toplevel G; G csp A S; A lambda=1; S lambda=2; X lambda=9;"
    plan = "recovery R { initial q; q -> q on X do claim(G, S), claim(G, A); q -> q on A do claim(G, S); }"
    assert faultlens.analyze(faultlens.parse(tree + plan), metric="mttf")[0].value == pytest.approx(1 + 1 / 2)
    assert oracle.mttf(model_of(tree + plan)) == pytest.approx(1 + 1 / 2)


@pytest.mark.slow
def test_the_edit_and_the_automaton_of_one_state_have_the_same_value(tmp_path):
    text = POOL.replace("A C D;", 'A /* first */ "C"\r\n   D; // left\n')
    reply, new = written(tmp_path, text)
    assert new == text.replace('"C"\r\n   D', 'D\r\n   "C"').replace("B C D", "B D C")
    assert reply["reorder"] == {"L": ["A", "D", "C"], "R": ["B", "D", "C"]}
    assert (reply["states"], reply["transitions"], reply["optimal"]) == (1, 8, False)
    assert reply["value"] == pytest.approx(availability(new), rel=1e-9)
    assert reply["value"] == pytest.approx(availability(text + reply["recovery"]), rel=1e-9)
    assert reply["best"]["value"] == pytest.approx(oracle.best_availability(model_of(text)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("top", "rates"),
    [
        ("or", [(2, 2), (3, 20), (0.5, 5), (2, 2)]),  # moves to a better spare
        ("or", [(3, 2), (1, 5), (1, 2), (2, 5)]),
        ("and", [(0.1, 2)] * 4),  # one gate stands by
        ("and", [(3, 2), (3, 2), (0.5, 10), (1, 10)]),  # prefers a spare to the primary
    ],
)
def test_a_pool_of_two_spares_with_repair_has_at_most_12_transitions(top, rates):
    text = f"toplevel T; T {top} L R; L csp A C D; R csp B C D;"
    text += "".join(
        f"{n} lambda={rate} repair={repair};" for n, (rate, repair) in zip("ABCD", rates, strict=True)
    )
    found = simple(text)
    assert found.transitions <= 12
    check_promise(text, found, availability)
    assert not false_names(model_of(text + found.recovery))[0]


@pytest.mark.slow
@seeded(8)
@given(pools())
def test_any_pool_keeps_the_promise(text):
    check_promise(text, simple(text), lambda each: oracle.mttf(model_of(each)))


def test_a_tie_with_a_common_cause_is_answered():
    found = simple(MEMORY)
    assert found.optimal and found.states == 1
    assert found.value == pytest.approx(oracle.best_mttf(model_of(MEMORY)))
    assert cut_sets(MEMORY + found.recovery) == cut_sets(MEMORY)


HOT_LAST = "A lambda=1; Cold lambda=1 dorm=0; Hot lambda=1 dorm=1;"


@pytest.mark.parametrize(
    "text",
    [
        f"template Unit() {{ toplevel G; G wsp A Cold Hot; {HOT_LAST} }} toplevel U; U instance Unit;",
        f"toplevel G; G wsp A Cold Hot; {HOT_LAST.replace('dorm=0', 'dorm=0 repl=2')}",
    ],
)
def test_a_list_in_a_template_or_with_copies_becomes_an_automaton(tmp_path, text):
    reply, new = written(tmp_path, text)
    assert reply["reorder"] == {} and reply["states"] == 1 and new.startswith(text)
    assert oracle.mttf(model_of(new)) == pytest.approx(oracle.best_mttf(model_of(text)))


def test_names_without_blanks_between_them_stay_apart(tmp_path):
    _, new = written(tmp_path, f'toplevel G; G wsp A"Cold"Hot; {HOT_LAST}')
    assert re.search(r'G wsp A Hot +"Cold";', new)


def test_the_list_of_a_crew_is_reordered(tmp_path):
    text = """toplevel T; T or Vital Both; Both and X Y; Crew repairbox_priority X Y Vital;
    Vital lambda=1 repair=5; X lambda=1 repair=5; Y lambda=1 repair=5;"""
    refusal, same = written(tmp_path, text, "--export", str(tmp_path / "table.json"))
    assert "no automaton does the same" in str(refusal["error"]) and same == text
    reply, new = written(tmp_path, text)
    assert reply["reorder"]["Crew"][0] == "Vital"
    assert reply["value"] == pytest.approx(availability(new)) and reply["value"] > availability(text)
    assert (reply["recovery"], reply["optimal"], reply["bound"]) == ("", False, None)
    with pytest.raises(faultlens.UsageError, match="write the lists of `reorder` into the model"):
        faultlens.export(simple(text), "c")


def test_the_default_rule_needs_no_rules():
    found = simple(f"toplevel G; G wsp A Hot Cold; {HOT_LAST}")
    assert (found.recovery, found.reorder, found.optimal) == ("", {}, True)


def test_observers_are_refused():
    with pytest.raises(faultlens.UsageError, match="observers"):
        simple(f"toplevel G; G wsp A Hot Cold; {HOT_LAST} Eye observer G obsRate=0;")


@pytest.mark.slow
def test_three_spares_with_repair_are_spelt_with_more_states():
    text = """toplevel G; G csp A S T U; A lambda=2 repair=9; S lambda=3 repair=9; T lambda=2 repair=9;
    U lambda=1 dorm=1 repair=9;"""
    model = model_of(text)
    automata = RuleWriter(model).spelling(spare_pools(model, ["G"]), {"G": ("A", "U", "T", "S")}, Budget())
    spelt = replace(model, automata=named(model, automata))
    assert len(automata[0].states) > 1
    assert 1 - oracle.unavailability(spelt) == pytest.approx(
        availability(text.replace("S T U", "U T S")), rel=1e-9
    )


@pytest.mark.slow
def test_lives_that_wear_out_are_simulated_and_claim_no_share_within_the_noise():
    life = "fail~weibull(2, 1000)"
    found = simple(f"toplevel G; G wsp A Cold Hot; A {life}; Cold {life} dorm=0; Hot {life} dorm=1;", jobs=1)
    assert found.reorder == {"G": ("A", "Hot", "Cold")}
    assert (found.kind, found.optimal, found.share) == ("estimate", False, None)


@pytest.mark.slow
def test_spares_that_are_subtrees_are_reordered_for_the_reliability():
    text = """mission 1; toplevel G; G wsp A Cold Hot; Hot or X Y;
    A lambda=1; Cold lambda=1 dorm=0; X lambda=0.5 dorm=1; Y lambda=0.5 dorm=1;"""
    found = simple(text, objective="reliability")
    assert found.reorder == {"G": ("A", "Hot", "Cold")}
    for tree in (text + found.recovery, text.replace("Cold Hot", "Hot Cold")):
        assert 1 - found.value == pytest.approx(oracle.unreliability(model_of(tree), 1))


@pytest.mark.slow
def test_rules_that_beat_the_best_strategy_leave_neither_optimal():
    text = """toplevel T; T or L R; L wsp A C D; R wsp B C D; D lambda=5 repair=0.5 dorm=1;
    A lambda=5 repair=10 dorm=0; B lambda=1 repair=10 dorm=0; C lambda=1 repair=10 dorm=0;"""
    context = SimpleNamespace(model=model_of(text), budget=Budget(), cache=Cache())
    (in_lens, _), _ = task(context, None, frozenset(), simple=False)
    found = simple(text)
    assert availability(text + found.recovery) > availability(text + found.best.recovery) + 1e-3
    assert [(each.optimal, each.bound) for each in (found, found.best, in_lens)] == [(False, None)] * 3
