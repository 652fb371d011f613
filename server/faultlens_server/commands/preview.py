"""`faultlens.preview`: the pictures, and where each thing in them stands in the text.

Numbers come from the worker. The tree and the automaton need none, so they are drawn here, in a thread: a
fold or a keystroke never waits behind a long analysis.
"""

import asyncio
from collections.abc import Iterator, Mapping
from weakref import WeakKeyDictionary

from lsprotocol import types as lsp

from faultlens_analysis.analyses.cutsets.logic_only import lacks_data
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Result, Strategy
from faultlens_analysis.questions.defaults import require_values
from faultlens_analysis.questions.event_trees import trees_of
from faultlens_analysis.questions.wording import Json
from faultlens_analysis.render.event_trees import event_tree_picture
from faultlens_analysis.render.pictures import page
from faultlens_analysis.render.pictures.automaton import (
    draw_automata,
    step_key,
    suits_a_diagram,
    synthesised_caption,
)
from faultlens_analysis.render.pictures.blocks import Flow
from faultlens_analysis.render.pictures.elements import drawn_elements
from faultlens_analysis.render.pictures.flow import draw_flow
from faultlens_analysis.render.pictures.folding import Forest
from faultlens_analysis.render.pictures.table import draw_tables, table_html
from faultlens_analysis.render.pictures.tree import Heat, draw_tree
from faultlens_language.base.text import Span
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed
from faultlens_language.model.scenarios import FailStep
from faultlens_language.syntax.nodes import Step
from faultlens_server.commands import stepping
from faultlens_server.commands.dispatch import Call, Command, CommandError, Needs, Offer
from faultlens_server.commands.importance import AS_IN_HINTS
from faultlens_server.commands.saving import OutputKind
from faultlens_server.commands.stepping import Played, Playing
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot

# The user has not asked for these numbers explicitly, so they may not occupy the worker for long.
_COLOUR_SECONDS = 5.0
_CURVE_SECONDS = 20.0

# For each model and time, the colours, or why there are none. Folding asks again and again.
_heats: WeakKeyDictionary[Findings, dict[object, Heat | str]] = WeakKeyDictionary()
_sequences: WeakKeyDictionary[Findings, dict[object, Mapping[str, Result | NoAnswer] | str]] = (
    WeakKeyDictionary()
)


def heat_task(context: TaskContext, time: float | None, metric: str | None) -> Heat:
    from faultlens_analysis.render.pictures.heat import importance_heat

    budget = context.budget.share(1, _COLOUR_SECONDS)
    return importance_heat(context.model, context.model.top, time, budget, context.cache, metric)


def sequences_task(context: TaskContext, time: float | None) -> Mapping[str, Result | NoAnswer]:
    from faultlens_analysis.analyses.event_trees import solve_sequences

    budget = context.budget.share(1, _CURVE_SECONDS)
    return solve_sequences(context.study, context.model.event_trees, time, budget)


def curves_task(context: TaskContext, time: float | None, strategy: Strategy | None) -> str:
    from faultlens_analysis.render.pictures.curves import curves_picture

    budget = context.budget.share(1, _CURVE_SECONDS)
    return curves_picture(context.model, context.model.top, budget, time, strategy, context.cache)


async def _heat(call: Call, playing: Playing | None) -> tuple[Heat | None, Json]:
    """The tree's colours, and a note. With the option `quick` none are computed, and `pending` says so."""
    if playing:  # colours then show the state
        return None, {"note": "", "pending": False}
    snapshot, metric, time = call.snapshot, call.text("metric"), call.snapshot.time
    if metric == AS_IN_HINTS:
        metric, time = snapshot.ranking(call.model.top, time)
    known, key = _heats.setdefault(call.findings, {}), (time, metric, snapshot.settings.limits)
    if key not in known and not call.options.get("quick"):
        try:
            require_values(call.model)
            known[key] = await call.work(heat_task, time, metric)
        except (NoAnswer, BadQuestion) as refusal:
            known[key] = f"No colours: {refusal}."
    found = known.get(key)
    if isinstance(found, Heat):
        return found, {"note": "", "pending": False}
    return None, {"note": found or "", "pending": found is None}


