"""`faultlens.importance`: which events matter."""

from collections.abc import Sequence

from faultlens_analysis.analyses.importance.records import (
    HEADINGS,
    Importance,
    importance_json,
    measure_columns,
    show_measure,
    show_per,
)
from faultlens_analysis.core.results import Options
from faultlens_analysis.questions.wording import Json, show_question
from faultlens_language.model.names import spell
from faultlens_server.commands.dispatch import Call, Command, Offer, showing
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.settings import advised
from faultlens_server.workspace.snapshot import Snapshot

AS_IN_HINTS = "auto"  # a value of the option `metric`

_IN_A_MESSAGE = 5
_IN_A_HOVER = (
    ("downtime_share", "failure_share", "cost_share"),
    ("criticality", "birnbaum", "achievement_worth"),
)
_LEGEND = (
    "Criticality is the share of the risk that goes if the event never fails. RAW is the factor by which "
    "the risk grows once it has failed, and RRW that by which it falls if it never does."
)


def task(context: TaskContext, element: str, time: float | None, metric: str | None) -> Importance:
    from faultlens_analysis.analyses.importance.measures import find_importance

    return find_importance(
        context.model,
        element,
        time,
        context.budget,
        context.cache,
        metric=metric,
        partial=True,
        options=Options(),
    )


def subject(found: Importance, unit: str | None) -> str:
    simulated = " (simulated, with 95% intervals)" if found.probability.kind == "estimate" else ""
    return f"{spell(found.element)}, {show_question(found.metric, found.time, unit)}{simulated}"


def in_hover(found: Importance, event: str, unit: str | None) -> str:
    measures = next((each for each in found.events if each.event == event), None)
    if event in found.unreached:
        return markdown.text(f"Its importance for {spell(found.element)} was not reached within the limits.")
    if measures is None:
        return markdown.text(f"It cannot affect {spell(found.element)}.")
    lines = [
        "- " + ", ".join(f"{HEADINGS[key]} **{show_measure(getattr(measures, key))}**" for key in known)
        for keys in _IN_A_HOVER
        if (known := [key for key in keys if getattr(measures, key)])
    ]
    if measures.mttf_sensitivity:
        lines.append(f"- Ageing 1% faster changes the MTTF by {show_measure(measures.mttf_sensitivity, 2)}%")
    return "\n".join([markdown.text(f"Importance for {subject(found, unit)}:"), *lines])


def _lacking(found: Importance) -> str:
    """A sentence on how many events a partial table lacks. Empty for a complete one."""
    counts = f"{len(found.unreached):,} of {len(found.events) + len(found.unreached):,}"
    return "" if found.complete else advised(f"The table lacks {counts} events", found._reasons) + "."


def page(found: Importance, unit: str | None) -> str:
    columns = {"Event": [spell(each.event) for each in found.events], **measure_columns(found.events)}
    figure = show_measure(found.probability, 6) + show_per(found.metric, unit)
    wholes = {"As a whole": [spell(each.event) for each in found.groups], **measure_columns(found.groups)}
    return markdown.paragraphs(
        f"# {markdown.text(f'Importance for {subject(found, unit)}')}",
        _lacking(found),
        markdown.columns(columns) if found.events else "No event can affect it.",
        markdown.columns(wholes) if found.groups else None,
        _LEGEND if found.ranked_by == "criticality" or "Criticality" in columns else None,
        *(markdown.text(f"Note: {remark}.") for remark in found.remarks),
        markdown.text(f"Q is {figure}. Method: {found.method}."),
    )


async def run(call: Call) -> Json:
    default = "unavailability" if call.snapshot.settings.metric == "unavailability" else None
    metric = str(call.options["metric"]).lower() if "metric" in call.options else default
    unit, time = call.model.unit, call.time
    if metric == AS_IN_HINTS:
        metric, time = call.snapshot.ranking(call.element, time)
    found = call.findings.importance = await call.work(task, call.element, time, metric)
    key, leading = found.ranked_by, found.events[:_IN_A_MESSAGE]
    first = (f"{spell(each.event)} {show_measure(getattr(each, key))}" for each in leading)
    summary = (
        f"{HEADINGS[key]} for {subject(found, unit)}: {', '.join(first) or 'no event'}. {_lacking(found)}"
    )
    call.present(summary.strip(), "importance", page(found, unit))
    return importance_json(found)


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> Sequence[Offer]:
    shown = showing("Importance", "Importance for", metric=AS_IN_HINTS)
    return shown(snapshot, findings, element or snapshot.likeliest_sequence)


COMMAND = Command("faultlens.importance", "The importance analysis", run, offers)
