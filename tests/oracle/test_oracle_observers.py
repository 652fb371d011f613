"""The independent solver and its simulation with observers, against values worked out by hand."""

import math

import pytest

import oracle
from oracle.test_oracle import COLD, INF, E, tree

ONE = f"Top csp A C; {COLD}"
PAIR = f"Top or Left Right; Left csp A C; Right csp B C; B lambda=3; {COLD} Eye observer Top obsRate=0;"


def plan(gates, *steps):
    return f"recovery Plan for {gates} {{ initial q; {' '.join(f'{step};' for step in steps)} }}"


CLAIM = plan("Top", "q -> q on A do claim(Top, C)")
SLOW_CLAIM = f"{ONE} Eye observer Top obsRate=4; {plan('Top', 'q -> r on Top do claim(Top, C)')}"
GUESS = "q -> tried on Top do claim(Right, C)"
RETRY = "tried -> done on Top do free(C), claim(Left, C)"

LIVES = [
    (f"{ONE} Eye observer A obsRate=0; {CLAIM}", 2),
    (f"{ONE} Eye observer A obsRate=9; {CLAIM}", 1),
    (f"{ONE} Eye observer A obsRate=9;", 2),
    (f"{ONE} Eye observer A obsRate=0 B; {CLAIM}", 1 + 1 / 2),
    # The eye fails in the very wave in which A does.
    (f"{ONE} Eye observer A obsRate=0 A; {CLAIM}", 1),
    (f"{ONE} Eye observer A obsRate=0 A; {plan('Top', 'q -> q on Eye do claim(Top, C)')}", 2),
    # The report of a dependent comes a wave later, and still in time.
    (f"{ONE} D lambda=0; Link fdep A D; Eye observer D obsRate=0; {CLAIM.replace('on A', 'on D')}", 2),
    (f"{ONE} Link fdep A D; Eye observer Link obsRate=0; {CLAIM.replace('on A', 'on Link')}", 2),
    (f"{PAIR} {plan('Left, Right', GUESS)}", 1 / 4 + 3 / 4 / 2),
    (f"{PAIR} {plan('Left, Right', GUESS, RETRY)}", 1 / 4 + 3 / 4 / 2 + 1 / 4 / 4),
    # No transition fires twice in a wave, so this ends with the spare at the right.
    (
        f"{PAIR} {plan('Left, Right', 'q -> q on Top do free(C), claim(Right, C)')}",
        1 / 4 + 3 / 4 / 2,
    ),
    # No dependency sees the gate go down and come back.
    (f"{ONE} Link fxdep Top C; Eye observer Top obsRate=0; {CLAIM.replace('on A', 'on Top')}", 2),
]

KNOWN = [
    ("Top or A; Eye observer Top obsRate=4;", 1 / 4),
    ("Top or A; Eye observer A obsRate=1; Ear observer A obsRate=3;", 1 / 4),
    ("Top or A B; Eye observer A obsRate=0;", 1 / 2),
    ("Top and A B; Eye observer A obsRate=0;", INF),
    ("Top 2of3 A B C; Eye observer A B obsRate=0;", 3 / 2 - 5 / 6),
    ("Top or A; Eye observer A obsRate=0 B;", INF),
    # With probability 1/3 the eye is down when A fails, and then it catches up at its repair.
    ("Top or A; B lambda=1 repair=1; Eye observer A obsRate=0 B;", 1 / 3),
    # Half of the failures are over before their report.
    ("Top or A; A lambda=1 repair=1; Eye observer A obsRate=1;", 3 - 1),
    # The report ends the first failure. The second is known at once if it comes before the repair's report.
    (SLOW_CLAIM, 1 / 4 + 1 / 5 + 4 / 5 * (1 + 1 / 4)),
    # Dependencies that put the verdict off do not change that.
    (f"{SLOW_CLAIM} Forth fdep A B; Back fdep B A;", 1 / 4 + 1 / 5 + 4 / 5 * (1 + 1 / 4)),
]

TIMED = [
    (
        f"{ONE} Eye observer A obsRate=0; " + plan("Top", "q -> q on A do claim(Top, C)", "q -> r after 0.5"),
        2 - math.exp(-0.5),
    ),
    (
        f"{ONE} Eye observer A obsRate=0; "
        + plan("Top", "q -> r after 0.5", "r -> q after 0.5", "q -> q on A do claim(Top, C)"),
        1 + (1 - math.exp(-0.5)) / (1 - E),
    ),
    # A report of B before 0.5 starts the time afresh, although the state stays.
    (
        f"{ONE} Eye observer A B obsRate=0; "
        + plan("Top", "q -> q on A do claim(Top, C)", "q -> q on B", "q -> r after 0.5"),
        1 + (1 - E) / 2 * (2 - math.exp(-0.5)),
    ),
]


@pytest.mark.parametrize(("text", "expected"), LIVES)
def test_mttf(text, expected):
    assert oracle.mttf(tree(text)) == pytest.approx(expected)


@pytest.mark.parametrize(("text", "expected"), KNOWN)
def test_mtto(text, expected):
    assert oracle.mtto(tree(text)) == pytest.approx(expected)


def test_a_repair_waits_for_the_report():
    # Up for 1, unreported for 1/4 and under repair for 1/2. The report of the repair may then still be due.
    model = tree("Top or A; A lambda=1 repair=2 observations Top; Eye observer A obsRate=4;")
    unseen = 4 / 5 / 4
    assert oracle.unavailability(model) == pytest.approx((unseen + 1 / 2) / (1 + unseen + 1 / 2))
    assert oracle.observability(model) == pytest.approx(1 / 2 / (1 + unseen + 1 / 2))


@pytest.mark.slow
@pytest.mark.parametrize(("text", "expected"), [LIVES[9], *TIMED])
def test_the_simulated_mttf(text, expected):
    found = oracle.Simulation(tree(text)).mttf(2000)
    assert found.admits(expected) and found.error < 0.03 * expected


@pytest.mark.slow
def test_the_other_simulated_metrics():
    runs = oracle.Simulation(tree("Top or A; Eye observer A obsRate=4;"))
    assert runs.mtto(1000).admits(1 / 4)
    assert runs.observability(1, 2000).admits(1 - (4 * E - E**4) / 3)
    assert runs.unreliability(1, 1000).admits(1 - E)
    assert runs.availability(0, 1, 1000).admits(1 - E)
