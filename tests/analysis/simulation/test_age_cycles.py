"""Parts in nearly fixed cycles start in step. Independent ones are out of step in the long run."""

import math

import pytest
from scipy.integrate import quad

from analysis.simulation.simulating import agrees, simulated


def survival(time):
    return math.exp(-((time / 450) ** 12))


def pair(part, more=""):
    return f"toplevel T; T and A B; A {part}; B {part}; {more}"


BY_AGE = "PA repair age=400 A; PB repair age=400 B;"


@pytest.mark.slow
def test_parts_that_are_replaced_by_age_fall_out_of_step():
    # A failure at t lasts until its repair at t + 150, or until the age of 400.
    down = quad(lambda t: 12 * t**11 / 450**12 * survival(t) * min(150, 400 - t), 0, 400, points=[250])[0]
    share = down / (down + quad(survival, 0, 400)[0])
    text = pair("fail~weibull(12, 450) repair~dirac(150)", BY_AGE)
    assert agrees(simulated(text, "unavailability", precision=0.1), share**2, 0.1)


@pytest.mark.slow
def test_parts_that_inspections_renew_fall_out_of_step_by_whole_periods():
    # A cycle lasts one period if the part fails in it, and else two. So the parts' phases are independent.
    lasts = survival(300)
    # Both are at the same point of the period, so the square is taken there.
    both = quad(lambda t: ((1 - survival(t) + lasts - survival(300 + t)) / (1 + lasts)) ** 2, 0, 300)[0] / 300
    rounds = "".join(f"I{n} inspection every=300 then=P{n} {n}; P{n} repair age=600 {n};" for n in "AB")
    assert agrees(simulated(pair("fail~weibull(12, 450)", rounds), "unavailability"), both)


@pytest.mark.slow
def test_parts_with_nearly_fixed_lives_fall_out_of_step():
    # Each has a crew of its own, so they are independent.
    text = pair("fail~uniform(98, 102) repair~dirac(25)", "CA repairbox_fcfs A; CB repairbox_fcfs B;")
    assert agrees(simulated(text, "unavailability", precision=0.1), 0.2**2, 0.1)
