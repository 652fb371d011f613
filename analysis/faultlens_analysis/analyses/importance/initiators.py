"""Importance for the frequency of what rests on initiating events, from that in each case."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from faultlens_analysis.analyses.attempts import equal_shares
from faultlens_analysis.analyses.by_initiator import ByInitiator
from faultlens_analysis.analyses.importance.records import EventImportance, Importance, Measure
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_language.model.elements import Gate, Model

_ONLY_EXACT = "with initiating events, a measure is given only where it is exact"


def importance_by_initiator(
    whole: ByInitiator,
    find: Callable[[Model, Sequence[str] | None, Budget], Importance],
    events: Sequence[str] | None,
    budget: Budget,
) -> Importance:
    """`find` gives that of these events in a case, by `chance` and by exact methods."""
    parts = []
    for case, share in equal_shares(whole.cases, budget):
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
    wholes = [{row.event: row for row in found.groups} for _, found in parts]
    groups = [
        replace(_added(name, [table.get(name) for table in wholes], weights, total), fussell_vesely=None)
        for name in dict.fromkeys(name for table in wholes for name in table)
        if all(name in table for table in wholes)  # else a case may have only one share
    ]
    for each in rows, groups:
        each.sort(key=lambda row: -row.criticality.value if row.criticality else math.inf)
    methods = "; ".join(dict.fromkeys(found.method for _, found in parts)) or "it never occurs"
    remarks = tuple(dict.fromkeys(remark for _, found in parts for remark in found.remarks))
    reasons = frozenset(reason for _, found in parts for reason in found._reasons)
    figure = Measure(total, total, total, "exact")
    table = tuple(rows), methods, remarks, tuple(unreached), reasons, tuple(groups)
    return Importance(whole.element, "frequency", whole.time, figure, *table)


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
