"""Tested events under static logic: closed forms in time, and totals from jump to jump."""

import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import faultlens
import oracle
from analysis.asking import ask, exact, model_of

SIX = 3e-7


def stepped(rate, ticks, mttr, end, steps=400):
    """The unavailability in the middle of each step of a grid, by following the mass in each state.

    Without ticks a repair starts at once, and the error is of the order of one step.
    """
    up, hidden, back, found = 1.0, 0.0, np.zeros(round((end + mttr) * steps) + 2), []
    ticks, wait = ticks and {round(tick * steps) for tick in ticks}, round(mttr * steps)
    for step in range(round(end * steps)):
        if not ticks or step in ticks:
            back[step + wait], hidden = back[step + wait] + hidden, 0.0
        up += back[step]
        found.append(1 - up * math.exp(-rate / steps / 2))
        up, hidden = up * math.exp(-rate / steps), hidden - up * math.expm1(-rate / steps)
    return np.array(found)


def test_staggered_tests():
    text = "toplevel T; T and A B; A lambda=0.2 test=1; B lambda=0.3 test=1 first=0.5;"

    def down(rate, first, time):
        return -math.expm1(-rate * (time if time < first else (time - first) % 1))

    def area(curve, start, end):
        return quad(curve, start, end, points=np.arange(0.5, end, 0.5), epsabs=0, epsrel=1e-10)[0]

    def both(time):
        return down(0.2, 1, time) * down(0.3, 0.5, time)

    def rate(time):
        a, b = down(0.2, 1, time), down(0.3, 0.5, time)
        return 0.2 * (1 - a) * b + 0.3 * (1 - b) * a

    assert exact(text, "unavailability", 7.7) == approx(both(7.7), rel=SIX)
    assert exact(text, "mean-unavailability", 7.7) == approx(area(both, 0, 7.7) / 7.7, rel=SIX)
    assert exact(text, "frequency", 7.7) == approx(area(rate, 0, 7.7) / 7.7, rel=SIX)
    assert exact(text, "unavailability") == approx(area(both, 1, 2), rel=SIX)
    assert exact(text, "frequency") == approx(area(rate, 1, 2), rel=SIX)


@pytest.mark.parametrize(("period", "first", "mttr"), [(1, 1, 0.25), (1, 2.5, 1), (0.5, 0.25, 1.75)])
def test_a_fixed_repair_may_outlast_further_tests(period, first, mttr):
    text = f"toplevel T; T or A; A lambda=0.8 test={period} first={first} mttr={mttr};"
    curve = stepped(0.8, list(np.arange(first, 30, period)), mttr, 30)
    assert exact(text, "mean-unavailability", 30) == approx(curve.mean(), rel=1e-5)
    assert exact(text, "frequency", 30) == approx(0.8 * (1 - curve.mean()), rel=1e-5)
    assert exact(text, "unavailability") == approx(curve[-800:].mean(), rel=1e-3)


def test_a_detected_failure_with_a_fixed_repair():
    text = "toplevel T; T or A; A lambda=0.8 mttr=1;"
    assert exact(text, "unavailability", 0.5) == approx(-math.expm1(-0.4), rel=SIX)
    assert exact(text, "unavailability", 1.5) == approx(1 - math.exp(-1.2) - 0.4 * math.exp(-0.4), rel=SIX)
    assert exact(text, "unavailability") == exact(text, "unavailability", 500) == approx(0.8 / 1.8, rel=SIX)
    assert exact(text, "mean-unavailability", 5) == approx(stepped(0.8, None, 1, 5, 4000).mean(), rel=1e-3)


def test_a_short_exponential_repair_after_a_test_is_not_missed():
    rate, speed, period = 1e-6, 1 / 8, 8760
    text = f"toplevel T; T or A; A lambda={rate} test={period} repair={speed};"
    # Each failure is hidden until the next test, and then repaired for 1/speed. The rest is of second order.
    found = -math.expm1(-rate * period)
    expected = 1 - found / (rate * period) + found / speed / period
    assert exact(text, "unavailability") == approx(expected, rel=2e-5)


def test_a_test_renews_a_life_of_any_distribution():
    text = """toplevel T; T and A B; A fail~weibull(2, 3); B lambda=0.5;
        P repair every=2 first=1 A; Q repair every=2 B;"""

    def down(time):
        return -math.expm1(-((((time + 1) % 2) / 3) ** 2)) * -math.expm1(-0.5 * (time % 2))

    assert exact(text, "unavailability") == approx(quad(down, 2, 4, points=[3])[0] / 2, rel=SIX)


