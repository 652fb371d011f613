"""`faultlens export`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from faultlens._export import WRITERS, with_automata
from faultlens.cli import flags
from faultlens.cli.running import Report, Status, reason, run
from faultlens_language import files
from faultlens_language.document import BadOption
from faultlens_language.formats.recovery_dot import FIRST_LINE
from faultlens_language.formats.recovery_table import FORMAT
from faultlens_language.model import Model

_MARKS = (FORMAT.encode(), FIRST_LINE.encode())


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

    def work(report: Report) -> None:
        source = report.read(dialect, settings)
        check_targets(outputs)
        write_exports(report, with_automata(source), outputs)

    raise typer.Exit(run(file, as_json, work).status)


def check_targets(outputs: Sequence[str]) -> None:
    """Only an earlier export is replaced: `tree.json` may well be a model in Storm's format."""
    for output in outputs:
        target = Path(output)
        if target.suffix.lower()[1:] not in WRITERS:
            raise BadOption(f"the name of an export ends in .json or .dot, unlike {output}")
        try:
            with target.open("rb") as existing:
                start = existing.read(200)
        except FileNotFoundError:
            continue
        except OSError as error:
            raise BadOption(f"cannot write {output}: {reason(error)}") from None
        if start and not any(mark in start for mark in _MARKS):
            raise BadOption(f"{output} is not an earlier export: remove it, or choose another name")


def write_exports(report: Report, model: Model, outputs: Sequence[str]) -> None:
    written = list[str]()
    report.fields["exported"] = written
    for output in outputs:
        target = Path(output)
        try:
            files.write(target, WRITERS[target.suffix.lower()[1:]](model), files.UTF_8)
        except OSError as error:
            report.fail(Status.USAGE, f"cannot write {output}: {reason(error)}")
        else:
            written.append(output)
            report.lines.append(f"Wrote {output}.")
