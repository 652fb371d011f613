"""`faultlens.analyze`: the metrics that suit the model, or those asked for."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

from faultlens_analysis.core.results import NoAnswer, Options, Question, Result
from faultlens_analysis.planner.answering import answer_by, answer_each
from faultlens_analysis.questions.defaults import choose_questions
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.questions.wording import Json, result_json, result_rows, show_result, show_sil
from faultlens_language.model.names import spell
from faultlens_server.commands.dispatch import Call, Command, showing
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext


def task(context: TaskContext, questions: Sequence[Question], unasked: bool) -> tuple[list[Result], str]:
    """The results, and why the rest are lacking."""
    results: list[Result] = []
    answer = partial(answer_by, context.study)
    try:
        results.extend(answer_each(context.model, answer, questions, unasked, context.budget, Options()))
    except NoAnswer as refusal:
        if not results:
            raise
        return results, str(refusal)
    return results, ""


def _shown(result: Result, call: Call) -> str:
    text = show_result(result, call.model.unit, 6, call.findings.modes.acronym(result.element, result.metric))
    return text if result.sil is None else f"{text}, {show_sil(result.sil)}"


def page(results: Sequence[Result], unit: str | None, modes: Modes) -> Iterator[str]:
    """The page's paragraphs: for each element a table, with the methods below it to keep it narrow."""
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
    results, error = await call.work(task, questions, not call.metrics)
    for result in results:
        call.findings.record(Question(result.element, result.metric, result.time), result)
    shown = ". ".join(
        f"{spell(name)}: " + "; ".join(_shown(result, call) for result in own)
        for name, own in groupby(results, lambda result: result.element)
    )
    methods = "; ".join(dict.fromkeys(f"{result.kind}, {result.method}" for result in results))
    rest = f"The rest has no result: {error}." if error else ""
    tables = markdown.paragraphs(*page(results, call.model.unit, call.findings.modes), markdown.text(rest))
    call.present(f"{shown} ({methods}). {rest}".strip(), "analysis", tables)
    return {"results": [result_json(result) for result in results], **({"error": error} if error else {})}


COMMAND = Command("faultlens.analyze", "Analysis", run, showing("Analyze", "Analyze"))
