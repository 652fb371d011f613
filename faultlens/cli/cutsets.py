"""`faultlens cutsets`"""

from importlib import import_module
from typing import Annotated

import typer

from faultlens._api.jobs import Limits
from faultlens._api.weak_points import search_cutsets
from faultlens.cli import flags
from faultlens.cli.running import Reply, run
from faultlens.cli.terminal import table
from faultlens_analysis.analyses.cutsets.records import (
    DEFAULT_LIMIT,
    CutSets,
    cutsets_json,
    show_metric,
    show_sequences,
    show_share,
)
from faultlens_analysis.questions.ranking import RANKING_METRICS, metric_for_readers
from faultlens_analysis.render.weak_points import cutsets_summary
from faultlens_language.base.units import show_number
from faultlens_language.model.names import listed, spell

RankingMetric = Annotated[
    str | None, typer.Option("--metric", metavar="METRIC", help=f"{listed(RANKING_METRICS, 'or')}.")
]


def cutsets(
    file: flags.File,
    element: flags.Element = None,
    time: flags.OneTime = None,
    metric: RankingMetric = None,
    paths: Annotated[bool, typer.Option("--paths", help="The minimal path sets instead.")] = False,
    max_order: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Only the sets of up to N events.")
    ] = None,
    cutoff: Annotated[
        float | None, typer.Option(metavar="P", help="Only the sets with a probability of P or more.")
    ] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=0, help="How many sets to list.")] = DEFAULT_LIMIT,
    given: flags.Given = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
    timeout: flags.Timeout = flags.TIMEOUT,
    memory: flags.Memory = flags.MEMORY,
    jobs: flags.Jobs = None,
) -> None:
    """Count the minimal cut sets, and list the likeliest.

    They are ranked by the unreliability, or with tested components by the PFDavg.
    Where the order of the failures matters, the orders that work are shown.
    """

    def work(reply: Reply) -> None:
        source = reply.given(reply.read(dialect, settings), given, timeout)
        budget, _ = reply.start(Limits.unsampled("exact", timeout, memory))
        found = search_cutsets(source, element, time, max_order, limit, budget, metric, paths, cutoff)
        reply.fields |= cutsets_json(found)
        reply.lines = cutsets_summary(found) + _listing(found, source.model.unit if source.model else None)
        if source.model and not (metric or paths) and found.metric == "unreliability":
            better = metric_for_readers(source.model, found.element, source.moment(time))
            reply.lines += ["", f"To rank them by downtime, add --metric {better}."] if better else []

    import_module("faultlens_analysis.analyses.cutsets.find")  # loading the program is not part of `seconds`
    raise typer.Exit(run(file, as_json, work).status)


def _listing(found: CutSets, unit: str | None) -> list[str]:
    if not found.cutsets or 0 in found.by_order:
        return []
    shares = ["share"] if found.total else []
    rows = [[show_metric(found, unit), *shares, "events", ""]]
    for each in found.cutsets:
        value = "-" if each.value is None else show_number(each.value, 6 if found.paths else 4)
        rows.append(
            [
                value,
                *(show_share(each) for _ in shares),
                " ".join(map(spell, each.events)),
                show_sequences(each),
            ]
        )
    lines = ["", *table(rows)]
    if left := found.count - len(found.cutsets):
        caveat = "" if found.likeliest else ", of which some may be likelier"
        lines.append(f"and {left:,} more{caveat} (--limit lists more)")
    if any(each.value is None for each in found.cutsets):
        lines.append("-: no exact figure is to be had within the limits, or for this kind of tree")
    return lines + [f"note: {remark}" for remark in found.remarks]
