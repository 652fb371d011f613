"""Computes a metric: turns it into the goal that its record names, and the goal's answer into the metric."""

from collections.abc import Callable
from typing import assert_never

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import BeingDown, Charge, FirstFailure, Goal, Total, roots_of
from faultlens_analysis.core.results import BadQuestion
from faultlens_analysis.net.occurrences import between
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.planner.detection import mtto
from faultlens_analysis.planner.initiators import initiators_below, occurrences, require_countable
from faultlens_analysis.questions.defaults import require_suitable
from faultlens_language.base.metrics import Metric
from faultlens_language.model.elements import Event, Gate, Inspection, Model, Repair, Stock


def compute_metric(
    model: Model,
    translation: Translation,
    element: str,
    metric: Metric,
    times: Floats | None,
    budget: Budget,
    solve: Callable[[Goal, Budget], Figures],
) -> Figures:
    """Without times, a metric is asked for the long run: the totals, such as `cost`, are then rates."""
    require_suitable(model, element, metric.name)
    if metric.goal == "actions":
        root, counted = -1, translation.actions(element)
    else:
        root = translation.noticing[0] if metric.observed else translation.root(element)
        counted = (root,)
    if times is not None and not (times >= 0).all():
        raise BadQuestion("a time is 0 or more")
    finite = None if times is None or np.isinf(times).all() else times
    if metric.goal != "first-failure" and finite is not None and np.isinf(finite).any():
        raise BadQuestion(f"a curve of {metric.name} has finite times; ask for the long run by itself")
    downtime, failures = (Charge(root, 0, 1),), tuple(Charge(each, 1, 0, None) for each in counted)
    if metric.goal != "actions" and (starts := initiators_below(model, translation, element)):
        require_countable(element, starts, metric)
        failures = tuple(occurrences(translation, element, starts))

    def answer(goal: Goal, to_metric: Callable[[Figures], Figures] = lambda figures: figures) -> Figures:
        translation.require_supported(roots_of(goal))
        if isinstance(goal, Total):
            goal = goal._replace(from_now=bool(model.given))
        converting = budget.share(1)
        if interim := budget.interim:
            converting.interim = lambda figures: interim(to_metric(figures))
        return to_metric(solve(goal, converting))

    match metric.goal:
        case "first-failure":
            if not metric.timed:
                return answer(FirstFailure(root, None))
            if times is None:
                raise BadQuestion(f"{metric.name} needs a time")
            return answer(FirstFailure(root, times), _probability(lambda values: values))
        case "being-down" | "time-down":
            if finite is None:
                size, irreversible = (
                    1 if times is None else len(times),
                    translation.net.nodes[root].irreversible,
                )
                goal = FirstFailure(root, np.array([np.inf])) if irreversible else Total(downtime, None)
                return answer(goal, _probability(lambda values: np.repeat(values, size)))
            if metric.goal == "being-down" or not finite.any():
                return answer(BeingDown(root, finite), _probability(lambda values: values))
            spans = _spans(finite)
            return answer(Total(downtime, spans), _probability(lambda sums: sums / spans))
        case "failures" | "actions":
            if not metric.timed:
                return answer(Total(failures, None), _inverted)
            if metric.is_total:
                return answer(Total(failures, times))
            if finite is not None and not finite.any():
                raise BadQuestion(f"{metric.name} needs a time above 0")
            spans = np.ones(1 if times is None else len(times)) if finite is None else _spans(finite)
            goal = Total(failures, None if finite is None else spans)
            return answer(goal, lambda totals: totals.mapped(lambda values: values / spans))
        case "cost":
            return answer(Total(cost_charges(model, translation), times))
        case "detection-delay":
            translation.require_supported(translation.noticing)
            quiet = budget.share(1)
            quiet.interim = None  # no single goal's estimate is one of this metric
            return mtto(translation, element, lambda goal, share: solve(goal, quiet.share(share)))
        case "peak":
            raise BadQuestion(f"{metric.name} is found from the curve of the unavailability")
        case _:
            assert_never(metric.goal)


def cost_charges(model: Model, translation: Translation) -> tuple[Charge, ...]:
    charges = []
    for name, each in model.elements.items():
        if isinstance(each, Event | Gate) and not (each.cost or each.downtime_cost):
            continue
        if isinstance(each, Event | Gate) and (starts := initiators_below(model, translation, name)):
            charges += occurrences(translation, name, starts, each.cost, "failures")
            if between(name) in translation.seen:
                charges.append(Charge(translation.seen[between(name)], 0, each.downtime_cost, "failures"))
        elif isinstance(each, Event | Gate):
            charges.append(Charge(translation.seen[name], each.cost, each.downtime_cost, "failures"))
        elif isinstance(each, Inspection):
            charges.append(Charge(translation.charged[name], each.cost, 0, "inspections"))
        elif isinstance(each, Repair):
            charges.append(Charge(translation.charged[name], each.cost, each.cost_rate, "repairs"))
        elif isinstance(each, Stock):
            charges += (Charge(part, each.cost, 0, "parts") for part in translation.drawn[name])
    return tuple(charge for charge in charges if charge.per_failure or charge.per_time)


def _probability(rising: Callable[[Floats], Floats]) -> Callable[[Figures], Figures]:
    """Applies the function, and caps what rounding or an interval has carried past 1."""
    return lambda figures: figures.mapped(lambda values: np.minimum(rising(values), 1))


def _spans(times: Floats) -> Floats:
    """The spans over which to take means. The mean at time 0 is that over a very short span."""
    return np.asarray(np.maximum(times, 1e-12 * times[times > 0].min()))


def _inverted(rate: Figures) -> Figures:
    with np.errstate(divide="ignore"):
        return Figures(1 / rate.values, 1 / rate.high, 1 / rate.low, rate.kind, rate.method)
