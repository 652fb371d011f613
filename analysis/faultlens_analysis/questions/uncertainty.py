"""The uncertainty of a result in words and as JSON. Needs no NumPy."""

import math
from collections.abc import Callable
from dataclasses import replace

from faultlens_analysis.core.results import Result, json_number
from faultlens_analysis.core.uncertainty import Uncertainty
from faultlens_analysis.questions.defaults import verdict_of
from faultlens_language.model.elements import Requirement

Show = Callable[[float], str]  # a value of the metric, with its unit

_BARS = "▁▂▃▄▅▆▇█"
_MOST_PARAMETERS = 5


def uncertainty_json(found: Uncertainty) -> dict[str, object]:
    return {
        **{key: json_number(getattr(found, key)) for key in ("mean", "sd", "p5", "p50", "p95")},
        **{key: getattr(found, key) for key in ("samples", "method", "cut")},
        "correlations": dict(found.correlations),
        **{key: list(getattr(found, key)) for key in ("edges", "counts", "remarks")},
    }


def show_range(found: Uncertainty, show: Show) -> str:
    return f"{show(found.p5)} to {show(found.p95)}"


def show_samples(found: Uncertainty) -> str:
    return f"{found.samples:,} {found.method}" if found.samples > 1 else found.method


def is_logarithmic(found: Uncertainty) -> bool:
    """Whether the bins of the histogram are even in the logarithm."""
    return bool(found.edges) and 0 < 10 * found.edges[0] < found.edges[-1]


def show_histogram(found: Uncertainty, show: Show) -> str:
    """`1e-8 ▁▂▅█▅▂▁ 1e-4`, or nothing if all samples are the same."""
    if not found.counts:
        return ""
    highest = max(found.counts)
    bars = "".join(_BARS[round(count / highest * (len(_BARS) - 1))] for count in found.counts)
    return f"{show(found.edges[0])} {bars} {show(found.edges[-1])}"


def show_correlations(found: Uncertainty, most: int = _MOST_PARAMETERS) -> str:
    return ", ".join(f"{name} {value:+.2f}" for name, value in list(found.correlations.items())[:most])


def uncertainty_rows(found: Uncertainty, show: Show) -> list[list[str]]:
    """The rows below a result in a table: a label, a value and a note."""
    if found.samples == 1:
        return [["  uncertainty", "none", found.method]]
    rows = [
        ["90% range", show_range(found, show), f"estimate: {show_samples(found)}"],
        ["median", show(found.p50), ""],
        ["mean", show(found.mean), f"standard deviation {show(found.sd)}"],
    ]
    if bars := show_histogram(found, show):
        rows.append(["histogram", "", f"{bars} ({'log' if is_logarithmic(found) else 'linear'} scale)"])
    if found.correlations:
        rows.append(["caused by", "", f"{show_correlations(found)} (rank correlation)"])
    rows += [["note", "", remark] for remark in found.remarks]
    return [[f"  {label}", value, note] for label, value, note in rows]


def chance_met(requirement: Requirement, result: Result, found: Uncertainty) -> float:
    """The share of the samples that meet the requirement."""
    exact = replace(result, kind="exact")
    return (
        sum(verdict_of(requirement, replace(exact, value=v)) == "met" for v in found._values) / found.samples
    )


def show_chance_met(requirement: Requirement, result: Result, found: Uncertainty) -> str:
    """`83%`, or `at least 99.9%` if every sample meets it: samples cannot show that it is certain."""
    chance = chance_met(requirement, result, found)
    if found.samples == 1 or (0.01 <= chance <= 0.99):
        return f"{chance:.0%}"
    # The rule of three: an event that n samples lack has a chance below 3/n, with 95% confidence.
    rare = max(min(chance, 1 - chance), 3 / found.samples)
    per_mille = math.ceil(1000 * rare - 1e-9)
    return f"at least {1 - per_mille / 1000:.1%}" if chance > 0.5 else f"at most {per_mille / 1000:.1%}"
