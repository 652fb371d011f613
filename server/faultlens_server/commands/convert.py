"""`faultlens.convert`: the text in the format of another tool."""

import asyncio
from pathlib import Path

from lsprotocol import types as lsp

from faultlens_analysis.questions.wording import Json, diagnostics_json
from faultlens_language.formats.origin import origin_of
from faultlens_language.formats.writing.records import Conversion, Inexpressible, conversion_json, remarks
from faultlens_language.reuse.imports import SUFFIXES
from faultlens_server.commands.dispatch import Call, Command, CommandError, Offer
from faultlens_server.commands.saving import OutputKind, model_path
from faultlens_server.protocol import markdown
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot

_IN_A_MESSAGE = 3
_CHOICES = {
    "Open-PSA XML": "openpsa",
    "Storm JSON": "storm-json",
    "Storm": "storm",
    "DFTCalc": "dftcalc",
    "Virtual Satellite": "virsat",
    "FIG": "fig",
    "faultlens, flat": "native",
}


def _output(call: Call, source: Path | None) -> Path | None:
    """The option `output` as a path. A relative one starts from the model's folder."""
    given = call.options.get("output")
    if given is None:
        return None
    if not isinstance(given, str) or "\0" in given or not (source or Path(given).is_absolute()):
        raise CommandError("the option output is a path, and a full one for a text that has no file")
    return source.parent / given if source else Path(given)


def _refused(call: Call, refusal: Inexpressible) -> Json:
    """Reports every construct that cannot be converted, grouped by cause."""
    document, place = call.snapshot.document, call.snapshot.positions.place
    by_cause: dict[str, list[str]] = {}
    for each in refusal.errors:
        subject, verb, rest = each.message.rpartition(" cannot be written for ")
        by_cause.setdefault(verb + rest, []).append(f"line {place(each.span.start)[0] + 1}: {subject}")
    error = "; ".join(", ".join(subjects) + cause for cause, subjects in by_cause.items())
    if not call.options.get("quiet"):
        call.editor.tell(f"The conversion stopped: {error}.", lsp.MessageType.Warning)
    if call.options.get("show") and len(refusal.errors) > _IN_A_MESSAGE:  # editors cut a long message short
        rows = ((str(place(each.span.start)[0] + 1), each.message, each.hint) for each in refusal.errors)
        table = markdown.table(("Line", "Cause", "Advice"), rows)
        call.editor.show_page(f"{call.stem}-not-converted.md", f"# What cannot be converted\n\n{table}\n")
    found = sorted([*document.diagnostics, *refusal.errors], key=lambda each: each.span)
    return {"error": error, "diagnostics": diagnostics_json(found, document.text)}


async def _save(call: Call, result: Conversion, suffix: str) -> Path | None:
    """Asks for a name, saves the conversion and opens it. Returns None if it could only be shown."""
    kind = OutputKind("conversion", result.to, SUFFIXES if suffix in SUFFIXES else (suffix,))
    if imported := call.snapshot.foreign is not None and result.to == "native":
        kind = kind._replace(noun="fault tree", label="")
    destination = await kind.destination(call)
    call.require_same_text()
    path = kind.save(call, destination, result.text, remarks(result), warns=bool(result.warnings))
    call.editor.open(path, focus=imported)
    return path if destination else None


async def run(call: Call) -> Json:
    from faultlens_language.formats.writing import conversion

    source, to = model_path(call), call.options.get("to")
    output = _output(call, source)
    if to is None and output is None and call.options.get("show"):
        to = _CHOICES.get(await call.editor.choose("Convert the tree for which tool?", _CHOICES) or "")
    target = conversion.choose_target(to, output)
    try:
        origin = foreign.origin if (foreign := call.snapshot.foreign) else origin_of(call.snapshot.document)
        result = await asyncio.to_thread(conversion.convert, call.model, origin, target)
        call.require_same_text()
        if output:
            conversion.save(result, output, source, call.options.get("force") is True)
    except Inexpressible as refusal:
        return _refused(call, refusal)
    except OSError as error:
        raise CommandError(f"cannot write {output}: {error.strerror or error}") from None
    if call.options.get("show") and output:
        level = lsp.MessageType.Warning if result.warnings else lsp.MessageType.Info
        call.editor.tell(" ".join([f"Wrote {output}.", *remarks(result)]), level)
    elif call.options.get("show"):
        output = await _save(call, result, conversion.TARGETS[target].suffix)
    return {"output": output and str(output), "text": result.text, **conversion_json(result)}


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> list[Offer]:
    importing = [Offer("Open as a fault tree", {"show": True, "to": "native"})] if snapshot.foreign else []
    return [*importing, Offer("Convert…", {"show": True})]


COMMAND = Command("faultlens.convert", "The conversion", run, offers)
