"""Criticality and failure frequency: the numbers that rank the failure modes of one end effect."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from faultlens_analysis.analyses.attempts import attempt, equal_shares
from faultlens_analysis.analyses.fmeca.involvement import needed_by_all
from faultlens_analysis.analyses.importance.measures import find_importance
from faultlens_analysis.analyses.importance.records import Importance, Measure
from faultlens_analysis.analyses.variants import choose_time, never_failing, with_elements
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result, ResultKind, Unsupported
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.defaults import choose_risk, has_downtime, is_repairable
from faultlens_analysis.questions.ranking import has_tested_components
from faultlens_language.model.elements import Event, Model, owner_of
from faultlens_language.model.initiators import initiated

_FEW_EVENTS = 15  # with more, a repairable tree gets one simulation for all, and not one for each


class Criticalities(NamedTuple):
    """The end effect's probability Q, and (Q − Q0) / Q for each event."""

    probability: Measure
    method: str
    values: Mapping[str, Measure]


class Ranking(NamedTuple):
    """The numbers of one end effect, or for each the reason why there is none."""

    question: Question  # the probability that the importance refers to
    importance: Importance | NoAnswer
    criticalities: Criticalities | NoAnswer  # those of the importance, or else simulated
    failures: Result | NoAnswer | None  # None without repair


def risk_of(model: Model, element: str, time: float | None) -> Question:
    """The probability that criticality refers to. With repair and no time, the long-run unavailability.

    With tested components it is the mean unavailability.
    """
    endless = (model.mission if time is None else time) in (None, math.inf)
    if element in initiated(model.elements):
        return Question(element, "frequency", math.inf if endless else choose_time(model, time))
    if endless and is_repairable(model) and has_downtime(model, element):
        return Question(element, "unavailability", math.inf)
    if has_tested_components(model) and has_downtime(model, element):
        return Question(element, "mean-unavailability", choose_time(model, time))
    return Question(element, choose_risk(model, element), choose_time(model, time))


def failures_of(model: Model, element: str, time: float | None) -> Question:
    time = model.mission if time is None else time
    return Question(element, "failures", None if time == math.inf else time)


def rank(
    study: Study,
    cache: Cache,
    element: str,
    time: float | None,
    budget: Budget,
    options: Options,
    known: Result | NoAnswer | None = None,
) -> Ranking:
    """Computes an end effect's numbers. `known` is the answer to `failures_of`, if the caller has it."""
    model, failures = study.model, None
    question = risk_of(model, element, time)
    # In a flow diagram, what counts is how long a mode holds, not how often it begins.
    in_a_diagram = question.metric == choose_risk(model, element) == "mean-unavailability"
    if is_repairable(model) and not in_a_diagram:
        frequency = failures_of(model, element, time)
        failures = known or attempt(lambda: study.answer(frequency, budget.share(0.6), options))
    simulated = isinstance(failures, Result) and failures.kind == "estimate" and options.method != "simulate"

    def importance(share: Budget, chosen: Options) -> Importance:
        metric, time = question.metric, question.time
        return find_importance(model, element, time, share, cache, metric=metric, options=chosen)

    try:
        if simulated:
            raise Unsupported("it needs exact solutions, and this model had to be simulated")
        found = importance(budget, Options("exact"))
    except Unsupported as refusal:
        if options.method == "exact" or question.metric == "frequency":
            return Ranking(question, refusal, refusal, failures)
        few = sum(isinstance(each, Event) for each in model.elements.values()) <= _FEW_EVENTS
        by_variants = few or question.metric == "unreliability"
        share = budget.share(0.3 if by_variants else 0.8)
        shares = attempt(lambda: importance(share, options._replace(method="simulate")))
        if by_variants:
            estimates = _estimated(study, cache, question, budget, options, failures)
            return Ranking(question, shares, estimates, failures)
        if isinstance(shares, NoAnswer):
            return Ranking(question, shares, shares, failures)
        found = shares
    except NoAnswer as refusal:
        return Ranking(question, refusal, refusal, failures)
    values = {each.event: each.criticality for each in found.events if each.criticality}
    return Ranking(question, found, Criticalities(found.probability, found.method, values), failures)


def _estimated(
    study: Study,
    cache: Cache,
    question: Question,
    budget: Budget,
    options: Options,
    failures: Result | NoAnswer | None,
) -> Criticalities | NoAnswer:
    """Simulated criticalities. Each interval joins the far ends of Q's and Q0's, so it is conservative."""
    if isinstance(failures, Result) and failures.high - failures.low > 4 * options.precision * failures.value:
        return Unsupported("it takes a simulation for each event, and even one did not reach the precision")
    model, translation = study.model, study.translation
    cone = translation.net.cone([translation.root(question.element)])
    events = [e for e in model.elements.values() if isinstance(e, Event) and translation.own[e.name] in cone]
    values = {}
    try:
        whole = study.answer(question, budget.share(1 / (len(events) + 1)), options)
        if not whole.low > 0:
            return Unsupported("the probability of the end effect is not known to be above 0")
        needed = needed_by_all(model, question.element, budget.share(0.2))
        for event, share in equal_shares(events, budget):
            if event.name in needed:  # no run would ever fail without it, and so no simulation would end
                values[owner_of(event.name)] = Measure(1.0, 1.0, 1.0, "exact")
                continue
            variant = Study(with_elements(model, [never_failing(event)]), cache)
            rest = variant.answer(question, share, options)
            ends = 1 - rest.high / whole.low, 1 - rest.low / whole.high
            kind: ResultKind = "estimate" if "estimate" in (whole.kind, rest.kind) else "bounds"
            values[owner_of(event.name)] = Measure(1 - rest.value / whole.value, *ends, kind)
    except NoAnswer as refusal:
        if isinstance(failures, Result):  # the shares of the failures still rank the modes
            return Unsupported(f"it takes a simulation for each event: {refusal}")
        return refusal
    method = f"{whole.method}, and again with each event never failing"
    return Criticalities(Measure(whole.value, whole.low, whole.high, whole.kind), method, values)
