"""Evaluates a static tree of independent events for a whole batch of samples, on one BDD."""

import math
from typing import Any

import numpy as np

from faultlens_analysis.analyses.uncertainty.samples import Batch, is_uncertain
from faultlens_analysis.bdd.circuit import build
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Question
from faultlens_analysis.distributions.laws import law_of
from faultlens_language.base.graphs import components
from faultlens_language.model.elements import Distribution, Event, Gate, Model, inputs_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.initiators import initiators

_DOING = "evaluating the samples"
# The MTTF is a trapezoid sum in log time, which converges exponentially: this step gives about eight digits.
_STEP, _NEGLIGIBLE = 0.25, 1e-8


def _is_exponential(event: Event) -> bool:
    return event.stages[0].family == "exponential" and len(event.stages) == 1


def _has_closed_form(event: Event) -> bool:
    known = Event(event.name, event.stages, event.failed_at_start, event.susceptible, event.demand)
    ignored = {
        key: getattr(event, key) for key in ("dormancy", "cost", "downtime_cost", "repairs", "frequency")
    }
    if event != known._replace(**ignored) or len(event.stages) > 1:
        return False
    if not event.repairs:
        return not (event.stages[0].family in ("dirac", "uniform") and is_uncertain(event.stages))
    repair, *others = event.repairs
    is_plain = known == Event(event.name, event.stages) and not (others or repair.observations)
    return is_plain and _is_exponential(event) and repair.time.family == "exponential"


def static_tree(model: Model, question: Question, budget: Budget) -> "StaticTree | None":
    """The evaluator for the question, if it has one. Raises `TooLarge`."""
    element, metric, time = question
    if (
        model.given
        or element not in model.elements
        or metric not in ("unreliability", "unavailability", "mttf", "frequency")
    ):
        return None
    for each in model.elements.values():
        if not (isinstance(each, Event) or (isinstance(each, Gate) and each.logic)):
            return None
    order = components([element], lambda name: inputs_of(model.elements[name]))
    cone = [model.elements[name] for group in order for name in group]
    events, gates = [e for e in cone if isinstance(e, Event)], [g for g in cone if isinstance(g, Gate)]
    if not events or not all(map(_has_closed_form, events)) or any(g.kind is GateKind.LEVEL for g in gates):
        return None
    if (time is None or math.isinf(time)) and not all(map(_is_exponential, events)):
        return None
    if (metric == "frequency") != bool(initiators(events)):
        return None
    if metric == "frequency":  # a mean over a time is the value at one time only if nothing changes
        is_steady = time is None or not any(event.wears for event in events)
        return StaticTree(events, gates, question, budget) if is_steady else None
    negates = not all(gate.traits.coherent for gate in gates)
    recovers = any(event.repairs or (negates and event.wears) for event in events)
    if recovers and metric != "unavailability":
        return None
    return StaticTree(events, gates, question, budget)


class StaticTree:
    """The BDD of one element. Each gate comes after its inputs."""

    def __init__(self, events: list[Event], gates: list[Gate], question: Question, budget: Budget) -> None:
        self._events, self._question = events, question
        numbers = {
            name: number for number, name in enumerate([e.name for e in events] + [g.name for g in gates])
        }
        operators = [
            Operator(gate.logic, tuple(numbers[name] for name in gate.inputs), gate.threshold)
            for gate in gates
            if gate.logic
        ]
        self._circuit = build(Formula(len(events), tuple(operators)), [numbers[question.element]], budget)

    def values(self, batch: Batch, budget: Budget) -> Floats:
        """The metric in each sample. That of an irregular sample means nothing."""
        time, size = self._question.time, len(batch.irregular)
        with np.errstate(all="ignore"):
            if self._question.metric == "mttf":
                return self._mean_lives(batch, budget)
            times = np.full(size, math.inf if time is None else time)
            if self._question.metric == "frequency":
                return self._frequencies(batch, times, budget)
            return self._at(batch, times, budget)[0]

    def _frequencies(self, batch: Batch, times: Floats, budget: Budget) -> Floats:
        """The sum over the initiating events. NaN where the element can also be failed without one."""
        total = np.where(self._at(batch, times, budget)[0] > 0, math.nan, 0.0)
        for name, frequency in initiators(self._events).items():
            total += batch.of(frequency) * self._at(batch, times, budget, name)[0]
        return total

    def _at(self, batch: Batch, times: Floats, budget: Budget, occurring: str = "") -> tuple[Floats, Floats]:
        """The chances that the element is failed and that it is not, each sample at its own time."""
        budget.check(_DOING)
        both = np.empty((2, len(self._events), len(times)))
        for row, event in enumerate(self._events):
            both[:, row] = ((1,), (0,)) if event.name == occurring else _chances(event, batch, times)
        failed, working = self._circuit.probabilities(both[0], both[1], budget)
        return failed[0], working[0]

    def _mean_lives(self, batch: Batch, budget: Budget) -> Floats:
        rates = np.array([batch.of(event.stages[0].arguments[0]) for event in self._events])
        total, slowest = rates.sum(axis=0), np.where(rates > 0, rates, math.inf).min(axis=0)
        endless = self._at(batch, np.full(len(total), math.inf), budget)[1] > 0
        times = math.sqrt(_NEGLIGIBLE) / np.where(total > 0, total, 1)
        # Up to the first time, the terms are a geometric series: hardly anything has failed yet.
        term = _STEP * times * self._at(batch, times, budget)[1]
        area, wanted = term / -math.expm1(-_STEP), ~endless & ~batch.irregular
        while (wanted & (term * (1 + 1 / (slowest * times)) > _NEGLIGIBLE * area)).any():
            times = times * math.exp(_STEP)
            term = _STEP * times * self._at(batch, times, budget)[1]
            area = area + term
        return np.where(endless, math.inf, area)


def _chances(event: Event, batch: Batch, times: Floats) -> tuple[Floats, Floats]:
    """The chances that the event is failed at each time, and that it is not."""
    life = event.stages[0]
    if life.family == "exponential":
        rate = batch.of(life.arguments[0])
        repair = batch.of(event.repairs[0].time.arguments[0]) if event.repairs else 0.0
        hazard = np.where((pace := rate + repair) > 0, pace * times, 0)
        failed, working = -np.expm1(-hazard), np.exp(-hazard)
        if event.repairs:
            return rate / pace * failed, (repair + rate * working) / pace
    else:
        arguments: Any = tuple(map(batch.of, life.arguments)) if is_uncertain(life) else life.arguments
        failed, working = law_of(Distribution(life.family, arguments)).cdf(times)
    if is_uncertain(event.susceptible) or event.susceptible < 1:
        share = batch.of(event.susceptible)
        failed, working = share * failed, (1 - share) + share * working
    for chance in (event.failed_at_start, event.demand):
        if is_uncertain(chance) or chance:
            share = batch.of(chance)
            failed, working = share + (1 - share) * failed, (1 - share) * working
    return failed, working
