"""Short ways for a test to simulate."""

from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_analysis.planner.study import Study


def simulated(text, metric, time=None, precision=0.05, budget=None, **options):
    model = model_of(text)
    question = Question(model.top, metric, time)
    return Study(model).answer(question, budget or Budget(120), Options("simulate", precision, **options))


def agrees(result, value, precision=0.05):
    """The interval is as narrow as was asked. Doubled, it misses the value once in 10,000 times."""
    assert result.kind == "estimate"
    assert result.high - result.low <= 2.001 * precision * result.value
    assert 2 * result.low - result.value <= value <= 2 * result.high - result.value, (result, value)
    return True
