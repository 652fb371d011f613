"""`faultlens convert`"""

from pathlib import Path
from typing import Annotated

import typer

from faultlens._api.convert import converted
from faultlens.cli import flags
from faultlens.cli.running import Reply, Status, run
from faultlens_analysis.questions.wording import counted
from faultlens_language.base.files import reason
from faultlens_language.formats.writing.records import Inexpressible, conversion_json, remarks

_TO = (
    "native, openpsa or storm-json; or the Galileo of storm, dftcalc, virsat or fig. "
    "By default, .xml is openpsa, .json is storm-json and .dft is native."
)


def convert(
    file: flags.File,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="OUT", help="The file to write.", show_default=False)
    ],
    to: Annotated[str | None, typer.Option("--to", metavar="FORMAT", help=_TO)] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace OUT even if somebody has written or edited it.")
    ] = False,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Write the tree for another tool, or another tool's tree in our language."""

    def work(reply: Reply) -> None:
        source = reply.read(dialect, settings)
        try:
            result = converted(source, to, Path(output), force)
        except Inexpressible as refusal:
            reply.diagnostics = sorted([*source.diagnostics, *refusal.errors], key=lambda each: each.span)
            lacks = counted(len(refusal.errors), "construct")
            reply.fail(Status.INVALID, f"{output} is not written: its format cannot say {lacks}")
        except OSError as error:
            reply.fail(Status.USAGE, f"cannot write {output}: {reason(error)}")
        else:
            reply.fields |= {"output": output, **conversion_json(result)}
            reply.lines = [f"Wrote {output} ({result.to}).", *remarks(result)]

    raise typer.Exit(run(file, as_json, work).status)
