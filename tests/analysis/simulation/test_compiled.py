"""Estimates from the compiled loop: forced failures, several goals, threads, and what it declines."""

import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.asking import model_of
from analysis.simulation.simulating import agrees, simulated
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.goals import Charge, Total
from faultlens_analysis.core.results import Options, TooLarge
from faultlens_analysis.distributions import laws
from faultlens_analysis.net.nodes import Link, Net, Node, NodeKind, Role
from faultlens_analysis.net.translation import translate
from faultlens_analysis.planner.given import starting_from, translate_given
from faultlens_analysis.simulation.compiled import draws, layout, program
from faultlens_analysis.simulation.compiled.quantiles import quantile_table
from faultlens_analysis.simulation.compiled.sampler import Batch, CompiledSampler
from faultlens_analysis.simulation.sampler import Chunk, Sampler
from faultlens_analysis.simulation.scores import Experiment, Measure
from faultlens_analysis.simulation.tally import LAST
from faultlens_analysis.simulation.together import simulate_together
from faultlens_language.model.elements import Distribution

PAIRS = 8
LAWS = {
    "exponential": (3.0,),
    "hyperexponential2": (0.3, 1.0, 4.0),
    "uniform": (1.0, 3.0),
    "weibull": (0.8, 5e3),
    "shifted weibull": (1.5, 5e3, 100.0),
    "rayleigh": (2.0,),
    "gamma": (0.7, 2.0),
    "erlang": (30.0, 2.0),
    "lognormal": (2.0, 0.8),
    "normal": (5.0, 3.0),
}


def pairs(part):
    """Independent pairs of like parts. The top is down while both parts of some pair are."""
    gates = "".join(f"G{n} and A{n} B{n}; A{n} {part}; B{n} {part};" for n in range(PAIRS))
    return f"toplevel T; T or {' '.join(f'G{n}' for n in range(PAIRS))}; {gates}"


def long_run(life, repair):
    """The unavailability and the failure frequency of `pairs`, from a part's mean times."""
    down = repair / (life + repair)
    return 1 - (1 - down**2) ** PAIRS, PAIRS * 2 * down / (life + repair) * (1 - down**2) ** (PAIRS - 1)


AGEING = pairs("fail~weibull(2, 400) repair~lognormal(-1, 0.5)")
UNAVAILABILITY, FREQUENCY = long_run(400 * math.gamma(1.5), math.exp(-1 + 0.125))


def net_of(text):
    translation = translate(model := model_of(text))
    return translation.net, translation.root(model.top)


@pytest.mark.parametrize("family", laws._FAMILIES)
def test_a_table_gives_the_quantiles_and_hazards_of_its_law(family):
    life = Distribution(family, LAWS[family])
    table, stage = quantile_table(life).ravel(), np.rec.array([(1.0, 0)], layout.STAGE)[0]
    survivals = np.array([1 - 1e-6, 0.99, 0.7, 0.5, 0.31, 1e-3, 1e-9])
    times = np.array([draws.quantile(table, stage, float(each)) for each in survivals])
    failed, alive = laws.chances(life, times)
    assert alive == pytest.approx(survivals, rel=1e-4)
    assert failed == pytest.approx(1 - survivals, rel=1e-4)
    assert [draws.hazard(table, stage, each) for each in times] == pytest.approx(-np.log(survivals), rel=1e-6)


def test_a_law_that_jumps_has_no_table():
    assert quantile_table(Distribution("hyperexponential2", (0.3, 1e-6, 1e3))) is None


def test_what_has_no_rule_is_declined(monkeypatch):
    net, _ = net_of(AGEING)
    assert program.is_covered(net)
    assert not program.is_covered(net_of("toplevel T; T and A B; S seq A B; A lambda=1; B lambda=1;")[0])
    event = Node(NodeKind.EVENT)
    assert not program.is_covered(Net((event, Node(NodeKind.OR, (0,), (Link(Role.TRIGGER, 0),))), ("A", "T")))
    monkeypatch.setattr(program, "_OTHER_FIELDS", ["number"])  # as if that field were new
    assert program.is_covered(Net((event,), ("A",)))
    assert not program.is_covered(Net((event._replace(number=0.5),), ("A",)))


@pytest.mark.slow
def test_forced_last_failures_give_the_long_run_of_ageing_parts():
    result = simulated(AGEING, "unavailability", precision=0.025)
    assert "forced last failures" in result.method
    assert agrees(result, UNAVAILABILITY, 0.025)


@pytest.mark.slow
def test_forced_last_failures_give_the_mttf():
    # The survival of one pair is a sum of two exponentials, and so is a power of it.
    slow, fast = np.sort(-np.roots([1, 3 + 500, 2]))
    first, second = fast / (fast - slow), -slow / (fast - slow)
    mttf = sum(
        math.comb(PAIRS, n) * first ** (PAIRS - n) * second**n / ((PAIRS - n) * slow + n * fast)
        for n in range(PAIRS + 1)
    )
    result = simulated(pairs("lambda=1 repair=500"), "mttf", precision=0.01)
    assert "forced last failures" in result.method
    assert agrees(result, mttf, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "toplevel T; T or G B; G delay=2 A; A lambda=1 repair=3; B lambda=0.1 repair=1;",
        "toplevel T; T wsp A B; A fail~weibull(3, 2) repair~dirac(1); B fail~uniform(0, 3) dorm=0.3 repair=2;"
        "Crew repairbox_fcfs A B;",
        "toplevel T; T and A B; A mttf=2 phases=2 repair=1; B fail~dirac(1) repair=2; D pdep=0.5 C A;"
        "C fail~gamma(2, 1) repair=3;",
    ],
)
def test_forcing_does_not_change_the_mean(text):
    net, root = net_of(text)
    experiment = Experiment(Measure.RATE, (Charge(root, 1, 2),), np.array([1.0, 2, 20]))
    compiled = CompiledSampler.of(Sampler(net, experiment, 0), Budget())
    plain = compiled(Chunk(0, 4000), Budget())
    forced = replace(compiled, forces=True)(Chunk(4000, 4000), Budget())
    error = math.sqrt(plain.variances[LAST] + forced.variances[LAST])
    assert abs(plain.means[LAST] - forced.means[LAST]) < 4 * error < 0.07 * plain.means[LAST]


