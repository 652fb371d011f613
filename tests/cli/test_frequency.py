"""The metric `frequency`, and the default results of a model with tested components."""

import math

import pytest
from pytest import approx

import faultlens
from server.session import started, until

VALVE = "mission 10y; toplevel T; T or A; A lambda=2e-6 test=1y mttr=1d;"


def test_a_tested_model_leads_with_its_average_its_peak_and_its_pfh(run):
    average, peak, pfh = faultlens.analyze(faultlens.parse(VALVE))
    assert (average.metric, peak.metric, pfh.metric) == (
        "mean-unavailability",
        "peak-unavailability",
        "frequency",
    )
    assert pfh.value == approx(2e-6 * (1 - average.value)) and (average.sil, pfh.sil) == (2, 1)
    # The peak is at the end of the first repair: what the test found, and what has failed since.
    assert peak.value == approx(-math.expm1(-2e-6 * (8760 + 24)))
    out = run("analyze tree.dft", VALVE).out
    assert "PFH over 10 y" in out and "e-6 per hour" in out and "high demand" in out


def test_a_pfh_is_per_hour_in_any_unit(run):
    text = "unit y; toplevel T.D; T block D=(A); A lambda=5e-8/h repair=1/h;"
    (result,) = faultlens.analyze(faultlens.parse(text), metric="frequency")
    assert result.value == approx(5e-8 * 8760) and result.sil == 3 and result.time is None
    assert "5e-8 per hour" in run("analyze tree.dft --metric frequency", text).out


def test_any_other_frequency_is_per_year_and_has_no_band(run):
    text = "toplevel A; A lambda=1/y repair=3/y;"
    out = run("analyze tree.dft --metric frequency", text).out
    assert "long-run frequency" in out and "0.75 per year" in out and "SIL" not in out


def test_what_is_failed_for_good_gets_no_band_for_failing_no_more():
    model = faultlens.parse("unit h; toplevel T; T or A; A lambda=2e-6 test=1y coverage=0.9;")
    assert [(each.value, each.sil) for each in faultlens.analyze(model)] == [(1, None), (0, None)]


def test_a_frequency_needs_a_span():
    with pytest.raises(faultlens.UsageError, match="above 0"):
        faultlens.analyze(faultlens.parse(VALVE), metric="frequency", time=0)


@pytest.mark.parametrize("mission", ["", "mission 10y;"])
def test_a_requirement(run, mission):
    text = mission + "toplevel T; T or A; A lambda=2e-6 test=1y; require frequency(T) < 1e-6/h;"
    reply = run("check tree.dft --require", text)
    assert "must be < 1e-6 per hour" in reply.out + reply.err
    assert reply.status == 1
    assert run("check tree.dft --require", text.replace("1e-6/h", "2e-6/h")).status == 0


@pytest.mark.slow
async def test_the_editor():
    async with started() as session:
        file = session.open("mission 10y;\ntoplevel T;\nT or A;\nA lambda=2e-6 test=1y;\n")
        peak = -math.expm1(-2e-6 * 8760)
        average = 1 - peak / (2e-6 * 8760)

        async def is_shown():
            return await file.hint(2) == f"SIL 2 band: PFDavg over 10 y: {average:.3g} (peak {peak:.3g})"

        assert await until(is_shown)
        await file.hover("T or", having=f"Frequency over 10 y: **{peak / 8760 * 1e6:.4g}e-6 per hour")
