"""The reasons and state names of automata over reports."""

from dataclasses import replace

import pytest

import oracle
from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.partial_observation.writing import _without_idle_frees
from faultlens_analysis.synthesis.planner import synthesize
from faultlens_language.model.elements import Action

PUMPS = """toplevel System; System or Left Right; Left csp Pump1 Reserve; Right csp Pump2 Reserve;
Pump1 lambda=1 dorm=1; Pump2 lambda=3 dorm=1; Reserve lambda=1; Alarm observer System obsRate=0;"""


def synthesised(text):
    return synthesize(model_of(text), Budget(60), compare=True)


def test_a_reason_gives_the_report_the_belief_the_choice_and_the_loss():
    found = synthesised(PUMPS)
    (automaton,) = found.automata
    first, *others = automaton.transitions
    usual = first._replace(actions=(Action("Left", "Reserve"), Action("Right", "Reserve")))
    changed = replace(model_of(PUMPS), automata=(automaton._replace(transitions=(usual, *others)),))
    loss = 1 - oracle.mttf(changed) / found.value
    assert found.reasons[0] == (
        "When System is reported failed in state start, Right needs a spare in about 75% of the cases and "
        "Left in 25%. It gives Reserve to Right, where by default Left and Right would each take the "
        f"leftmost free spare. With the default here, the MTTF would be {loss:.0%} lower."
    )
    assert "Left needs a spare in all or nearly all of the cases that can be saved" in found.reasons[1]
    assert "It frees Reserve and gives Reserve to Left" in found.reasons[1]


def test_a_rule_that_is_the_default_has_no_reason():
    assert not synthesised("toplevel G; G csp A B; A lambda=1; B lambda=1; O observer G obsRate=0;").reasons


def test_a_state_is_named_for_the_attempt_since_the_spare_may_be_dead():
    (automaton,) = synthesised(PUMPS.replace("Reserve lambda=1", "Reserve lambda=1 dorm=0.5")).automata
    assert automaton.transitions[0].target == "Right_tried_Reserve"


@pytest.mark.parametrize(
    ("rules", "left"),
    [
        ("a -> b on System do free(Reserve), claim(Left, Reserve);", [1]),
        (
            "a -> b on System do claim(Left, Reserve);"
            "b -> b on System do free(Reserve), claim(Right, Reserve);",
            [1, 2],
        ),
        ("a -> a on System do free(Reserve), claim(Left, Reserve);", [2]),
        ("a -> b on repaired(System) do free(Reserve);", [0]),
        ("a -> b on System do free(Reserve);", [1]),  # it makes the automaton hear the failure again
    ],
)
def test_a_spare_that_no_gate_holds_is_not_freed(rules, left):
    (automaton,) = model_of(f"{PUMPS} recovery R for Left, Right {{ initial a; {rules} }}").automata
    assert [len(step.actions) for step in _without_idle_frees(automaton).transitions] == left
