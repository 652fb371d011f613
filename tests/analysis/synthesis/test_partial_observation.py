"""Synthesis from reports: timeouts, modules, bounds and the four objectives, against closed forms."""

import math

import pytest
from pytest import approx

import faultlens
from analysis.asking import exact
from language.marks import codes

NATIVE = "// dialect: native\n"


def synthesised(text, **options):
    return faultlens.synthesize(faultlens.parse(NATIVE + text), **options)


@pytest.mark.slow
def test_a_timeout_lies_where_the_two_spares_are_equally_good() -> None:
    """Claimed at the time t, Slow lasts 1/10 + 9/10 e^-t on average, and Fast always 1/2."""
    found = synthesised(
        "toplevel T; T csp A Slow Fast; Ageing rdep=100 Wear Slow; Alarm observer A obsRate=0;"
        "A lambda=1; Slow lambda=0.1; Fast lambda=2; Wear lambda=1;"
    )
    assert f"after {math.log(9 / 4):.2g};" in found.recovery
    assert found.value == approx(59 / 36, rel=1e-6)


@pytest.mark.slow
def test_more_observers_do_not_give_less() -> None:
    """Cold spares should rest until the last side fails, though each side reports its own failure."""
    sides = range(6)
    tree = f"toplevel T; T and {' '.join(f'G{i}' for i in sides)}; Alarm observer T obsRate=0;"
    tree += "".join(f"G{i} csp A{i} S{i}; A{i} lambda=1; S{i} lambda=1;" for i in sides)
    found = synthesised(tree + f"Gauge observer {' '.join(f'G{i}' for i in sides)} obsRate=0;")
    longest_primary = sum(1 / (i + 1) for i in sides)
    assert found.value == approx(longest_primary + len(sides))


def test_copies_are_solved_one_by_one_and_the_whole_is_evaluated() -> None:
    """Twenty pairs in series: each lasts for an Erlang time of two phases."""
    count = 20
    tree = f"toplevel T; T or {' '.join(f'G{i}' for i in range(count))};"
    tree += "".join(
        f"G{i} csp A{i} S{i}; A{i} lambda=1; S{i} lambda=1; O{i} observer G{i} obsRate=0;"
        for i in range(count)
    )
    found = synthesised(tree)
    expected = sum(math.perm(count, k) / count ** (k + 1) for k in range(count + 1))
    assert (found.value, found.fully_observed) == approx((expected, expected))
    assert (found.unsolved, found.states) == ((), count)


def test_a_late_report_cannot_save_the_top_and_the_gap_says_so() -> None:
    found = synthesised("toplevel T; T csp A S; O observer A obsRate=5; A lambda=1; S lambda=2;")
    assert (found.value, found.fully_observed, found.optimal) == (approx(1), approx(1.5), True)


def test_a_claim_can_make_a_failure_known_at_once() -> None:
    """Without the spare only the slow observer tells of T. With it, T fails when both inputs are known to."""
    tree = "toplevel T; T csp A S; A lambda=1; S lambda=1;"
    tree += "Slow observer T obsRate=4; Prompt observer A S obsRate=0;"
    assert exact(NATIVE + tree + "recovery Idle for T { initial q; }", "mtto") == approx(0.25)
    found = synthesised(tree, objective="mtto")
    assert (found.value, found.optimal) == (0, True)
    assert found.recovery.count("claim(T, S)") == 1


def test_a_tiny_availability_keeps_its_digits() -> None:
    """Each of the 12 parts in series is up for a share of 1/100, and the spare gate always."""
    parts = [f"B{i}" for i in range(12)]
    found = synthesised(
        f"toplevel T; T or G {' '.join(parts)}; G csp A S; O observer G obsRate=0; A lambda=0; S lambda=1;"
        + "".join(f"{name} lambda=99 repair=1;" for name in parts),
        objective="availability",
    )
    assert (found.value, found.default) == approx((1e-24, 1e-24), rel=1e-6, abs=0)


PAIR = NATIVE + "toplevel T; T and L R; L csp A S1; R csp B S2; O observer A B obsRate=0;"
PAIR += "A lambda=1; B lambda=1; S1 lambda=1; S2 lambda=1;"


@pytest.mark.parametrize(
    ("steps", "mergeable"),
    [
        ("q0 -> q1 on A do claim(L, S1); q1 -> q0 on A do claim(L, S1);", False),
        ("q0 -> q1 on A; q0 -> q2 on B; q1 -> q3 on A do claim(L, S1); q2 -> q3 on A do claim(L, S1);", True),
    ],
)
def test_states_that_one_wave_can_pass_through_are_not_merged(steps, mergeable) -> None:
    found = codes(PAIR + f"recovery Plan for L, R {{ initial q0; {steps} }}")
    assert ("mergeable-states" in found) == mergeable


@pytest.mark.slow
def test_spares_rest_also_where_the_tree_is_too_large_to_search() -> None:
    sides = range(14)
    tree = f"toplevel T; T and {' '.join(f'G{i}' for i in sides)};"
    tree += f"O observer T {' '.join(f'G{i}' for i in sides)} obsRate=0;"
    tree += "".join(f"G{i} csp A{i} S{i}; A{i} lambda=1; S{i} lambda=1;" for i in sides)
    found = synthesised(tree, method="simulate", precision=0.03)
    assert found.value == approx(sum(1 / (i + 1) for i in sides) + len(sides), rel=0.1)
