"""Where common causes, tests, exposures, event trees and uncertainty meet, against closed forms."""

from math import exp

import pytest
from pytest import approx
from scipy.integrate import quad

import faultlens
from faultlens_analysis.render.fmeca import show_basis

TESTED = "A lambda=0.1 test=1; B lambda=0.1 test=1; G ccf beta=0.1 A B;"


def both(rate, beta, time):
    return 1 - exp(-beta * rate * time) * (1 - (1 - exp(-(1 - beta) * rate * time)) ** 2)


def answer(text, metric, **options):
    return faultlens.analyze(faultlens.parse(text), metric=metric, **options)[0]


def test_a_common_cause_is_found_by_the_staggered_and_partial_tests_of_any_member():
    def down(rate, partial, full):
        return 1 - exp(-rate * (0.6 * partial + 0.3 * full + 0.1 * 6.2))

    found = answer(
        "toplevel T; T and A B; G ccf beta=0.1 A B; A lambda=0.1 test=(1, 4) coverage=(0.6, 0.9);"
        "B lambda=0.1 test=(1, 4) first=(0.5, 2) coverage=(0.6, 0.9);",
        "unavailability",
        time=6.2,
    )
    own = down(0.09, 0.2, 2.2) * down(0.09, 0.2, 0.2)
    assert (found.value, found.kind) == (approx(1 - (1 - down(0.01, 0.2, 0.2)) * (1 - own)), "exact")


def test_an_event_tree_over_a_tested_group():
    text = f"toplevel R; I frequency=0.1; R eventtree on=I Both=(A & B) One=(A & !B); {TESTED}"
    mean = quad(lambda time: both(0.1, 0.1, time), 0, 1)[0]
    assert answer(text, "frequency", element="R.Both").value == approx(0.1 * mean)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "beta", "exposure", "percentiles"),
    [
        ("uniform(0, 0.2)", "x", "2", [both(0.1, beta, 2) for beta in (0.01, 0.1, 0.19)]),
        ("lognormal(median=2, ef=3)", "0.1", "x", [both(0.1, 0.1, time) for time in (2 / 3, 2, 6)]),
    ],
)
def test_an_uncertain_factor_or_exposure(law, beta, exposure, percentiles):
    members = "".join(f"{name} lambda=0.1 exposure={exposure};" for name in "AB")
    text = f"param x ~ {law}; toplevel T; T and A B; {members} G ccf beta={beta} A B;"
    found = answer(text, "unreliability", time=1, uncertainty=True).uncertainty
    assert [found.p5, found.p50, found.p95] == approx(percentiles, rel=5e-3)


def test_the_fmeca_leads_from_a_common_cause_to_its_members():
    text = "toplevel T; T and A B;" + TESTED.replace("test=1", "test=1 dc=0.5")
    row = next(each for each in faultlens.fmeca(faultlens.parse(text)).rows if each.name == "G.tested")
    assert row.causes[0] == "A common cause of A and B."
    assert row.local_effects == ("Causes A.", "Causes B.")


def test_the_fmeca_of_an_event_tree_names_exposures_and_the_unit():
    text = "unit h; toplevel R; I frequency=1e-3; R eventtree on=I Lost=(A & B);"
    found = faultlens.fmeca(faultlens.parse(text + TESTED.replace("test=1", "exposure=2h")))
    rows = {row.name: row for row in found.rows}
    assert rows["A"].causes[0] == f"Fails within an exposure of 2 h with probability {1 - exp(-0.18):.3}."
    assert rows["G"].causes[1] == f"Fails within an exposure of 2 h with probability {1 - exp(-0.02):.3}."
    assert rows["I"].local_effects == ("Contributes to R.Lost.",)
    assert "e-5/h (exact" in next(show_basis(found.end_effects[0], found.unit))
