"""Metrics from a given state, against closed forms."""

import math
from math import exp

import pytest
from scipy import integrate, stats

from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question
from faultlens_analysis.net.translation import translate
from faultlens_analysis.planner.given import starting_from
from faultlens_analysis.planner.study import Cache, Study


def started(text, steps):
    return starting_from(model_of(f"{text} scenario Now {{ {steps} }}"), ["Now"], Budget())


def ask(text, steps, metric, time=None, method="exact", precision=0.03):
    model = started(text, steps)
    return Study(model).answer(Question(model.top, metric, time), Budget(), Options(method, precision))


def covers(result, value):
    return (
        result.value - 2 * (result.value - result.low)
        <= value
        <= result.value + 2 * (result.high - result.value)
    )


def erlang_survival(time):
    return stats.gamma(3, scale=0.5).sf(time)


PAIR = "toplevel T; T and A B; A lambda=1; B lambda=2;"
TESTED = "toplevel A; A lambda=0.3; Test repair every=1 cost=5 A;"
ERLANG_LEFT = integrate.quad(erlang_survival, 1, math.inf)[0] / erlang_survival(1)
CASES = {
    "a failure": (PAIR, "fail A;", "mttf", None, 0.5),
    "failed already": (PAIR, "fail A, B;", "unreliability", 0.0, 1),
    "no life left": (PAIR, "fail A; fail B;", "mttf", None, 0),
    "failures from now": (PAIR, "fail A;", "failures", 1.0, 1 - exp(-2)),
    "no further failure": (PAIR, "fail A, B;", "failures", 1.0, 0),
    "a repair step": (PAIR, "fail A; repair A;", "mttf", None, 1 + 1 / 2 - 1 / 3),
    "order is remembered": (PAIR.replace("and", "pand"), "fail B;", "unreliability", 5.0, 0),
    "a replaced part is new": (
        "toplevel T; T or A B; A fail~weibull(2, 1); B fail~weibull(2, 3);",
        "wait 1; repair A; wait 0.5;",
        "unreliability",
        0.5,
        1 - exp(0.25 - 1 + 0.25 - 4 / 9),
    ),
    "a wear level": ("toplevel A; A phases=3 mttf=3;", "fail A>=2;", "mttf", None, 1),
    "an unrelated coin": (
        "toplevel T; T and A P; A lambda=1; P prob=0.1;",
        "fail A;",
        "unreliability",
        1.0,
        0.1,
    ),
    "a coin that came first": (
        "toplevel T; T pand P A; A lambda=1; P prob=0.1;",
        "fail A;",
        "unreliability",
        1.0,
        0.1,
    ),
    "a coin that is expected": (
        "toplevel T; T and A P; A lambda=1; P prob=0.1;",
        "fail A; expect P ok;",
        "unreliability",
        1.0,
        0,
    ),
    "a coin of the steps": (
        "toplevel B; D pdep=0.3 A B; A lambda=1; B lambda=2;",
        "fail A;",
        "mttf",
        None,
        0.5,
    ),
    "what a dependency broke": (
        "toplevel T; T and B C; D fxdep A B; A lambda=1; B lambda=2; C lambda=4;",
        "fail A; repair A;",
        "mttf",
        None,
        0.25,
    ),
    "no glitch at the start": (
        "toplevel T; T and N A; N not B; D fdep A B; A lambda=1; B lambda=2;",
        "fail A;",
        "unreliability",
        1.0,
        0,
    ),
    "an Erlang life": ("toplevel A; A fail~erlang(3, 2);", "wait 1;", "mttf", None, ERLANG_LEFT),
    "the phase of an Erlang life": (
        "toplevel T; T csp A S; A fail~erlang(3, 2); S lambda=2;",
        "wait 1;",
        "mttf",
        None,
        ERLANG_LEFT + 0.5,
    ),
    "a failed Weibull primary": (
        "toplevel T; T csp A S; A fail~weibull(2, 1); S lambda=2;",
        "wait 1; fail A;",
        "mttf",
        None,
        0.5,
    ),
    "a repair under way": (
        "toplevel A; A lambda=1 repair=3;",
        "fail A;",
        "unavailability",
        0.2,
        0.25 + 0.75 * exp(-0.8),
    ),
    "the long run forgets": ("toplevel A; A lambda=1 repair=3;", "fail A;", "unavailability", None, 0.25),
    "before the next test": (TESTED, "wait 2.7;", "unavailability", 0.29, 1 - exp(-0.3 * 0.29)),
    "after the next test": (TESTED, "wait 2.7;", "unavailability", 0.8, 1 - exp(-0.3 * 0.5)),
    "down until the next test": (
        TESTED,
        "wait 0.7; fail A;",
        "mean-unavailability",
        1.3,
        (0.3 + 1 + math.expm1(-0.3) / 0.3) / 1.3,
    ),
    "tests from now": (TESTED, "wait 0.7;", "cost", 1.4, 10),
    "a wait that ends on a tick": (TESTED, "wait 0.1; wait 0.2; wait 0.7;", "cost", 0.99, 0),
}


