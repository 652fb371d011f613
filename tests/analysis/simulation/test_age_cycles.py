"""Parts in nearly fixed cycles start in step. Independent ones are out of step in the long run."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from analysis.asking import model_of
from analysis.simulation.simulating import agrees, simulated
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.translation import translate
from faultlens_analysis.simulation.warm_up import plan_warm_up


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


def test_the_warm_up_for_an_mttf_lasts_until_small_shifts_have_added_up():
    model = model_of(pair("fail~weibull(8, 750) repair~dirac(60)", BY_AGE))
    translation = translate(model)
    warm_up = plan_warm_up(translation.net, translation.root("T"), 0.05, Budget()).warm_up
    # The lengths of a part's cycles, and from them how much of its phase is left after the warm-up.
    random = np.random.default_rng(0)
    cycles = np.minimum(750 * random.weibull(8, 1_000_000) + 60, 400)
    assert 1e-3 < abs(np.exp(2j * np.pi * cycles / 400).mean()) ** (warm_up / 400) < 0.1


@pytest.mark.slow
def test_parts_that_nothing_renews_early_stay_in_step():
    # Their own repair never ends before the age of 400. So both are down at t with the chance (t / 800)².
    text = pair("fail~uniform(0, 800) repair~dirac(500)", BY_AGE)
    assert agrees(simulated(text, "unavailability"), 1 / 12)


@pytest.mark.slow
def test_random_durations_take_parts_out_of_step():
    # A cycle lasts 400 and a mean of 2 more. A part is down for t² / 1600 of its first t.
    share = (400**2 + 2 * 400 * 2 + 2 * 2**2) / 1600 / 402
    text = pair("fail~uniform(0, 800)", BY_AGE.replace("400", "400 duration~exponential(0.5)"))
    assert agrees(simulated(text, "unavailability"), share**2)
