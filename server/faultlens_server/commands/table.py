"""The table of all commands, and the lenses and code actions that they offer."""

from lsprotocol import types as lsp

from faultlens_server.commands import (
    analyze,
    convert,
    cut_sets,
    diff,
    explain,
    export,
    fixes,
    fmeca,
    importance,
    leading,
    menu,
    observers,
    preview,
    report,
    sweep,
    synthesize,
)
from faultlens_server.commands.dispatch import Offer
from faultlens_server.workspace.snapshot import Snapshot

# In the order of the menu.
_IN_THE_MENU = (
    explain.COMMAND,
    analyze.COMMAND,
    cut_sets.COMMAND,
    importance.COMMAND,
    sweep.COMMAND,
    synthesize.SYNTHESIZE,
    synthesize.INSERT,
    observers.COMMAND,
    preview.COMMAND,
    fmeca.COMMAND,
    report.COMMAND,
    diff.COMMAND,
    export.EXPORT,
    convert.COMMAND,
)
COMMANDS = (*_IN_THE_MENU, menu.command(_IN_THE_MENU), fixes.COMMAND)


def offered(snapshot: Snapshot, element: str | None = None, as_lenses: bool = True) -> list[lsp.Command]:
    """The few commands that suit the file, or one element, and the menu.

    A code action always presents its result, because the lens that shows it may be out of sight.
    """
    findings, defaults = snapshot.findings, {} if as_lenses else {"show": True}
    if findings is None:
        return []
    more = Offer(menu.TITLE, {"show": True} if element is None else {"show": True, "element": element})
    few = leading.in_view(snapshot, findings, element)
    return [*(offer.of(each.name, snapshot, **defaults) for each, offer in few), more.of(menu.NAME, snapshot)]


def all_offered(snapshot: Snapshot, element: str | None = None) -> list[lsp.Command]:
    """The entries of the menu, for an editor that cannot show one."""
    return menu.entries(_IN_THE_MENU, snapshot, element)
