"""`faultlens analyze` on models with repair. The expected values are closed forms."""

import pytest
from pytest import approx

# Down a hundredth of the time.
PUMP = "unit h; toplevel A; A mttf=99d repair=1/1d cost=7;"
FAILURES_A_YEAR = 365 / 100


def asked(done) -> list[tuple[str, object]]:
    return [(each["metric"], each["time"]) for each in done.json["results"]]


def test_without_a_mission_it_is_the_long_run(run) -> None:
    lines = [
        " ".join(line.partition("exact")[0].split())
        for line in run("analyze tree.dft", PUMP).out.splitlines()
    ]
    assert lines[1:] == [
        "long-run unavailability 0.01",
        "availability 99.0%",
        f"failures per year {FAILURES_A_YEAR}",
        f"cost per year {7 * FAILURES_A_YEAR:g}",
        "MTTF 99 d",
        "MTBF 100 d",
    ]


def test_with_a_mission_the_long_run_can_be_asked_for(run) -> None:
    timed = [(metric, 24) for metric in ("mean-unavailability", "failures", "cost", "unreliability")]
    assert asked(run("analyze tree.dft --json", PUMP + "mission 1d;")) == [
        *timed,
        ("mttf", None),
        ("mtbf", None),
    ]
    done = run("analyze tree.dft --json --metric failures --time long-run --time inf")
    assert [(each["time"], each["value"]) for each in done.json["results"]] == [
        (None, approx(1 / 2400)),
        ("inf", "inf"),
    ]


def test_splits(run) -> None:
    source = "toplevel T; T or A B cost=10; A lambda=1; B lambda=3; Fix repair when=T cost=2 A B; mission 5;"
    results = {each["metric"]: each for each in run("analyze tree.dft --json", source).json["results"]}
    assert results["failures"]["split"] == approx({"A": 5, "B": 15})
    assert results["cost"]["split"] == approx({"failures": 200, "repairs": 40})
    assert "mean-unavailability" not in results  # it is never down for any time
    assert "15 (75%)" in run("analyze tree.dft").out


@pytest.mark.slow
def test_a_simulated_model_gets_all_metrics_and_its_mtbf_from_its_failure_rate(run) -> None:
    source = "toplevel T; T csp A B; A fail~uniform(1, 3) repair=1; B fail~uniform(1, 3) repair=1;"
    done = run("analyze tree.dft --json --precision 0.2 --jobs 1", source)
    metrics = [metric for metric, _ in asked(done)]
    assert (done.status, metrics) == (0, ["unavailability", "failures", "mttf", "mtbf"])
    _, rate, _, mtbf = done.json["results"]
    assert (mtbf["low"], mtbf["high"]) == approx((1 / rate["high"], 1 / rate["low"]))


@pytest.mark.parametrize(("limit", "status"), [("26/y", 0), ("25/y", 1)])
def test_a_rate_as_a_limit_is_about_the_long_run(run, limit: str, status: int) -> None:
    done = run("check tree.dft --require", f"{PUMP} mission 1d; require cost(A) <= {limit};")
    assert (done.status, "cost per year is 25.55, and must be <= 25" in done.out) == (status, bool(status))


def test_a_loop_of_instant_repairs_ends_with_a_message(run) -> None:
    done = run("analyze tree.dft", "toplevel A; A lambda=1; Fine not A; D fxdep Fine A; Fix repair when=A A;")
    assert (done.status, "does not settle" in done.err) == (3, True)
