"""The lenses at a file's automata."""

from collections.abc import Iterator, Sequence

from lsprotocol import types as lsp

from faultlens_analysis.render.synthesis import show_comparison
from faultlens_language.base.text import Span
from faultlens_language.compiler.document import Document
from faultlens_server.commands import fixes
from faultlens_server.commands.dispatch import Offer
from faultlens_server.commands.export import EXPORT, FORMATS, offer_of
from faultlens_server.commands.synthesize import INSERT, SYNTHESIZE, replacing
from faultlens_server.workspace.snapshot import Snapshot


def at_automata(snapshot: Snapshot, within: Span | None = None) -> Iterator[tuple[int, list[lsp.Command]]]:
    """The lenses of each automaton, or with `within` the code actions there.

    Automata are evaluated and exported together, so only the first has those lenses.
    """
    document = snapshot.document
    spans = [*(each.span for each in document.stamped), *(block.span for block in document.recoveries)]
    if within and not any(span.start <= within.end and within.start <= span.end for span in spans):
        return
    for index, block in enumerate(document.recoveries):
        offers = (
            []
            if index
            else [
                *_comparison(snapshot, as_lens=within is None),
                *_exports(snapshot, FORMATS if within else ["c"]),
            ]
        )
        if within is None or (block.span.start <= within.end and within.start <= block.span.end):
            offers += _merging(snapshot, block.span, within)
        yield block.span.start, offers


def _comparison(snapshot: Snapshot, as_lens: bool) -> list[lsp.Command]:
    findings = snapshot.findings
    if stale := replacing(snapshot, "Stale: synthesize again and replace"):
        return [stale.of(INSERT.name, snapshot)] if as_lens else []
    if findings is None or not _has_handwritten(snapshot.document):
        return []
    if findings.strategy and findings.current:
        return [lsp.Command(show_comparison(findings.strategy, findings.current, findings.model.unit), "")]
    return [Offer("Compare with the optimum", {"show": not as_lens}).of(SYNTHESIZE.name, snapshot)]


def _exports(snapshot: Snapshot, formats: Sequence[str]) -> list[lsp.Command]:
    offers = map(offer_of, formats)
    return [each.of(EXPORT.name, snapshot) for each in offers] if snapshot.findings else []


def _merging(snapshot: Snapshot, block: Span, within: Span | None) -> list[lsp.Command]:
    """The command that merges the first two mergeable states, unless it is among the quick fixes."""
    found = (each for each in snapshot.document.diagnostics if each.code == "mergeable-states" and each.fixes)
    hints = [each for each in found if block.touches(each.span.start)]
    if not hints or (within and fixes.whole_lines(snapshot, within).touches(hints[0].span.start)):
        return []
    first, more = hints[0].fixes[0], f" (1 of {len(hints)})" if hints[1:] else ""
    title = f"States can be merged: {first.title[0].lower()}{first.title[1:]}{more}"
    return [fixes.as_command(snapshot, hints[0], first, title)]


def _has_handwritten(document: Document) -> bool:
    generated = [each.span for each in document.generated]
    return any(not any(span.touches(block.span.start) for span in generated) for block in document.recoveries)
