"""`faultlens.diff`: what changed in the editor's text since the last commit."""

from pathlib import Path

from faultlens_analysis.analyses.diff.records import Differences
from faultlens_analysis.core.results import BadQuestion, Options
from faultlens_analysis.questions.wording import Json
from faultlens_analysis.render.diff import Diff, diff_json, summary
from faultlens_language.base.files import reason
from faultlens_language.base.text import Lines
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.reuse.imports import ImportSnapshot
from faultlens_server.commands.dispatch import Call, Command, CommandError, Needs, Offer
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot


def task(
    context: TaskContext,
    text: str,
    imports: ImportSnapshot,
    path: Path,
    dialect: str | None,
    revision: str,
    times: list[float | None],
) -> Differences:
    from faultlens_analysis.analyses.diff.compare import Asked, find_differences
    from faultlens_language.versions.comparison import compare
    from faultlens_language.versions.git import NotInRevision, Revision, repository_of
    from faultlens_language.versions.version import read_revision, read_version

    try:
        old = read_revision(Revision(repository_of(path.parent), revision), path, dialect, {})
    except NotInRevision as error:
        raise BadQuestion(f"{error}: it is new, or had another name") from None
    except OSError as error:
        raise BadQuestion(reason(error)) from None
    if old.model is None:
        errors = (each for each in old.diagnostics if each.severity == "error")
        causes = (
            f"line {Lines(old.text).place(e.span.start)[0] + 1} has an error: {e.message}" for e in errors
        )
        raise BadQuestion(f"in {revision}, {next(causes, 'the file has no `toplevel`')}")
    comparison = compare(old, read_version(text, Files(path, imports.read), dialect, {}))
    names = f"{revision}:{path.name}", path.name
    return find_differences(names, comparison, Asked(times=times), context.budget, Options(), context.cache)


async def run(call: Call) -> Json:
    document, revision = call.snapshot.document, call.text("revision") or "HEAD"
    if (path := document.imports.main.path) is None:
        raise CommandError("this text is not a saved file, so it has no commit")
    given = document.text, document.imports.frozen, path, call.snapshot.settings.dialect, revision, call.times
    found = Diff(**vars(await call.work(task, *given)))
    call.present(summary(found), "diff", found.to_markdown().rstrip())
    return diff_json(found)


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> list[Offer]:
    return [Offer("Changes since the last commit", {"show": True})] if element is None else []


COMMAND = Command("faultlens.diff", "The comparison", run, offers, Needs.MODEL)
