"""Stocks, repair by age, inspections that may miss, pre-emptive crews and the metric `actions`."""

import math

import pytest
from scipy.integrate import quad

import faultlens
import oracle
from analysis.asking import ask, exact, model_of
from faultlens_analysis.core.results import BadQuestion
from faultlens_analysis.net.translation import translate
from faultlens_analysis.simulation.repair_times import recovery_time

PAIR = "toplevel T; T and A B; A lambda=1 repair=4; B lambda=2 repair=3; "


def assert_simulated(text, metric, expected, time=None, element=None):
    """Twice the half-width of a 95% interval is four standard errors."""
    result = ask(text, metric, time, element, method="simulate", seconds=20)
    assert abs(result.value - expected) <= result.high - result.low + 1e-9 < 0.2 * expected


def played(text):
    """The effects of the scenario S, which must meet its expectations."""
    model = faultlens.parse(text)
    assert not [each for each in faultlens.check(model, require=True) if each.severity == "error"]
    waves = faultlens.trace(model, "S").waves
    return [(wave.time, each.kind, each.element) for wave in waves for each in wave.effects]


def test_one_part_with_instant_repairs():
    # The states are: a part on the shelf, none, and failed. A part for the failed one is reordered at once.
    text = "toplevel A; A lambda=1; Fix repair when=A cost=7 A; S stock size=1 lead~exponential(2) cost=10 A;"
    assert exact(text, "unavailability") == pytest.approx(1 / 7)
    for element in "Fix", "S":
        assert exact(text, "actions", element=element) == pytest.approx(6 / 7)
    cost = ask(text, "cost")
    assert cost.split == pytest.approx({"parts": 60 / 7, "repairs": 6})


def test_a_large_stock_has_few_states():
    # Up to 30 orders are an M/M/∞ queue of load 20. In a last state the event waits, and 30 are open.
    text = "toplevel A; A lambda=20; Fix repair when=A A; S stock size=30 lead~exponential(1) A;"
    weights = [20**k / math.factorial(k) for k in range(31)]
    weights.append(weights[-1] * 20 / 30)
    assert exact(text, "unavailability") == pytest.approx(weights[-1] / sum(weights))


@pytest.mark.slow
def test_a_fixed_lead_time():
    # Each cycle from one order to the next lasts for the life or the lead time, whichever is longer.
    text = "toplevel A; A lambda=1; Fix repair when=A A; S stock size=1 lead=2 A;"
    cycle = 2 + math.exp(-2)
    assert_simulated(text, "unavailability", 1 - 1 / cycle)
    assert_simulated(text, "actions", 1 / cycle, element="S")


def test_a_stock_without_a_lead_time_changes_nothing():
    assert exact(PAIR + "S stock size=1 lead=0 A B;", "unavailability") == pytest.approx(1 / 5 * 2 / 5)


@pytest.mark.parametrize(
    "upkeep",
    [
        "S stock size=1 lead~exponential(1) A B;",
        "S stock size=2 lead~erlang(2, 1) B A; C repairbox_fcfs A B;",
        "S stock size=1 lead~exponential(1) A; C repairbox_preemptive A B; D fdep B A;",
        "S stock size=1 lead~exponential(1) A B; U stock size=1 lead~exponential(3) A;",
        "S stock size=1 lead~exponential(1) A B; R repair every~exponential(1) duration~exponential(5) A B;",
    ],
)
def test_stocks_agree_with_the_independent_solver(upkeep):
    text = PAIR + upkeep
    assert exact(text, "unavailability") == pytest.approx(oracle.unavailability(model_of(text)))
    assert exact(text, "actions", 2, "S") == pytest.approx(oracle.actions(model_of(text), 2, "S"))


def test_a_crew_never_waits_for_a_part():
    effects = played("""toplevel T; T and A B C; A lambda=1 repair~dirac(1); B lambda=1 repair~dirac(1);
        C lambda=1 repair~dirac(1); Store stock size=1 lead=10 A B; Crew repairbox_priority A B C;
        scenario S { fail A; fail B; fail C; wait 2; expect A ok, B failed, C ok; wait 9; expect B ok; }""")
    assert [each for each in effects if each[1] in ("supplied", "served", "delivered")] == [
        (0, "supplied", "A"),
        (0, "served", "A"),
        (1, "served", "C"),
        (10, "delivered", "Store"),
        (10, "supplied", "B"),
        (10, "served", "B"),
    ]


def test_parts_go_first_come_first_served():
    effects = played("""toplevel T; T and A B C; A lambda=1 repair~dirac(1); B lambda=1 repair~dirac(1);
        C lambda=1 repair~dirac(1); Store stock size=1 lead=5 A B C;
        scenario S { fail B; fail C; fail A; wait 11; expect A ok; }""")
    assert [(time, name) for time, kind, name in effects if kind == "supplied"] == [
        (0, "B"),
        (5, "C"),
        (10, "A"),
    ]


def test_a_repair_waits_for_all_its_parts():
    effects = played("""toplevel T; T or A B; A lambda=1; B lambda=1; Swap repair when=T duration=1 A B;
        Store stock size=1 lead=5 A B;
        scenario S { fail A; wait 5.5; expect A failed; wait 0.5; expect A ok; }""")
    assert [each[:2] for each in effects if each[1] in ("started", "finished")] == [
        (5, "started"),
        (6, "finished"),
    ]


