"""The background task that samples uncertain parameters. It runs in the worker."""

from collections.abc import Sequence
from dataclasses import replace

from faultlens_analysis.analyses.attempts import equal_shares
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question
from faultlens_language.model.tracing import Builder
from faultlens_server.worker.context import TaskContext


def sample_all(context: TaskContext, build: Builder, questions: Sequence[Question]) -> None:
    """Emits each question with a result that has its uncertainty, or with the reason why there is none."""
    from faultlens_analysis.analyses.uncertainty.propagation import Propagation

    propagation = Propagation(build, context.model, Options())
    for question, share in equal_shares(questions, context.budget.share(0.9)):
        try:
            result, found = propagation.answer(question, share)
            context.emit((question, replace(result, uncertainty=found)))
        except (NoAnswer, BadQuestion) as refusal:
            context.emit((question, NoAnswer(str(refusal))))
