"""Quick fixes. `faultlens.applyFix` applies one, for a lens and for a client that takes only commands."""

from collections.abc import Iterator

from lsprotocol import types as lsp

from faultlens_analysis.questions.wording import Json
from faultlens_language.base.diagnostics import Diagnostic, Fix
from faultlens_language.base.text import Span
from faultlens_server.commands.dispatch import Call, Command, CommandError, Needs, Offer
from faultlens_server.workspace.snapshot import Snapshot

_NAME = "faultlens.applyFix"


def whole_lines(snapshot: Snapshot, span: Span) -> Span:
    lines = snapshot.positions.lines
    last = lines.place(span.end)[0]
    return Span(span.start - lines.place(span.start)[1], lines.starts[last] + len(lines.line(last)))


def diagnostics_in(snapshot: Snapshot, span: Span) -> Iterator[Diagnostic]:
    found = snapshot.document.diagnostics
    return (each for each in found if each.span.start <= span.end and span.start <= each.span.end)


def _identity(diagnostic: Diagnostic, fix: Fix) -> str:
    return f"{diagnostic.code} {diagnostic.span.start} {fix.title}"


def as_command(snapshot: Snapshot, diagnostic: Diagnostic, fix: Fix, title: str = "") -> lsp.Command:
    options = {"version": snapshot.version, "fix": _identity(diagnostic, fix)}
    return Offer(title or fix.title, options).of(_NAME, snapshot)


async def run(call: Call) -> Json:
    call.require_same_text()
    for diagnostic in call.snapshot.document.diagnostics:
        for fix in diagnostic.fixes:
            if _identity(diagnostic, fix) == call.options.get("fix"):
                await call.apply(fix.edits, fix.title)
                return {"applied": True}
    raise CommandError("the file has no such fix")


COMMAND = Command(_NAME, "The fix", run, needs=Needs.TEXT, edits=True)
