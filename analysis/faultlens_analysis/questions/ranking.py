"""The metric and the time by which cut sets and events are ranked. Needs no NumPy."""

import math

from faultlens_analysis.core.results import BadQuestion, Question
from faultlens_analysis.questions.defaults import check_metric, choose_questions, is_repairable, is_timeless
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed

COUNTS = "failures", "frequency"
RANKING_METRICS = "unreliability", "unavailability", "mean-unavailability", *COUNTS


def has_tested_components(model: Model) -> bool:
    """Whether it has tested components. Only such a model is ranked by its leading metric by default."""
    return bool(model.splits.detections)


def leading_metric(model: Model, element: str, time: float | None) -> str:
    """The unreliability, or with repair the metric that `analyze` gives first."""
    if not is_repairable(model):
        return "unreliability"
    time = model.mission if time is None else time
    times = [None if time == math.inf else time] if time is not None else []
    return choose_questions(model, element, (), times)[0].metric


def metric_for_readers(model: Model, element: str | None, time: float | None) -> str | None:
    """The leading metric if that is one of downtime, for a hover or a report. Else None, the default."""
    metric = leading_metric(model, element or model.top, time)
    return metric if metric in ("unavailability", "mean-unavailability") else None


def choose_ranking(model: Model, element: str, metric: str | None, time: float | None) -> Question:
    """The question whose answer is shared out. Its time is infinite for the long run.

    The default metric is the unreliability, on which programs rely.
    With tested components it is the leading one.
    """
    if metric is not None and check_metric(metric).name not in RANKING_METRICS:
        raise BadQuestion(f"a ranking is by {listed(RANKING_METRICS, 'or')}, not by {metric}")
    if time is not None and not time >= 0:
        raise BadQuestion(f"a time is 0 or more, not {time:g}")
    time, repaired = model.mission if time is None else time, is_repairable(model)
    if metric is None:
        metric = leading_metric(model, element, time) if has_tested_components(model) else "unreliability"
    if time is None:
        time = math.inf if is_timeless(model) or (repaired and metric != "unreliability") else 1.0
    if metric == "frequency" and not time:
        raise BadQuestion("frequency needs a time above 0")
    if metric == "failures" and time == math.inf:
        metric = "frequency"
    elif metric == "mean-unavailability" and time in (0, math.inf):
        metric = "unavailability"
    return Question(element, metric, time)
