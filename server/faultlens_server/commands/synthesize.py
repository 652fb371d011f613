"""`faultlens.synthesize` finds a recovery automaton, and `faultlens.insertRecovery` puts it in the file."""

from faultlens_analysis.core.results import Options
from faultlens_analysis.questions.defaults import is_repairable
from faultlens_analysis.questions.wording import Json, metric_name
from faultlens_analysis.render.synthesis import (
    review_json,
    show_comparison,
    show_recovery,
    show_scope,
    show_sight,
    show_summary,
)
from faultlens_analysis.synthesis.review import OBJECTIVES, Review, review
from faultlens_language.edits.recovery import replace_recovery
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed, spell
from faultlens_server.commands.dispatch import Call, Command, Needs, Offer
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot


def task(context: TaskContext, objective: str | None) -> Review:
    return review(context.model, context.budget, objective, Options(), context.cache)


def page(found: Review, model: Model) -> str:
    (strategy, current), unit = found, model.unit
    departures = (
        f"{markdown.code(spell(gate))} {markdown.text(how)}" for gate, how in strategy.departures.items()
    )
    unsolved = f"Not solved within the limits: {listed(strategy.unsolved)}." if strategy.unsolved else ""
    return markdown.paragraphs(
        f"# {markdown.text(show_summary(strategy, model))}",
        markdown.text(show_scope(strategy, model)),
        markdown.text(f"{observed}.") if (observed := show_sight(strategy, unit)) else None,
        markdown.text(f"This file: {show_comparison(strategy, current, unit)}.") if current else None,
        "\n".join(f"- {each}" for each in [*map(markdown.text, strategy.reasons)] or departures),
        markdown.text(unsolved),
        markdown.block(show_recovery(strategy, model).strip()) if strategy.automata else None,
        markdown.text(f"Method ({strategy.kind}): {strategy.method}."),
    )


def replacing(snapshot: Snapshot, title: str) -> Offer | None:
    """The call of `INSERT` that replaces a stale automaton, for the objective that it was made for."""
    document = snapshot.document
    if not document.stale or not (document.model or document.has_only_stale_errors):
        return None
    recorded = (origin.objective for each in document.stale if (origin := each.stamped.stamp.origin))
    objective = next((each for each in recorded if each in OBJECTIVES), None)
    return Offer(title, {"version": snapshot.version, **({"objective": objective} if objective else {})})


async def _review(call: Call, again: bool) -> Review:
    """The result of synthesis. The known one is reused, unless `again` or for another objective."""
    findings, given = call.findings, call.text("objective")
    known, objective = findings.strategy, given and given.lower()
    if known and objective in (None, known.objective) and not again:
        return Review(known, findings.current)
    found = await call.work(task, objective)
    findings.strategy, findings.current = found
    return found


async def run(call: Call) -> Json:
    found, unit = await _review(call, again=call.options.get("show") != "automaton"), call.model.unit
    summary = show_summary(found.strategy, call.model) + "."
    if scope := show_scope(found.strategy, call.model):
        summary += f" {scope}"
    if observed := show_sight(found.strategy, unit):
        summary += f" {observed}."
    if found.current:
        summary += f" This file: {show_comparison(found.strategy, found.current, unit)}."
    call.present(summary, "recovery", page(found, call.model))
    return review_json(found, call.model)


async def insert(call: Call) -> Json:
    call.require_own_format()
    call.require_same_text()
    found = await _review(call, again=False)
    call.require_same_text()
    edits = replace_recovery(call.snapshot.document, show_recovery(found.strategy, call.model))
    if not edits:
        call.editor.tell(f"{show_summary(found.strategy, call.model)}. There is no automaton to insert.")
    await call.apply(edits, "Insert recovery automaton")
    return review_json(found, call.model) | {"applied": bool(edits)}


def synthesis_offers(snapshot: Snapshot, findings: Findings, _: str | None) -> list[Offer]:
    strategy = findings.strategy
    if not findings.has_spares:
        return []
    if strategy is None:
        found = [Offer("Synthesize recovery automaton", {})]
    else:
        found = [Offer("Show", {"show": "automaton"})]
    # Without repair, every strategy ends with the same availability, so there is nothing to choose.
    if is_repairable(findings.model):
        other = "availability" if strategy and strategy.objective == "mttf" else "mttf"
        found.append(Offer(f"Synthesize for {metric_name(other)}", {"objective": other}))
    return found


def insertion_offers(snapshot: Snapshot, findings: Findings, _: str | None) -> list[Offer]:
    strategy, present = findings.strategy, findings.model.automata
    stale, version = replacing(snapshot, "Replace stale automaton"), {"version": snapshot.version}
    if strategy is None:
        return [stale] if stale else []
    found = [Offer(show_summary(strategy, findings.model), None)]
    if not snapshot.foreign and (stale or strategy.automata != present):
        verb = "Insert" if not present else "Replace" if strategy.automata else "Remove"
        found.append(Offer(f"{verb} automaton", version))
    return found


SYNTHESIZE = Command("faultlens.synthesize", "Synthesis", run, synthesis_offers, Needs.TREE)
INSERT = Command(
    "faultlens.insertRecovery", "Inserting the automaton", insert, insertion_offers, Needs.TREE, edits=True
)
