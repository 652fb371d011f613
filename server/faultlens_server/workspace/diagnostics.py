"""Diagnostics: the checker's, and those of requirements and scenarios once their results are in."""

from functools import lru_cache

from lsprotocol import types as lsp

from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.questions.defaults import question_of
from faultlens_analysis.questions.wording import requirement_diagnostic
from faultlens_analysis.scenarios.verdicts import scenario_diagnostic
from faultlens_language.base.diagnostics import Diagnostic, Elsewhere
from faultlens_server.protocol.positions import Positions
from faultlens_server.workspace.snapshot import Snapshot

# More than anyone reads, and few enough to send at each keystroke.
MOST = 200

_positions = lru_cache(maxsize=4)(Positions)  # many diagnostics may point into one imported file

_SEVERITIES = {
    "error": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "hint": lsp.DiagnosticSeverity.Hint,
}


def _in_other_file(snapshot: Snapshot, place: Elsewhere) -> lsp.DiagnosticRelatedInformation:
    span = _positions(place.text, snapshot.positions.encoding).range(place.span)
    location = lsp.Location(snapshot.project.address(place.path)[0], span)
    return lsp.DiagnosticRelatedInformation(location, place.message)


def convert(snapshot: Snapshot, diagnostic: Diagnostic) -> lsp.Diagnostic:
    related = [_in_other_file(snapshot, each) for each in diagnostic.elsewhere]
    related += [
        lsp.DiagnosticRelatedInformation(snapshot.location(span), message)
        for span, message in diagnostic.related
    ]
    return lsp.Diagnostic(
        snapshot.positions.range(diagnostic.span),
        f"{diagnostic.message}\n{diagnostic.hint}".rstrip(),
        _SEVERITIES[diagnostic.severity],
        diagnostic.code,
        source="faultlens",
        tags=[lsp.DiagnosticTag.Unnecessary] if diagnostic.faded else None,
        related_information=related or None,
    )


def render(snapshot: Snapshot) -> list[lsp.Diagnostic]:
    """The diagnostics to publish. Of more than `MOST`, the most severe are kept."""
    found, findings = list(snapshot.document.diagnostics), snapshot.findings
    for span, requirement in snapshot.document.requirements:
        if findings and (result := findings.result(question_of(requirement))):
            found += filter(None, [requirement_diagnostic(requirement, result, span, findings.model.unit)])
    for spans, outcome in snapshot.played:
        ending = outcome if isinstance(outcome, NoAnswer) else outcome.ending
        found += filter(None, [scenario_diagnostic(ending, spans.name, [each.span for each in spans.steps])])
    if len(found) <= MOST:
        return [convert(snapshot, each) for each in found]
    found.sort(key=lambda each: (_SEVERITIES[each.severity], each.faded))
    rest = f"{len(found) - MOST} more are not shown\n`faultlens check` lists them all."
    first_hidden = snapshot.positions.range(found[MOST].span)
    note = lsp.Diagnostic(first_hidden, rest, lsp.DiagnosticSeverity.Information, source="faultlens")
    return [*(convert(snapshot, each) for each in found[:MOST]), note]
