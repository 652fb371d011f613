"""What a user sees of a model with blocks."""

import math

import pytest
from pytest import approx

import faultlens

TRIP = "mission 2; toplevel Trip.D; c modes S=0.3 D={}; Trip block S=(c.S) D=(c.D);"


def now(own, total):
    return own / total * -math.expm1(-2 * total)


def mean(own, total):
    return own / total * (1 + math.expm1(-2 * total) / (2 * total))


def test_no_flags_show_every_mode_of_the_top_block(run):
    found = run("analyze tree.dft --json", TRIP.format(0.002)).json["results"]
    assert [(each["element"], each["metric"], each["value"], each.get("sil")) for each in found] == [
        ("Trip.D", "unavailability", approx(now(0.002, 0.302)), None),
        ("Trip.D", "mean-unavailability", approx(mean(0.002, 0.302)), 2),
        ("Trip.S", "unavailability", approx(now(0.3, 0.302)), None),
        ("Trip.S", "mean-unavailability", approx(mean(0.3, 0.302)), None),
    ]
    words = [" ".join(line.split()[:3]) for line in run("analyze tree.dft").out.splitlines()]
    assert words == [
        "Trip.D",
        "PFD at 2",
        "PFDavg over 2",
        "SIL band 2",
        "Trip.S",
        "PFS at 2",
        "PFSavg over 2",
    ]
    curves = run("analyze tree.dft --curve --json").json["curves"]
    assert [each["values"][-1] for each in curves] == approx([now(0.002, 0.302), now(0.3, 0.302)])


def test_an_element_or_a_metric_narrows_the_answer():
    model = faultlens.parse(TRIP.format(0.1))

    def elements(**options):
        return list(dict.fromkeys(each.element for each in faultlens.analyze(model, **options)))

    assert elements(element="Trip.S") == ["Trip.S"]
    assert elements(element="Trip") == ["Trip", "Trip.S", "Trip.D"]
    assert elements(metric="unavailability") == ["Trip.D"]
    assert [each.value for each in faultlens.analyze(model, time="long-run")] == approx([0.25, 0.75])


@pytest.mark.parametrize(("rate", "band"), [(1e-7, 4), (5e-5, 4), (5e-4, 3), (0.05, 1), (1, 0)])
def test_sil_bands(rate, band):
    (found,) = faultlens.analyze(faultlens.parse(TRIP.format(rate)), metric="mean-unavailability")
    assert found.sil == band
