"""`faultlens importance`"""

from collections.abc import Sequence
from importlib import import_module
from itertools import takewhile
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
    EventImportance,
    Importance,
    Measure,
    importance_json,
    measure_columns,
    show_measure,
)
from faultlens_analysis.render.weak_points import importance_headline
from faultlens_language.model.names import spell

_SHARES = {key: heading.lower() for key, heading in HEADINGS.items() if key.endswith("_share")}
_HEADINGS = _SHARES | {"birnbaum": ""} | HEADINGS | _SHARES | {"criticality": "criticality"}  # in this order
_MOST_UNSEEN = 10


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


def _folded(table: list[str], events: Sequence[EventImportance]) -> list[str]:
    """The table, with one line for a long tail of events that the simulation never saw matter."""
    unseen = [*takewhile(_is_unseen, reversed(events))]
    if len(unseen) <= _MOST_UNSEEN or len(unseen) == len(events):
        return table
    high = max(share.high for each in unseen for share in _shares(each))
    limit = show_measure(Measure(0.0, 0.0, high, "estimate"))
    rest = f"and {len(unseen):,} events with no part in any simulated failure: each share is {limit}"
    return [*table[: -len(unseen)], f"{rest} (--json lists them)"]


def _shares(event: EventImportance) -> list[Measure]:
    return [share for key in _SHARES if (share := getattr(event, key))]


def _is_unseen(event: EventImportance) -> bool:
    shares = _shares(event)
    return bool(shares) and all(share.kind == "estimate" and not share.value for share in shares)


def _lines(found: Importance, unit: str | None) -> list[str]:
    lines = [importance_headline(found, unit)]
    columns = {
        "event": [spell(each.event) for each in found.events],
        **measure_columns(found.events, _HEADINGS),
    }
    if found.events:
        lines += ["", *_folded(table_of_columns(columns), found.events)]
    else:
        lines.append("None of the events can affect it.")
    if found.groups:
        wholes = {"as a whole": [spell(each.event) for each in found.groups]}
        lines += ["", *table_of_columns(wholes | measure_columns(found.groups, _HEADINGS))]
    return lines + [f"note: {remark}" for remark in found.remarks]
