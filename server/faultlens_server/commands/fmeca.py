"""`faultlens.fmeca`: the failure modes, as a page or as CSV."""

from collections.abc import Iterator, Mapping

from faultlens_analysis.analyses.fmeca.records import Fmeca, fmeca_json
from faultlens_analysis.core.results import Options
from faultlens_analysis.questions.wording import Json
from faultlens_analysis.render import fmeca as wording
from faultlens_language.model.names import listed, spell
from faultlens_server.commands.dispatch import Call, Command, Offer, Refusal
from faultlens_server.commands.saving import Product
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot

_TABLE = Product("FMECA", "fmeca", (".csv",))


def task(bench: TaskContext, comments: Mapping[str, str], element: str | None, time: float | None) -> Fmeca:
    from faultlens_analysis.analyses.fmeca.table import find_fmeca

    return find_fmeca(bench.model, comments, element, time, bench.budget, Options(), bench.cache)


def page(found: Fmeca) -> Iterator[str]:
    """Its paragraphs. The sentences stand below the table, which would be too wide for an editor."""
    for end, rows in wording.by_end_effect(found):
        yield f"# {markdown.text(f'FMECA for {spell(end.element)}')}"
        yield from map(markdown.text, wording.show_basis(end, found.unit))
        columns = {
            "failure mode": [spell(row.name) for row in rows],
            **wording.figures(end, rows, found.unit),
            "end effect": [*map(wording.show_extent, rows)],
        }
        yield markdown.table([*map(str.capitalize, columns)], zip(*columns.values(), strict=True))
        for row in rows:
            yield f"### {markdown.text(spell(row.name))}"
            yield markdown.text(row.description)
            yield markdown.items(f"{key.capitalize()}: {text}" for key, text in wording.prose(row).items())
    yield wording.DEFINITION
    yield from (markdown.text(f"Note: {remark}.") for remark in found.remarks)
    yield "The command “FMECA as CSV” saves all of this as one table."


async def run(call: Call) -> Json:
    format = call.options.get("format")
    if format not in (None, "csv"):
        raise Refusal(f"there is no format {format!r}; leave it out, or choose csv")
    element = None if call.options.get("element") is None else call.element
    where = await _TABLE.destination(call) if format and call.options.get("show") else None
    found = await call.work(task, call.snapshot.descriptions, element, call.time)
    if format is None:
        first = listed(list(dict.fromkeys(row.name for row in found.rows)))
        call.present(
            f"Failure modes, the most critical first: {first}", "fmeca", markdown.paragraphs(*page(found))
        )
        return fmeca_json(found)
    text = found.to_csv()
    if call.options.get("show"):
        call.editor.open(_TABLE.save(call, where, text))
    return {**fmeca_json(found), "text": text}


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> list[Offer]:
    if element is None:
        return [Offer("FMECA", {"show": True}), Offer("FMECA as CSV", {"show": True, "format": "csv"})]
    return [Offer(f"FMECA for {spell(element)}", {"show": True, "element": element})]


COMMAND = Command("faultlens.fmeca", "The FMECA", run, offers)
