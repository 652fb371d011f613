"""The methods in the heading of a sweep."""

from types import SimpleNamespace

from faultlens_analysis.core.results import Result
from faultlens_analysis.render.sweep import methods


def test_points_with_different_numbers_of_runs_give_a_range():
    results = (
        Result("T", "mttf", None, 1, 0, 2, "estimate", f"simulation of {n:,} runs") for n in (4096, 512)
    )
    points = [SimpleNamespace(results=[each]) for each in results]
    heading = methods(SimpleNamespace(points=points, best=points[0]))
    assert heading.endswith("simulation of 512 to 4,096 runs")
