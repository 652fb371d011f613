"""`faultlens diff`"""

from collections.abc import Iterator
from typing import Annotated, Literal

import typer

from faultlens._api.diff import compare_sources, read_sides
from faultlens._api.jobs import Limits
from faultlens._api.records import sound_model
from faultlens.cli import flags
from faultlens.cli.running import Reply, Status, run
from faultlens.cli.terminal import table
from faultlens_analysis.analyses.diff.records import DEFAULT_LIMIT
from faultlens_analysis.render.diff import Diff, diff_json, sections, summary, title
from faultlens_language.base.options import BadOption

_OLD = "A file, git's REV:path, or a revision of NEW. Alone, a file to compare with its last commit."
_CHECK = "Exit with 1 for a regression, such as a new single point of failure or a loosened limit."


@flags.with_limits
def diff(
    limits: Limits,
    old: Annotated[str, typer.Argument(metavar="OLD", help=_OLD, show_default=False)],
    new: Annotated[
        str | None, typer.Argument(metavar="[NEW]", help="A file, or git's REV:path.", show_default=False)
    ] = None,
    format: Annotated[
        Literal["text", "markdown", "json"] | None,
        typer.Option("--format", help="Markdown suits a pull request. Default: text."),
    ] = None,
    check: Annotated[bool, typer.Option("--check", help=_CHECK)] = False,
    element: flags.Element = None,
    metrics: flags.Metrics = None,
    times: flags.Times = None,
    limit: Annotated[
        int, typer.Option("--limit", metavar="N", min=0, help="List N cut sets, and 3 N changes and metrics.")
    ] = DEFAULT_LIMIT,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Show what changed between two versions of a model.

    It compares the elements, metrics, cut sets, requirements, scenarios and automata.
    """
    if as_json and format not in (None, "json"):
        raise typer.BadParameter(f"it cannot go with --format {format}", param_hint="--json")

    def work(reply: Reply) -> None:
        if "-" in (old, new):
            raise BadOption("diff cannot read standard input: give files or revisions")
        sources = read_sides(old, new, dialect, _values(settings))
        for (
            source
        ) in sources:  # the reply shows the errors of the side that has some, or else the new side's warnings
            reply.file, reply.text, reply.diagnostics = source.file, source.text, source.diagnostics
            sound_model(source)
        found = compare_sources(*sources, element, metrics or [], times or [], limit, *reply.start(limits))
        reply.fields |= diff_json(found)
        reply.lines = found.to_markdown().splitlines() if format == "markdown" else list(_lines(found))
        if check and found.regressions:
            reply.status = Status.INVALID
        elif not found.complete:
            reply.no_answer("some results are missing or undecided", found._reasons)

    raise typer.Exit(run(new or old, as_json or format == "json", work).status)


def _values(settings: list[str] | None) -> dict[str, str]:
    parts = [each.partition("=") for each in settings or ()]
    if wrong := [name for name, equals, _ in parts if not equals]:
        raise BadOption(f"--set takes name=value, not {wrong[0]!r}")
    return {name.strip(): value for name, _, value in parts}


def _lines(found: Diff) -> Iterator[str]:
    yield from (title(found), summary(found))
    for heading, items, rows, notes in sections(found):
        yield from ("", heading)
        yield from (f"  {line}" for line in (*items, *table([list(row) for row in rows]), *notes))
