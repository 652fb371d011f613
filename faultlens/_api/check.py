"""Diagnostics and requirements, for the API and the command line."""

from dataclasses import replace

from faultlens._api.arguments import checked
from faultlens._api.evidence import Evidence, Findings
from faultlens._api.jobs import (
    DEFAULT_GIGABYTES,
    Analysis,
    Limits,
)
from faultlens._api.records import Diagnostic, Model, placed
from faultlens._api.trace import scenario_diagnostics
from faultlens._api.uncertainty import requirement_chances
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.explanation import Explanation
from faultlens_analysis.core.results import MethodChoice, NoAnswer, Options
from faultlens_analysis.questions.wording import requirement_diagnostic
from faultlens_language.base import diagnostics


@checked
def check(
    model: Model,
    *,
    require: bool = False,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> tuple[Diagnostic, ...]:
    """Errors, warnings and hints. With `require`, also the requirements and scenarios that do not hold."""
    if not require:
        return model.diagnostics
    findings = Findings(model._source)
    evaluate(findings, *Limits(method, precision, seed, timeout, memory, jobs, cluster).start())
    return placed(model._source, findings.diagnostics)


@checked
def verify(
    model: Model,
    *,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Evidence:
    """The verdict on each requirement and scenario, the met ones too, and the hash of the model.

    Errors in the model do not raise: they are in `diagnostics`, and all verdicts are then undecided.
    """
    findings = Findings(model._source)
    evaluate(findings, *Limits(method, precision, seed, timeout, memory, jobs, cluster).start())
    return findings.evidence(seed)


def evaluate(
    findings: Findings, budget: Budget, options: Options, explanations: list[Explanation] | None = None
) -> None:
    """Plays the scenarios and evaluates the requirements, unless the file has errors."""
    source = findings.source
    if source.model is None or source.document is None:
        return
    required = bool(source.model.requirements)
    scenarios = [each.span for each in source.document.scenario_spans.values()]
    for problem in scenario_diagnostics(source, budget.share(0.5 if required else 1)):
        findings.problems[next(each for each in scenarios if problem.span.start in range(*each))] = problem
    findings.played = True
    if not required:
        return
    for (span, requirement), answer in Analysis(source, budget, options, explanations).requirements():
        if isinstance(answer, NoAnswer):
            message, hint = f"no result for this: {answer}", "It counts as neither met nor missed."
            findings.problems[span] = diagnostics.Diagnostic("undecided-requirement", span, message, hint)
            continue
        findings.results[span] = answer
        if found := requirement_diagnostic(requirement, answer, span, source.model.unit):
            findings.problems[span] = replace(found, enforced=found.code == "missed-requirement")
    findings.chances += requirement_chances(source, budget, options)
