"""The independent solver against values worked out by hand. An event that is not defined has rate 1."""

import math
import re

import pytest
from hypothesis import HealthCheck, given, settings

import oracle
from faultlens_language.compiler.document import Compiler
from oracle import trees

INF, E = math.inf, math.exp(-1)
quickly = settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def compiled(text):
    document = Compiler().compile(text)
    assert not [each.message for each in document.diagnostics if each.severity == "error"]
    return document.model


def tree(text):
    named = sorted(set(re.findall(r"\b[A-F]\b", text)))
    plain = [f"{name} lambda=1;" for name in named if not re.search(rf"\b{name} (lambda|prob)=", text)]
    return compiled(f"{text} toplevel Top; {' '.join(plain)}")


COLD = "C lambda=1 dorm=0;"
PAIR = f"Top or Left Right; Left csp A C; Right csp B C; {COLD}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Top and A B;", 1 / 2 + 1),
        ("Top 2of3 A B C;", 1 / 3 + 1 / 2),
        ("Top pand A B;", INF),
        ("Top delay=3 A B;", 1 / 2 + 3),
        ("Top or A>=2; A lambda=4 phases=3;", 2 / 4),
        ("Top or A; A lambda=1 phases=2 res=0.5;", 1 + 2),
        ("Top or A B; A prob=0.25;", 0.75),
        (f"Top csp A C; {COLD}", 2),
        ("Top wsp A C; C lambda=1 dorm=0.5;", 1 / 1.5 + 1),
        ("Top csp A C; C lambda=1 dorm=0 demand=0.25;", 1 + 0.75),
        (f"Top csp A Inner; Inner csp C D; {COLD} D lambda=1 dorm=0;", 3),
        (PAIR, 1 / 2 + 1 / 2),
        ("Top and A B; Order seq A B;", 2),
        ("Top and A B; Apart mutex A B;", INF),
        ("Top and A B; Link fdep A B;", 1),
        ("Top or A; Link pdep=0.25 B A;", 1 / 2 + 0.75 / 2),
        ("Top and A B; Link fdep C Top;", 1 / 3 + 2 / 3 / 2),
        ("Top or A; Faster rdep=3 B A;", 1 / 2 + 1 / 2 / 3),
        # B waits for A, and then follows it at once.
        ("Top or B; B lambda=0; Link fdep C B; Order seq A B;", 1 / 2 + 1),
        (f"Top csp A C; {COLD} recovery Plan for Top {{ initial q; }}", 1),
        (f"{PAIR} recovery Plan for Left, Right {{ initial q; q -> q on A do claim(Left, C); }}", 3 / 4),
    ],
)
def test_mttf(text, expected):
    assert oracle.mttf(tree(text)) == pytest.approx(expected)


TIE = "A lambda=0; B lambda=0; Link fdep C A B;"


@pytest.mark.parametrize(
    ("text", "time", "expected"),
    [
        ("Top and A B;", 1, (1 - E) ** 2),
        ("Top and A B;", 1e-10, 1e-20),
        ("Top and A B; A lambda=1e9;", 1, 1 - E),
        ("Top xor A B;", 1, 1 - E**2),
        ("Top pand A B C;", INF, 1 / 6),
        ("Top por A B C;", INF, 1 / 3),
        ("Top or A; A lambda=1 prob=0.25;", 1, 0.25 * (1 - E)),
        ("Top or A; Apart mutex A B;", INF, 1 / 2),
        (f"Top pand A B; {TIE}", INF, 1),
        (f"Top pand-excl A B; {TIE}", INF, 0),
        (f"Top por-excl A B; {TIE}", INF, 0),
        (f"Top pand A C; {TIE}", INF, 0),
        (f"// dialect: virsat\nTop sand A B; {TIE}", INF, 1),
        (f"Top or A; {TIE} Apart mutex B A;", INF, 1),
        (f"Top or B; {TIE} Apart mutex B A;", INF, 0),
        # For one wave, C is failed and its dependent is not.
        (f"Top and C Fine; Fine not A; {TIE}", INF, 1),
    ],
)
def test_unreliability(text, time, expected):
    assert oracle.unreliability(tree(text), time) == pytest.approx(expected, rel=1e-9, abs=0)


def test_unavailability_counts_recoveries():
    assert oracle.unavailability(tree("Top xor A B;"), 1) == pytest.approx(2 * E * (1 - E))
    held = "Top or A; A lambda=0; Fine not B; Link {} Fine A;"
    assert oracle.unavailability(tree(held.format("fdep")), 1) == pytest.approx(E)
    assert oracle.unavailability(tree(held.format("fxdep")), 1) == pytest.approx(1)


def test_a_spare_stays_cold_when_it_is_asked_about():
    assert oracle.mttf(tree(f"Top csp A C; {COLD}"), "C") == pytest.approx(2)


def test_the_best_strategy_saves_the_spare_for_the_gate_that_matters():
    model = tree(f"Top or Left; Left csp A C; Right csp B C; {COLD}")
    assert oracle.mttf(model) == pytest.approx(1.5)
    assert oracle.best_mttf(model) == pytest.approx(2)


@pytest.mark.slow
@quickly
@given(trees.trees(events=4, automaton=True) | trees.symmetric_trees(trees.STATIC))
def test_drawn_trees_are_valid_and_their_metrics_agree(text):
    model = compiled(text)
    now, so_far = oracle.unavailability(model, 1), oracle.unreliability(model, 1)
    ever = oracle.unreliability(model, INF)
    assert now <= so_far + 1e-12 <= ever + 2e-12
    assert (oracle.mttf(model) < INF) == (ever > 1 - 1e-12)


@pytest.mark.slow
@quickly
@given(trees.trees(trees.STATIC | trees.DEPENDENCIES | {"spare"}, events=4))
def test_no_strategy_is_worse_than_the_default_rule(text):
    model = compiled(text)
    assert oracle.best_mttf(model) >= oracle.mttf(model) * (1 - 1e-12)
