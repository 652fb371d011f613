"""`faultlens.report`: all analyses as one file, for the browser."""

from faultlens_analysis.core.results import Options
from faultlens_analysis.questions.wording import Json
from faultlens_analysis.render.report.records import Report, report_json
from faultlens_language.compiler.provenance import provenance
from faultlens_language.model.provenance import Provenance
from faultlens_language.model.tracing import Builder
from faultlens_server.commands.dispatch import Call, Command, showing
from faultlens_server.commands.saving import OutputKind
from faultlens_server.worker.context import TaskContext
from faultlens_server.workspace.uncertainty import builder_of

_REPORT = OutputKind("report", "report", (".html", ".htm"))


def task(
    context: TaskContext, origin: Provenance, time: float | None, build: Builder | None = None
) -> Report:
    from faultlens_analysis.render.report.page import make_report

    return make_report(context.model, origin, time, context.budget, Options(), context.cache, build)


async def run(call: Call) -> Json:
    document, described = call.snapshot.document, call.snapshot.descriptions
    own = None if call.snapshot.foreign else document
    origin = provenance(call.name, document.text, document.diagnostics, own, {}, described)
    destination = await _REPORT.destination(call) if call.options.get("show") else None
    made = await call.work(
        task, origin, None if call.time == call.model.mission else call.time, builder_of(call.snapshot)
    )
    if call.options.get("show"):
        call.editor.open(_REPORT.save(call, destination, made.html), external=True)
    return {"html": made.html, **report_json(made)}


COMMAND = Command("faultlens.report", "The report", run, showing("Report"))
