"""`faultlens.cutSets`: how many minimal cut sets there are, and the likeliest."""

import math
from collections.abc import Sequence

from faultlens_analysis.analyses.cutsets.records import (
    DEFAULT_LIMIT,
    CutSet,
    CutSets,
    cutsets_json,
    show_sequences,
)
from faultlens_analysis.questions.wording import Json, counted
from faultlens_language.base.units import show_given_time, show_number
from faultlens_language.model.names import spell
from faultlens_server.commands.dispatch import Call, Command, Offer, showing
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import HOVER_CUT_SETS, Findings
from faultlens_server.workspace.snapshot import Snapshot

_IN_A_MESSAGE = 5


def task(
    context: TaskContext, element: str, time: float | None, max_order: int | None, limit: int
) -> CutSets:
    from faultlens_analysis.analyses.cutsets.find import find_cutsets

    model, budget = context.model, context.budget
    return find_cutsets(model, element, time, budget, context.cache, max_order=max_order, limit=limit)


def _count(found: CutSets) -> str:
    within = "" if found.max_order is None else f" up to order {found.max_order}"
    return counted(found.count, "cut set") + within


def _when(found: CutSets, unit: str | None) -> str:
    return f" at {show_given_time(found.time, unit)}" if math.isfinite(found.time) else ""


def _events(cutset: CutSet) -> str:
    return ", ".join(map(spell, cutset.events)) or "no failure at all"


def _probability(cutset: CutSet) -> str:
    return "unknown" if cutset.probability is None else show_number(cutset.probability)


def in_hover(found: CutSets, unit: str | None) -> str:
    shown = found.cutsets[:HOVER_CUT_SETS]
    if not shown:
        return f"{_count(found)}."
    which = "" if found.count == len(shown) else ", the likeliest" if found.likeliest else ", among them"
    lines = (f"{_events(each)}: {_probability(each)}, {show_sequences(each)}" for each in shown)
    return f"{_count(found)}{which}{_when(found, unit)}:\n" + markdown.items(
        each.removesuffix(", ") for each in lines
    )


def page(found: CutSets, unit: str | None) -> str:
    orders = ", ".join(f"{count:,} of order {order}" for order, count in found.by_order.items())
    tolerance = "" if found.fault_tolerance is None else f" Fault tolerance: {found.fault_tolerance}."
    columns = {
        "Order": [str(len(each.events)) for each in found.cutsets],
        "Events": [*map(_events, found.cutsets)],
        f"Probability{_when(found, unit)}": [*map(_probability, found.cutsets)],
    }
    if any(sequences := [*map(show_sequences, found.cutsets)]):
        columns["Sequence"] = [each or "any order" for each in sequences]
    left = found.count - len(found.cutsets)
    return markdown.paragraphs(
        f"# {markdown.text(spell(found.element))}: {_count(found)}",
        orders and f"{orders}.{tolerance}",
        markdown.columns(columns) if found.cutsets else None,
        f"And {left:,} more{'' if found.likeliest else ', of which some may be likelier'}." if left else None,
    )


async def run(call: Call) -> Json:
    max_order, limit = call.count("maxOrder", 0), call.count("limit", 0)
    limit = DEFAULT_LIMIT if limit is None else limit
    found = await call.work(task, call.element, call.time, max_order, limit)
    if max_order is None:
        call.findings.cut_sets[found.element] = found
    first = "".join(f"; {_events(each)} ({_probability(each)})" for each in found.cutsets[:_IN_A_MESSAGE])
    unit = call.model.unit
    summary = f"{spell(found.element)}: {_count(found)}{_when(found, unit)}{first}"
    call.present(summary, "cut-sets", page(found, unit))
    return cutsets_json(found)


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> Sequence[Offer]:
    known = findings.cut_sets.get(findings.model.top)
    return showing(_count(known) if known else "Cut sets", "Cut sets of")(snapshot, findings, element)


COMMAND = Command("faultlens.cutSets", "The search for cut sets", run, offers)