@pytest.mark.parametrize("case", CASES)
def test_the_exact_methods(case):
    *question, value = CASES[case]
    result = ask(*question)
    assert (result.kind, result.value) == ("exact", pytest.approx(value, rel=1e-7, abs=1e-12))


@pytest.mark.slow
@pytest.mark.parametrize("case", [name for name, case in CASES.items() if case[-1]])
def test_the_simulator(case):
    *question, value = CASES[case]
    assert covers(ask(*question, method="simulate"), value)


@pytest.mark.parametrize(
    ("life", "law"),
    [
        ("weibull(2.5, 2)", stats.weibull_min(2.5, scale=2)),
        ("weibull(0.6, 2)", stats.weibull_min(0.6, scale=2)),
        ("lognormal(0.5, 0.7)", stats.lognorm(0.7, scale=exp(0.5))),
        ("gamma(2.5, 0.5)", stats.gamma(2.5, scale=0.5)),
        ("uniform(1, 4)", stats.uniform(1, 3)),
    ],
)
def test_a_life_is_conditioned_on_its_age(life, law):
    question = f"toplevel A; A fail~{life};", "wait 1.5;"
    for time in (1e-12, 1e-5, 0.7):
        chance = integrate.quad(lambda after: law.pdf(1.5 + after), 0, time)[0] / law.sf(1.5)
        assert ask(*question, "unreliability", time).value == pytest.approx(chance, rel=1e-7, abs=0)
    left = integrate.quad(law.sf, 1.5, law.support()[1])[0] / law.sf(1.5)
    assert ask(*question, "mttf").value == pytest.approx(left, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("flaw", [0.3, 1e-3])
def test_the_age_of_a_spare_depends_on_an_unknown_coin(flaw):
    """If P was failed from the start, S has been in use for the whole wait."""
    text = f"toplevel T; T csp P S; P prob={flaw}; S fail~weibull(3, 2);"
    result = ask(text, "wait 1.5;", "unreliability", 0.1, "auto", 0.25)
    assert covers(result, flaw * -math.expm1(0.75**3 - 0.8**3)) and result.high < 2 * result.low


@pytest.mark.slow
def test_a_fixed_repair_goes_on_from_where_it_was():
    question = "toplevel A; A lambda=1e-9 repair~dirac(2);", "fail A; wait 1.5;", "mean-unavailability", 1.0
    assert ask(*question, "auto").value == pytest.approx(0.5)


def test_the_cache_tells_states_apart():
    text, cache = (
        "toplevel T; T and G H; G csp A S; H csp B U; A lambda=1; S lambda=1; B lambda=1; U lambda=1;",
        Cache(),
    )
    one, two = 1 - exp(-1), 1 - 2 * exp(-1)
    for steps, value in (("wait 1;", two * two), ("fail A;", one * two), ("fail A; fail B;", one * one)):
        result = Study(started(text, steps), cache).answer(Question("T", "unreliability", 1.0), Budget())
        assert result.value == pytest.approx(value)


def test_a_large_tree_stays_modular_and_exact():
    pairs = range(100)
    text = f"toplevel T; T or {' '.join(f'G{n}' for n in pairs)};" + "".join(
        f"G{n} and A{n} B{n}; A{n} fail~weibull(2, 10); B{n} lambda=0.01;" for n in pairs
    )
    worn, other = -math.expm1(0.09 - 0.16), -math.expm1(-0.01)
    result = ask(text, "wait 3; fail A0;", "unreliability", 1.0)
    assert result.method == "decision diagram"
    assert result.value == pytest.approx(1 - (1 - other) * (1 - worn * other) ** 99)


def test_what_cannot_start_there_refuses():
    with pytest.raises(BadQuestion, match="cannot take --given"):
        translate(started(PAIR, "fail A;"))
    with pytest.raises(BadQuestion, match="cannot start from Now: expected T failed"):
        started(PAIR, "fail A; expect T failed;")
    with pytest.raises(NoAnswer, match="A has no chance to last"):
        ask("toplevel A; A fail~weibull(5, 1);", "wait 10;", "mttf")
    coins = [f"P{n}" for n in range(11)]
    text = f"toplevel T; T pand G A; G or {' '.join(coins)}; A lambda=1;" + "".join(
        f"{p} prob=0.1;" for p in coins
    )
    with pytest.raises(NoAnswer, match="at most 10 may be unknown"):
        ask(text, "fail A;", "mttf")


def test_coins_that_only_allow_memoryless_wear_are_not_counted():
    names = [f"A{n}" for n in range(12)]
    text = f"toplevel A0; Test repair every=1 {' '.join(names)};"
    text += "".join(f"{name} lambda=1 phases=2 prob=0.3;" for name in names)
    found = ask(text, "wait 0.7;", "unavailability", 0.2)
    assert found.value == pytest.approx(0.3 * (1 - 1.2 * exp(-0.2)))
