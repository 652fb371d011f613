"""`faultlens.synthesize` finds a recovery automaton, and `faultlens.insertRecovery` puts it in the file."""

from faultlens_analysis.core.results import Options, Strategy
from faultlens_analysis.questions.defaults import is_repairable
from faultlens_analysis.questions.wording import Json, metric_name
from faultlens_analysis.render.synthesis import (
    is_simpler,
    review_json,
    show_best,
    show_comparison,
    show_offer,
    show_recovery,
    show_scope,
    show_sight,
    show_summary,
)
from faultlens_analysis.synthesis.review import OBJECTIVES, Review, review, simple_review, simpler
from faultlens_analysis.synthesis.simple.record import SimpleStrategy, lists_of
from faultlens_language.edits.recovery import adopt
from faultlens_language.edits.reorder import written_lists
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed, spell
from faultlens_server.commands.dispatch import Call, Command, Needs, Offer
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot

_FOR_SIMPLE = 0.5, 10.0  # the share of the time left, and the most seconds, unless it was asked for


def task(
    context: TaskContext, objective: str | None, editable: frozenset[str], simple: bool
) -> tuple[Review, Strategy | None]:
    """The best strategy, and a simple one to offer beside it."""
    model, budget, cache = context.model, context.budget, context.cache
    if simple:
        found, current = simple_review(model, budget, objective, Options(), editable, cache)
        assert isinstance(found, SimpleStrategy)
        return Review(found.best, current), found
    best = review(model, budget, objective, Options(), cache)
    if best.strategy.observed:
        return best, None
    found = simpler(model, best.strategy, budget.share(*_FOR_SIMPLE), Options(), editable, cache)
    return Review(found.best, best.current), found  # which is no longer optimal if a simple one beats it


def page(found: Review, model: Model) -> str:
    (strategy, current), unit = found, model.unit
    departures = (
        f"{markdown.code(spell(gate))} {markdown.text(how)}" for gate, how in strategy.departures.items()
    )
    unsolved = f"Not solved within the limits: {listed(strategy.unsolved)}." if strategy.unsolved else ""
    return markdown.paragraphs(
        f"# {markdown.text(show_summary(strategy, model))}",
        markdown.text(show_best(strategy, model)),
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
    simple = bool(call.options.get("simple"))
    if again or not known or objective not in (None, known.objective) or (simple and not findings.simple):
        editable = frozenset(
            written_lists(None if call.snapshot.foreign else call.snapshot.document, call.model)
        )
        (findings.strategy, findings.current), findings.simple = await call.work(
            task, objective, editable, simple
        )
    strategy = findings.simple if simple else findings.strategy
    assert strategy is not None
    return Review(strategy, findings.current)


async def run(call: Call) -> Json:
    found, unit = await _review(call, again=call.options.get("show") != "automaton"), call.model.unit
    summary = show_summary(found.strategy, call.model) + "."
    if best := show_best(found.strategy, call.model):
        summary += f" {best}"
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
    lists = lists_of(found.strategy)
    edits = adopt(call.snapshot.document, call.model, show_recovery(found.strategy, call.model), lists)
    if not edits:
        call.editor.tell(f"{show_summary(found.strategy, call.model)}. There is no automaton to insert.")
    await call.apply(edits, "Reorder lists" if lists else "Insert recovery automaton")
    return review_json(found, call.model) | {"applied": bool(edits)}


def synthesis_offers(snapshot: Snapshot, findings: Findings, _: str | None) -> list[Offer]:
    strategy = findings.strategy
    if not findings.has_spares:
        return []
    if strategy is None:
        found = [Offer("Synthesize recovery automaton", {})]
    else:
        found = [Offer("Show strategy", {"show": "automaton"})]
    # Without repair, every strategy ends with the same availability, so there is nothing to choose.
    names = ["availability", "mttf"] if is_repairable(findings.model) else ["mttf"]
    names += ["reliability"] if findings.model.mission else []
    others = [name for name in names if name != (strategy.objective if strategy else names[0])]
    # A mission without repair is usually judged by its reliability, so that objective keeps its lens.
    usual = "reliability" if strategy is None and names[0] == "mttf" else None
    return found + [
        Offer(f"Synthesize for {metric_name(name)}", {"objective": name}, has_lens=name == usual)
        for name in others
    ]


def insertion_offers(snapshot: Snapshot, findings: Findings, _: str | None) -> list[Offer]:
    strategy, present = findings.strategy, findings.model.automata
    stale, version = replacing(snapshot, "Replace stale automaton"), {"version": snapshot.version}
    if strategy is None:
        return [stale] if stale else []
    summary, found = Offer(show_summary(strategy, findings.model), None), []
    if snapshot.foreign:
        return [summary]
    simple = findings.simple
    both = bool(simple and is_simpler(simple) and simple.departures)
    if simple and both and (lists_of(simple) or simple.automata != present):
        found.append(Offer(show_offer(simple), {**version, "simple": True}))
    if stale or strategy.automata != present:
        verb = "Insert" if not present else "Replace" if strategy.automata else "Remove"
        size = f" ({show_offer(strategy)})" if both and strategy.automata else ""
        found.append(Offer(f"{verb} automaton{size}", version))
    return found if found[1:] else [summary, *found]  # two offers state their own gains


SYNTHESIZE = Command("faultlens.synthesize", "Synthesis", run, synthesis_offers, Needs.TREE)
INSERT = Command(
    "faultlens.insertRecovery", "Inserting the automaton", insert, insertion_offers, Needs.TREE, edits=True
)
