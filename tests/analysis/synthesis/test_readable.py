"""State names, actions and reasons of synthesised automata, held against every run of the oracle."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import faultlens
from analysis.asking import model_of, seeded
from analysis.synthesis.test_fallbacks import pools
from oracle.chain import only
from oracle.logic import following
from oracle.moves import first_waves
from oracle.trees import SYNTHESIS, trees
from oracle.waves import Tree

POOL = """toplevel T; T or L R; L csp A C D; R csp B C D;
A lambda=1 repair=5; B lambda=2 repair=5; C lambda=3 repair=5; D lambda=0.5 repair=5;"""
FACT = re.compile(r"([^_]+)_(?:on_([^_]+)|(failed|repaired|down|ok))(?:_|$)")


def waves(model):
    """Each wave that the logic allows, as the states before and after it."""
    tree = Tree(model)
    found = [(tree.before_time(), only(ends)) for _, ends in first_waves(tree)]
    seen = set()
    for _, state in found:
        if (state := state._replace(bill=0.0)) not in seen:
            seen.add(state)
            found += [(state, end) for end in following(tree, state)]
    return found


def false_names(model):
    """The names that are false at some entry, and the number of facts that were checked."""
    wrong, checked = set(), 0
    for before, after in waves(model):
        for automaton, name in after.places.items():
            if name == before.places[automaton] or re.fullmatch(r"start|state_\d+", name):
                continue
            assert not FACT.sub("", name), name
            for subject, spare, word in FACT.findall(name):
                was, now = subject in before.failed, subject in after.failed
                truths = {"failed": now > was, "repaired": was > now, "down": now, "ok": not now}
                holds = truths[word] if word else after.using[subject] == spare and not now
                checked += 1
                wrong |= set() if holds else {name}
    return wrong, checked


def with_recovery(text, **options):
    return model_of(text + faultlens.synthesize(faultlens.parse(text), **options).recovery)


def idle_actions(model):
    """The actions whose removal changes no wave."""
    usual, found = waves(model), []
    for number, automaton in enumerate(model.automata):
        for step in automaton.transitions:
            for place in range(len(step.actions)):
                shorter = step._replace(actions=step.actions[:place] + step.actions[place + 1 :])
                steps = tuple(shorter if each is step else each for each in automaton.transitions)
                automata = list(model.automata)
                automata[number] = automaton._replace(transitions=steps)
                if waves(replace(model, automata=tuple(automata))) == usual:
                    found.append((step.source, step.actions[place]))
    return found


def test_the_checks_find_a_false_name_and_an_idle_action():
    tree = "toplevel G; G csp A S; A lambda=1; S lambda=1;"
    plan = "recovery R { initial start; start -> S_down on A do free(S), claim(G, S); }"
    assert false_names(model_of(tree + plan))[0] == {"S_down"}
    assert idle_actions(model_of(tree + plan)) == [("start", (None, "S"))]


def test_the_names_of_a_pool_with_repair_are_true():
    wrong, checked = false_names(with_recovery(POOL))
    assert not wrong and checked


@pytest.mark.slow
@seeded(10)
@given(st.one_of(pools(), pools(repair=True, spares=2), trees(SYNTHESIS - {"delay", "level"}, events=4)))
def test_a_name_is_true_whenever_its_state_is_entered(text):
    assert not false_names(with_recovery(text))[0]


@pytest.mark.slow
@seeded(4)
@given(pools(spares=2))
def test_every_action_does_something(text):
    assert not idle_actions(with_recovery(text))


@pytest.mark.slow
@seeded(8)
@given(st.one_of(st.just(POOL), pools(), pools(repair=True, spares=2)))
def test_each_wave_that_departs_from_the_default_rule_has_a_reason(text):
    found = faultlens.synthesize(faultlens.parse(text))
    model, default = model_of(text + found.recovery), Tree(model_of(text))
    for before, after in waves(model):
        if model.top in before.failed and "repair" not in text:
            continue
        primaries = {gate: model.elements[gate].inputs[0] for gate in before.using}
        if any(before.using[gate] != each not in before.failed for gate, each in primaries.items()):
            continue  # a gate has left a working primary, so the default rule would never be here
        events = after.failed & default.events.keys()
        usual = default.under_default_rule(before, before._replace(failed=frozenset(events)))
        if model.top in usual.failed & after.failed and "repair" not in text:
            continue
        for gate in (gate for gate, used in usual.using.items() if used != after.using[gate]):
            (event,) = (before.failed ^ after.failed) & default.events.keys()
            returns = event not in events and event in model.elements[gate].inputs
            if after.using[gate] == before.using[gate] not in after.failed and not returns:
                continue  # it only keeps to an earlier departure
            case = f"hen {event} {'fails' if event in events else 'is repaired'}"
            assert any(f", {gate} " in each and case in each for each in found.reasons), (gate, case)