def test_the_lead_time_counts_in_the_time_to_recover():
    found = translate(model_of("toplevel A; A lambda=1 repair=4; S stock size=1 lead=30 A;"))
    assert 30 <= recovery_time(found.net, found.own["A"]) < 31


def test_the_leftmost_never_notices_a_preemptive_crew():
    assert exact(PAIR + "C repairbox_preemptive A B;", "unavailability", element="A") == pytest.approx(1 / 5)


def test_an_interrupted_repair_goes_on_from_where_it_was():
    effects = played("""toplevel T; T and A B; A lambda=1 repair~dirac(2); B lambda=1 repair~dirac(5);
        Crew repairbox_preemptive A B; scenario S { fail B; wait 3; fail A; wait 10; }""")
    assert [each for each in effects if each[1] in ("repaired", "queued")] == [
        (3, "queued", "B"),
        (5, "repaired", "A"),
        (7, "repaired", "B"),
    ]


def test_an_inspection_that_may_miss():
    text = "toplevel V; V lambda=0.1; I inspection every=1 detect=0.7 then=(Fix) V; Fix repair V;"
    # A cycle lasts until the tick after the failure, and then one period for each miss.
    cycle = 1 / -math.expm1(-0.1) + 0.3 / 0.7
    assert exact(text, "unavailability") == pytest.approx(1 - 10 / cycle)
    assert exact(text, "actions", element="Fix") == pytest.approx(1 / cycle)
    assert exact(text, "actions", 7.5, "I") == pytest.approx(7)


def test_an_age_counts_from_each_renewal():
    effects = played("""toplevel A; A lambda=1 phases=3 repair~dirac(1); Planned repair age=10 A;
        Trim repair when=A>=2 duration=2 A@2->0;
        scenario S { wait 14; fail A; wait 12; fail A>=2; wait 13; repair A; wait 10; }""")
    assert [time for time, kind, name in effects if (kind, name) == ("finished", "Planned")] == [
        10,
        25,
        38,
        49,
    ]


@pytest.mark.slow
def test_replacement_by_age():
    text = "toplevel A; A fail~weibull(3, 10) cost=10; Fix repair when=A A; Planned repair age=6 cost=1 A;"
    cycle, survival = quad(lambda time: math.exp(-((time / 10) ** 3)), 0, 6)[0], math.exp(-(0.6**3))
    assert_simulated(text, "cost", (survival + 10 * (1 - survival)) / cycle)
    assert_simulated(text, "actions", survival / cycle, element="Planned")
    assert_simulated(text, "mttf", cycle / (1 - survival))


@pytest.mark.slow
def test_an_age_runs_while_the_event_is_failed():
    text = "toplevel A; A lambda=1; Planned repair age=2 duration=1 A;"
    assert_simulated(text, "unavailability", 1 + math.expm1(-3) / 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "upkeep",
    [
        "C repairbox_preemptive A B; R repair age=0.7 duration~exponential(6) A B;",
        "R repair age=0.4 B; S stock size=1 lead~exponential(2) A B;",
        "R repair age=0.9 B; F repair B@1->0; I inspection every~exponential(3) detect=0.5 then=(F) B>=1;",
    ],
)
def test_ages_agree_with_the_independent_simulation(upkeep):
    text = "toplevel T; T or A B; A lambda=0.3 repair=2; B lambda=3 phases=2 repair=1; " + upkeep
    other = oracle.Simulation(model_of(text)).availability(0, 8, 600)
    found = ask(text, "mean-unavailability", 8, method="simulate", seconds=20)
    assert abs(found.value - (1 - other.value)) < 4 * other.error + found.high - found.low < 0.05


def test_a_periodic_repair_with_an_age_is_no_plain_renewal():
    text = "toplevel A; A lambda=1; R repair every=3 age=2 A;"
    assert_simulated(text, "unavailability", 1 - math.exp(-0.5), time=2.5)
    assert ask(text, "unavailability", 2.5, method="auto").low < 0.5


def test_given_steps_leave_the_stock_empty():
    model = faultlens.parse("""toplevel A; A lambda=1; Fix repair when=A A;
        Store stock size=1 lead~exponential(2) A; scenario Twice { fail A; fail A; }""")
    (result,) = faultlens.analyze(model, metric="unreliability", time=0, given="Twice")
    assert result.value == 1


def test_actions_need_an_element_that_has_them():
    with pytest.raises(BadQuestion, match="name Store as the element"):
        ask(PAIR + "Store stock size=1 lead=1 A;", "actions")
    with pytest.raises(BadQuestion, match="or for its actions"):
        ask(PAIR + "Store stock size=1 lead=1 A;", "failures", element="Store")


def test_actions_can_be_required_and_swept():
    text = "param p = 2; toplevel A; A lambda=1; R repair every=p A; require actions(R, 10) <= 4;"
    found = faultlens.check(faultlens.parse(text), require=True)
    assert [each.code for each in found] == ["missed-requirement"]
    sweep = faultlens.sweep(faultlens.parse(text), over={"p": [1, 4]}, element="R")
    assert [point.results[0].value for point in sweep.points] == pytest.approx([1, 0.25])
