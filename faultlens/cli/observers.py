"""`faultlens observers`"""

from importlib import import_module
from typing import Annotated

import typer

from faultlens._api.jobs import Limits
from faultlens._api.observers import find_places
from faultlens.cli import flags
from faultlens.cli.running import Reply, run
from faultlens.cli.terminal import table
from faultlens_analysis.analyses.placement import records


@flags.with_limits
def observers(
    limits: Limits,
    file: flags.File,
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"What to compare by: {' or '.join(records.OBJECTIVES)}."),
    ] = None,
    rate: Annotated[
        str, typer.Option(metavar="R", help="The new observer's obsRate, such as 4 or 4/h. 0 is at once.")
    ] = "0",
    limit: Annotated[
        int, typer.Option(metavar="N", min=1, help="How many places to list.")
    ] = records.DEFAULT_LIMIT,
    given: flags.Given = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Rank the places where one more observer would gain most.

    Each figure is that of a recovery synthesised for the tree with that observer added.
    """

    def work(reply: Reply) -> None:
        source = reply.given(reply.read(dialect, settings), given, limits.timeout)
        # No figure depends on what these are about.
        reply.muted.update(("spare-race", "stale-recovery", "outdated-recovery"))
        found = find_places(source, objective, rate, limit, *reply.start(limits))
        reply.fields |= records.placement_json(found)
        reply.lines = _lines(found, source.scope.unit)
        if found.unreached and not found.tried:
            reply.no_answer("no place got a figure", found._reasons)

    import_module("faultlens_analysis.analyses.placement.search")  # loading is not part of `seconds`
    raise typer.Exit(run(file, as_json, work).status)


def _lines(found: records.Placement, unit: str | None) -> list[str]:
    lines = [records.headline(found, unit), *(f"  {each}" for each in records.setting(found, unit))]
    if found.places:
        lines += ["", *table(records.rows(found, unit))]
    if left := found.tried - len(found.places):
        lines.append(f"and {left} more (--limit lists more)")
    lines += [f"note: {remark}" for remark in found.remarks]
    if found.places and found.places[0].gains:
        lines += ["", f"To add the first: {found.places[0].statement}"]
    return lines