def _folds(value: object) -> Mapping[str, bool]:
    if value is not None and not isinstance(value, Mapping):
        raise ValueError("it maps the names of gates to true (open) or false")
    return {str(name): bool(is_open) for name, is_open in (value or {}).items()}


def _reveal_steps(forest: Forest, playing: Playing, folds: Mapping[str, bool]) -> list[str]:
    """Opens the gates above the events that steps fail, unless the user has closed them, and returns them."""
    events = (each.event for step in playing.taken if isinstance(step, FailStep) for each in step.failures)
    opened = [gate for name in events for gate in forest.reveal(name)]
    for gate in opened:
        forest.homes[gate].open = folds.get(gate, True)
    return [gate for gate in opened if forest.homes[gate].open]


def _in_event_trees(model: Model) -> list[str]:
    """The names that the picture of the event trees has."""
    named = ((tree.name, tree.initiator, *tree.functions, *tree.sequences) for tree in model.event_trees)
    return list(dict.fromkeys(name for names in named for name in names))


def _needs_fault_trees(call: Call) -> bool:
    """Whether the options ask for something that lies below the event trees."""
    if reveal := set(call.each("reveal")):
        return not reveal.difference(_in_event_trees(call.model)).isdisjoint(call.model.elements)
    return bool(call.options.get("folds"))


async def _event_trees(call: Call) -> Json:
    """The picture of the event trees. With the option `quick` no figures are computed, as for colours."""
    model, snapshot = call.model, call.snapshot
    known, key = _sequences.setdefault(call.findings, {}), (snapshot.time, snapshot.settings.limits)
    if key not in known and not call.options.get("quick"):
        try:
            require_values(model)
            known[key] = await call.work(sequences_task, snapshot.time)
        except (NoAnswer, BadQuestion) as refusal:
            known[key] = f"No numbers: {refusal}."
    found = known.get(key, {})
    note, answers = (found, {}) if isinstance(found, str) else ("", found)
    svg = await asyncio.to_thread(
        event_tree_picture, model.event_trees, answers, model.unit, snapshot.descriptions
    )
    shown = [name for name in _in_event_trees(model) if name in model.elements]
    return {"svg": svg, "shown": shown, "revealed": [], "note": note, "pending": key not in known}


async def _tree(call: Call, playing: Playing | None) -> Json:
    trees = [] if call.options.get("unfold") or playing else trees_of(call.model, None)
    if trees and not _needs_fault_trees(call):
        return await _event_trees(call)
    folds, (heat, remarks) = call.option("folds", _folds), await _heat(call, playing)

    def draw() -> Json:
        is_flow = call.findings.modes.flowing.issuperset(call.model.tops)
        if is_flow and not call.options.get("unfold") and not playing:
            flow = Flow(call.model, call.model.top, others=True)
            svg = draw_flow(flow, heat, call.snapshot.description)
            return {"svg": svg, "shown": list(flow.stations), "revealed": [], **remarks}
        top = playing.subject if playing and playing.subject in call.model.tops else call.model.top
        forest = Forest(drawn_elements(call.model), top, others=True)
        forest.fold(folds, bool(call.options.get("unfold")))
        revealed = _reveal_steps(forest, playing, folds) if playing else []
        revealed += [gate for name in call.each("reveal") for gate in forest.reveal(name)]
        statuses = playing.statuses(call.model) if playing else None
        svg = draw_tree(forest, heat, call.snapshot.description, statuses=statuses)
        # A client asks to reveal what is not shown, and so a sequence leads back to its event tree.
        elsewhere = {name for tree in trees for name in (tree.name, *tree.sequences)}
        names = dict.fromkeys(node.part.element for node in forest.shown())
        shown = [name for name in names if name not in elsewhere]
        return {"svg": svg, "shown": shown, "revealed": revealed, **remarks}

    return await asyncio.to_thread(draw)


