"""The hints and warnings on automata: where they appear, what they say, and what their fixes write."""

import pytest

from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.recovery import replace_recovery
from faultlens_language.model.automata_text import Origin, recovery_text
from faultlens_language.model.checksum import fingerprint
from language.marks import check, codes, compiled, model_of

PAIR = """// dialect: native
toplevel T; T and L R; L csp A S1; R csp B S2;
A lambda=1; B lambda=1; S1 lambda=1; S2 lambda=1;
"""
POWERED = PAIR + "P lambda=1; D fdep P A B;\n"
LEFT, RIGHT = "on A do claim(L, S1)", "on B do claim(R, S2)"


def plan(*lines: str, head: str = "Plan") -> str:
    return f"recovery {head} {{\n  initial q0;\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def only(code: str, text: str):
    (found,) = (each for each in compiled(text).diagnostics if each.code == code)
    return found


def fixed(code: str, text: str, number: int = 0) -> str:
    return apply_edits(text, only(code, text).fixes[number].edits)


def test_orthogonal_states_of_the_thesis_become_one() -> None:
    """Figure 5.11."""
    text = PAIR + plan(f"q0 -> q1 {LEFT};", f"q0 -> q2 {RIGHT};", f"«q1» -> q3 {RIGHT};", f"q2 -> q3 {LEFT};")
    check(text, "mergeable-states", fixed=plan(f"q0 -> q0 {LEFT};", f"q0 -> q0 {RIGHT};"))


def test_a_fail_state_that_no_merge_removes() -> None:
    """Figure 5.14: the two states before it answer one failure in two ways."""
    tree = "toplevel G; G csp A S1 S2; A lambda=1; X lambda=1; Y lambda=1; S1 lambda=1; S2 lambda=1;"
    ways = (
        "q0 -> q1 on X;",
        "q0 -> q2 on Y;",
        "q1 -> end on A do claim(G, S1);",
        "q2 -> end on A do claim(G, S2);",
    )
    after = model_of(fixed("needless-fail-state", tree + plan(*ways, "q0 -> q0 on A do free(S1);")))
    assert after.automata[0].states == ("q0", "q1", "q2")


def test_a_fail_state_that_stops_a_second_action_stays() -> None:
    """Figure 5.13."""
    found = codes(PAIR + plan(f"q0 -> end {LEFT};", f"q0 -> end {RIGHT};"))
    assert set(found) == {"unanswered-failure"}


@pytest.mark.parametrize(
    ("event", "once"),
    [
        ("A lambda=1;", True),
        ("A lambda=1; D fdep X A; X lambda=1;", True),
        ("A lambda=1; D fxdep X A; X lambda=1 repair=1;", True),
        ("A lambda=1 repair=1;", False),
        ("param r = 0; A lambda=1 repair=r;", False),
        ("A lambda=1; M repair every=1 A;", False),
        ("A lambda=1; M 1rep1 A;", False),
        ("A lambda=1; D fdep X A; X lambda=1 repair=1;", False),
        ("A lambda=1; D fdep N A; N not X; X lambda=1;", False),
        ("A lambda=1; D fdep G A;", False),
        ("A lambda=1; O observer A obsRate=0;", False),
    ],
)
def test_only_an_event_that_is_seen_once_is_disabled(event: str, once: bool) -> None:
    text = f"toplevel G; G csp A S; S lambda=1; {event}" + plan(
        "q0 -> q1 on A;", "q1 -> q1 on A do claim(G, S);"
    )
    assert ("never-fires" in codes(text)) == once


def test_equivalent_states_merge_under_repair() -> None:
    lap = ("q{0} -> q{1} on A do claim(G, S);", "q{1} -> q{2} on repaired(A) do free(S);")
    lines = [line.format(*states) for states in ((0, 1, 2), (2, 3, 0)) for line in lap]
    text = "toplevel G; G csp A S; A lambda=1 repair=1; S lambda=1;" + plan(*lines)
    assert "equivalent" in only("mergeable-states", text).hint
    assert fixed("mergeable-states", text).endswith(plan(*(line.format(0, 1, 0) for line in lap)))


def test_a_tie_needs_a_common_cause() -> None:
    steps = plan(f"q0 -> q0 {LEFT};", f"q0 -> q0 {RIGHT};", "q0 -> q0 on A, B do claim(L, S1), claim(R, S2);")
    assert (codes(PAIR + steps), codes(POWERED + steps)) == (["never-fires"], [])


def test_a_fix_keeps_ties_in_sight_and_gates_under_control() -> None:
    steps = plan(f"q0 -> q0 {LEFT};", f"lost -> q0 /* why */ {RIGHT}; // note")
    assert fixed("unreachable-state", POWERED + steps).endswith(
        plan(f"q0 -> q0 {LEFT};", "/* why */ q0 -> q0 on B; // note", head="Plan for R")
    )
    assert "on B" not in fixed("unreachable-state", PAIR + steps)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", " "])
def test_fixes_fit_any_layout(line_end: str) -> None:
    steps = [f'q0 -> "a b" {LEFT};', f"q0 -> q0 {RIGHT};", *[f'"a b"->"a b" {RIGHT};'] * 2]
    after = fixed("mergeable-states", PAIR + plan(*steps).replace("\n", line_end))
    assert codes(after) == [] and len(model_of(after).automata[0].transitions) == 2


def test_an_unanswered_failure_and_its_two_fixes() -> None:
    text = PAIR + plan(f"«q0» -> q0 {LEFT}; // mine", head="Plan for L, R")
    check(text, "unanswered-failure", fixed=f"// mine\n  q0 -> q0 {RIGHT};\n}}")


