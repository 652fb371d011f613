"""Computes the importance measures of each event for an element, by the method that suits the tree."""

import math
from collections.abc import Sequence
from dataclasses import replace

from faultlens_analysis.analyses import variants
from faultlens_analysis.analyses.by_initiator import ByInitiator
from faultlens_analysis.analyses.importance.initiators import importance_by_initiator
from faultlens_analysis.analyses.importance.records import Importance, share_remarks
from faultlens_analysis.analyses.importance.solved import Solver, solved_importance
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import (
    BadQuestion,
    NoAnswer,
    Options,
    OutOfRange,
    Question,
    Unsupported,
    both_failed,
)
from faultlens_analysis.planner.study import Cache
from faultlens_analysis.questions.defaults import choose_element, choose_risk, has_downtime, is_repairable
from faultlens_analysis.questions.ranking import (
    COUNTS,
    RANKING_METRICS,
    choose_ranking,
    has_tested_components,
)
from faultlens_language.model.elements import Event, Model, owner_of
from faultlens_language.model.initiators import initiated
from faultlens_language.model.names import listed, spell

_EXACT_SHARE = 0.7  # of the time, where a simulation may follow
_EXACT = Options("exact")


def find_importance(
    model: Model,
    element: str | None,
    time: float | None,
    budget: Budget,
    cache: Cache | None = None,
    *,
    metric: str | None = None,
    events: Sequence[str] | None = None,
    partial: bool = False,
    options: Options = _EXACT,
) -> Importance:
    """The measures of all events that can affect the element, or of those among them that are in `events`.

    With `partial`, events that do not fit the budget are `unreached`, as long as one gets its row.
    Unless `options` ask for exact methods, a model that they cannot solve is simulated.
    """
    element = choose_element(model, element)
    estimated = _simulated_question(model, element, metric, time)
    if metric is not None and metric not in RANKING_METRICS:
        raise BadQuestion(f"importance is measured on {listed(RANKING_METRICS, 'or')}, not on {metric}")
    if has_tested_components(model) or metric in COUNTS:
        question = choose_ranking(model, element, metric, time)
    else:
        risk, moment = metric or choose_risk(model, element), variants.choose_time(model, time)
        question = choose_ranking(model, element, risk, moment)
    if events is not None:  # a tested event or a member of a common-cause group stands for its own shares
        chosen = (choose_element(model, name) for name in events)
        events = [share for name in chosen for share in model.splits.own.get(name, (name,))]
    for name in events or ():
        if not isinstance(model.elements[name], Event):
            raise BadQuestion(f"{spell(name)} is a gate: importance is measured for events")
    if element in initiated(model.elements):
        if options.method == "simulate":
            raise Unsupported("importance for the frequency needs exact methods")
        cases = ByInitiator(model, element, metric, time, budget)

        def of_case(case: Model, some: Sequence[str] | None, share: Budget) -> Importance:
            return find_importance(
                case, element, cases.time, share, cache, metric=cases.chance, events=some, partial=partial
            )

        return importance_by_initiator(cases, of_case, events, budget)
    cache, refusal, lacking = cache or Cache(), None, None
    if options.method != "simulate":
        # With repair, bounds are wide and slow to narrow.
        hasty = options.method == "auto" and is_repairable(model) and metric not in COUNTS
        try:
            solver = Solver(model, cache, budget.share(_EXACT_SHARE) if hasty else budget, hasty)
            lacking = solved_importance(solver, question, events, partial, cache)
            if lacking.complete or not hasty:
                return lacking
        except NoAnswer as error:
            if options.method == "exact" or isinstance(error, OutOfRange) or budget.left <= 0:
                raise
            refusal = error
    try:
        return _by_simulation(model, estimated, events, budget, cache, options)
    except NoAnswer as error:
        if lacking:
            return lacking
        raise both_failed(refusal, error) if refusal else error from None


def _simulated_question(model: Model, element: str, metric: str | None, time: float | None) -> Question:
    """With repair, the default is the downtime: up to the time or the mission time, or in the long run."""
    if metric != "unreliability" and is_repairable(model) and (metric or has_downtime(model, element)):
        if time is None and model.mission is None:
            return Question(element, metric or "unavailability", math.inf)
        time = variants.choose_time(model, time)
        return Question(element, metric or ("mean-" if time < math.inf else "") + "unavailability", time)
    return Question(element, metric or choose_risk(model, element), variants.choose_time(model, time))


def _by_simulation(
    model: Model,
    question: Question,
    events: Sequence[str] | None,
    budget: Budget,
    cache: Cache,
    options: Options,
) -> Importance:
    from faultlens_analysis.analyses.importance.simulated import simulated_importance

    if question.metric in COUNTS:
        advice = "without a metric, a simulation gives each event's share of the failures"
        raise Unsupported(f"importance for the {question.metric} needs exact methods; {advice}")
    # One table serves the questions about all events. It is kept beside its model, whose names it holds.
    key = "simulated importance", question, options.precision, options.seed
    known: tuple[Model, Importance, float] | None = cache.get(key)
    if known and known[0] == model and budget.left <= known[2]:
        found = known[1]
    else:
        seconds, found = budget.left, simulated_importance(model, question, budget, options)
        # A table that was stopped early serves only those who have not much more time.
        cache.put(key, (model, found, math.inf if budget.left > 0 else 2 * seconds), 2000 * len(found.events))
    wanted = None if events is None else {*map(owner_of, events)}
    rows = [each for each in found.events if wanted is None or each.event in wanted]
    order = found.ranked_by, "cost_share"
    rows.sort(key=lambda row: [-each.value if (each := getattr(row, key)) else 0 for key in order])
    remarks = share_remarks(rows)
    if not all(each.criticality for each in rows):
        unless = "" if question.metric == "unreliability" else ", or an event independent of all others"
        remarks.append(f"criticality, Birnbaum, RAW and RRW need exact methods{unless}")
    return replace(found, events=tuple(rows), remarks=tuple(remarks))
