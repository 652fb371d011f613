"""The rail joint and the compressor, against Ruijters (2018) and an independent simulation."""

import math
import random
import statistics
from pathlib import Path

import pytest
from pytest import approx

import faultlens

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = pytest.mark.slow


def simulate(file, metric, years, precision, **options):
    model = faultlens.parse((EXAMPLES / file).read_text(encoding="utf-8"))
    (result,) = faultlens.analyze(
        model, metric=metric, time=years, method="simulate", precision=precision, jobs=1, **options
    )
    return result


def life_of_a_joint(rng, modes, born):
    """The time at which a joint that is laid at `born` is replaced, if its site allows these `modes`."""
    if rng.random() < 1 - (1 - 0.0025) ** 2:
        return born + rng.expovariate(365 / 7)
    levels = dict.fromkeys(modes, 0)
    now, due = born, math.inf
    while True:
        rates = [phases / mttf * (2 if levels.get(cause) else 1) for mttf, phases, _, cause in modes.values()]
        now += rng.expovariate(sum(rates))
        if now >= due:
            return due
        (mode,) = rng.choices(list(modes), rates)
        levels[mode] += 1
        _, phases, threshold, _ = modes[mode]
        if levels[mode] == phases:
            return now
        if levels[mode] == threshold and mode == "battered":
            # Grinding, a little before the inspection that orders it, keeps this mode from ending the joint.
            levels[mode] = 0
        elif levels[mode] == threshold:
            due = math.ceil(4 * now) / 4


def replacements_at_a_site(rng, years):
    # For each condition, its share and its modes: mean life, phases, threshold, and what doubles the wear.
    conditions = [
        (1, {"insulation": (5000, 1, 1, None)}),
        (0.1, {"geometry": (5, 4, 3, None)}),
        (
            0.33,
            {name: (mttf, 4, 3, "geometry") for name, mttf in [("plate", 8), ("bolts", 15), ("glue", 10)]},
        ),
        (0.33, {"head": (10, 4, 3, "battered")}),
        (0.33, {"post": (7, 3, 2, "battered")}),
        (0.05, {"battered": (20, 4, 3, None)}),
        (0.002, {"arcing": (1, 3, 2, None)}),
    ]
    modes = {
        name: mode for share, group in conditions if rng.random() < share for name, mode in group.items()
    }
    now, count = 0, 0
    while (now := life_of_a_joint(rng, modes, now)) <= years:
        count += 1
    return count


def test_the_rail_joint_is_replaced_as_often_as_in_an_independent_simulation():
    rng = random.Random(1)
    expected = statistics.fmean(replacements_at_a_site(rng, 20) for _ in range(10_000))
    # Each estimate has a standard error of about 1%. A coin for each mode would give 8% more.
    assert simulate("rail-joint.fmt", "actions", 20, 0.02, element="Replace").value == approx(
        expected, rel=0.05
    )


def test_the_rail_joint_gives_the_published_rates_that_no_chosen_value_affects():
    split = simulate("rail-joint.fmt", "failures", 50, 0.05).split
    # Table 7.2, in failures a year among 50,000 joints.
    # The runs see over 400 of each, so 3 standard errors are 15%.
    for cause, published in {"Splinters": 254, "ForeignObject": 199}.items():
        assert split[cause] * 50_000 / 50 == approx(published, rel=0.15)


def test_the_compressor_gives_the_published_rates_and_that_of_its_intake():
    split = simulate("compressor.fmt", "failures", 6, 0.05).split
    # Table 8.4, in failures a year among 233 compressors. No service prevents the intake's single step,
    # so its rate follows from table 8.1. The runs see over 50 of each, so 3 standard errors are 40%.
    rates = {
        "Starter": 0.41,
        "Thermostat": 0.40,
        "OilLevel": 0.34,
        "PressureValve": 0.22,
        "Intake": 233 / 500,
    }
    for cause, rate in rates.items():
        assert split[cause] * 233 / 6 == approx(rate, rel=0.4)
