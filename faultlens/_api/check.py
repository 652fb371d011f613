"""Diagnostics and requirements, for the API and the command line."""

from dataclasses import replace

from faultlens._api.arguments import checked
from faultlens._api.jobs import (
    DEFAULT_GIGABYTES,
    Analysis,
    Limits,
)
from faultlens._api.records import Diagnostic, Model, placed
from faultlens._api.source import Source
from faultlens._api.trace import scenario_diagnostics
from faultlens._api.uncertainty import requirement_chances
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.explanation import Explanation
from faultlens_analysis.core.results import MethodChoice, Options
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
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    return placed(model._source, with_requirements(model._source, *limits.start()))


def with_requirements(
    source: Source, budget: Budget, options: Options, explanations: list[Explanation] | None = None
) -> list[diagnostics.Diagnostic]:
    """The file's diagnostics, and those of its scenarios and requirements if it has no errors."""
    if source.model is None or not (source.model.requirements or source.model.scenarios):
        return source.diagnostics
    required = bool(source.model.requirements)
    found = [*source.diagnostics, *scenario_diagnostics(source, budget.share(0.5 if required else 1))]
    if required:
        verdicts = Analysis(source, budget, options, explanations).requirements()
        found += [replace(each, enforced=each.code == "missed-requirement") for each in verdicts]
        found += requirement_chances(source, budget, options)
    return sorted(found, key=lambda diagnostic: diagnostic.span)
