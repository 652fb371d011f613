"""Automata go into a file and come back unchanged, and nobody's own text is lost."""

import pytest

from faultlens_language.base.text import apply_edits
from faultlens_language.edits.recovery import recovery_text, replace_recovery
from faultlens_language.model.elements import Action, Automaton, Change, Transition
from faultlens_language.model.names import spell
from language.marks import codes, compiled, model_of

TREE = "toplevel G;\nG csp A S;\nA lambda=1;\nS lambda=1 dorm=0;\n"
OWN = "recovery Mine {\n  initial q; /* idle */\n  q -> q on A do claim(G, S);\n}"


def automaton(name: str = "R", gate: str = "G", event: str = "A", state: str = "q1") -> Automaton:
    claim = Transition("q0", state, (Change(event),), (Action(gate, "S"),))
    free = Transition(state, "q0", (Change(event, repaired=True), Change("S")), (Action(None, "S"),))
    return Automaton(name, (gate,), "q0", (claim, free))


def replaced(text: str, *automata: Automaton) -> str:
    result = apply_edits(text, replace_recovery(compiled(text), recovery_text(automata, "Gain")))
    assert model_of(result).automata == automata
    return result


@pytest.mark.parametrize("end", ["\n", "", " // end", "\r", " /* end */"])
@pytest.mark.parametrize(
    "last", ["S lambda=1;", "S lambda=1", "S lambda=1; toplevel G", "S lambda=1; X or A"]
)
def test_the_text_can_be_appended_to_any_ending(last: str, end: str) -> None:
    text = "toplevel G; G csp A S; A lambda=1; " + last + end
    assert model_of(text + recovery_text([automaton()], "Gain")).automata == (automaton(),)


@pytest.mark.parametrize(
    "name",
    ["on", "do", "for", "repaired", "initial", "recovery", "or", "7", "a-", 'a "b" \\', "x // y; {", "泵"],
)
def test_any_name_reads_back(name: str) -> None:
    for gate, event in ((name, "A"), ("G", name)):
        wanted = automaton(name, gate, event, name)
        g, e = spell(gate, quoted=True), spell(event, quoted=True)
        tree = f"toplevel {g}; {g} csp {e} S; {e} lambda=1; S lambda=1"
        assert model_of(tree + recovery_text([wanted], name)).automata == (wanted,)


@pytest.mark.parametrize("header", ["a\nA lambda=2;", "a\rA lambda=2;", "*/ /*", "dialect: storm"])
def test_the_header_stays_a_comment(header: str) -> None:
    assert codes(TREE + recovery_text([automaton()], header)) == []


def test_generated_automata_are_replaced_without_trace() -> None:
    once = replaced(TREE, automaton(), Automaton("Idle", (), "q", ()))
    assert replaced(once, automaton("Other")) == replaced(TREE, automaton("Other"))
    assert replaced(once) == TREE


def test_edited_automata_are_kept_as_comments() -> None:
    edited = replaced(TREE, automaton()).replace("initial q0;", "initial q0; // mine")
    assert "//   initial q0; // mine" in replaced(edited, automaton())


def test_hand_written_automata_are_kept_as_comments() -> None:
    result = replaced(f"toplevel G; G csp A S; {OWN} A lambda=1; S lambda=1", automaton())
    assert all(f"// {line}" in result for line in OWN.splitlines())
    assert codes(result, "native") == []


def test_a_comment_that_starts_after_the_brace_stays_one() -> None:
    assert "second" in replaced(f"{TREE}{OWN} /* first\nsecond */", automaton())


def test_line_ends_are_kept() -> None:
    result = replaced((TREE + OWN).replace("\n", "\r\n"), automaton())
    assert result.count("\n") == result.count("\r\n") == result.count("\r")
    assert replaced(result, automaton()) == result


def test_a_state_may_be_called_after_an_element_of_an_instance():
    text = """template Pair { toplevel G; G csp A B; A lambda=1; B lambda=1; } toplevel X; X instance Pair;
    recovery R { initial on_X.A; on_X.A -> on_X.B on X.A do claim(X, X.B); }"""
    assert model_of(text).automata[0].states == ("on_X.A", "on_X.B")
