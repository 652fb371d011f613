"""The cut sets of what rests on initiating events: those of each case, with its initiator and frequency."""

import math
from collections.abc import Callable
from dataclasses import replace

from faultlens_analysis.analyses.attempts import equal_shares
from faultlens_analysis.analyses.by_initiator import ByInitiator, Case
from faultlens_analysis.analyses.cutsets.records import CutSet, CutSets
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.elements import Model


def cutsets_by_initiator(
    whole: ByInitiator,
    find: Callable[[Model, Budget], CutSets],
    max_order: int | None,
    limit: int,
    budget: Budget,
) -> CutSets:
    """`find` gives those of a case by `chance`, with one event fewer than `max_order`."""
    cases = [] if max_order == 0 else whole.cases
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
        whole.element,
        whole.time,
        min((found.max_order + 1 for _, found in parts if found.max_order is not None), default=max_order),
        sum(by_order.values()),
        dict(sorted(by_order.items())),
        tuple(listed[:limit]),
        all(found.likeliest for _, found in parts),
        "frequency",
        total,
        remarks=tuple(dict.fromkeys(remark for _, found in parts for remark in found.remarks)),
        cutoff=max((found.cutoff for _, found in parts if found.cutoff), default=None),
    )


def _with_initiator(case: Case, found: CutSet, total: float | None) -> CutSet:
    value = None if found.value is None else case.frequency * found.value
    share = value / total if total and value is not None else None
    return replace(found, events=(case.initiator, *found.events), probability=None, value=value, share=share)
