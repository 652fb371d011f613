"""`faultlens.report`: all analyses as one file, for the browser."""

from faultlens_analysis.core.results import Options
from faultlens_analysis.questions.wording import Json
from faultlens_analysis.render.report.records import Report, report_json
from faultlens_language.compiler.provenance import provenance
from faultlens_language.model.provenance import Provenance
from faultlens_server.commands.dispatch import Call, Command, Offer
from faultlens_server.commands.saving import Product
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot

_REPORT = Product("report", "report", (".html", ".htm"))


def task(bench: TaskContext, origin: Provenance, time: float | None) -> Report:
    from faultlens_analysis.render.report.page import make_report

    return make_report(bench.model, origin, time, bench.budget, Options(), bench.cache)


async def run(call: Call) -> Json:
    document, described = call.snapshot.document, call.snapshot.descriptions
    own = None if call.snapshot.foreign else document
    origin = provenance(call.name, document.text, document.diagnostics, own, {}, described)
    where = await _REPORT.destination(call) if call.options.get("show") else None
    made = await call.work(task, origin, None if call.time == call.model.mission else call.time)
    if call.options.get("show"):
        call.editor.open(_REPORT.save(call, where, made.html), external=True)
    return {"html": made.html, **report_json(made)}


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> list[Offer]:
    return [Offer("Report", {"show": True})] if element is None else []


COMMAND = Command("faultlens.report", "The report", run, offers)
