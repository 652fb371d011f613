"""`faultlens.more`: the menu of all that is on offer for a file, of which the lenses show only a few."""

from collections.abc import Sequence
from functools import partial

from lsprotocol import types as lsp

from faultlens_analysis.questions.wording import Json
from faultlens_server.commands.dispatch import Call, Command, CommandError, Needs
from faultlens_server.workspace.snapshot import Snapshot

NAME, TITLE = "faultlens.more", "More…"


def entries(commands: Sequence[Command], snapshot: Snapshot, element: str | None) -> list[lsp.Command]:
    """The offers for the element, and then those for the file. Each presents its result."""
    findings = snapshot.findings
    found = [
        offer.of(command.name, snapshot, show=True)
        for subject in dict.fromkeys((element, None))
        for command in commands
        for offer in (command.offers(snapshot, findings, subject) if findings else ())
        if offer.options is not None and (subject is None or "element" in offer.options)
    ]
    return list({each.title: each for each in found}.values())


async def _run(commands: Sequence[Command], call: Call) -> Json:
    found = {
        each.title: {"title": each.title, "command": each.command, "arguments": each.arguments}
        for each in entries(commands, call.snapshot, call.given_element)
    }
    if not call.options.get("show"):
        return {"commands": list(found.values())}
    chosen = await call.editor.choose("Run which command?", found)
    if chosen is None:
        raise CommandError("this editor cannot show a menu; its code actions have the same commands")
    return {"chosen": found[chosen]}


def command(commands: Sequence[Command]) -> Command:
    """The menu of these commands."""
    return Command(NAME, "The menu", partial(_run, commands), needs=Needs.MODEL, hands_over=True)
