"""`faultlens.fmeca`: the failure modes, as a page or as CSV."""

from collections.abc import Iterator, Mapping

from faultlens_analysis.analyses.fmeca.records import Fmeca, fmeca_json
from faultlens_analysis.core.results import Options
from faultlens_analysis.questions.wording import Json
from faultlens_analysis.render import fmeca
from faultlens_language.model.names import listed, spell
from faultlens_server.commands.dispatch import Call, Command, CommandError, Offer
from faultlens_server.commands.saving import OutputKind
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot

_TABLE = OutputKind("FMECA", "fmeca", (".csv",))


def task(context: TaskContext, comments: Mapping[str, str], element: str | None, time: float | None) -> Fmeca:
    from faultlens_analysis.analyses.fmeca.table import find_fmeca

    return find_fmeca(context.model, comments, element, time, context.budget, Options(), context.cache)


def page(found: Fmeca) -> Iterator[str]:
    """The page's paragraphs. The sentences stand below the table, to keep it narrow."""
    for end, rows in fmeca.by_end_effect(found):
        yield f"# {markdown.text(f'FMECA for {spell(end.element)}')}"
        yield from map(markdown.text, fmeca.show_basis(end, found.unit))
        columns = {
            "failure mode": [spell(row.name) for row in rows],
            **fmeca.figures(end, rows, found.unit),
            "end effect": [*map(fmeca.show_extent, rows)],
        }
        yield markdown.columns({head.capitalize(): cells for head, cells in columns.items()})
        for row in rows:
            yield f"### {markdown.text(spell(row.name))}"
            yield markdown.text(row.description)
            yield markdown.items(f"{key.capitalize()}: {text}" for key, text in fmeca.prose(row).items())
    yield fmeca.DEFINITION
    yield from (markdown.text(f"Note: {remark}.") for remark in found.remarks)
    yield "The command “FMECA as CSV” saves all of this as one table."


async def run(call: Call) -> Json:
    format = call.options.get("format")
    if format not in (None, "csv"):
        raise CommandError(f"there is no format {format!r}; leave it out, or choose csv")
    element = call.given_element
    destination = await _TABLE.destination(call) if format and call.options.get("show") else None
    found = await call.work(task, call.snapshot.descriptions, element, call.time)
    if format is None:
        first = listed(list(dict.fromkeys(row.name for row in found.rows)))
        summary = f"Failure modes, the most critical first: {first}"
        call.present(summary, "fmeca", markdown.paragraphs(*page(found)))
        return fmeca_json(found)
    text = found.to_csv()
    if call.options.get("show"):
        call.editor.open(_TABLE.save(call, destination, text))
    return {**fmeca_json(found), "text": text}


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> list[Offer]:
    if element is None:
        return [Offer("FMECA", {"show": True}), Offer("FMECA as CSV", {"show": True, "format": "csv"})]
    return [Offer(f"FMECA for {spell(element)}", {"show": True, "element": element})]


COMMAND = Command("faultlens.fmeca", "The FMECA", run, offers)
