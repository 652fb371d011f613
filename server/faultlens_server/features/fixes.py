"""`faultlens.applyFix`: a quick fix as a command, for lenses and for clients that take only commands."""

from lsprotocol import types as lsp

from faultlens_analysis.reporting import Json
from faultlens_language.diagnostics import Diagnostic, Fix
from faultlens_server.commands import Call, Command, Needs, Offer, Refusal
from faultlens_server.snapshot import Snapshot

_NAME = "faultlens.applyFix"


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
    raise Refusal("the file has no such fix")


COMMAND = Command(_NAME, "The fix", run, lambda *_: (), needs=Needs.TEXT, edits=True)
