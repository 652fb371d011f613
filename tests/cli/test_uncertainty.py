"""`analyze --uncertainty`, and uncertainty in `check --require` and the report."""

import pytest

import faultlens

TREE = "param q ~ uniform(0.25, 0.5); mission 1; toplevel A; A prob=q; require unreliability(A) <= 0.45;"


def test_analyze(run):
    [result] = run("analyze tree.dft --metric unreliability --uncertainty --json", TREE).json["results"]
    figures = [result["uncertainty"][key] for key in ("mean", "sd", "p5", "p50", "p95", "samples")]
    assert figures == pytest.approx([0.375, 0.25 / 12**0.5, 0.2625, 0.375, 0.4875, 10_000], rel=1e-3)


def test_check_gives_the_chance_to_meet_a_requirement():
    found = faultlens.check(faultlens.parse(TREE), require=True)
    assert "A: unreliability at 1 meets this with a chance of 80%" in [each.message for each in found]


@pytest.mark.slow
def test_the_report_has_a_histogram_and_the_chance():
    report = faultlens.report(faultlens.parse(TREE))
    assert 'aria-label="Histogram"' in report.html
    assert '<td>Chance of &lt;= 0.45</td><td class="value">80%</td>' in report.html
    assert report.requirements[0].result.uncertainty.p50 == pytest.approx(0.375, rel=1e-3)
