"""Common-cause groups, tested events and exposures, against closed forms and an expansion by hand."""

import math
import random
from itertools import combinations

import pytest
from scipy import stats

import faultlens
import oracle
from analysis.asking import ask, exact, model_of

PAIR = "toplevel T; T and A B; "


def failed_by(exposure):
    return -math.expm1(-exposure)


def test_a_beta_factor():
    text = PAIR + "A lambda=2; B lambda=2; G ccf beta=0.25 A B;"
    assert exact(text, "unreliability", 1) == pytest.approx(1 - math.exp(-0.5) * (1 - failed_by(1.5) ** 2))
    assert exact(text, element="A") == pytest.approx(1 / 2)
    assert exact(text, element="G") == pytest.approx(2)


@pytest.mark.parametrize(
    "factors", ["alpha=(0.7, 0.15, 0.1, 0.05)", "mgl=(0.3, 0.5, 0.2)", "mgl=0.3", "beta=1"]
)
def test_members_keep_their_total_rate(factors):
    assert exact(
        f"toplevel T; T and A; A lambda=4 repl=4; G ccf {factors} A;", element="A.3"
    ) == pytest.approx(1 / 4)


def test_a_cause_is_never_dormant():
    # After A has failed alone, B has the whole rate.
    assert exact("toplevel T; T csp A B; A lambda=1; B lambda=1; G ccf beta=0.2 A B;") == pytest.approx(1.8)


def test_a_cause_is_repaired_as_its_members_are():
    text = PAIR + "A lambda=1 repair=3; B lambda=1 repair=3; G ccf beta=0.2 A B;"
    alone, shared = 0.8 / 3.8, 0.2 / 3.2
    assert exact(text, "unavailability") == pytest.approx(1 - (1 - shared) * (1 - alone**2))


def test_a_member_costs_once_for_each_failure():
    text = PAIR + "A lambda=1 cost=10 downtime_cost=1; B lambda=1; G ccf beta=0.5 A B;"
    assert exact(text, "cost", 2) == pytest.approx(10 * failed_by(2) + 2 - failed_by(2))


@pytest.mark.parametrize(
    "tests", ["A lambda=1 test=2; B lambda=1 test=2 first=1;", "A lambda=1; B lambda=1; "
              "TA repair every=2 A; TB repair every=2 first=1 B;"]
)  # fmt: skip
def test_any_members_test_finds_a_cause(tests):
    # At 2.5, A was tested 0.5 ago, and B 1.5 ago.
    text = PAIR + tests + "G ccf beta=0.2 A B;"
    expected = 1 - math.exp(-0.2 * 0.5) * (1 - failed_by(0.8 * 0.5) * failed_by(0.8 * 1.5))
    assert exact(text, "unavailability", 2.5) == pytest.approx(expected)
    assert exact(text, "unavailability", 3.25, "G") == pytest.approx(failed_by(0.2 * 0.25))


def test_the_shares_of_a_tested_event():
    text = "toplevel A; A lambda=1 dc=0.5 test=(1, 4) coverage=(0.6, 0.9);"
    assert exact(text, "unavailability", 6.5) == pytest.approx(failed_by(0.3 * 0.5 + 0.15 * 2.5 + 0.05 * 6.5))
    assert exact(text, "unavailability", 6.5, "A.never_found") == pytest.approx(failed_by(0.05 * 6.5))
    assert exact(text, "unreliability", 2) == pytest.approx(failed_by(2))


def test_a_later_test_finds_the_earlier_shares_too():
    text = "toplevel A; A lambda=1 test=(2, 3) coverage=(0.6, 1);"
    assert exact(text, "unavailability", 3.5) == pytest.approx(failed_by(0.5))


def test_a_repair_starts_when_the_failure_is_found():
    for repair, still_down in ("mttr=0.5", 1), ("repair=2", math.exp(-0.5)):
        # What has failed by the test at 1 is under repair at 1.25. With a rate, it may have failed again.
        again = 0 if repair.startswith("mttr") else 1 - (2 * math.exp(-0.25) - math.exp(-0.5))
        expected = failed_by(1) * (still_down + again) + math.exp(-1) * failed_by(0.25)
        assert exact(f"toplevel A; A lambda=1 test=1 {repair};", "unavailability", 1.25) == pytest.approx(
            expected
        )


