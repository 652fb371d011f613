"""The record of a check: which model it was, and the verdict on each requirement and scenario."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from faultlens._api.provenance import identity
from faultlens._api.records import Diagnostic, placed
from faultlens._api.source import Source
from faultlens_analysis.analyses.record_json import fields_json
from faultlens_analysis.core.displayed import short_repr
from faultlens_analysis.core.results import Result
from faultlens_analysis.questions.defaults import verdict_of
from faultlens_analysis.questions.wording import Json, counted, show_requirement
from faultlens_analysis.render.notebook import markup
from faultlens_analysis.render.report.records import RequirementVerdict
from faultlens_language.base import diagnostics
from faultlens_language.base.text import Lines, Span
from faultlens_language.model.names import spell

Outcome = Literal["passed", "failed", "undecided"]


@dataclass(frozen=True)
class CheckedRequirement(RequirementVerdict):
    """A verdict on a requirement, with its place in the file."""

    file: str
    line: int
    statement: str  # as written, on one line
    message: str  # the value and the limit in words, or why there is no value
    _span: Span = field(repr=False)


@dataclass(frozen=True)
class CheckedScenario:
    """A verdict on a scenario, with its place in the file."""

    name: str
    verdict: Outcome
    file: str
    line: int
    message: str  # what went wrong, or how much was played
    _span: Span = field(repr=False)


@dataclass(frozen=True, repr=False)
class Evidence:
    """What was checked, and what was found. What could not be evaluated is listed as undecided."""

    file: str
    hash: str  # as that of a report
    imports: Mapping[str, str] = field(hash=False)  # the SHA-256 of each further file, by its path
    dialect: str | None
    settings: Mapping[str, str] = field(hash=False)
    version: str  # of faultlens
    seed: int
    unit: str | None
    passed: bool  # there is no error, each requirement is met, and each scenario has passed
    requirements: tuple[CheckedRequirement, ...]
    scenarios: tuple[CheckedScenario, ...]
    diagnostics: tuple[Diagnostic, ...]

    def __repr__(self) -> str:
        return short_repr(self)

    def _repr_html_(self) -> str:
        rows = [
            *([each.verdict, str(each.line), each.statement, each.message] for each in self.requirements),
            *([e.verdict, str(e.line), f"scenario {spell(e.name)}", e.message] for e in self.scenarios),
        ]
        rows.sort(key=lambda row: row[0] in ("met", "passed"))
        judged = {row[-1] for row in rows}
        errors = (
            each for each in self.diagnostics if each.severity == "error" and each.message not in judged
        )
        return markup.display(
            markup.Context(self.unit),
            markup.heading(f"Check of {self.file}: {'passed' if self.passed else 'not passed'}"),
            markup.table(("verdict", "line", "statement", "finding"), rows),
            markup.left_out(markup.MOST_ROWS, len(rows), "requirements and scenarios"),
            markup.notes("" if rows else "No requirement or scenario was checked."),
            markup.notes(*(f"{each.file}:{each.line}: error: {each.message}" for each in errors)),
            markup.notes(f"Hash {self.hash}, faultlens {self.version}, seed {self.seed}."),
        ).html


@dataclass
class Findings:
    """What a check has found so far. It may be stopped at any point, and what it lacks is undecided."""

    source: Source
    results: dict[Span, Result] = field(default_factory=dict)  # by the span of the requirement
    played: bool = False  # whether each scenario that does not pass is among the `problems`
    problems: dict[Span, diagnostics.Diagnostic] = field(default_factory=dict)  # by requirement or scenario
    chances: list[diagnostics.Diagnostic] = field(default_factory=list)

    @property
    def diagnostics(self) -> list[diagnostics.Diagnostic]:
        if not (added := [*self.problems.values(), *self.chances]):
            return self.source.diagnostics
        return sorted([*self.source.diagnostics, *added], key=lambda each: each.span)

    def evidence(self, seed: int, stopped: str | None = None) -> Evidence:
        """`stopped` says why the check ended early, if it did."""
        from importlib.metadata import version

        source, known, lines = self.source, identity(self.source), Lines(self.source.text)
        valid = all(each.severity != "error" for each in source.diagnostics)
        reason = f"not evaluated: {stopped if valid else 'the model has errors'}"
        requirements, scenarios = (
            tuple(self._requirements(lines, reason)),
            tuple(self._scenarios(lines, reason)),
        )
        verdicts = {*(each.verdict for each in requirements), *(each.verdict for each in scenarios)}
        return Evidence(
            source.file,
            known.hash,
            known.imports,
            known.dialect,
            known.settings,
            version("faultlens"),
            seed,
            source.scope.unit,
            valid and not stopped and verdicts <= {"met", "passed"},
            requirements,
            scenarios,
            placed(source, self.diagnostics),
        )

    def _requirements(self, lines: Lines, reason: str) -> Iterable[CheckedRequirement]:
        source = self.source
        for span, each in source.document.requirements if source.document else ():
            if result := self.results.get(span):
                message = show_requirement(each, result, source.scope.unit)
            else:
                message = self.problems[span].message if span in self.problems else reason
            yield CheckedRequirement(
                each.element,
                each.metric,
                each.time,
                each.comparison,
                each.bound,
                verdict_of(each, result) if result else "undecided",
                result,
                source.file,
                lines.place(span.start)[0] + 1,
                " ".join(span.of(source.text).removesuffix(";").split()),
                message,
                span,
            )

    def _scenarios(self, lines: Lines, reason: str) -> Iterable[CheckedScenario]:
        source = self.source
        for name, (_, span, steps) in source.document.scenario_spans.items() if source.document else ():
            verdict: Outcome = "passed" if self.played else "undecided"
            message = f"{counted(len(steps), 'step')} played" if self.played else reason
            if problem := self.problems.get(span):
                verdict, message = "failed" if problem.severity == "error" else "undecided", problem.message
            yield CheckedScenario(name, verdict, source.file, lines.place(span.start)[0] + 1, message, span)


def evidence_json(evidence: Evidence) -> Json:
    """All fields but the two that the JSON of every command has."""
    return fields_json(evidence, *(name for name in vars(evidence) if name not in ("file", "diagnostics")))
