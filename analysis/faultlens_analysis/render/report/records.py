"""What the making of a report answers. Importing this costs no NumPy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from faultlens_analysis.core.results import Reason, Result, json_number
from faultlens_analysis.questions.defaults import Verdict
from faultlens_analysis.questions.wording import Json, result_json

# Every report starts with this, by which a later one knows that it may replace it.
HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="faultlens """


@dataclass(frozen=True)
class RequirementVerdict:
    element: str
    metric: str
    time: float | None
    comparison: str
    bound: float
    verdict: Verdict
    result: Result | None  # None if there is no answer


@dataclass(frozen=True)
class Report:
    html: str = field(repr=False)
    hash: str  # SHA-256 of the text, its imports, the dialect and the values that were set
    version: str  # of faultlens
    requirements: tuple[RequirementVerdict, ...]
    results: tuple[Result, ...]
    remarks: tuple[str, ...]  # what the page lacks, and why
    complete: bool  # False if a metric has no answer, or the limits ran out for a section
    _reasons: frozenset[Reason] = field(default=frozenset(), repr=False)  # why it is not complete


def show_verdicts(requirements: Sequence[RequirementVerdict]) -> str:
    """`2 of 3 requirements met, 1 missed`."""
    if not requirements:
        return "no requirements"
    counts, noun = (
        Counter(each.verdict for each in requirements),
        "requirement" + "s" * bool(requirements[1:]),
    )
    others = "".join(f", {counts[word]} {word}" for word in ("missed", "undecided") if counts[word])
    return f"{counts['met']} of {len(requirements)} {noun} met{others}"


def report_json(report: Report) -> Json:
    """All but the page."""
    return {
        "hash": report.hash,
        "version": report.version,
        "requirements": [
            {
                "element": each.element,
                "metric": each.metric,
                "time": json_number(each.time),
                "comparison": each.comparison,
                "bound": json_number(each.bound),
                "verdict": each.verdict,
                "result": each.result and result_json(each.result),
            }
            for each in report.requirements
        ],
        "results": [*map(result_json, report.results)],
        "remarks": list(report.remarks),
        "complete": report.complete,
    }
