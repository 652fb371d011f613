"""The table of all commands, and the lenses and code actions that they offer."""

from lsprotocol import types as lsp

from faultlens_server.commands import (
    analyze,
    convert,
    cut_sets,
    explain,
    export,
    fixes,
    fmeca,
    importance,
    observers,
    preview,
    report,
    sweep,
    synthesize,
)
from faultlens_server.workspace.snapshot import Snapshot

# In the order of their lenses.
COMMANDS = (
    explain.COMMAND,
    synthesize.INSERT,
    synthesize.SYNTHESIZE,
    analyze.COMMAND,
    cut_sets.COMMAND,
    importance.COMMAND,
    preview.COMMAND,
    sweep.COMMAND,
    export.EXPORT,
    observers.COMMAND,
    fmeca.COMMAND,
    report.COMMAND,
    convert.COMMAND,
    fixes.COMMAND,
)


def offered(snapshot: Snapshot, element: str | None = None, as_lenses: bool = True) -> list[lsp.Command]:
    """The commands on offer for the file, or for one element.

    A code action always presents its result, because the lens that shows it may be out of sight.
    """
    findings, defaults = snapshot.findings, {} if as_lenses else {"show": True}
    return [
        offer.of(command.name, snapshot, **defaults)
        for command in COMMANDS
        for offer in (command.offers(snapshot, findings, element) if findings else ())
        if offer.has_lens or not as_lenses
    ]
