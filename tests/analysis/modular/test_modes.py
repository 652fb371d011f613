"""Competing modes and blocks, against enumeration, closed forms and SciPy's quadrature."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import faultlens
from analysis.asking import ask, exact, model_of
from analysis.modular.diagrams import Diagram
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.planner.study import Study

EXAMPLES = Path(__file__).parents[3] / "examples"
BESIDE_A_SPARE = """toplevel Hot; Hot or ctl.D Uncooled; Uncooled and ctl.ok Pumps; ctl modes S=0.3 D=0.1;
Pumps csp A B; A lambda=1; B lambda=1 dorm=0;"""


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 30))]
)
def test_random_diagrams(seed):
    diagram, time = Diagram(seed), 0.6
    now, ever = (ask(diagram.text, metric, time) for metric in ("unavailability", "unreliability"))
    assert (now.value, ever.value) == approx((diagram.now(time), diagram.ever(time)), rel=1e-7, abs=1e-14)
    assert now.method == "decision diagram"
    assert diagram.recovers or ever.method == "decision diagram"

    # With time squared, these are the same lives, but they allow no chain.
    squared = re.sub(r"=(\d\.\d)", lambda rate: f"~weibull(2, {float(rate[1]) ** -0.5})", diagram.text)
    bounds = ask(squared, "unreliability", math.sqrt(time))
    assert bounds.low - 1e-9 <= diagram.ever(time) <= bounds.high + 1e-9

    model = faultlens.parse(diagram.text)
    found = faultlens.cutsets(model, time=time, limit=300)
    assert {frozenset(each.events) for each in found.cutsets} == diagram.scenarios()
    chances = [math.prod(diagram.chance(*name.split("."), time) for name in s.events) for s in found.cutsets]
    assert [each.probability for each in found.cutsets] == approx(chances)
    assert chances == approx(sorted(chances, reverse=True))
    single = faultlens.cutsets(model, max_order=1, limit=0)
    assert single.count == sum(len(each) <= 1 for each in diagram.scenarios())

    for each in faultlens.importance(model, time=time).events:
        worst, best = diagram.now(time, sure=each.event), diagram.now(time, never=each.event)
        assert each.birnbaum.value == approx(worst - best, abs=1e-12)
        if now.value:
            assert each.criticality.value == approx(1 - best / now.value, abs=1e-10)


@pytest.mark.parametrize(
    ("written", "law"),
    [
        ("weibull(2, 3)", stats.weibull_min(2, scale=3)),
        ("weibull(0.4, 3)", stats.weibull_min(0.4, scale=3)),
        ("lognormal(0, 0.01)", stats.lognorm(0.01)),
        ("erlang(3, 2)", stats.gamma(3, scale=0.5)),
        ("uniform(0.5, 1.5)", stats.uniform(0.5, 1)),
    ],
)
def test_any_law_competes(written, law):
    times = [0, 1e-9, 0.9, 2, math.inf]
    study = Study(model_of(f"toplevel c.D; c modes S=0.7 D~{written};"))
    curves = {name: study.curve(name, "unreliability", times, Budget()) for name in ("c.S", "c.D", "c")}
    # Over the quantiles of D: the chance that S has not come before.
    first = [
        integrate.quad(lambda u: math.exp(-0.7 * law.ppf(u)), 0, law.cdf(time), epsabs=0, epsrel=1e-9)[0]
        for time in times
    ]
    either = law.cdf(times) - law.sf(times) * np.expm1(-0.7 * np.array(times))
    assert curves["c.D"].values == approx(first, rel=1e-7, abs=0)
    assert curves["c"].values == approx(either, rel=1e-9, abs=0)
    assert curves["c.S"].values == approx(either - first, rel=1e-6, abs=1e-13)
    assert {(curve.kind, curve.method) for curve in curves.values()} == {("exact", "decision diagram")}


@pytest.mark.slow
def test_a_fixed_life_competes():
    text = "toplevel c.D; c modes S=0.7 D~dirac(2);"
    assert [exact(text, "unavailability", time) for time in (1.999, 2, 3)] == approx(
        [0, *[math.exp(-1.4)] * 2]
    )
    assert exact(text, element="c") == approx(-math.expm1(-1.4) / 0.7)
    assert exact(text, "mean-unavailability", 5) == approx(0.6 * math.exp(-1.4))


def test_narrow_lives_that_nearly_tie():
    assert exact("toplevel c.D; c modes S~dirac(2.2) D~dirac(2.2001);", "unavailability", 9) == 0
    text = "toplevel c.D; c modes S~normal(2.2, 1e-4) D~normal(2.2001, 1e-4);"
    assert exact(text, "unavailability", 9) == approx(stats.norm.cdf(-(0.5**0.5)))


def test_a_rare_mode_keeps_its_digits():
    text = "toplevel T; T and a.D b.D; a modes S=1 D=1e-20; b modes S=2 D=3e-20;"
    expected = 1e-20 * -math.expm1(-1) * 1.5e-20 * -math.expm1(-2)
    assert exact(text, "unavailability", 1) == approx(expected, rel=1e-9, abs=0)


def test_logic_that_cannot_recover_needs_no_chain_whatever_the_lives():
    text = """toplevel Out.S; a modes S~weibull(2, 1); b modes S=1;
    Out block S=((a.S & b.ok) | b.S);"""
    assert exact(text, "unreliability", 0.5) == approx(-math.expm1(-0.75))
    assert exact(text) == approx(integrate.quad(lambda t: math.exp(-t * t - t), 0, 40)[0])


def test_logic_that_can_recover_is_bounded_or_simulated_where_a_life_is_not_exponential():
    text = "toplevel Out.D; a modes D~weibull(2, 1); b modes S=1; Out block D=(a.D & b.ok);"
    found = ask(text, "unreliability", 1, method="auto")
    expected = integrate.quad(lambda t: 2 * t * math.exp(-t * t - t), 0, 1)[0]
    assert found.kind == "estimate" and found.value == approx(expected, abs=found.high - found.low)
    bounds = ask(text, "unreliability", 1)
    assert bounds.kind == "bounds"
    assert (bounds.low, bounds.high) == approx((-math.expm1(-1) * math.exp(-1), -math.expm1(-1)))


@pytest.mark.parametrize("law", ["=0.1", "~weibull(2, 3)"])
def test_modes_beside_a_spare_agree_with_simulation(law):
    text = BESIDE_A_SPARE.replace("D=0.1", f"D{law}")
    life = stats.expon(scale=10) if law == "=0.1" else stats.weibull_min(2, scale=3)
    hung = integrate.quad(lambda t: life.pdf(t) * math.exp(-0.3 * t), 0, 2)[0]
    expected = hung + life.sf(2) * math.exp(-0.6) * (1 - 3 * math.exp(-2))
    assert exact(text, "unavailability", 2) == approx(expected)
    found = ask(text, "unavailability", 2, method="simulate")
    assert found.value == approx(expected, abs=found.high - found.low)


def test_modes_below_a_dynamic_gate_still_compete():
    text = "toplevel T; T pand a.D B; a modes S=1 D=2; B lambda=3;"
    assert exact(text, "unreliability", math.inf) == approx(2 / 6)
    (scenario,) = faultlens.cutsets(faultlens.parse(text), time=1e3).cutsets
    assert (scenario.sequences, scenario.probability) == ((("a.D", "B"),), approx(2 / 6))


def test_a_rival_that_is_a_scenario_itself_does_not_count_for_another():
    model = faultlens.parse(BESIDE_A_SPARE.replace("or ctl.D", "or ctl.S ctl.D"))
    found = {each.events: each.probability for each in faultlens.cutsets(model, time=1).cutsets}
    gone = -math.expm1(-0.4)
    assert found == approx({("ctl.S",): 0.75 * gone, ("ctl.D",): 0.25 * gone, ("A", "B"): 1 - 2 / math.e})


def test_importance_of_a_mode_that_is_not_exponential():
    model = faultlens.parse("toplevel T.D; c modes S=1 D~weibull(2, 1); T block D=(c.D);")
    total = integrate.quad(lambda t: 2 * t * math.exp(-t * t - t), 0, 1)[0]
    found = {each.event: each for each in faultlens.importance(model, time=1).events}
    assert found["c.D"].achievement_worth.value == approx(1 / total)
    assert found["c.S"].birnbaum.value == approx(math.expm1(-1))


@pytest.mark.parametrize(
    ("name", "element", "time", "expected"),
    [
        # By enumerating the states of the components.
        ("emergency-stop", "Safe.D", 8760, 0.00229863),
        ("emergency-stop", "Safe.S", 8760, 0.0872400),
        ("steer-by-wire-remote", "Safe.D", 50_000, 0.236720),
    ],
)
def test_the_case_studies(name, element, time, expected):
    text = (EXAMPLES / f"{name}.dft").read_text(encoding="utf-8")
    assert exact(text, "unavailability", time, element) == approx(expected, rel=1e-5)


def test_the_conservative_drive_has_the_pairs_that_the_thesis_lists():
    found = faultlens.cutsets(faultlens.load(EXAMPLES / "steer-by-wire-conservative.dft"), max_order=2)
    pairs = {" ".join(name.partition(".")[0] for name in each.events) for each in found.cutsets}
    assert found.fault_tolerance == 1
    assert pairs >= {"ecu1 ecu2", "ecu1 ecu3", "ecu2 ecu3", "bus1 bus2", "m1 m2"}


PROOF_TESTED = """mission 10; toplevel Out.D; c modes S=0.02 D=0.1; Out block S=(c.S) D=(c.D);
Test repair every=2 c.S c.D;"""


def test_under_proof_tests_importance_is_about_the_average():
    def average(rate, others):
        return rate / (rate + others) * (1 + math.expm1(-2 * (rate + others)) / (2 * (rate + others)))

    found = faultlens.importance(faultlens.parse(PROOF_TESTED))
    assert (found.metric, found.probability.value) == ("mean-unavailability", approx(average(0.1, 0.02)))
    shares = {each.event: each.criticality.value for each in found.events}
    assert shares == approx({"c.D": 1, "c.S": 1 - average(0.1, 0) / average(0.1, 0.02)})


def test_a_scenario_has_five_chances_in_five_test_intervals():
    (found,) = faultlens.cutsets(faultlens.parse(PROOF_TESTED), metric="unreliability").cutsets
    assert found.probability == approx(1 - (1 + math.expm1(-0.24) / 1.2) ** 5)


def test_an_instance_that_stands_for_a_mode_shows_the_whole_block():
    source = """template Valve { toplevel Out.D; c modes S=3 D=1; Out block S=(c.S) D=(c.D); }
    toplevel V; V instance Valve;"""
    found = {each.element: each.value for each in faultlens.analyze(faultlens.parse(source))}
    assert found == approx({"V": 0.25, "V.Out.S": 0.75, "V.Out.D": 0.25})


def test_a_house_event_makes_no_flow_diagram():
    model = faultlens.parse("toplevel T; T and Winter Pipe; Winter block on=true; Pipe lambda=4;")
    assert [(each.metric, each.value) for each in faultlens.analyze(model)] == [("mttf", approx(0.25))]
    assert "Flow diagram" not in faultlens.draw(model)


def test_the_cost_of_a_flow_diagram_is_given_once():
    found = faultlens.analyze(faultlens.parse(PROOF_TESTED.replace("every=2", "every=3 cost=7")))
    assert [(each.element, each.value) for each in found if each.metric == "cost"] == [("Out.D", approx(21))]


@pytest.mark.parametrize(
    "parts",
    ["c{0} modes S=0.01 D=0.02;", '"c{0}.D" lambda=0.02; "c{0}.S" lambda=0;'],
    ids=["modes", "events"],
)
def test_the_average_under_several_test_intervals_is_exact(parts):
    """Any of 12 untested parts is fatal, and so are the two tested ones together."""
    total = 0.03 if "modes" in parts else 0.02
    source = "toplevel T; T or Both " + " ".join(f"u{n}" for n in range(12)) + "; Both and c0.D c1.D;"
    source += "".join(f"u{n} lambda={n + 1}e-5 repair=0.{n + 1};" for n in range(11)) + "u11 lambda=1e-4;"
    source += parts.format(0) + parts.format(1) + "R0 repair every=2 c0.S c0.D; R1 repair every=3 c1.S c1.D;"

    def down(time):
        one, other = (-0.02 / total * math.expm1(-total * (time % period)) for period in (2, 3))
        rates = [((n + 1) * 1e-5, float(f"0.{n + 1}")) for n in range(11)]
        up = math.prod(1 + a / (a + b) * math.expm1(-(a + b) * time) for a, b in rates)
        return 1 - (1 - one * other) * up * math.exp(-1e-4 * time)

    for time in (6, 7.5):
        area = integrate.quad(down, 0, time, points=[2, 3, 4, 6], epsrel=1e-11, epsabs=0)[0]
        found = ask(source, "mean-unavailability", time)
        assert (found.value, found.kind) == (approx(area / time, rel=1e-8), "exact")
