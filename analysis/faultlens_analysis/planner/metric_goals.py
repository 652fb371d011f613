"""What each metric asks of a net, and how the answer to that becomes the metric."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import BeingDown, Charge, FirstFailure, Goal, Total
from faultlens_analysis.core.results import BadQuestion
from faultlens_analysis.net.build import Translation
from faultlens_language.model.elements import Event, Gate, Inspection, Model, Repair


class Plan(NamedTuple):
    goal: Goal
    finish: Callable[[Figures], Figures] = lambda figures: figures


def plan_for(model: Model, translation: Translation, element: str, metric: str, times: Floats | None) -> Plan:
    """Without times, a metric is asked for the long run: `failures` and `cost` are then rates."""
    root = translation.root(element)
    if metric == "observability":
        metric, root = "unavailability", translation.noticing[0]
    if times is not None and not (times >= 0).all():
        raise BadQuestion("a time is 0 or more")
    if metric != "unreliability" and times is not None and np.isinf(times).any() != np.isinf(times).all():
        raise BadQuestion(f"a curve of {metric} has finite times; ask for the long run by itself")
    time_down, falls = (Charge(root, 0, 1),), (Charge(root, 1, 0, None),)
    match metric:
        case "mttf":
            return Plan(FirstFailure(root, None))
        case "unreliability" if times is None:
            raise BadQuestion("unreliability needs a time")
        case "unreliability":
            return Plan(FirstFailure(root, times), _as_share)
        case "unavailability" | "mean-unavailability" if times is None or np.isinf(times).all():
            size = 1 if times is None else len(times)
            steady = translation.net.nodes[root].steady
            goal = FirstFailure(root, np.array([np.inf])) if steady else Total(time_down, None)
            return Plan(
                goal, lambda figures: _as_share(figures.mapped(lambda values: np.repeat(values, size)))
            )
        case "unavailability" | "mean-unavailability" if times is not None:
            if metric == "unavailability" or not times.any():
                return Plan(BeingDown(root, times), _as_share)
            spans = np.maximum(times, 1e-12 * times[times > 0].min())  # at 0, the mean is the first value
            return Plan(
                Total(time_down, spans), lambda figures: _as_share(figures.mapped(lambda sums: sums / spans))
            )
        case "failures":
            return Plan(Total(falls, times))
        case "mtbf":
            return Plan(Total(falls, None), _inverted)
        case "cost":
            return Plan(Total(_costs(model, translation), times))
    raise BadQuestion(f"there is no metric {metric!r}")


def _costs(model: Model, translation: Translation) -> tuple[Charge, ...]:
    charges = []
    for name, each in model.elements.items():
        if isinstance(each, Event | Gate):
            charges.append(Charge(translation.seen[name], each.cost, each.downtime_cost, "failures"))
        elif isinstance(each, Inspection):
            charges.append(Charge(translation.charged[name], each.cost, 0, "inspections"))
        elif isinstance(each, Repair):
            charges.append(Charge(translation.charged[name], each.cost, each.cost_rate, "repairs"))
    return tuple(charge for charge in charges if charge.per_fall or charge.per_time)


def _as_share(figures: Figures) -> Figures:
    return figures.mapped(lambda values: np.minimum(values, 1))


def _inverted(rate: Figures) -> Figures:
    with np.errstate(divide="ignore"):
        return Figures(1 / rate.values, 1 / rate.high, 1 / rate.low, rate.kind, rate.method)
