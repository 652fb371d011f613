"""Short ways for a test to put a question to the engine."""

from hypothesis import HealthCheck, settings

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_analysis.planner.study import Study
from faultlens_language.compiler.document import Compiler


def model_of(text):
    document = Compiler().compile(text)
    assert document.model is not None, document.diagnostics
    return document.model


def ask(text, metric="mttf", time=None, element=None, method="exact", seconds=60, seed=0, **study):
    model = model_of(text)
    question = Question(element or model.top, metric, time)
    return Study(model, **study).answer(question, Budget(seconds), Options(method, seed=seed))


def exact(*question, **options):
    result = ask(*question, **options)
    assert result.kind == "exact"
    return result.value


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
