"""`faultlens cutsets`"""

import math
from importlib import import_module
from typing import Annotated

import typer

from faultlens._api.jobs import Limits
from faultlens._api.weak_points import search_cutsets
from faultlens.cli import flags
from faultlens.cli.running import Reply, run
from faultlens.cli.terminal import table
from faultlens_analysis.analyses.cutsets.records import DEFAULT_LIMIT, CutSets, cutsets_json, show_sequences
from faultlens_analysis.questions.wording import counted
from faultlens_language.base.units import show_given_time, show_number
from faultlens_language.model.names import spell

_ORDERS_SHOWN = 12


def cutsets(
    file: flags.File,
    element: flags.Element = None,
    time: flags.OneTime = None,
    max_order: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Only the sets of up to N events.")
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

    Where the order of the failures matters, the orders that work are shown.
    """

    def work(reply: Reply) -> None:
        source = reply.given(reply.read(dialect, settings), given, timeout)
        budget, _ = reply.start(Limits.unsampled("exact", timeout, memory))
        found = search_cutsets(source, element, time, max_order, limit, budget)
        reply.fields |= cutsets_json(found)
        reply.lines = _summary(found) + _listing(found, source.model.unit if source.model else None)

    import_module("faultlens_analysis.analyses.cutsets.find")  # loading the program is not part of `seconds`
    raise typer.Exit(run(file, as_json, work).status)


def _summary(found: CutSets) -> list[str]:
    within = "" if found.max_order is None else f" of up to {counted(found.max_order, 'event')}"
    lines = [f"{spell(found.element)}: {counted(found.count, 'minimal cut set')}{within}"]
    if 0 in found.by_order:
        return [*lines, "  It is the empty set: the element is failed while everything works."]
    if found.count:
        orders = [f"{count:,} of order {order}" for order, count in found.by_order.items()]
        more = ", …" if len(orders) > _ORDERS_SHOWN else ""
        lines += [
            f"  {', '.join(orders[:_ORDERS_SHOWN])}{more}",
            f"  fault tolerance {found.fault_tolerance}",
        ]
    return lines


def _listing(found: CutSets, unit: str | None) -> list[str]:
    if not found.cutsets or 0 in found.by_order:
        return []
    when = f" at {show_given_time(found.time, unit)}" if math.isfinite(found.time) else ""
    rows = [[f"probability{when}", "events", ""]]
    for each in found.cutsets:
        probability = "-" if each.probability is None else show_number(each.probability, 4)
        rows.append([probability, " ".join(map(spell, each.events)), show_sequences(each)])
    lines = ["", *table(rows)]
    if left := found.count - len(found.cutsets):
        caveat = "" if found.likeliest else ", of which some may be likelier"
        lines.append(f"and {left:,} more{caveat} (--limit lists more)")
    if any(each.probability is None for each in found.cutsets):
        lines.append("-: no exact probability is to be had within the limits, or for this kind of tree")
    return lines
