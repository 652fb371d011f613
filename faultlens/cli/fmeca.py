"""`faultlens fmeca`"""

import shutil
import textwrap
from collections.abc import Iterator
from typing import Annotated

import typer

from faultlens._api.fmeca import tabulate_modes
from faultlens._api.jobs import Limits
from faultlens.cli import flags
from faultlens.cli.replacing import OutputKind
from faultlens.cli.running import Reply, run
from faultlens.cli.terminal import table_of_columns
from faultlens_analysis.analyses.fmeca.records import Fmeca, fmeca_json
from faultlens_analysis.analyses.fmeca.spreadsheet import HEADS
from faultlens_analysis.questions.wording import counted
from faultlens_analysis.render import fmeca as wording
from faultlens_language.model.names import spell

_TABLE = OutputKind("FMECA table", (".csv",), HEADS)


@flags.with_limits
def fmeca(
    limits: Limits,
    file: flags.File,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="X.csv", help="Write the table to this file.")
    ] = None,
    element: flags.Element = None,
    time: Annotated[
        str | None,
        typer.Option("--time", metavar="TIME", help="The time of the criticality, if not the mission time."),
    ] = None,
    given: flags.Given = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """List the failure modes, with their effects and criticality.

    For each basic event: its causes, local and end effects, rate, criticality, detection and compensation.
    """

    def work(reply: Reply) -> None:
        source = reply.given(reply.read(dialect, settings), given, limits.timeout)
        if output is not None:
            _TABLE.check(output, source)
        found = tabulate_modes(source, element, time, *reply.start(limits))
        reply.fields |= fmeca_json(found)
        if output is None:
            reply.lines = list(_lines(found))
        else:
            _TABLE.write(output, source, found.to_csv())
            reply.fields["output"] = output
            reply.lines = [f"Wrote {output}, with {counted(len(found.rows), 'row')}."]
        reply.lines += [f"note: {remark}" for remark in found.remarks]
        if not found.complete:
            reply.no_answer("some numbers are missing", found._reasons)

    raise typer.Exit(run(file, as_json, work).status)


def _lines(found: Fmeca) -> Iterator[str]:
    """A table of the numbers, and then the words on each mode: no terminal is wide enough for both."""
    width = max(40, min(shutil.get_terminal_size((110, 0)).columns, 110))
    for end, rows in wording.by_end_effect(found):
        yield f"End effect {spell(end.element)}"
        yield from textwrap.wrap(" ".join(wording.show_basis(end, found.unit)), width)
        columns = {
            "failure mode": [spell(row.name) for row in rows],
            **wording.figures(end, rows, found.unit),
            "end effect": [*map(wording.show_extent, rows)],
        }
        yield from ("", *table_of_columns(columns), "")
        for row in rows:
            yield f"{spell(row.name)}: {row.description}" if row.description else spell(row.name)
            for heading, text in wording.prose(row).items():
                first = f"  {heading:15}"
                yield from textwrap.wrap(
                    text, width, initial_indent=first, subsequent_indent=" " * len(first)
                )
        yield ""
    yield from textwrap.wrap(wording.DEFINITION, width)
