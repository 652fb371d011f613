"""`faultlens.observers` ranks the places for one more observer, and puts the chosen one in the file."""

import asyncio
from typing import Any

from lsprotocol import types as lsp

from faultlens_analysis.analyses.placement import records
from faultlens_analysis.analyses.placement.records import Placement
from faultlens_analysis.core.results import Options
from faultlens_analysis.questions.defaults import choose_element
from faultlens_analysis.questions.wording import Json
from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.new_observer import below_the_observers, read_rate
from faultlens_language.model.elements import Event
from faultlens_language.model.names import spell
from faultlens_language.model.observation import is_observed
from faultlens_server.commands.dispatch import Call, Command, CommandError, Offer
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.editor import Cancelled
from faultlens_server.workspace.snapshot import Snapshot

_MOST_CHOICES = 3
_questions: set[asyncio.Task[None]] = set()  # the event loop holds a task only weakly


def task(context: TaskContext, objective: str | None, rate: float, limit: int) -> Placement:
    from faultlens_analysis.analyses.placement.search import rank_places

    return rank_places(context.model, context.budget, objective, rate, limit, Options(), context.cache)


def page(found: Placement, unit: str | None) -> str:
    heads, *rows = records.rows(found, unit)
    left = found.tried - len(rows)
    statements = "\n".join(place.statement for place in found.places if place.gains)
    return markdown.paragraphs(
        f"# {markdown.text(records.headline(found, unit))}",
        markdown.text(" ".join(records.setting(found, unit))),
        markdown.table(heads, rows) if rows else None,
        f"And {left} more." if left else None,
        *map(markdown.text, found.remarks),
        statements and f"Add one of these, and synthesize again:\n\n{markdown.block(statements)}",
    )


async def _insert(call: Call, element: str, rate: float) -> Json:
    call.require_same_text()
    if not is_observed(call.model):
        raise CommandError("the tree has no observer, so its automata see every failure already")
    document = call.snapshot.document
    text = records.statement(records.new_observer(call.model, element, rate), call.model.unit)
    edits = [below_the_observers(document, text)]
    imports = document.imports.frozen
    compiler = Compiler(imports.path, imports.read)
    if compiler.compile(apply_edits(document.text, edits), call.snapshot.settings.dialect).model is None:
        raise CommandError(f"the file would have an error with `{text}`")
    await call.apply(edits, "Add an observer")
    return {"inserted": text}


async def _offer(call: Call, found: Placement, command: asyncio.Task[Any]) -> None:
    """Offers to add one of the best observers. It waits until the command has ended, so nothing blocks."""
    await asyncio.wait([command])
    # Bare names: VS Code cuts the text of a button short.
    choices = {spell(each.element): each.element for each in found.places[:_MOST_CHOICES] if each.gains}
    if not choices:
        return
    try:
        chosen = await call.editor.choose("Add an observer to watch one of these", choices)
        if chosen is None:
            return
        await _insert(call, choices[chosen], found.rate)
    except Cancelled:
        pass
    except CommandError as refusal:
        call.editor.tell(f"No observer was added: {refusal}.", lsp.MessageType.Warning)
    else:
        call.editor.tell(f"{chosen} is watched now. Synthesize again to get the gain.")


async def run(call: Call) -> Json:
    options, unit = call.options, call.model.unit
    rate = read_rate(str(options.get("rate") or 0), call.snapshot.document.scope)
    if (element := call.text("insert")) is not None:
        return await _insert(call, choose_element(call.model, element), rate)
    objective, limit = call.text("objective"), call.count("limit", 1) or records.DEFAULT_LIMIT
    found = await call.work(task, objective and objective.lower(), rate, limit)
    call.present(records.headline(found, unit), "observers", page(found, unit))
    if options.get("show") and (command := asyncio.current_task()):
        # The user may never answer, so the command and its progress bar do not wait.
        _questions.add(question := asyncio.create_task(_offer(call, found, command)))
        question.add_done_callback(_questions.discard)
    return records.placement_json(found)


def offers(_: Snapshot, findings: Findings, __: str | None) -> list[Offer]:
    events = (each for each in findings.model.elements.values() if isinstance(each, Event))
    useful = is_observed(findings.model) and (
        findings.has_spares or any(repair.observations for event in events for repair in event.repairs)
    )
    return [Offer("Rank places for an observer", {"show": True})] if useful else []


COMMAND = Command("faultlens.observers", "Ranking places for an observer", run, offers)