def test_beta_d_divides_what_is_detected():
    text = PAIR + "A lambda=1 dc=0.6 repair=5; B lambda=1 dc=0.6 repair=5; G ccf beta=0.2 beta_d=0.1 A B;"
    assert exact(text, "unavailability", element="G.detected") == pytest.approx(0.06 / 5.06)
    assert exact(text, element="G.never_found") == pytest.approx(1 / 0.08)
    assert exact(text, element="A") == pytest.approx(1)


def test_a_test_does_not_renew_what_works():
    result = ask("toplevel A; A lambda=2 phases=2 test=1;", "unavailability", 1.5)
    first = stats.gamma(2, scale=0.5).cdf
    assert result.value == pytest.approx(first(1) * first(0.5) + first(1.5) - first(1))


def test_an_fdep_leaves_the_tests_running():
    text = "toplevel A; A lambda=1 test=1; P lambda=1 repair=1; D fdep P A;"
    assert exact(text, "unavailability", 1.5) == pytest.approx(1 - math.exp(-0.5) * (1 - failed_by(3) / 2))


@pytest.mark.parametrize("pool", ["C repairbox_priority A B;", "C stock size=1 lead~exponential(1) A B;"])
def test_tested_events_wait_for_a_crew_or_a_part(pool):
    tested = PAIR + f"A lambda=1 repair=2 test=1; B lambda=2 repair=3 test=1; {pool}"
    by_hand = tested.replace("test=1", "interval=1") + "IA insp1 A; IB insp1 B;"
    expected = oracle.unavailability(model_of(by_hand), 2.5)
    assert exact(tested, "unavailability", 2.5) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("life", "chance"),
    [
        ("lambda=1e-9", 2e-9),
        ("lambda=0.5 prob=0.5", failed_by(1) / 2),
        ("fail~weibull(2, 4)", failed_by(0.25)),
        ("lambda=1e-3 phases=3", stats.gamma.cdf(2e-3, 3)),
        ("fail~erlang(2, 3)", stats.gamma.cdf(6, 2)),
        ("fail~lognormal(1, 2)", stats.lognorm.cdf(2, 2, scale=math.e)),
    ],
)
def test_an_exposure(life, chance):
    assert exact(f"toplevel A; A {life} exposure=2;", "unreliability", 5) == pytest.approx(
        chance, abs=0, rel=1e-6
    )


def test_a_group_divides_the_rate_before_the_exposure():
    text = PAIR + "A lambda=1 exposure=2; B lambda=1 exposure=2; G ccf beta=0.25 A B;"
    assert exact(text, "unreliability", 1) == pytest.approx(1 - math.exp(-0.5) * (1 - failed_by(1.5) ** 2))


def test_a_divided_event_is_one_thing_in_scenarios():
    model = faultlens.parse(
        PAIR
        + """A lambda=1 dc=0.3 test=4 mttr=1; B lambda=1 dc=0.3 test=4 mttr=1; G ccf beta=0.1 A B;
        scenario Hidden { fail A; wait 4.5; expect A failed, A.tested failed, B ok; wait 1; expect A ok; }
        scenario Seen { fail A.detected; wait 1.5; expect A ok; }
        scenario Shared { fail G; expect T failed; repair A; expect A ok, B ok; }"""
    )
    assert [each.message for each in faultlens.check(model, require=True)] == []


def test_a_member_can_be_given():
    model = faultlens.parse(PAIR + "A lambda=2; B lambda=2; G ccf beta=0.25 A B;")
    assert faultlens.analyze(model, metric="mttf", given=["A"])[0].value == pytest.approx(1 / 2)


def test_an_uncertain_beta():
    # The rate of the cause is uniform from 0.2 to 0.6.
    model = faultlens.parse("param b ~ uniform(0.1, 0.3); toplevel G; A lambda=2 repl=2; G ccf beta=b A;")
    [found] = faultlens.analyze(model, metric="mttf", uncertainty=True)
    assert (found.value, found.uncertainty.mean) == pytest.approx((2.5, math.log(3) / 0.4), rel=0.01)


