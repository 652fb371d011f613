"""The result of making a report, with its summary and JSON. Needs no NumPy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from faultlens_analysis.analyses.record_json import fields_json
from faultlens_analysis.core.displayed import Displayed
from faultlens_analysis.core.results import Reason, Result
from faultlens_analysis.questions.defaults import Verdict
from faultlens_analysis.questions.wording import Json, counted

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


class PlayedScenario(NamedTuple):
    """A scenario of the model, with its steps as text and whether it passes."""

    name: str
    steps: tuple[str, ...]
    verdict: Literal["passed", "failed", "undecided"]
    problem: str  # why it has not passed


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
    _scenarios: tuple[PlayedScenario, ...] = field(default=(), repr=False)


def show_verdicts(
    requirements: Sequence[RequirementVerdict], scenarios: Sequence[PlayedScenario] = ()
) -> str:
    """`2 of 3 requirements met, 1 missed; 1 of 1 scenario passed`."""
    met = _tally([each.verdict for each in requirements], "requirement", "met", "missed")
    passed = _tally([each.verdict for each in scenarios], "scenario", "passed", "failed")
    return (met if requirements else "no requirements") + (f"; {passed}" if scenarios else "")


def _tally(verdicts: Sequence[str], noun: str, good: str, bad: str) -> str:
    counts = Counter(verdicts)
    others = "".join(f", {counts[word]:,} {word}" for word in (bad, "undecided") if counts[word])
    return f"{counts[good]:,} of {counted(len(verdicts), noun)} {good}{others}"


def report_json(report: Report) -> Json:
    """All fields but the page itself."""
    return fields_json(report, "hash", "version", "requirements", "results", "remarks", "complete")