@pytest.mark.slow
def test_threads_do_not_change_the_result():
    one, two = (simulated(AGEING, "failures", precision=0.04, jobs=jobs) for jobs in (1, 2))
    assert (one.value, one.low, one.high, one.split) == (two.value, two.low, two.high, two.split)
    assert agrees(one, FREQUENCY, 0.04)
    assert sum(one.split.values()) == pytest.approx(one.value)


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_an_interrupted_simulation_gives_the_estimate_so_far(jobs):
    seen = []

    def interim(figures):
        seen.append(figures)
        if len(seen) == 2:
            raise KeyboardInterrupt

    result = simulated(
        AGEING, "unavailability", precision=1e-6, budget=Budget(600, interim=interim), jobs=jobs
    )
    assert result.method.endswith("interrupted")
    assert agrees(result, UNAVAILABILITY, 0.5)


@pytest.mark.slow
def test_several_goals_share_their_runs():
    (net, root), seen = net_of(AGEING), []
    goals = [Total((Charge(root, 0, 1),), None), Total((Charge(root, 1, 0, None),), None)]
    found = simulate_together(net, goals, Budget(120), Options("simulate", 0.04), 2, seen.append)
    assert found[0].method == found[1].method
    assert [len(each) for each in seen[:1]] == [2]
    for figures, value in zip(found, (UNAVAILABILITY, FREQUENCY), strict=True):
        assert figures.high - figures.low <= 0.0801 * figures.values
        assert abs(figures.values - value) < figures.high - figures.low


def test_time_for_compiling_is_given_back_to_the_whole_job():
    whole = Budget(10)
    share, deadline = whole.share(0.5), whole.deadline
    share.excuse(3)
    assert whole.deadline == deadline + 3


@pytest.mark.slow
def test_forcing_counts_the_failure_of_a_part_that_is_older_than_its_table():
    model = model_of("toplevel A; A fail~weibull(4, 1) repair=1; scenario Old { wait 3; }")  # a hazard of 81
    translation = translate_given(starting_from(model, ["Old"], Budget()), False, None, Budget())
    experiment = Experiment(Measure.LIFE, (Charge(translation.root("A"), 1, 0),), np.array([math.inf]))
    compiled = CompiledSampler.of(Sampler(translation.net, experiment, 0), Budget())
    assert replace(compiled, forces=True)(Chunk(0, 1000), Budget()).means[LAST] == pytest.approx(1, abs=0.15)


@pytest.mark.slow
def test_the_budget_is_checked_before_many_steps_have_run(monkeypatch):
    """A step may be slow, as when a trigger has thousands of dependents."""
    net, root = net_of(AGEING)
    experiment = Experiment(Measure.TOTAL, (Charge(root, 0, 1),), np.array([1e5]))
    compiled, budget, taken = CompiledSampler.of(Sampler(net, experiment, 0), Budget()), Budget(), []
    advance = Batch.advance

    def slow(batch, steps):
        taken.append(steps)
        budget.interrupt()
        return advance(batch, steps)

    monkeypatch.setattr(Batch, "advance", slow)
    with pytest.raises(TooLarge):
        compiled(Chunk(0, 32), budget)
    assert 0 < sum(taken) <= 100


@pytest.mark.slow
def test_a_busy_crew_gets_its_long_run_without_forcing():
    count, names = 60, " ".join(f"E{n}" for n in range(60))
    text = f"toplevel T; T 14of{count} {names}; Crew repairbox_fcfs {names};"
    text += "".join(f"{name} lambda=0.016 repair=1;" for name in names.split())
    masses = np.cumprod([1, *(0.016 * (count - down) for down in range(count))])  # a birth-death chain
    result = simulated(text, "unavailability", precision=0.03)
    assert "forced" not in result.method
    assert agrees(result, masses[14:].sum() / masses.sum(), 0.03)


@pytest.mark.slow
def test_an_inspection_that_misses_a_failure_may_find_it_the_next_time():
    net, root = net_of("toplevel A; A lambda=1; I inspection every=0.5 detect=0.3 then=R A; R repair A;")
    plain = Sampler(net, Experiment(Measure.RATE, (Charge(root, 0, 1),), np.array([5.0, 10, 30])), 0)
    # A cycle is up for 1. It lasts until the first tick after the failure, and 0.7 / 0.3 periods more.
    share = 1 - 1 / (0.5 / -math.expm1(-0.5) + 0.5 * 0.7 / 0.3)
    for sampler in plain, CompiledSampler.of(plain, Budget()):
        assert sampler(Chunk(0, 2000), Budget()).means[LAST] / 20 == pytest.approx(share, rel=0.02)
