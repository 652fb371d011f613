"""Instants, narrow windows and tiny chances, each against its closed form."""

import math

import pytest
from scipy import integrate, stats

from analysis.asking import ask, exact
from faultlens_analysis.core.results import OutOfRange
from faultlens_analysis.statespace.explorer import Reductions

ONE_CHAIN = Reductions(splitting=False)
HELD_BACK = "toplevel V.D; A lambda=1; V modes S=1 D=0.01; B lambda=0; R repair every=1 A B V.S V.D;"


def life_if_the_held_back_failure_lapses():
    """V.D comes at the rate 1.01 unless V.S, of rate 1, is first. Each period starts afresh."""
    share = 1.01 / 2.01
    up = integrate.quad(lambda time: 1 - share * -math.expm1(-2.01 * time), 0, 1)[0]
    return up / (share * -math.expm1(-2.01))


@pytest.mark.parametrize(
    "links",
    [
        "F fxdep A V.D;",
        "F fdep A V.D;",
        "F fdep A B; G fdep B V.D;",
        "F fdep A B; G fxdep B V.D;",
        "F fxdep A B; G fdep B V.D;",
    ],
)
@pytest.mark.slow
def test_a_failure_that_is_held_back_lapses_at_the_renewal(links):
    life = life_if_the_held_back_failure_lapses()
    assert exact(HELD_BACK + links) == pytest.approx(life)
    assert exact(HELD_BACK + links, reductions=ONE_CHAIN) == pytest.approx(life)
    assert ask(HELD_BACK + links, method="simulate").value == pytest.approx(life, rel=0.03)


def test_a_failure_that_is_held_back_comes_when_only_the_rival_is_repaired():
    """If S is first, A fails and then S is repaired, in a mean time of 1 + 1/2."""
    text = "toplevel D; A lambda=1; S prob=1 repair=2 observations A; D lambda=0; M mutex S D; F fxdep A D;"
    assert exact(text) == pytest.approx(1.5)


@pytest.mark.parametrize(("gate", "at_start"), [("or", 1 - 0.8 * 0.5), ("and", 0.2 * 0.5)])
def test_a_failure_at_time_0_counts_even_if_it_is_repaired_at_once(gate, at_start):
    text = f"toplevel T; T {gate} A B; A demand=0.2; B demand=0.5; R repair when=A A; S repair when=B B;"
    assert exact(text, "failures", 1) == pytest.approx(at_start)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("dirac(200)", "dirac(207)"),
        ("uniform(199.9, 200.1)", "normal(207, 0.01)"),
        (f"lognormal({math.log(200)}, 1e-5)", "erlang(9000, 9000/207)"),
    ],
)
@pytest.mark.parametrize("rest", ["", "C lambda=0; R repair every=1000 C;"])
def test_a_short_window_is_not_stepped_over(first, second, rest):
    text = f"toplevel T; T and A N; N not M; M or B {rest[:1]}; A fail~{first}; B fail~{second}; {rest}"
    window = 7
    if "erlang" in second:
        window = integrate.quad(stats.gamma(9000, scale=207 / 9000).sf, 200, 230)[0]
    assert exact(text, "mean-unavailability", 3650) == pytest.approx(window / 3650, rel=1e-6)


@pytest.mark.slow
def test_a_narrow_peak_of_failures_is_not_stepped_over():
    """B fails at a steady rate of 1e-4 until A, which lasts 200 give or take 9, fails for good."""
    text = "toplevel T; T or A B; A mttf=200 phases=500; B lambda=1e-4; R repair when=B B;"
    text += "Z lambda=0; S rdep=2 Z A;"  # which puts A into a Markov chain
    assert exact(text, "failures", 1e5) == pytest.approx(1 + 200e-4)


@pytest.mark.parametrize(("life", "period"), [("3w", "21d"), ("21d", "3w"), ("(0.1+0.2)", "0.3")])
def test_one_time_in_two_spellings(life, period):
    text = f"unit mo; toplevel T; T fail~dirac({life}); R repair every={period} T;"
    expected = 0.3 if period == "0.3" else 21 * 24 / 730
    assert exact(text) == pytest.approx(expected)
    assert exact(text.partition("R repair")[0], "unreliability", expected) == 1


def test_modes_at_one_time_in_two_spellings_tie():
    for one, other in (("3w", "21d"), ("21d", "3w")):
        text = f"unit mo; toplevel V.S; V modes S~dirac({one}) D~dirac({other});"
        assert ask(text, "unreliability", 1, method="auto").value == 1  # the first in the file


def test_a_life_that_begins_where_the_period_ends_never_fails():
    for start, period in (("3w", "21d"), ("21d", "3w")):
        assert (
            exact(f"unit mo; toplevel T; T fail~uniform({start}, 4w); R repair every={period} T;") == math.inf
        )


@pytest.mark.parametrize(
    "text",
    [
        "toplevel T; T fail~normal(1000, 10); R repair every=100 T;",
        "toplevel T; T and A B; A lambda=1e-200; B lambda=1e-200; R repair every=1 A B;",
        "toplevel T; T lambda=1e-6 phases=60; I inspection every=1 then=(R) T>=1; R repair T;",
    ],
)
def test_a_chance_that_underflows_is_not_never(text):
    assert exact(text, "unreliability", math.inf) == pytest.approx(1)
    assert exact(text, "failures", math.inf) == math.inf
    for metric in ("mttf", "mtbf"):
        with pytest.raises(OutOfRange):
            exact(text, metric)


def test_many_phases_between_two_inspections():
    text = "toplevel T; T lambda=2 phases=60; I inspection every=1 then=(R) T>=1; R repair T;"
    assert exact(text) == pytest.approx(1 / stats.poisson(2).sf(59), rel=1e-6)


def test_a_failure_that_needs_a_rare_long_period():
    """The period outlasts the life with the chance e^-80 (1 - 1/e), and lasts 1 on average."""
    text = "toplevel T; T fail~uniform(80, 81); R repair every~exponential(1) T;"
    assert exact(text) == pytest.approx(math.exp(80) / -math.expm1(-1), rel=1e-6)


def test_a_total_for_all_time_waits_for_a_very_late_failure():
    assert exact("toplevel T; T lambda=1e-60;", "failures", math.inf) == pytest.approx(1)


@pytest.mark.parametrize("time", [1e-12, 1e-4, 10, 30])
@pytest.mark.parametrize("mean", [1000, 0, 9000])
def test_a_normal_life_keeps_its_digits_early_on(mean, time):
    law = stats.norm(mean, 500)
    expected = integrate.quad(law.pdf, 0, time, epsabs=0)[0] / law.sf(0)
    found = exact(f"toplevel T; T fail~normal({mean}, 500);", "unreliability", time)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("time", [1e20, 1e308])
@pytest.mark.parametrize(
    "upkeep",
    ["R repair every=0.01 T;", "I inspection every=0.01 then=(R) T>=1; R repair duration~exponential(9) T;"],
)
def test_a_very_late_time_gives_the_limit_or_a_refusal(upkeep, time):
    text = f"toplevel T; T lambda=1 phases=2; {upkeep}"
    limits = {"unreliability": 1, "mean-unavailability": exact(text, "unavailability")}
    for metric, limit in limits.items():
        if time < 1e300:
            assert exact(text, metric, time) == pytest.approx(limit)
        else:
            with pytest.raises(OutOfRange):
                exact(text, metric, time)
    with pytest.raises(OutOfRange):  # it depends on where the time lies between two ticks
        exact(text, "unavailability", time)
