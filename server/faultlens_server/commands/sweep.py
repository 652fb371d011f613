"""`faultlens.sweep`: a metric over values of parameters. Its lenses stand at each `param`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from lsprotocol import types as lsp

from faultlens_analysis.analyses.sweep.outcome import Outcome
from faultlens_analysis.core.results import Options
from faultlens_analysis.questions.wording import Json
from faultlens_analysis.render.sweep import caveats, headline, methods, outcome_json, rows, title
from faultlens_language.base.text import Span
from faultlens_language.base.typography import as_typed
from faultlens_language.compiler.document import BadOption, Compiler
from faultlens_language.edits import sweep_grid
from faultlens_language.edits.parameters import declarations, read_axis, write_values
from faultlens_language.edits.sweep_ranges import suggested_ranges
from faultlens_language.formats import foreign
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.reuse.imports import ImportSnapshot
from faultlens_server.commands.dispatch import Call, Command, CommandError, Needs, Offer
from faultlens_server.commands.saving import OutputKind
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.settings import advised
from faultlens_server.workspace.snapshot import Snapshot

_NAME = "faultlens.sweep"
_MOST_CHOICES = 50
_PLOT = OutputKind("plot", "sweep", (".svg",))
_PLOTTING = (
    Offer("Plot", {"last": True, "show": "plot"}),
    Offer("Save the plot…", {"last": True, "save": True}, has_lens=False),
)


def task(
    context: TaskContext,
    source: tuple[str, str | None, ImportSnapshot, foreign.Foreign | None],
    over: sweep_grid.Over,
    element: str | None,
    metrics: Sequence[str],
    times: Sequence[float | None],
) -> Outcome:
    """Runs the sweep. `source` is the text, dialect, imports and format: a model has no parameters."""
    from faultlens_analysis.analyses.sweep.run import Asked, sweep

    text, dialect, imports, format = source
    reread: sweep_grid.Reread
    if format:
        files = Files(imports.path, imports.read)
        document = foreign.as_document(format, text, files)[0]
        reread = partial(foreign.translate, format, text, files=files)
    else:
        document = Compiler(imports.path, imports.read).compile(text, dialect)
        reread = sweep_grid.rereader(text, dialect, {}, imports)
    axes = sweep_grid.choose_axes(over, document.scope, document)
    models = sweep_grid.models(axes, document.text, reread)
    return sweep(axes, models, Asked(element, metrics, times), context.budget, Options())


def plot_task(_: TaskContext, outcome: Outcome) -> str:
    from faultlens_analysis.render.pictures.sweep import draw_sweep

    return draw_sweep(outcome)


def page(outcome: Outcome) -> str:
    heads, *body = rows(outcome)
    used, lacking = methods(outcome), advised("Some results are lacking", outcome.reasons)
    return markdown.paragraphs(
        f"# {markdown.text(headline(outcome))}",
        markdown.table(heads, body),
        *map(markdown.text, caveats(outcome)),
        markdown.text(f"{lacking}.") if outcome.reasons else None,
        used and markdown.text(f"For {title(outcome)}. Method: {used}."),
    )


def _read_over(given: object) -> sweep_grid.Over:
    if given is None or isinstance(given, str):
        return {} if given is None else {given: None}
    if not isinstance(given, Mapping):
        raise ValueError('it is a name, or an object such as {"period": "1..12mo"}')
    return {str(name): _read_values(values) for name, values in given.items()}


def _read_values(given: object) -> list[str] | str | None:
    return None if given is None else [*map(str, given)] if isinstance(given, list) else str(given)


def _texts(snapshot: Snapshot) -> object:
    return snapshot.document.text, snapshot.document.imports.texts


def _current(snapshot: Snapshot) -> Outcome | None:
    """The last sweep, if it was of this text. Two texts with one model may differ at other values."""
    known = snapshot.findings.sweep if snapshot.findings else None
    return known[1] if known and known[0] == _texts(snapshot) else None


async def _completed(call: Call, over: sweep_grid.Over) -> sweep_grid.Over:
    """Asks for the parameter and for its values, where the call gives none."""
    names = list(call.snapshot.document.scope.parameters)
    if not over and len(names) == 1:
        over = {names[0]: None}
    elif not over and 1 < len(names) <= _MOST_CHOICES:
        over = _read_over(await call.editor.choose("Which parameter is to be swept?", names))
    return {
        name: await _ask_for_values(call, name) if values is None and name in names else values
        for name, values in over.items()
    }


async def _ask_for_values(call: Call, name: str) -> str | None:
    """The values that the user enters or picks. None, the default range, if the editor cannot ask."""
    document = call.snapshot.document
    ranges = {each.title: each.values for each in suggested_ranges(name, document)}
    prompt = f"Values of {name}: a list, or a range such as 1..12, 0.1..2:20 (20 steps) or 1e-6..1e-3:log"
    typed: str | None = next(iter(ranges.values()))
    while (typed := await call.editor.ask_for_text(prompt, typed or "")) is not None:
        try:
            read_axis(name, as_typed(typed), document.scope)
        except BadOption as error:
            prompt = f"{str(error)[:1].upper()}{str(error)[1:]}"
        else:
            return typed
    return ranges.get(await call.editor.choose(f"Sweep {name} over which range?", ranges) or "")


async def _outcome(call: Call) -> Outcome:
    snapshot = call.snapshot
    if call.options.get("last"):
        if known := _current(snapshot):
            return known
        raise CommandError("the file changed since the last sweep; run it again")
    over = call.option("over", _read_over)
    if call.options.get("show"):
        over = await _completed(call, over)
    format = snapshot.foreign.format if snapshot.foreign else None
    source = snapshot.document.text, snapshot.settings.dialect, snapshot.document.imports.frozen, format
    outcome = await call.work(task, source, over, call.subject, call.metrics, call.times)
    call.findings.sweep = _texts(snapshot), outcome
    return outcome


async def run(call: Call) -> Json:
    write = bool(call.options.get("write"))
    if write:
        call.require_own_format()
        call.require_same_text()
    outcome = await _outcome(call)
    found = outcome_json(outcome)
    if write:
        call.require_same_text()
        if outcome.best is None:
            raise CommandError(headline(outcome).lower())
        edits = write_values(call.snapshot.document, outcome.best_settings)
        await call.apply(edits, "Use the best value")
        return found | {"applied": bool(edits)}
    if call.options.get("save"):
        _PLOT.save(call, await _PLOT.destination(call), await call.work(plot_task, outcome))
    elif call.options.get("show") == "plot":
        call.show_in_browser("sweep.svg", await call.work(plot_task, outcome))
    else:
        summary = advised(str(found["summary"]).removesuffix("."), outcome.reasons) + "."
        call.present(summary, "sweep", page(outcome))
    return found


def _offers(snapshot: Snapshot, name: str) -> Iterator[Offer]:
    outcome = _current(snapshot)
    if outcome is None or name not in (axis.name for axis in outcome.axes):
        yield Offer(f"Sweep {name}", {"over": name, "show": True})
        return
    yield Offer(headline(outcome), {"last": True, "show": True})
    yield from _PLOTTING
    document, best = snapshot.document, outcome.best_settings
    if best.keys() <= {node.name.text for _, node in declarations(document)} and write_values(document, best):
        options = {"last": True, "write": True, "version": snapshot.version}
        yield Offer(f"Use {', '.join(best.values())}", options)


def at_parameters(snapshot: Snapshot, within: Span | None = None) -> Iterator[tuple[int, list[lsp.Command]]]:
    """For each `param`, where it starts and what is offered there."""
    for start, node in declarations(snapshot.document) if snapshot.findings else ():
        end = start + (node.value or node.name).span.end + 1
        if within is None or (start <= within.end and within.start <= end):
            offers = (each for each in _offers(snapshot, node.name.text) if within or each.has_lens)
            yield start, [offer.of(_NAME, snapshot) for offer in offers]


def offers(snapshot: Snapshot, _: Findings, __: str | None) -> list[Offer]:
    """The offers in the menu, which also reach a parameter that has no `param` statement in this file."""
    if not snapshot.document.scope.parameters:
        return []
    return [Offer("Sweep a parameter", {"show": True}), *(_PLOTTING if _current(snapshot) else ())]


COMMAND = Command(_NAME, "The sweep", run, offers, needs=Needs.MODEL)
