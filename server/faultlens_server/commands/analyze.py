"""`faultlens.analyze`: the metrics that suit the model, or those asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from lsprotocol import types as lsp

from faultlens_analysis.core.results import NoAnswer, Options, Question, Result
from faultlens_analysis.planner.answering import answer_by, answer_each
from faultlens_analysis.questions.defaults import choose_questions
from faultlens_analysis.questions.event_trees import ranked, trees_of
from faultlens_analysis.questions.given import show_given
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.questions.sequences import is_chance, show_sequence_question
from faultlens_analysis.questions.wording import Json, result_json, result_rows, show_result, show_sil
from faultlens_language.model.names import spell
from faultlens_language.model.steps import steps_for
from faultlens_language.model.tracing import Builder
from faultlens_server.commands.dispatch import Call, Command, Offer, showing
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot
from faultlens_server.workspace.uncertainty import builder_of

_POINT_SHARE = 0.4  # of the time, for the results at the means of uncertain parameters


def task(
    context: TaskContext,
    questions: Sequence[Question],
    unasked: bool,
    given: Sequence[str] = (),
    uncertainty: bool = False,
    build: Builder | None = None,
) -> tuple[list[Result], str, tuple[str, ...]]:
    """The results, why the rest are lacking, and what the given steps leave `assumed`."""
    from faultlens_analysis.planner.given import starting_from
    from faultlens_analysis.planner.study import Study
    from faultlens_analysis.scenarios.assumptions import with_assumptions

    results: list[Result] = []
    model = with_assumptions(starting_from(context.model, given, context.budget), context.budget)
    study = Study(model, context.cache) if given else context.study
    answer = partial(answer_by, study)
    budget, error = context.budget.share(_POINT_SHARE) if build else context.budget, ""
    try:
        results.extend(answer_each(context.model, answer, questions, unasked, budget, Options()))
    except NoAnswer as refusal:
        if not results:
            raise
        error = str(refusal)
    if uncertainty:
        from faultlens_analysis.analyses.uncertainty.propagation import Propagation, with_uncertainty

        sampled = [*with_uncertainty(results, Propagation(build, model, Options()), context.budget)]
        results = [result for result, _ in sampled]
        error = error or next((f"no 90% range: {why}" for _, why in sampled if why), "")
    return results, error, model.assumed


def _shown(result: Result, call: Call) -> str:
    text = show_result(result, call.model.unit, 6, call.findings.modes.acronym(result.element, result.metric))
    return text if result.sil is None else f"{text}, {show_sil(result.sil, result.metric)}"


def page(results: Sequence[Result], findings: Findings) -> Iterator[str]:
    """The page's paragraphs. Sequences that answer one question share a table."""
    model = findings.model
    sequences = {name for tree in model.event_trees for name in tree.sequences}
    for are_sequences, run in groupby(results, lambda result: result.element in sequences):
        some = list(run)
        questions = {(each.metric, each.time, each.element in findings.conditional) for each in some}
        if are_sequences and some[1:] and len(questions) == 1 and not any(each.uncertainty for each in some):
            yield from _ranking(some, findings)
        else:
            yield from _by_element(some, model.unit, findings.modes)


def _ranking(results: Sequence[Result], findings: Findings) -> Iterator[str]:
    unit, first = findings.model.unit, results[0]
    rows = [result_rows(each, unit, findings.modes)[0] for each in results]
    is_given = first.element in findings.conditional and is_chance(first)
    question = show_sequence_question(first, unit) if is_given else rows[0][0]
    columns = {
        "Sequence": [spell(each.element) for each in results],
        question[0].upper() + question[1:]: [value for _, value, _ in rows],
    }
    methods = [method for *_, method in rows]
    is_uniform = len(set(methods)) == 1
    yield f"# {len(results):,} sequences, the largest first"
    yield markdown.columns(columns if is_uniform else columns | {"Method": methods})
    yield markdown.text(f"All are {methods[0]}.") if is_uniform else ""


def _by_element(results: Sequence[Result], unit: str | None, modes: Modes) -> Iterator[str]:
    """For each element a table, with the methods below it to keep it narrow."""
    for name, own in groupby(results, lambda result: result.element):
        table, methods = [], dict[str, list[str]]()
        for result in own:
            (question, value, method), *details = result_rows(result, unit, modes)
            table += [[question, value], *([f"↳ {label.strip()}", text] for label, text, _ in details)]
            methods.setdefault(method, []).append(question)
            methods |= {note: [label.strip()] for label, _, note in details if note}
        yield f"# {markdown.text(spell(name))}"
        yield markdown.table(("Metric", "Value"), table)
        yield markdown.items(f"{', '.join(questions)} – {method}" for method, questions in methods.items())


async def run(call: Call) -> Json:
    questions = choose_questions(call.model, call.given_element, call.metrics, call.times)
    given = call.each("given")
    steps = steps_for(call.model, given)
    uncertainty = bool(call.options.get("uncertainty"))
    build = builder_of(call.snapshot) if uncertainty else None
    results, error, assumed = await call.work(task, questions, not call.metrics, given, uncertainty, build)
    results = ranked(call.model, results)
    start = show_given(replace(call.model, given=steps, assumed=assumed))
    for result in () if given else results:  # the hints in the text are those of the new system
        # An edit can change a spread and keep the model, so the findings do not hold one.
        question = Question(result.element, result.metric, result.time)
        call.findings.record(question, replace(result, uncertainty=None))
    shown = ". ".join(
        f"{spell(name)}: " + "; ".join(_shown(result, call) for result in own)
        for name, own in groupby(results, lambda result: result.element)
    )
    methods = "; ".join(dict.fromkeys(f"{result.kind}, {result.method}" for result in results))
    rest = f"The rest has no result: {error}." if error else ""
    tables = markdown.paragraphs(markdown.text(start), *page(results, call.findings), markdown.text(rest))
    call.present(f"{start} {shown} ({methods}). {rest}".strip(), "analysis", tables)
    more = {"given": given, "assumed": list(assumed), "error": error}
    extras = {key: value for key, value in more.items() if value}
    return {"results": [result_json(result) for result in results], **extras}


def at_scenarios(snapshot: Snapshot) -> list[tuple[int, list[lsp.Command]]]:
    """The lens of each scenario, with the offset at which it stands."""
    spans = snapshot.document.scenario_spans if snapshot.findings else {}
    return [
        (
            each.span.start,
            [Offer("Analyze from here", {"show": True, "given": name}).of(COMMAND.name, snapshot)],
        )
        for name, each in spans.items()
        if each.span.start < len(snapshot.document.text)  # not one of an imported file
    ]


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> Sequence[Offer]:
    title = "Rank sequences" if trees_of(findings.model, None) else "Analyze"
    return showing(title, "Analyze")(snapshot, findings, element)


COMMAND = Command("faultlens.analyze", "Analysis", run, offers, takes_given=True)