async def _automaton(call: Call, playing: Playing | None) -> Json:
    """The picture of the file's automata, or else of those that synthesis has found for this model.

    The option `table` chooses between table and diagram. Without it, large automata get both.
    """
    strategy = None if call.model.automata else call.findings.strategy
    if call.model.automata or (strategy and strategy.automata):
        unit, automata = call.model.unit, (strategy or call.model).automata
        caption = synthesised_caption(strategy, unit) if strategy else ""
        wanted = call.options.get("table")
        current = [playing.state.automata[each.name] for each in call.model.automata] if playing else []
        note = (
            "Steps follow the default rule until this automaton is inserted." if playing and strategy else ""
        )

        def draw() -> Json:
            if wanted:
                svg = draw_tables(automata, call.model, caption)
            else:
                svg = draw_automata(automata, unit, caption, current)
            if wanted or (wanted is None and not suits_a_diagram(automata)):
                return {
                    "svg": svg,
                    "html": table_html(automata, call.model, current),
                    "note": note or caption,
                }
            return {"svg": svg, "note": note}

        return await asyncio.to_thread(draw)
    if strategy:
        verdict = "is optimal" if strategy.optimal else "is the best that was found"
        return {"svg": None, "note": f"The default rule {verdict}, so there is no automaton."}
    lacking = "recovery automaton yet" if call.findings.has_spares else "spare gate, and so no automaton"
    return {"svg": None, "note": f"This model has no {lacking}."}


async def _curves(call: Call, playing: Playing | None) -> Json:
    require_values(call.model)
    svg = await call.work(curves_task, call.snapshot.time, call.findings.strategy)
    return {"svg": svg, "note": "The curves are those of the new system." if playing else ""}


_PICTURES = {"tree": _tree, "automaton": _automaton, "curves": _curves}


async def _picture(call: Call, name: str, playing: Playing | None) -> Json:
    if name not in _PICTURES:
        raise CommandError(f"there is no picture {name!r}; choose {listed(list(_PICTURES), 'or')}")
    try:
        return await _PICTURES[name](call, playing)
    except (NoAnswer, BadQuestion) as refusal:
        return {"svg": None, "note": f"No picture: {refusal}."}


def places(snapshot: Snapshot) -> Json:
    """LSP ranges: each element's statement and name, and each automaton's head and transitions."""

    def place(span: Span) -> Json:
        ends = zip(("start", "end"), map(snapshot.positions.place, span), strict=True)
        return {end: {"line": line, "character": character} for end, (line, character) in ends}

    steps = {}
    for number, block in enumerate(snapshot.document.recoveries):
        distinct: dict[object, Span] = {}  # a transition that is written twice is in the model once
        for statement in snapshot.statements_in(block.span):
            if isinstance(step := statement.parsed.node, Step) and block.span.touches(statement.start):
                guard = frozenset((name.text, repaired) for name, repaired in step.guard)
                distinct.setdefault((step.source.text, guard), statement.span)
        steps[step_key(number)] = place(block.head)
        steps |= {step_key(number, index): place(span) for index, span in enumerate(distinct.values())}
    spans = [(name, each.statement.span, each.span) for name, each in snapshot.document.symbols.items()]
    if snapshot.foreign:
        defined = sorted(snapshot.foreign.origin.places.items(), key=lambda each: each[1])
        spans = [(name, span, span) for name, span in defined]
    elements = [
        {"name": name, "range": place(whole), "selectionRange": place(own)} for name, whole, own in spans
    ]
    return {"elements": elements, "steps": [{"name": key, "range": each} for key, each in steps.items()]}


