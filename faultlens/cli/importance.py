"""`faultlens importance`"""

from importlib import import_module
from typing import Annotated

import typer

from faultlens._api.jobs import Limits
from faultlens._api.weak_points import measure_importance
from faultlens.cli import flags
from faultlens.cli.cutsets import RankingMetric
from faultlens.cli.running import Reply, run
from faultlens.cli.terminal import table_of_columns
from faultlens_analysis.analyses.importance.records import (
    HEADINGS,
    Importance,
    importance_json,
    measure_columns,
)
from faultlens_analysis.render.weak_points import importance_headline
from faultlens_language.model.names import spell

_SHARES = {key: heading.lower() for key, heading in HEADINGS.items() if key.endswith("_share")}
_HEADINGS = _SHARES | {"birnbaum": ""} | HEADINGS | _SHARES | {"criticality": "criticality"}  # in this order


def importance(
    file: flags.File,
    element: flags.Element = None,
    time: flags.OneTime = None,
    metric: RankingMetric = None,
    events: Annotated[
        list[str] | None, typer.Option("--event", metavar="NAME", help="Only this event. May repeat.")
    ] = None,
    given: flags.Given = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
    method: flags.Method = "auto",
    precision: flags.Precision = flags.PRECISION,
    seed: flags.Seed = 0,
    timeout: flags.Timeout = flags.TIMEOUT,
    memory: flags.Memory = flags.MEMORY,
    jobs: flags.Jobs = None,
    cluster: flags.Cluster = None,
) -> None:
    """Show which events matter, the most critical first.

    RAW is the factor by which the risk grows once the event has failed, and RRW that by which it falls if
    the event never does. The last column is the change of the MTTF for each percent more on its rate.
    A model that has to be simulated gets the shares of the downtime, the failures and the cost instead.
    """

    def work(reply: Reply) -> None:
        source = reply.given(reply.read(dialect, settings), given, timeout)
        budget, options = reply.start(Limits(method, precision, seed, timeout, memory, jobs, cluster))
        found = measure_importance(source, element, time, metric, events or None, budget, options)
        reply.fields |= importance_json(found)
        reply.lines = _lines(found, source.model.unit if source.model else None)
        if not found.complete:
            whole = len(found.events) + len(found.unreached)
            reply.no_answer(f"the table lacks {len(found.unreached):,} of {whole:,} events", found._reasons)

    import_module("faultlens_analysis.analyses.importance.measures")  # loading is not part of `seconds`
    raise typer.Exit(run(file, as_json, work).status)


def _lines(found: Importance, unit: str | None) -> list[str]:
    lines = [importance_headline(found, unit)]
    columns = {
        "event": [spell(each.event) for each in found.events],
        **measure_columns(found.events, _HEADINGS),
    }
    if found.events:
        lines += ["", *table_of_columns(columns)]
    else:
        lines.append("None of the events can affect it.")
    if found.groups:
        wholes = {"as a whole": [spell(each.event) for each in found.groups]}
        lines += ["", *table_of_columns(wholes | measure_columns(found.groups, _HEADINGS))]
    return lines + [f"note: {remark}" for remark in found.remarks]
