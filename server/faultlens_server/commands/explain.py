"""`faultlens.explain`: which methods the planner tried for a question, and why each stopped."""

from collections.abc import Iterator, Sequence

from faultlens_analysis.core.results import NoAnswer, Options, Question
from faultlens_analysis.planner.answering import answer_by
from faultlens_analysis.questions.defaults import choose_questions
from faultlens_analysis.questions.explaining import explanation_json, explanation_lines
from faultlens_analysis.questions.wording import Json, show_question, show_value
from faultlens_language.model.names import spell
from faultlens_server.commands.dispatch import Call, Command, Offer
from faultlens_server.protocol import markdown
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Answer, Findings
from faultlens_server.workspace.settings import advised
from faultlens_server.workspace.snapshot import Snapshot

TITLE = "Why no number?"


def task(context: TaskContext, questions: Sequence[Question]) -> dict[Question, Answer]:
    answers: dict[Question, Answer] = {}
    for done, question in enumerate(questions):
        try:
            budget = context.budget.share(1 / (len(questions) - done))
            answers[question] = answer_by(context.study, question, budget, Options())
        except NoAnswer as refusal:
            answers[question] = refusal
    return answers


def _questions(call: Call) -> Sequence[Question]:
    """Those that the options ask, or else those without a number, or else that of the element's hint."""
    if call.metrics or call.each("time"):
        return choose_questions(call.model, call.given_element, call.metrics, call.times)
    return call.findings.unanswered(call.given_element) or [call.snapshot.hint_question(call.element)]


def _outcome(question: Question, answer: Answer, unit: str | None) -> tuple[str, str]:
    """The question and its outcome, in words."""
    asked = f"{spell(question.element)}, {show_question(question.metric, question.time, unit)}"
    if isinstance(answer, NoAnswer):
        return asked, f"No number: {advised(str(answer), answer.reasons)}."
    return asked, f"{show_value(answer, unit, 6)} ({answer.kind}, {answer.method})."


def page(answers: dict[Question, Answer], unit: str | None) -> Iterator[str]:
    """The page's paragraphs: for each question its outcome, and the methods that were tried."""
    for question, answer in answers.items():
        asked, outcome = _outcome(question, answer, unit)
        yield from (f"# {markdown.text(asked)}", markdown.text(outcome))
        if answer.explanation:
            yield markdown.block("\n".join(explanation_lines(answer.explanation)), "text")


async def run(call: Call) -> Json:
    """A known explanation is reused, since the attempt may have taken a minute. `timeout` tries again."""
    questions, unit = _questions(call), call.model.unit
    known = {} if "timeout" in call.options else call.findings.answers
    answers = {each: known[each] for each in questions if each in known and known[each].explanation}
    if lacking := [each for each in questions if each not in answers]:
        answers |= await call.work(task, lacking)
    for question, answer in answers.items():
        call.findings.record(question, answer)
    summary = " ".join(": ".join(_outcome(*each, unit)) for each in answers.items())
    call.present(summary, "explanation", markdown.paragraphs(*page(answers, unit)))
    explained = (answer.explanation for answer in answers.values())
    return {"explanations": [explanation_json(each) for each in explained if each]}


def offers(_: Snapshot, findings: Findings, element: str | None) -> list[Offer]:
    options = {"show": True} if element is None else {"show": True, "element": element}
    return [Offer(TITLE, options)] if findings.unanswered(element) else []


COMMAND = Command("faultlens.explain", "The explanation", run, offers)
