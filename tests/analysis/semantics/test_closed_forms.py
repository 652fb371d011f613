"""Values that can be worked out by hand."""

import math

import pytest
from scipy import integrate, special, stats

from analysis.asking import ask, exact
from faultlens_analysis.core.results import BadQuestion, Unsupported


def close(value):
    return pytest.approx(value, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("text", "mttf"),
    [
        ("T and A B; A lambda=1; B lambda=2;", 1 + 1 / 2 - 1 / 3),
        ("T csp A B; A lambda=1; B lambda=2;", 1.5),
        ("T wsp A B; A lambda=1; B lambda=2 dorm=0.5;", 1 + 1 / 2 * 1 / 2),
        ("T csp A B; A lambda=1; B lambda=2 demand=0.1;", 1 + 0.9 / 2),
        ("T wsp A B; A lambda=1; B lambda=2 dorm~exponential(3);", 1 + 1 / 4 * 1 / 2),
        ("T lambda=2 phases=3 res=0.5;", 1 / 2 + 1 / 2 + 1),
        ("T stages=(exponential(1), erlang(2, 4));", 1.5),
        ("T and A B; S seq A B; A lambda=1; B lambda=2 phases=2;", 2),
        ("T delay=3 A; A lambda=1;", 4),
        ("T lambda=1; R rdep=3 X T; X lambda=1;", 1 / 2 + 1 / 2 * 1 / 3),
        # A dependent gate is failed while its trigger is, wherever the dependency is listed.
        ("T or G D; G and A B; D fdep X G; A lambda=1; B lambda=1; X lambda=1;", 2 / 2 - 1 / 3),
        # Dependencies in a loop.
        ("T and A C; F fdep A B; G fdep B C; H fdep C A; A lambda=1; B lambda=2; C lambda=3;", 1 / 6),
        ("T pand A B; A lambda=1; B lambda=1;", math.inf),
        ("T prob=1;", 0),
        # Gates go from the bottom up, so G has taken S by the time that the automaton claims it for T.
        (
            "T csp M S; M or G A; G csp A S; A lambda=1; S lambda=1;"
            "recovery R { initial q; q -> q on A do claim(T, S); }",
            1,
        ),
    ],
)
def test_mttf(text, mttf):
    assert exact("toplevel T;" + text) == close(mttf)


LIVES = {
    "weibull(0.3, 2)": stats.weibull_min(0.3, scale=2),
    "weibull(80, 2)": stats.weibull_min(80, scale=2),
    "rayleigh(2)": stats.rayleigh(scale=2),
    "gamma(2.5, 3)": stats.gamma(2.5, scale=3),
    "erlang(400, 200)": stats.gamma(400, scale=1 / 200),
    "lognormal(1, 2)": stats.lognorm(2, scale=math.e),
    "normal(1, 2)": stats.truncnorm(-0.5, math.inf, loc=1, scale=2),
    "normal(2, 0.001)": stats.norm(2, 0.001),
    "uniform(1, 4)": stats.uniform(1, 3),
}


@pytest.mark.parametrize("life", LIVES)
def test_any_life_outside_a_cluster_is_exact(life):
    text = f"toplevel A; A fail~{life};"
    assert exact(text) == close(LIVES[life].mean())
    assert exact(text, "unreliability", 2.0) == close(LIVES[life].cdf(2))


def test_a_fixed_life_beside_a_cold_spare():
    text = "toplevel T; T or G D; G csp A B; A lambda=1; B lambda=1; D fail~dirac(1.7);"
    assert exact(text) == close(integrate.quad(lambda t: (1 + t) * math.exp(-t), 0, 1.7)[0])


def test_a_mixture_of_rates():
    assert exact("toplevel A; A fail~hyperexponential2(0.3, 1e-6, 5);") == close(0.3e6 + 0.7 / 5)


def test_tiny_probabilities_keep_their_digits():
    text = "toplevel T; T csp A B C D E;" + "".join(f"{name} lambda=1e-6;" for name in "ABCDE")
    assert exact(text, "unreliability", 10.0) == close(special.gammainc(5, 1e-5))


def test_rates_that_span_fifteen_orders():
    text = "toplevel T; T or G X; G csp A B; A lambda=1e6; B lambda=1e-9; X lambda=1e-9;"
    assert exact(text) == close(0.5e9)
    assert exact(text, "unreliability", 1.0) == close(-math.expm1(-1e-9 * (2 - 1e-6)))


def test_a_chance_of_lasting_that_no_float_holds_still_makes_the_mttf_infinite():
    copies = range(400)
    text = "toplevel T; T or " + " ".join(f"G{i}" for i in copies) + ";"
    text += "".join(f"G{i} pand A{i} B{i}; A{i} lambda=9; B{i} lambda=1;" for i in copies)
    assert exact(text) == math.inf


def test_first_failure_differs_from_being_failed():
    text = "toplevel T; T xor A B; A lambda=1; B lambda=1;"
    assert exact(text, "unreliability", 1.0) == close(1 - math.exp(-2))
    assert exact(text, "unavailability", 1.0) == close(2 * math.exp(-1) * (1 - math.exp(-1)))
    assert exact(text, "unavailability") == 0


def test_forty_units_that_share_a_spare_are_solved_by_symmetry():
    """The spare is cold and goes to the first unit that needs it, so exactly one unit lives twice."""
    units = range(40)
    text = "toplevel T; S lambda=1; T and " + " ".join(f"C{i}" for i in units) + ";"
    text += "".join(f"C{i} or G{i} N{i}; G{i} csp P{i} S; P{i} lambda=1; N{i} prob=0;" for i in units)
    assert exact(text) == close(1 / 40 + sum(1 / k for k in range(1, 41)))


@pytest.mark.slow
def test_a_chain_of_ten_thousand_gates():
    text = "toplevel G0; G10000 lambda=1;" + "".join(
        f"G{i} or G{i + 1} E{i}; E{i} lambda=1;" for i in range(10_000)
    )
    assert exact(text) == close(1 / 10_001)


def test_an_instant_that_never_ends_is_refused():
    with pytest.raises(Unsupported, match=r"does not settle.* A "):
        ask("toplevel T; T and A B; N not A; F fdep N A; A lambda=1; B lambda=1;")


@pytest.mark.parametrize(
    ("text", "question", "message"),
    [
        ("toplevel Pump; Pump lambda=1;", {"element": "Pmup"}, "did you mean Pump"),
        ("param r; toplevel A; A lambda=r;", {}, "r needs a value"),
        ("toplevel A; A lambda=1;", {"metric": "unreliability"}, "needs a time"),
    ],
)
def test_a_question_that_does_not_fit_is_refused(text, question, message):
    with pytest.raises(BadQuestion, match=message):
        ask(text, **question)


@pytest.mark.parametrize(
    "text",
    [
        "T fail~weibull(0.005, 1);",
        "T fail~lognormal(0, 40);",
        "T or G X; G csp A B; A lambda=1e200; B lambda=1e-200; X lambda=1e-200;",
    ],
)
def test_what_floating_point_cannot_hold_is_refused(text):
    with pytest.raises(Unsupported, match="floating-point"):
        ask("toplevel T;" + text, method="auto")
