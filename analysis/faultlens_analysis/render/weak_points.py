"""What cut sets and importance measures come to, in words for the terminal and a notebook."""

import math

from faultlens_analysis.analyses.cutsets.records import CutSets, show_bounds, show_cutoff, show_kind
from faultlens_analysis.analyses.importance.records import Importance, show_measure, show_per
from faultlens_analysis.questions.wording import counted, show_question
from faultlens_language.model.names import spell

_ORDERS_SHOWN = 12


def cutsets_summary(found: CutSets) -> list[str]:
    """A line with the count, and then indented lines on the orders and the bounds."""
    within = "" if found.max_order is None else f" of up to {counted(found.max_order, 'event')}"
    within += show_cutoff(found)
    lines = [f"{spell(found.element)}: {counted(found.count, f'minimal {show_kind(found)}')}{within}"]
    if 0 in found.by_order:
        state = "works while everything is failed" if found.paths else "is failed while everything works"
        return [*lines, f"  It is the empty set: the element {state}."]
    if found.count:
        orders = [f"{count:,} of order {order}" for order, count in found.by_order.items()]
        more = ", …" if len(orders) > _ORDERS_SHOWN else ""
        lines.append(f"  {', '.join(orders[:_ORDERS_SHOWN])}{more}")
        lines += [] if found.fault_tolerance is None else [f"  fault tolerance {found.fault_tolerance}"]
    return [*lines, f"  {show_bounds(found)}"] if found.bounds else lines


def importance_headline(found: Importance, unit: str | None) -> str:
    simulated, method = found.probability.kind == "estimate", found.method
    timed = simulated or math.isfinite(found.time) or found.metric != "unreliability"
    question = show_question(found.metric, found.time, unit) if timed else "probability"
    method = f"estimates, with 95% intervals: {method}" if simulated else method
    figure = show_measure(found.probability, 6) + show_per(found.metric, unit)
    return f"{spell(found.element)}: {question} is {figure} ({method})"
