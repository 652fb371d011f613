"""The lenses at a file's automata, and `faultlens.exportRecovery`."""

from collections.abc import Iterator

from lsprotocol import types as lsp

from faultlens_analysis.gains import show_comparison
from faultlens_analysis.reporting import Json
from faultlens_language.document import Document
from faultlens_language.formats.recovery_dot import recovery_dot
from faultlens_language.formats.recovery_table import recovery_table
from faultlens_language.text import Span
from faultlens_server.commands import Call, Command, Offer, Refusal
from faultlens_server.features.synthesize import INSERT, SYNTHESIZE, stale_objective
from faultlens_server.findings import Findings
from faultlens_server.snapshot import Snapshot

_WRITERS = {"json": recovery_table, "dot": recovery_dot}


async def export(call: Call) -> Json:
    format = str(call.options.get("format", "json")).lower()
    if format not in _WRITERS:
        raise Refusal(f"there is no format {format!r}; choose {' or '.join(_WRITERS)}")
    if not call.model.automata:
        raise Refusal("the file has no recovery automaton")
    text = _WRITERS[format](call.model)
    if call.options.get("show") and not call.editor.show(f"{call.stem}-recovery.{format}", text):
        raise Refusal("this editor cannot open a file on request; `faultlens export` writes one")
    return {"format": format, "text": text}


def at_automata(snapshot: Snapshot, within: Span | None = None) -> Iterator[tuple[int, list[lsp.Command]]]:
    """Automata are judged and exported together, so only the first has lenses; all have the code actions."""
    document, findings = snapshot.document, snapshot.findings
    if findings is None or not document.recoveries:
        return
    spans = [*(each.span for each in document.generated), *(block.span for block in document.recoveries)]
    if within and not any(span.start <= within.end and within.start <= span.end for span in spans):
        return

    def offer(title: str, command: Command, **options: object) -> lsp.Command:
        return Offer(title, options).of(command.name, snapshot)

    offers = []
    if objective := stale_objective(document):
        title = "Stale: synthesize again and replace"
        offers += [offer(title, INSERT, version=snapshot.version, objective=objective)] * (within is None)
    elif _has_own(document):
        verdict = _verdict(findings)
        compare = offer("Compare with the optimum", SYNTHESIZE, show=within is not None)
        offers.append(lsp.Command(verdict, "") if verdict else compare)
    offers += [offer(f"Export as {format.upper()}", EXPORT, format=format, show=True) for format in _WRITERS]
    yield document.recoveries[0].span.start, offers


def _has_own(document: Document) -> bool:
    generated = [each.span for each in document.generated]
    return any(not any(span.touches(block.span.start) for span in generated) for block in document.recoveries)


def _verdict(findings: Findings) -> str:
    if findings.strategy is None or findings.current is None:
        return ""
    return show_comparison(findings.strategy, findings.current, findings.model.unit)


EXPORT = Command("faultlens.exportRecovery", "The export", export, lambda *_: ())