def test_an_unanswered_tie() -> None:
    text = POWERED + plan(f"q0 -> q0 {LEFT};", f"q0 -> q0 {RIGHT};")
    assert "If P fails, L and R go down" in only("unanswered-failure", text).hint
    assert "on A, B do claim(L, S1), claim(R, S2);" in fixed("unanswered-failure", text)


def test_a_claim_of_a_spare_that_is_gone() -> None:
    tree = "toplevel G; G wsp A S1 S2; A lambda=1; S1 lambda=1 dorm=0.5; S2 lambda=1 dorm=0;"
    text = tree + plan("«q0 -> q0 on A do claim(G, S1);»", "q0 -> q0 on S1;")
    check(text, "unanswered-failure", fixed="on A do claim(G, S2), claim(G, S1);")


@pytest.mark.parametrize(
    "text",
    [
        PAIR + plan(f"q0 -> q0 {LEFT};", "q0 -> q0 on B;", head="Plan for R"),
        PAIR.replace("T and L R", "T or L R B") + plan(f"q0 -> q0 {LEFT};", head="Plan for R"),
        PAIR + "D fdep B S2;" + plan(f"q0 -> q0 {LEFT};", head="Plan for R"),
        PAIR.replace("B lambda=1", "B lambda=0") + plan(f"q0 -> q0 {LEFT};", head="Plan for R"),
        PAIR.replace("T and L R", "T xor L R") + plan(f"q0 -> q0 {LEFT};", head="Plan for R"),
    ],
    ids=["on purpose", "too late", "the spare goes too", "cannot fail", "may be for the better"],
)
def test_no_warning_where_a_spare_would_not_help(text: str) -> None:
    assert "unanswered-failure" not in codes(text)


def test_hints_follow_the_text_and_the_tree() -> None:
    compiler, text = Compiler(), PAIR + plan(f"q0 -> q1 {LEFT};", "q1 -> q0 on A;", head="Plan for R")
    repaired = text.replace("A lambda=1", "A lambda=1 repair=2")
    for each in (text, "\n\n" + text, repaired, text.replace("T and L R", "T or L B"), text):
        assert compiler.compile(each).diagnostics == compiled(each).diagnostics


@pytest.mark.slow
def test_a_large_automaton_gets_a_few_hints() -> None:
    lines = [f"q{n} -> q{n + 1} on {'repaired(A)' if n % 2 else 'A'};" for n in range(1500)]
    text = PAIR.replace("A lambda=1", "A lambda=1 repair=2") + plan(
        *lines, *(f"x{n} -> q0 on B;" for n in range(99))
    )
    assert codes(text).count("unreachable-state") == 10
    assert only("mergeable-states", text).message.endswith("more can be merged into q0")


def synthesised(tree: str, *notes: str) -> str:
    wasteful = model_of(tree + plan(f"q0 -> q1 {LEFT};", head="Plan for L, R"))
    return recovery_text(wasteful.automata, "Gain", Origin("mttf", fingerprint(wasteful)), notes)


def test_a_synthesised_automaton_is_left_alone_until_it_is_edited() -> None:
    text = PAIR + synthesised(PAIR, "dialect: storm " * 20, "Two\nlines */")
    assert codes(text) == []
    assert set(codes(text.replace("q1", "done"))) == {"needless-fail-state", "unanswered-failure"}


@pytest.mark.parametrize(
    ("old", "new", "stale"),
    [
        ("A lambda=1;", '/* pump */ "A"\n  mttf=1 cost=5;', False),
        ("A lambda=1;", "param rate = 1/2; A lambda=2*rate; mission 3; require mttf(T) > 1;", False),
        ("L csp A S1; R csp B S2;", "R csp B S2; L csp A S1;", False),
        ("A lambda=1;", "A lambda=1.000001;", True),
        ("T and", "T or", True),
        ("S1 lambda=1", "S1 lambda=1 repair=1", True),
        ("toplevel T;", "toplevel L; require mttf(T) > 1;", True),
    ],
)
def test_only_a_change_of_meaning_makes_it_stale(old: str, new: str, stale: bool) -> None:
    assert codes(PAIR.replace(old, new) + synthesised(PAIR)) == ["stale-recovery"] * stale


def test_the_order_of_rivals_is_part_of_the_meaning() -> None:
    one, other = "L csp A S1;", "R csp B S1 S2;"
    texts = (PAIR.replace("L csp A S1; R csp B S2;", gates) for gates in (one + other, other + one))
    assert len({fingerprint(model_of(text)) for text in texts}) == 2


def test_a_stale_automaton_is_replaced_where_it_stands() -> None:
    tree = PAIR.replace("A lambda=1", "A lambda=2")
    text = tree + synthesised(PAIR, "Old.") + "mission 1;\n"
    after = apply_edits(text, replace_recovery(compiled(text), synthesised(tree, "New.")))
    assert after == tree + synthesised(tree, "New.") + "mission 1;\n"


def test_one_that_no_longer_fits_can_be_removed() -> None:
    tree = PAIR.replace("S1", "Spare")
    assert fixed("stale-recovery", tree + synthesised(PAIR)) == tree


def test_no_fix_pulls_a_gate_off_a_working_primary() -> None:
    tree = "toplevel G; G wsp A S1 S2; A lambda=1; S1 lambda=1 dorm={}; S2 lambda=1 dorm=0;"
    steps = plan("q0 -> q0 on A do claim(G, S2), claim(G, S1);")
    cold, warm = (only("unanswered-failure", tree.format(dorm) + steps).fixes for dorm in (0, 0.5))
    assert [fix.title for fix in cold] == ["Answer it with claim(G, S2)", "Leave it unanswered on purpose"]
    assert [fix.title for fix in warm] == ["Leave it unanswered on purpose"]
