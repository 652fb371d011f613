"""`faultlens.cutSets`: how many minimal cut sets there are, and the likeliest."""

from collections.abc import Sequence

from faultlens_analysis.analyses.cutsets.logic_only import lacks_data
from faultlens_analysis.analyses.cutsets.records import (
    DEFAULT_LIMIT,
    CutSet,
    CutSets,
    cutsets_json,
    show_bounds,
    show_cutoff,
    show_kind,
    show_metric,
    show_sequences,
    show_share,
)
from faultlens_analysis.questions.defaults import require_values
from faultlens_analysis.questions.wording import Json, counted
from faultlens_language.base.units import show_number
from faultlens_language.model.names import spell
from faultlens_server.commands.dispatch import Call, Command, CommandError, Needs, Offer, showing
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import HOVER_CUT_SETS, Findings
from faultlens_server.workspace.snapshot import Snapshot

_IN_A_MESSAGE = 5


def task(
    context: TaskContext,
    element: str,
    time: float | None,
    max_order: int | None,
    limit: int,
    metric: str | None,
    paths: bool,
    cutoff: float | None,
) -> CutSets:
    from faultlens_analysis.analyses.cutsets.find import find_cutsets

    model, budget = context.model, context.budget
    return find_cutsets(
        model,
        element,
        time,
        budget,
        context.cache,
        max_order=max_order,
        limit=limit,
        metric=metric,
        paths=paths,
        cutoff=cutoff,
    )


def _count(found: CutSets) -> str:
    within = "" if found.max_order is None else f" up to order {found.max_order}"
    return counted(found.count, show_kind(found)) + within + show_cutoff(found)


def _by(found: CutSets, unit: str | None) -> str:
    return f" by {show_metric(found, unit)}" if found.cutsets else ""


def _events(cutset: CutSet) -> str:
    return ", ".join(map(spell, cutset.events)) or "no failure at all"


def _value(cutset: CutSet, digits: int = 3) -> str:
    return "unknown" if cutset.value is None else show_number(cutset.value, digits)


def _with_share(cutset: CutSet) -> str:
    return _value(cutset) + ("" if cutset.share is None else f" ({show_share(cutset)})")


def in_hover(found: CutSets, unit: str | None) -> str:
    shown = found.cutsets[:HOVER_CUT_SETS]
    if not shown:
        return f"{_count(found)}."
    which = "" if found.count == len(shown) else ", the likeliest" if found.likeliest else ", among them"
    lines = (f"{_events(each)}: {_with_share(each)}, {show_sequences(each)}" for each in shown)
    return f"{_count(found)}{which}{_by(found, unit)}:\n" + markdown.items(
        each.removesuffix(", ") for each in lines
    )


def page(found: CutSets, unit: str | None) -> str:
    orders = ", ".join(f"{count:,} of order {order}" for order, count in found.by_order.items())
    tolerance = "" if found.fault_tolerance is None else f" Fault tolerance: {found.fault_tolerance}."
    metric = show_metric(found, unit)
    columns = {
        "Order": [str(len(each.events)) for each in found.cutsets],
        "Events": [*map(_events, found.cutsets)],
        metric[0].upper() + metric[1:]: [_value(each, 6 if found.paths else 3) for each in found.cutsets],
    }
    if found.total:
        columns["Share"] = [*map(show_share, found.cutsets)]
    if any(sequences := [*map(show_sequences, found.cutsets)]):
        columns["Sequence"] = [each or "any order" for each in sequences]
    left = found.count - len(found.cutsets)
    return markdown.paragraphs(
        f"# {markdown.text(spell(found.element))}: {_count(found)}",
        orders and f"{orders}.{tolerance}",
        markdown.columns(columns) if found.cutsets else None,
        f"And {left:,} more{'' if found.likeliest else ', of which some may be likelier'}." if left else None,
        *(markdown.text(f"Note: {remark}.") for remark in (show_bounds(found), *found.remarks) if remark),
    )


def _switch(given: object) -> bool:
    if given is not None and not isinstance(given, bool):
        raise ValueError(f"it is {given!r}, not true or false")
    return bool(given)


async def run(call: Call) -> Json:
    if not lacks_data(call.model):
        require_values(call.model)
    max_order, limit = call.count("maxOrder", 0), call.count("limit", 0)
    limit = DEFAULT_LIMIT if limit is None else limit
    paths = call.option("paths", _switch)
    if (cutoff := call.options.get("cutoff")) is not None and type(cutoff) not in (int, float):
        raise CommandError(f"the option cutoff does not fit: it is {cutoff!r}, not a number")
    metric, time = call.text("metric"), call.time
    if not metric and call.options.get("show"):
        metric, time = call.snapshot.ranking(call.element, time)
    found = await call.work(task, call.element, time, max_order, limit, metric, paths, cutoff)
    if max_order is None and not cutoff and not paths:
        call.findings.cut_sets[found.element] = found
    first = "".join(
        f"; {_events(each)} ({_value(each, 6 if paths else 3)})" for each in found.cutsets[:_IN_A_MESSAGE]
    )
    unit = call.model.unit
    summary = f"{spell(found.element)}: {_count(found)}{_by(found, unit)}{first}"
    call.present(summary, "path-sets" if paths else "cut-sets", page(found, unit))
    return cutsets_json(found)


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> Sequence[Offer]:
    known = findings.cut_sets.get(findings.model.top)
    shown = showing(_count(known) if known else "Cut sets", "Cut sets of")
    return shown(snapshot, findings, element or snapshot.likeliest_sequence)


COMMAND = Command("faultlens.cutSets", "The search for cut sets", run, offers, Needs.MODEL)
