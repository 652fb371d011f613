"""`faultlens.exportRecovery`"""

from pathlib import Path

from lsprotocol import types as lsp

from faultlens_analysis.questions.wording import Json
from faultlens_language.base import files
from faultlens_language.formats.recovery_c.writer import C_FIRST_LINE, has_controller, recovery_c
from faultlens_language.formats.recovery_dot import recovery_dot
from faultlens_language.formats.recovery_table import recovery_table
from faultlens_server.commands.dispatch import Call, Command, CommandError, Offer
from faultlens_server.commands.saving import OutputKind
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot

_WRITERS = {"json": recovery_table, "dot": recovery_dot}
FORMATS = (*_WRITERS, "c")

_SOURCE = OutputKind("export", "recovery", (".c",))
_HEADER = OutputKind("header", "recovery", (".h",))


async def export(call: Call) -> Json:
    format = str(call.options.get("format", "json")).lower()
    if format not in FORMATS:
        raise CommandError(f"there is no format {format!r}; choose {' or '.join(FORMATS)}")
    if not (has_controller(call.model) if format == "c" else call.model.automata):
        raise CommandError("the file has no recovery automaton")
    if format == "c":
        return await _export_c(call)
    text = _WRITERS[format](call.model)
    if call.options.get("show"):
        kind = OutputKind("export", "recovery", (f".{format}",))
        call.editor.open(kind.save(call, await kind.destination(call), text))
    return {"format": format, "text": text}


async def _export_c(call: Call) -> Json:
    """The texts depend on the file's name, so the question for it comes first."""
    show = call.options.get("show")
    destination = await _SOURCE.destination(call) if show else None
    path = destination.path if destination else Path(_SOURCE.name(call))
    source, header = recovery_c(call.model, path.stem)
    if destination:
        beside = path.with_suffix(".h")
        _save_all({path: source, beside: header})
        call.editor.tell(f"Saved {path.name} and {beside.name} in {path.parent}.", lsp.MessageType.Info)
        call.editor.open(path)
    elif show:
        call.editor.open(_HEADER.save(call, None, header))
        call.editor.open(_SOURCE.save(call, None, source))
    return {"format": "c", "text": source, "header": header, "name": path.stem}


def _save_all(texts: dict[Path, str]) -> None:
    """Writes nothing unless each file is new, empty or an earlier export."""
    try:
        for path in texts:
            if files.require_writable(path):
                with path.open("rb") as file:
                    start = file.read(len(C_FIRST_LINE))
                if start not in (b"", C_FIRST_LINE.encode()):
                    raise CommandError(f"{path} is not an earlier export: remove it, or choose another name")
        for path, text in texts.items():
            files.write(path, text)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {files.reason(error)}") from None


def offer_of(format: str) -> Offer:
    return Offer(f"Export as {format.upper()}", {"format": format, "show": True})


def _offers(_: Snapshot, findings: Findings, __: str | None) -> list[Offer]:
    """A strategy that is only the order of the spares has no table and no diagram."""
    formats = FORMATS if findings.model.automata else ["c"] if has_controller(findings.model) else []
    return [*map(offer_of, formats)]


EXPORT = Command("faultlens.exportRecovery", "The export", export, _offers)