def compact_and_expanded(seed):
    """A random tree with a group of three, and the same tree with each cause written out."""
    pick = random.Random(seed).choice
    (factors, shares), rate = pick(GROUPS), pick([0.5, 2])
    repair, dormancy = pick(["", "", "repair=3"]), {name: pick([0, 0.5, 1]) for name in "ABC"}
    tree = "toplevel T; X lambda=1 dorm=1; " + pick(TREES)
    sets = ["".join(each) for k in (2, 3) for each in combinations("ABC", k) if shares[k - 1]]
    compact = [f"{m} lambda={rate} dorm={dormancy[m]} {repair};" for m in "ABC"] + [f"G ccf {factors} A B C;"]
    expanded = [f"{each} lambda={rate * shares[len(each) - 1]} dorm=1 {repair};" for each in sets]
    for m in "ABC":
        expanded.append(f"{m} or own{m} {' '.join(each for each in sets if m in each)};")
        expanded.append(f"own{m} lambda={rate * shares[0]} dorm={dormancy[m]} {repair};")
    upkeep = pick(UPKEEP[: 5 if repair else 4])
    return (
        " ".join([tree, *compact, upkeep.format(own="A", all="A", crew="A B C")]),
        " ".join([tree, *expanded, upkeep.format(
            own="ownA", all=" ".join(["ownA", *(each for each in sets if "A" in each)]),
            crew=" ".join(["ownA", "ownB", "ownC", *sets]))]),
    )  # fmt: skip


GROUPS = [
    ("beta=0.2", (0.8, 0, 0.2)),
    ("mgl=(0.2, 0.25)", (0.8, 0.075, 0.05)),
    ("alpha=(0.7, 0.3)", (0.7 / 1.3, 0.3 / 1.3, 0)),
]
TREES = [
    "T 2of3 A B U; U or C X;",
    "T pand A U X; U or B C;",
    "T or U X; U wsp A B C;",
    "T and U V; U wsp A C; V wsp B C X;",
    "T pand-excl U C; U wsp A X B;",
]
UPKEEP = ["", "D fdep X {own};", "D rdep=3 X {own};", "R repair every~exponential(2) {all};"]
UPKEEP.append("Crew repairbox_random {crew};")


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.slow] * (n > 3)) for n in range(24)])
def test_groups_agree_with_an_expansion_by_hand(seed):
    compact, expanded = compact_and_expanded(seed)
    assert exact(compact, "unreliability", 1) == pytest.approx(oracle.unreliability(model_of(expanded), 1))


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 6))])
def test_tested_groups_agree_with_an_expansion_by_hand(seed):
    pick = random.Random(seed).choice
    dc, coverage, beta, beta_d = pick([0.3, 0.9]), pick([0.7, 1]), pick([0.1, 0.4]), pick([0.05, 0.2])
    tree = "toplevel T; " + pick(["T and A B;", "T pand A B;", "T wsp A B;"])
    data = f"lambda=2 dorm=0.5 dc={dc} test=1 coverage={coverage} repair=3"
    compact = f"{tree} A {data}; B {data}; G ccf beta={beta} beta_d={beta_d} A B;"
    expanded = [tree, "A or Ad At An Gd Gt Gn; B or Bd Bt Bn Gd Gt Gn;"]
    for name in "ABG":
        seen, hidden, dorm = (beta_d, beta, 1) if name == "G" else (1 - beta_d, 1 - beta, 0.5)
        expanded += [
            f"{name}d lambda={2 * dc * seen} dorm={dorm} repair=3;",
            f"{name}t lambda={2 * (1 - dc) * coverage * hidden} dorm={dorm} repair=3 interval=1;",
            f"{name}n lambda={2 * (1 - dc) * (1 - coverage) * hidden} dorm={dorm};",
            f"Test{name} insp1 {name}t;",
        ]
    expected = oracle.unreliability(model_of(" ".join(expanded)), 2.5)
    assert exact(compact, "unreliability", 2.5) == pytest.approx(expected)
