"""Cut sets and importance for a frequency: found given each initiating event in turn, and then added up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.analyses.attempts import equal_shares
from faultlens_analysis.analyses.cutsets.records import CutSet, CutSets
from faultlens_analysis.analyses.importance.records import EventImportance, Importance, Measure
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, Unsupported
from faultlens_analysis.net.occurrences import between, exposed
from faultlens_analysis.planner.initiators import initiators_below
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.defaults import is_timeless
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.gates import GateKind
from faultlens_language.model.initiators import initiators
from faultlens_language.model.names import spell

_ONLY_EXACT = "with initiating events, a measure is given only where it is exact"


class Case(NamedTuple):
    """The model in which one initiating event occurs, and no other."""

    initiator: str
    frequency: float
    model: Model


class ByInitiator:
    """The cases of an element that rests on initiating events, and the question to put to each."""

    def __init__(
        self, model: Model, element: str, metric: str | None, time: float | None, budget: Budget
    ) -> None:
        if metric not in (None, "frequency"):
            raise BadQuestion(f"{spell(element)} rests on an initiating event: it is ranked by its frequency")
        time = model.mission if time is None else time
        if time is not None and not time > 0:
            raise BadQuestion("frequency needs a time above 0")
        self._element, self.time = element, math.inf if time is None else time
        is_steady = self.time == math.inf or is_timeless(model)
        self.chance = "unavailability" if is_steady else "mean-unavailability"
        translation = Study(model).translated(budget)
        if between(element) in translation.seen:
            raise Unsupported(
                f"{spell(element)} has both initiating events and lasting failures among its causes, "
                "which cannot be ranked together: ask about the gates below it",
                (element,),
            )
        self._cases = [
            Case(name, frequency, _given(model, name))
            for name, frequency in initiators_below(model, translation, element).items()
            if exposed(element, name) in translation.seen
        ]

    def cutsets(
        self, find: Callable[[Model, Budget], CutSets], max_order: int | None, limit: int, budget: Budget
    ) -> CutSets:
        """`find` gives those of a case by `chance`, with one event fewer than `max_order`."""
        cases = [] if max_order == 0 else self._cases
        parts = [(case, find(case.model, share)) for case, share in equal_shares(cases, budget)]
        totals = [case.frequency * found.total for case, found in parts if found.total is not None]
        total = math.fsum(totals) if parts and len(totals) == len(parts) else None
        by_order: dict[int, int] = {}
        for _, found in parts:
            for order, count in found.by_order.items():
                by_order[order + 1] = by_order.get(order + 1, 0) + count
        listed = [_with_initiator(case, each, total) for case, found in parts for each in found.cutsets]
        listed.sort(key=lambda each: math.inf if each.value is None else -each.value)
        return CutSets(
            self._element,
            self.time,
            max_order,
            sum(by_order.values()),
            dict(sorted(by_order.items())),
            tuple(listed[:limit]),
            all(found.likeliest for _, found in parts),
            "frequency",
            total,
            remarks=tuple(dict.fromkeys(remark for _, found in parts for remark in found.remarks)),
        )

    def importance(
        self,
        find: Callable[[Model, Sequence[str] | None, Budget], Importance],
        events: Sequence[str] | None,
        budget: Budget,
    ) -> Importance:
        """`find` gives that of these events in a case, by `chance` and by exact methods."""
        parts = []
        for case, share in equal_shares(self._cases, budget):
            lasting = events and [name for name in events if not isinstance(case.model.elements[name], Gate)]
            parts.append((case, find(case.model, lasting, share)))
        if any(found.probability.kind != "exact" for _, found in parts):
            raise Unsupported(_ONLY_EXACT)
        rates = {case.initiator: case.frequency * found.probability.value for case, found in parts}
        total = math.fsum(rates.values())
        unreached = dict.fromkeys(name for _, found in parts for name in found.unreached)
        tables = [{row.event: row for row in found.events} for _, found in parts]
        weights = [(case.frequency, found.probability.value) for case, found in parts]
        rows = [
            _added(name, [table.get(name) for table in tables], weights, total)
            for name in dict.fromkeys(name for table in tables for name in table if name not in unreached)
        ]
        rows += [_of_initiator(name, rates) for name in rates if events is None or name in events]
        rows.sort(key=lambda row: -row.criticality.value if row.criticality else math.inf)
        methods = "; ".join(dict.fromkeys(found.method for _, found in parts)) or "it never occurs"
        remarks = tuple(dict.fromkeys(remark for _, found in parts for remark in found.remarks))
        reasons = frozenset(reason for _, found in parts for reason in found._reasons)
        whole = Measure(total, total, total, "exact")
        table = tuple(rows), methods, remarks, tuple(unreached), reasons
        return Importance(self._element, "frequency", self.time, whole, *table)


def _given(model: Model, occurring: str) -> Model:
    constants = {
        name: Gate(name, GateKind.AND if name == occurring else GateKind.OR, ())
        for name in initiators(model.elements.values())
    }
    return replace(model, elements={**model.elements, **constants}, event_trees=())


def _with_initiator(case: Case, found: CutSet, total: float | None) -> CutSet:
    value = None if found.value is None else case.frequency * found.value
    share = value / total if total and value is not None else None
    return replace(found, events=(case.initiator, *found.events), probability=None, value=value, share=share)


def _exact(value: float) -> Measure | None:
    return None if math.isnan(value) else Measure(value, value, value, "exact")


def _ratio(above: float, below: float) -> Measure | None:
    return _exact(above / below if below else math.inf if above > 0 else math.nan)


def _of_initiator(name: str, rates: dict[str, float]) -> EventImportance:
    total, others = math.fsum(rates.values()), math.fsum(rates[each] for each in rates if each != name)
    share = _ratio(rates[name], total)
    return EventImportance(name, None, share, share, None, _ratio(total, others), None)


def _added(
    name: str, rows: Sequence[EventImportance | None], weights: Sequence[tuple[float, float]], total: float
) -> EventImportance:
    """The measures of an event over all cases. Each case has a frequency and a probability Q."""
    sums = [0.0] * 5  # Q1 − Q0, Q − Q0, the part of Q with a cut set of the event, Q1 and Q0
    for row, (frequency, q) in zip(rows, weights, strict=True):
        if row is None:  # the event cannot affect this case
            terms = [0, 0, 0, q, q]
        else:
            measures = (
                row.birnbaum,
                row.criticality,
                row.fussell_vesely,
                row.achievement_worth,
                row.reduction_worth,
            )
            gap, critical, involved, raised, lowered = (
                each.value if each and each.kind == "exact" else math.nan for each in measures
            )
            if q:
                terms = [gap, q * critical, q * involved, q * raised, q / lowered if lowered else math.nan]
            else:  # Q is a mixture of Q0 and Q1, so one of them is 0
                terms = [gap, -max(-gap, 0), 0, max(gap, 0), max(-gap, 0)]
        sums = [so_far + frequency * term for so_far, term in zip(sums, terms, strict=True)]
    ratios = [_ratio(each, total) if total else None for each in sums[1:4]]
    return EventImportance(
        name, _exact(sums[0]), ratios[0], ratios[1], ratios[2], _ratio(total, sums[4]), None
    )
