"""`faultlens export`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from faultlens._api.export import WRITERS, with_automata
from faultlens._api.source import Source
from faultlens.cli import flags
from faultlens.cli.replacing import OutputKind
from faultlens.cli.running import Reply, run
from faultlens_language.formats.recovery_dot import FIRST_LINE
from faultlens_language.formats.recovery_table import FORMAT
from faultlens_language.model.elements import Model

# Only an earlier export is replaced: `tree.json` may well be a model in Storm's format.
_EXPORT = OutputKind("export", (".json", ".dot"), (FORMAT, FIRST_LINE))


def export(
    file: flags.File,
    outputs: Annotated[
        list[str],
        typer.Option("--output", "-o", metavar="X.json|X.dot", help="A file to write. May repeat."),
    ],
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Write the file's recovery automata as a JSON table or as a DOT graph."""

    def work(reply: Reply) -> None:
        source = reply.read(dialect, settings)
        check_exports(source, outputs)
        write_exports(reply, source, with_automata(source), outputs)

    raise typer.Exit(run(file, as_json, work).status)


def check_exports(source: Source, outputs: Sequence[str]) -> None:
    for output in outputs:
        _EXPORT.check(output, source)


def write_exports(reply: Reply, source: Source, model: Model, outputs: Sequence[str]) -> None:
    written = list[str]()
    reply.fields["exported"] = written
    for output in outputs:
        _EXPORT.write(output, source, WRITERS[Path(output).suffix.lower()[1:]](model))
        written.append(output)
        reply.lines.append(f"Wrote {output}.")
