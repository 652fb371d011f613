"""`faultlens.synthesize` finds a recovery automaton, and `faultlens.insertRecovery` puts it in the file."""

from faultlens_analysis.reporting import Json, show_gain, show_recovery, strategy_json
from faultlens_analysis.results import Strategy
from faultlens_language.names import listed, spell
from faultlens_language.recovery import replace_recovery
from faultlens_server import markdown
from faultlens_server.commands import Call, Command, Offer, Refusal
from faultlens_server.findings import Findings
from faultlens_server.snapshot import Snapshot
from faultlens_server.worker.bench import Bench


def task(bench: Bench, objective: str | None) -> Strategy:
    from faultlens_analysis.synthesis.planner import synthesize

    return synthesize(bench.model, bench.budget, objective, cache=bench.cache)


def summary(strategy: Strategy, unit: str | None) -> str:
    if not strategy.automata:
        return (
            "The default rule is optimal"
            if strategy.optimal
            else "Nothing better than the default rule found"
        )
    return f"{show_gain(strategy, unit)} with the {'optimal' if strategy.optimal else 'best found'} recovery"


def page(strategy: Strategy, unit: str | None) -> str:
    departures = (
        f"- {markdown.code(spell(gate))} {markdown.text(how)}" for gate, how in strategy.departures.items()
    )
    return markdown.paragraphs(
        f"# {markdown.text(summary(strategy, unit))}",
        "\n".join(departures),
        markdown.text(f"Not solved: {listed(strategy.unsolved)}.") if strategy.unsolved else None,
        markdown.block(show_recovery(strategy, unit).strip()) if strategy.automata else None,
        markdown.text(f"Method ({strategy.kind}): {strategy.method}."),
    )


async def _strategy(call: Call, again: bool) -> Strategy:
    """The one that the lens shows, unless it is for another objective or a better one may be had."""
    known, given = call.findings.strategy, call.options.get("objective")
    objective = None if given is None else str(given).lower()
    if known is None or objective not in (None, known.objective) or again:
        known = call.findings.strategy = await call.work(task, objective)
    return known


async def run(call: Call) -> Json:
    shown = call.options.get("show") == "automaton"
    strategy, unit = await _strategy(call, again=not shown), call.model.unit
    call.present(summary(strategy, unit), "recovery", page(strategy, unit) if shown else "")
    return strategy_json(strategy, unit)


async def insert(call: Call) -> Json:
    call.require_same_text()
    strategy, unit = await _strategy(call, again=False), call.model.unit
    call.require_same_text()
    edits = replace_recovery(call.snapshot.document, show_recovery(strategy, unit))
    if not edits:
        call.editor.tell(f"{summary(strategy, unit)}: there is no automaton to insert.")
    elif not await call.editor.apply(call.snapshot, edits, "Insert recovery automaton"):
        raise Refusal("the editor did not apply the edit")
    return strategy_json(strategy, unit) | {"applied": bool(edits)}


def synthesis_offers(snapshot: Snapshot, findings: Findings, _: str | None) -> list[Offer]:
    if findings.strategy is None:
        return [Offer("Synthesize recovery automaton", {})] * findings.has_spares
    return [Offer("Show", {"show": "automaton"})] * bool(findings.strategy.automata)


def insertion_offers(snapshot: Snapshot, findings: Findings, _: str | None) -> list[Offer]:
    strategy, present = findings.strategy, findings.model.automata
    if strategy is None:
        return []
    found = [Offer(summary(strategy, findings.model.unit), None)]
    if strategy.automata != present:
        verb = "Insert" if not present else "Replace" if strategy.automata else "Remove"
        found.append(Offer(f"{verb} automaton", {"version": snapshot.version}))
    return found


SYNTHESIZE = Command("faultlens.synthesize", "Synthesis", run, synthesis_offers)
INSERT = Command("faultlens.insertRecovery", "Inserting the automaton", insert, insertion_offers)