def test_a_million_ticks_of_one_shared_timer():
    events = [f"E{number}" for number in range(40)]
    text = f"toplevel T; T and Any Monitor; Any or {' '.join(events)}; Monitor lambda=1e-9;"
    text += "".join(f"{name} lambda=1e-6;" for name in events)
    text += f"Flight repair every=5 {' '.join(events)}; Check repair every=20 Monitor;"
    ends = np.arange(5, 21, 5)  # it fails in a flight exactly if it is down at its end
    expected = 250_000 * sum(-math.expm1(-40e-6 * 5) * -np.expm1(-1e-9 * ends))
    assert exact(text, "failures", 5e6) == approx(expected, rel=SIX)


def drawn(seed):
    """Tested events with exponential times, which the oracle can solve, and sometimes a spare gate."""
    one = random.Random(seed).choice
    lines = [f"toplevel T; T {one(['and', 'or', '2of3'])} A B G; G {one(['or', 'and', 'wsp', 'pand'])} C D;"]
    for name in "ABC":
        lines.append(f"{name} lambda={one([0.3, 1, 4])} {one(['', '', 'prob=0.2'])};")
        when = [f"every={one([0.5, 1, 1.5])} {one(['', 'first=0.25', 'first=0.5'])}" for _ in range(2)]
        finds = [f"I{name}{k} inspection {each} then=R{name} {name};" for k, each in enumerate(when)]
        repair = f"R{name} repair {one(['', 'duration~exponential(4)', 'duration~exponential(90)'])} {name};"
        lines.append(one([f"R{name} repair {when[0]} {name};", finds[0] + repair, "".join(finds) + repair]))
    lines.append(one(["D lambda=0.2;", "D lambda=1 repair=3;", "D lambda=1; P repair every=0.75 D A;"]))
    return "\n".join(lines)


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 14))])
def test_against_the_oracle(seed):
    model = model_of(text := drawn(seed))
    for metric, time in [
        ("unavailability", 3.0),
        ("mean-unavailability", 7.3),
        ("frequency", 7.3),
        ("mean-unavailability", None),
        ("frequency", None),
        ("unreliability", 2.2),
    ]:
        expected = getattr(oracle, metric.replace("-", "_"))(model, time)
        assert exact(text, metric, time) == approx(expected, rel=1e-6, abs=1e-12), (text, metric, time)


LATE = """toplevel T; T and A B; A lambda=0.5 test=1 first=2.5 mttr=0.25;
B lambda=1 dc=0.5 mttr=0.5 test=2 first=0.5;
scenario Late { fail A; wait 2.6; }
"""


@pytest.mark.slow
@pytest.mark.parametrize("metric", ["mean-unavailability", "frequency"])
@pytest.mark.parametrize("given", [(), ("Late",)])
def test_the_simulation_agrees(metric, given):
    model = faultlens.parse(LATE)
    (solved,), (simulated,) = (
        faultlens.analyze(model, metric=metric, time=5, given=given, method=method, precision=0.01, jobs=1)
        for method in ("exact", "simulate")
    )
    assert solved.kind == "exact"
    assert abs(solved.value - simulated.value) < simulated.high - simulated.low


def test_a_scenario_waits_for_the_first_test():
    text = "toplevel A; A lambda=0.5; P repair every=1 first=2.5 A; scenario S { fail A; wait 2; }"
    found = faultlens.analyze(faultlens.parse(text), metric="unavailability", time=[0.4, 0.6], given=["S"])
    assert [each.value for each in found] == approx([1, -math.expm1(-0.05)])


def test_the_first_failure_of_tested_events_in_series():
    text = "toplevel T; T or A B; A lambda=0.5 test=1 mttr=0.1; B lambda=0.25 test=0.7 dc=0.5 mttr=0.1;"
    assert exact(text) == approx(1 / 0.75, rel=SIX)
    assert exact(text, "unreliability", 2) == approx(-math.expm1(-1.5), rel=SIX)


def test_periods_without_a_common_multiple():
    text = f"toplevel T; T and A B; A lambda=0.1 test=1; B lambda=0.1 test={math.pi};"
    ticks = [*range(1, 10), math.pi, 2 * math.pi, 3 * math.pi]
    area = quad(lambda t: math.expm1(-0.1 * (t % 1)) * math.expm1(-0.1 * (t % math.pi)), 0, 10, points=ticks)
    result = ask(text, "mean-unavailability", 10)
    assert result.value == approx(area[0] / 10, rel=SIX) and "closed forms" in result.method
