"""The result of making a report, with its summary and JSON. Needs no NumPy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from faultlens_analysis.analyses.record_json import fields_json
from faultlens_analysis.core.displayed import Displayed
from faultlens_analysis.core.results import Reason, Result
from faultlens_analysis.questions.defaults import Verdict
from faultlens_analysis.questions.wording import Json

# Every report starts with this, so that a later run knows that it may replace the file.
HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="faultlens """


@dataclass(frozen=True)
class RequirementVerdict:
    """A requirement of the model, with whether it is met and the result that says so."""

    element: str
    metric: str
    time: float | None
    comparison: str
    bound: float
    verdict: Verdict
    result: Result | None  # None if there is no answer


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """A report's page, and its main results for programs."""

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
    counts = Counter(each.verdict for each in requirements)
    noun = "requirement" if len(requirements) == 1 else "requirements"
    others = "".join(f", {counts[word]} {word}" for word in ("missed", "undecided") if counts[word])
    return f"{counts['met']} of {len(requirements)} {noun} met{others}"


def report_json(report: Report) -> Json:
    """All fields but the page itself."""
    return fields_json(report, "hash", "version", "requirements", "results", "remarks", "complete")
