"""`faultlens export`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from faultlens._api.export import WRITERS, exportable
from faultlens._api.source import Source
from faultlens.cli import flags
from faultlens.cli.replacing import OutputKind
from faultlens.cli.running import Reply, run
from faultlens_language.formats.recovery_c.writer import C_FIRST_LINE, recovery_c
from faultlens_language.formats.recovery_dot import FIRST_LINE
from faultlens_language.formats.recovery_table import FORMAT
from faultlens_language.model.elements import Model

# Only an earlier export is replaced: `tree.json` may well be a model in Storm's format.
_EXPORT = OutputKind("export", (".json", ".dot", ".c"), (FORMAT, FIRST_LINE))
_C_EXPORT = OutputKind("export", (".c", ".h"), (C_FIRST_LINE,))


def export(
    file: flags.File,
    outputs: Annotated[
        list[str],
        typer.Option("--output", "-o", metavar="X.json|X.dot|X.c", help="A file to write. May repeat."),
    ],
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Write the file's recovery automata as a JSON table, a DOT graph, or C with its header."""

    def work(reply: Reply) -> None:
        source = reply.read(dialect, settings)
        check_exports(source, outputs)
        only_c = all(_files(output)[0] is _C_EXPORT for output in outputs)
        write_exports(reply, source, exportable(source, only_c), outputs)

    raise typer.Exit(run(file, as_json, work).status)


def check_exports(source: Source, outputs: Sequence[str]) -> None:
    for output in outputs:
        kind, names = _files(output)
        for name in names:
            kind.check(name, source)


def write_exports(reply: Reply, source: Source, model: Model, outputs: Sequence[str]) -> None:
    written = list[str]()
    reply.fields["exported"] = written
    check_exports(source, outputs)  # again: a file may have appeared during a long synthesis
    for output in outputs:
        (kind, names), path = _files(output), Path(output)
        texts = (
            recovery_c(model, path.stem) if kind is _C_EXPORT else [WRITERS[path.suffix.lower()[1:]](model)]
        )
        for name, text in zip(names, texts, strict=True):
            kind.write(name, source, text)
            written.append(name)
            reply.lines.append(f"Wrote {name}.")


def _files(output: str) -> tuple[OutputKind, list[str]]:
    """The kind of an export, and the files that it consists of."""
    if Path(output).suffix.lower() == ".c":
        return _C_EXPORT, [output, str(Path(output).with_suffix(".h"))]
    return _EXPORT, [output]