def _markup(picture: Json) -> str:
    """A picture with its note, for the web page."""
    note = page.paragraph(str(picture["note"])) if picture["note"] else ""
    return f"{note}{picture.get('html') or picture['svg'] or ''}"


def _steps_markup(played: Played) -> str:
    """The steps with what each caused, and their outcome, for the web page."""
    lines = (
        f"{each['text']}: skipped, as {each['refusal']}"
        if each["refusal"]
        else f"{each['text']}: {' · '.join(each['effects'])}"
        for each in played["steps"]
    )
    return page.numbered(lines) + page.paragraph(f"{played['verdict']}. {played['metric']}")


async def _show(
    call: Call, pictures: Mapping[str, Json], playing: Playing | None, played: Played | None
) -> None:
    heat, _ = await _heat(call, playing)
    others = [
        (title, _markup(pictures[key]))
        for key, title in (("automaton", "Recovery automaton"), ("curves", "Over time"))
        if key in pictures
    ]
    if call.model.event_trees and not playing:
        others.insert(0, ("Event trees", _markup(await _event_trees(call))))
    statuses = playing.statuses(call.model) if playing else None
    sheets = page.sheets(call.model, heat, call.snapshot.description, statuses=statuses)
    content = await asyncio.to_thread(
        page.page, call.name, sheets, others, _steps_markup(played) if played else ""
    )
    call.show_in_browser("preview.html", content)


async def _save(call: Call, pictures: Mapping[str, Json]) -> None:
    """Saves one of the pictures, and asks which if there are several."""
    drawn = {name.capitalize(): str(each["svg"]) for name, each in pictures.items() if each["svg"]}
    if not drawn:
        notes = " ".join(str(each["note"]) for each in pictures.values()).removesuffix(".")
        raise CommandError(notes[:1].lower() + notes[1:])
    chosen = await call.editor.choose("Save which picture?", drawn) if len(drawn) > 1 else None
    name = chosen or next(iter(drawn))
    kind = OutputKind("picture", name.lower(), (".svg",))
    kind.save(call, await kind.destination(call), drawn[name])


async def run(call: Call) -> Json:
    if not lacks_data(call.model):
        require_values(call.model)
    playing = await stepping.play(call)
    if call.options.get("insert"):
        return await stepping.insert(call, playing)
    names = call.each("picture") or [name for name in _PICTURES if not (playing and name == "curves")]
    pictures = {name: await _picture(call, name, playing) for name in names}
    played = await stepping.played_json(call, playing) if playing else None
    if call.options.get("save"):
        await _save(call, pictures)
    elif call.options.get("show"):
        await _show(call, pictures, playing, played)
    return {
        "version": call.snapshot.version,
        "pictures": pictures,
        **({"played": played} if played else {}),
        "canSynthesize": call.findings.has_spares and call.findings.strategy is None,
        **await asyncio.to_thread(places, call.snapshot),
    }


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> list[Offer]:
    found = [
        Offer("Preview", {"show": True, "metric": AS_IN_HINTS}),
        Offer("Save a picture…", {"save": True, "metric": AS_IN_HINTS}, has_lens=False),
    ]
    known = findings.cut_sets.get(snapshot.likeliest_sequence or findings.model.top)
    if element is None and known and known.cutsets:
        found.append(Offer("Play a cut set…", {"show": True, "cutSet": True}, has_lens=False))
    return found


def at_scenarios(snapshot: Snapshot) -> Iterator[tuple[int, list[lsp.Command]]]:
    """The lens of each scenario."""
    for name, spans in snapshot.document.scenario_spans.items() if snapshot.findings else ():
        if spans.span.start < len(snapshot.document.text):
            yield (
                spans.span.start,
                [Offer("Play", {"show": True, "scenario": name}).of(COMMAND.name, snapshot)],
            )


COMMAND = Command("faultlens.preview", "Preview", run, offers, Needs.MODEL)
