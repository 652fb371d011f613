"""`faultlens.analyze`: the metrics that suit the model, or those asked for."""

from collections.abc import Sequence

from faultlens_analysis.questions import choose_questions, with_follow_ups
from faultlens_analysis.reporting import Json, result_json, show_result
from faultlens_analysis.results import Question, Result
from faultlens_language.names import spell
from faultlens_server.commands import Call, Command, Offer
from faultlens_server.findings import Findings
from faultlens_server.snapshot import Snapshot
from faultlens_server.worker.bench import Bench


def task(bench: Bench, questions: Sequence[Question]) -> list[Result]:
    return list(with_follow_ups(questions, lambda question: bench.study.answer(question, bench.budget)))


async def run(call: Call) -> Json:
    metrics = [str(metric).lower() for metric in call.each("metric")]
    results = await call.work(task, choose_questions(call.model, call.element, metrics, call.times))
    for result in results:
        call.findings.record(Question(result.element, result.metric, result.time), result)
    shown = "; ".join(show_result(result, call.model.unit, 6) for result in results)
    methods = "; ".join(dict.fromkeys(f"{result.kind}, {result.method}" for result in results))
    call.present(f"{spell(call.element)}: {shown} ({methods})")
    return {"results": [result_json(result) for result in results]}


def offers(snapshot: Snapshot, findings: Findings, element: str | None) -> list[Offer]:
    if element is None:
        return [Offer("Analyze", {"show": True})]
    return [Offer(f"Analyze {spell(element)}", {"show": True, "element": element})]


COMMAND = Command("faultlens.analyze", "Analysis", run, offers)
