"""Under proof tests, a block leads with its average and its peak."""

import math

import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import faultlens
from server.session import started, until

PEAK = "peak-unavailability"
TRIP = """mission 10y;
toplevel Trip.D;
Trip block D=(Hidden | Seen);
Hidden lambda=1e-7;
Seen lambda=1e-6 repair=1/8h;
Proof repair every=1y Hidden;
"""
SEEN, YEAR = 1e-6 / (1e-6 + 1 / 8), 1e-7 * 8760
HIGHEST = 1 - (1 - SEEN) * math.exp(-YEAR)
AVERAGE = 1 - (1 - SEEN) * -math.expm1(-YEAR) / YEAR


def failed(exposure):
    return -math.expm1(-exposure)


def peaks(text, **options):
    return [each for each in faultlens.analyze(faultlens.parse(text), **options) if each.metric == PEAK]


def test_the_average_and_the_peak_lead(run):
    found = run("analyze tree.dft --json", TRIP).json["results"]
    assert [(each["metric"], each["time"], each["value"], each.get("sil")) for each in found] == [
        ("mean-unavailability", 87600, approx(AVERAGE, rel=1e-5), 3),
        (PEAK, 87600, approx(HIGHEST), None),
        ("unavailability", 87600, approx(SEEN), None),
    ]
    _, average, _, peak, _ = run("analyze tree.dft").out.splitlines()
    assert "PFDavg over 10 y" in average
    assert f"peak PFD over 10 y {HIGHEST:.6g} exact: just before the test at 1 y;" in " ".join(peak.split())


@pytest.mark.parametrize(
    ("mission", "rest", "expected", "where"),
    [
        # Staggered tests: both are old together only before the test at 6.
        (8, "D=(A & B); P repair every=2 A; Q repair every=3 B;", failed(0.2) * failed(0.6), "test at 6"),
        # A partial test: what it misses goes on growing.
        (5.5, "D=(A | B); P repair every=1 B;", failed(0.5 + 0.2), "test at 5"),
        (5.9, "D=(A | B); P repair every=1 B;", failed(0.59 + 0.18), "at 5.9"),
        (0.5, "D=(A | B); P repair every=1 A B;", failed(0.15), "at 0.5"),
        # B masks A, so the curve falls again long before the test.
        (40, "D=(A & !B); P repair every=20 A B;", (1 / 3) * (2 / 3) ** 2, "at 4.05"),
        (4e6, "D=(A & !B); P repair every=2e6 A B;", (1 / 3) * (2 / 3) ** 2, "at 4.05"),
    ],
)
def test_the_peak_is_the_highest_value(mission, rest, expected, where):
    (found,) = peaks(f"mission {mission}; toplevel T.D; A lambda=0.1; B lambda=0.2; T block {rest}")
    assert (found.value, found.kind, found.time) == (approx(expected), "exact", mission)
    assert f"{where};" in found.method and ("test" in where) == ("just before" in found.method)


def test_a_peak_between_tests_without_a_negation():
    """B is down at the start, and is soon repaired."""
    text = "mission 9; toplevel T.D; T block D=(A & B); A lambda=1; B prob=1 repair=2; P repair every=3 A;"
    best = minimize_scalar(lambda t: -failed(t) * math.exp(-2 * t), bounds=(0, 3), options={"xatol": 1e-9})
    assert peaks(text)[0].value == approx(-best.fun)


def test_each_mode_and_each_time_has_its_own():
    text = "toplevel T.D; c modes S=0.3 D=0.1; T block S=(c.S) D=(c.D); P repair every=2 c.S c.D;"
    assert [(each.element, each.time, each.value) for each in peaks(text, time=[1, 5])] == [
        (mode, time, approx(share * failed(0.4 * min(time, 2))))
        for mode, share in (("T.D", 0.25), ("T.S", 0.75))
        for time in (1, 5)
    ]


def test_no_peak_where_it_is_not_sure():
    window = "mission 4; toplevel T.D; T block D=(A & !B | C); C lambda=0.01; P repair every=2 C;"
    found = faultlens.analyze(faultlens.parse(window + "A fail~dirac(1.03); B fail~dirac(1.04);"))
    assert [each.metric for each in found] == ["mean-unavailability", "unavailability"]
    tested = "mission 2; toplevel T.D; T block D=(A); A lambda=1; P repair every=0.75 A;"
    assert peaks(tested) and not peaks(tested, method="simulate", precision=0.2, jobs=1)
    assert not peaks(tested, metric="unavailability") and not peaks(tested, time="long-run")


def test_a_sweep_of_the_interval_is_judged_by_the_average(run):
    text = "param p = 1y;" + TRIP.replace("every=1y", "every=p")
    out = run("sweep tree.dft --over p=1y,9mo --jobs 1", text).out
    assert "mean unavailability over 10 y" in out


def test_the_report():
    report = faultlens.report(faultlens.parse(TRIP))
    assert [each.metric for each in report.results] == ["mean-unavailability", PEAK, "unavailability"]
    assert report.complete and f"{HIGHEST:.6g}" in report.html and "peak PFD over 10 y" in report.html


def test_the_curves_reach_the_peak():
    model = faultlens.parse(TRIP)
    assert f"up to {HIGHEST:.3g}, and 8e-6 at 10 y" in faultlens.draw(model, "curves")
    assert f'just before 2 y</td><td class="value">{HIGHEST:.4g}<' in faultlens.report(model).html


@pytest.mark.slow
async def test_the_editor():
    async with started() as session:
        file = session.open(TRIP)

        async def is_shown():
            return await file.hint(2) == f"SIL 3 band: PFDavg {AVERAGE:.3g} (peak {HIGHEST:.3g})"

        assert await until(is_shown)
        said = await file.hover("D=", having="Unavailability at 10 y: **")
        assert said.index("Mean unavailability") < said.index(
            f"Peak unavailability over 10 y: **{HIGHEST:.4g}"
        )
        results = (await file.execute("faultlens.analyze"))["results"]
        assert results[1]["metric"] == PEAK and results[1]["value"] == approx(HIGHEST)
