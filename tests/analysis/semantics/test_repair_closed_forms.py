"""Repair and maintenance, where the value can be worked out by hand."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from analysis.asking import ask, exact
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.ctmc import steady_state as long_run
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.transient import Uniformisation
from faultlens_analysis.statespace.explorer import Reductions


def close(value):
    return pytest.approx(value, rel=1e-7, abs=0)


def test_a_self_repairing_event_of_any_distribution():
    text = "toplevel T; T and A B; A fail~weibull(2, 100) repair~uniform(8, 24); B lambda=0.1 repair=2;"
    life = 100 * math.gamma(1.5)
    down, other = 16 / (life + 16), 0.1 / 2.1
    assert exact(text, "unavailability") == close(down * other)
    assert exact(text, "mtbf") == close(1 / (other / (life + 16) + down * (1 - other) * 0.1))
    assert exact(text, element="A") == close(life)


@pytest.mark.parametrize("rate", [1, 1e-9])
def test_two_of_a_kind_with_one_crew(rate):
    text = f"toplevel T; T and A B; A lambda={rate} repair=3; B lambda={rate} repair=3; C repairbox_fcfs A B;"
    ratio = rate / 3
    assert exact(text, "unavailability") == close(2 * ratio**2 / (1 + 2 * ratio + 2 * ratio**2))
    assert exact(text) == close((3 * rate + 3) / (2 * rate**2))


def test_failures_are_split_by_their_cause():
    result = ask("toplevel T; T or A B; A lambda=1 repair=2; B lambda=3 repair=4;", "failures")
    up = 2 / 3 * 4 / 7
    assert result.split == {"B": close(3 * up), "A": close(up)}


def test_costs_are_split_by_kind():
    text = (
        "toplevel A; A lambda=0.5 cost=10; Look inspection every=2 cost=3 then=(Fix) A; Fix repair cost=7 A;"
    )
    found = 5 * (1 - math.exp(-1))
    assert ask(text, "cost", 10.0).split == {
        "failures": close(10 * found),
        "repairs": close(7 * found),
        "inspections": close(15),
    }


def test_replacing_a_weibull_part_at_fixed_times():
    text, life = "toplevel A; A fail~weibull(2, 10); Swap repair every=5 A;", stats.weibull_min(2, scale=10)
    assert exact(text) == close(integrate.quad(life.sf, 0, 5)[0] / life.cdf(5))
    assert exact(text, "unavailability") == close(integrate.quad(life.cdf, 0, 5)[0] / 5)
    assert exact(text, "unreliability", 22.0) == close(1 - life.sf(5) ** 4 * life.sf(2))
    assert exact(text, "unavailability", 15.0) == 0


@pytest.mark.parametrize("metric", ["mttf", "unavailability", "mtbf"])
@pytest.mark.parametrize("module", ["2insp4", "insp0.5"])
def test_renewal_agrees_with_the_chain_down_to_1e_minus_20(metric, module):
    text = f"toplevel T; T csp A B; Look {module} A B;"
    text += "A lambda=1e-5 phases=2 interval=1; B lambda=2e-5 phases=2 interval=1;"
    by_renewal, by_chain = ask(text, metric), ask(text, metric, reductions=Reductions(splitting=False))
    assert by_renewal.method.startswith("renewal")
    assert not by_chain.method.startswith("renewal")
    assert by_renewal.value == close(by_chain.value)


def test_dependencies_in_a_loop_keep_each_other_down_for_ever():
    text = "toplevel A; F fdep A B; G fdep B A; A lambda=1 repair=9; B lambda=1 repair=9;"
    assert exact(text, "unavailability") == 1
    assert exact(text, "unavailability", reductions=Reductions(splitting=False)) == close(1)


def test_instant_repairs_in_a_loop_are_refused():
    text = "toplevel A; A lambda=1; X lambda=0; N not A; Break fxdep N A; Fix repair when=A A;"
    with pytest.raises(Unsupported, match="does not settle"):
        ask(text, "unavailability", 1.0)


def switching(failures, repairs):
    """Independent parts that fail and are repaired. Label 1 is "all are down"."""
    states, parts = np.meshgrid(np.arange(2 ** len(failures)), np.arange(len(failures)))
    states, parts = states.ravel(), parts.ravel()
    rates = np.where(states >> parts & 1, repairs[parts], failures[parts])
    size = 2 ** len(failures)
    return CTMC(
        np.eye(size)[0], states, states ^ 1 << parts, rates, (np.arange(size) == size - 1).astype(int)
    )


@pytest.mark.parametrize("dense_up_to", [0, 10_000])
def test_the_long_run_by_elimination_and_by_aggregation(monkeypatch, dense_up_to):
    monkeypatch.setattr(long_run, "_DENSE_AT_ONCE", dense_up_to)
    monkeypatch.setattr(long_run, "_DENSE_AT_MOST", dense_up_to)
    failures, repairs = np.geomspace(1e-6, 1, 8), np.linspace(1, 3, 8)
    limit = long_run.ending_of(switching(failures, repairs), Budget()).limit
    assert limit[1] == close(np.prod(failures / (failures + repairs)))


def test_uniformisation_leaps_to_times_that_no_number_of_jumps_would_reach():
    rate = 1e-6
    edges = np.array([0, 1, 1]), np.array([1, 0, 2]), np.array([2 * rate, 1, rate])
    chain = CTMC(np.eye(3)[0], *edges, np.array([0, 0, 1]))
    fast = (1 + 3 * rate + math.sqrt((1 + 3 * rate) ** 2 - 8 * rate**2)) / 2
    slow, times = 2 * rate**2 / fast, np.array([1e4, 1e8, 1e12])
    expected = -np.expm1(-slow * times - math.log1p(-slow / fast))
    assert Uniformisation(chain).at(times, Budget())[1] == close(expected)


def test_dependents_that_exclude_each_other_go_in_the_order_of_the_file():
    text = "toplevel X; X prob=1; D fxdep X B A; R mutex B A; A lambda=0 repair=2; B lambda=0;"
    assert exact(text, "unreliability", 1.0, element="B") == close(1 - math.exp(-2))


def test_an_inspection_that_notices_nothing_ties_nothing_together():
    events = [f"E{i}" for i in range(40)]
    text = f"toplevel T; T and {' '.join(events)}; Look 3insp3 {' '.join(events)};"
    text += "".join(f"{name} lambda={1 + i};" for i, name in enumerate(events))
    assert exact(text, "unavailability", 1.0) == close(math.prod(1 - math.exp(-1 - i) for i in range(40)))


def test_a_rare_long_life_counts_towards_the_mttf():
    """Once in 2³³ lives B works, and T waits for C."""
    text = f"toplevel T; T and A G; G or B C; A lambda=1e3 repair=1e3; B prob={1 - 2**-33!r}; C lambda=1e-8;"
    assert exact(text) == close(1e-3 + 2**-33 * 1e8)
