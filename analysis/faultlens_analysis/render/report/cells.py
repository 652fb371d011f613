"""The contents of a report as the rows and cells of its tables. All text here is plain, not yet escaped."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from faultlens_analysis.analyses.curves import JUST_BEFORE
from faultlens_analysis.analyses.cutsets.records import CutSets, show_metric, show_sequences, show_share
from faultlens_analysis.analyses.importance.records import Importance
from faultlens_analysis.core.results import Curve, NoAnswer, Question, Result
from faultlens_analysis.questions import wording
from faultlens_analysis.questions.modes import Modes, modes_of
from faultlens_analysis.render.pictures.blocks import Flow
from faultlens_analysis.render.report.records import RequirementVerdict
from faultlens_language.base.units import round_unit, show_number, show_time
from faultlens_language.model.elements import Event, Gate, Inspection, Model, Repair, Stock, is_helper
from faultlens_language.model.names import spell

_DIGITS = 6
_SIGNS = {"<=": "≤", ">=": "≥"}


class Figure(NamedTuple):
    """One number, or the reason why there is none."""

    element: str
    question: str
    value: str
    kind: str
    method: str
    notes: tuple[str, ...] = ()
    parts: tuple[tuple[str, str, str], ...] = ()


def figure(question: Question, found: Result | NoAnswer, unit: str | None, modes: Modes) -> Figure:
    called = modes.acronym(question.element, question.metric)
    asked = wording.show_question(question.metric, question.time, unit, called)
    if isinstance(found, NoAnswer):
        return Figure(spell(question.element), asked, "no answer", "", str(found))
    interval = f"95%: {wording.show_interval(found, unit)}" if found.kind == "estimate" else ""
    availability = "" if question.element in modes.flowing else wording.show_availability(found)
    band = modes.sil(found)
    sil = "" if band is None else f"{wording.show_sil(band, found.metric)} (IEC 61508)"
    notes = tuple(filter(None, (interval, availability, sil, wording.show_ceasing(found))))
    parts = tuple(wording.show_split(found, unit))
    value = wording.show_value(found, unit, _DIGITS)
    return Figure(spell(question.element), asked, value, found.kind, found.method, notes, parts)


def limit(required: RequirementVerdict, unit: str | None) -> str:
    """A requirement's limit, as in `≤ 0.001`."""
    scale = wording.shown_scale(Question(required.element, required.metric, required.time), unit)
    bound = wording.show_amount(required.metric, required.bound * scale, unit, _DIGITS)
    return f"{_SIGNS.get(required.comparison, required.comparison)} {bound}"


def samples(curve: Curve, unit: str | None) -> Iterator[tuple[str, str]]:
    """Five times in the unit of the plot, and the value at each. At a proof test, the value before it."""
    end = float(curve.times[-1])
    shown = unit and round_unit(end, unit)
    for fifth in range(1, 6):
        wanted = end * fifth / 5
        place = int(abs(curve.times - wanted * JUST_BEFORE).argmin())
        before = "just before " if curve.times[place] < wanted * (1 + JUST_BEFORE) / 2 else ""
        time, *values = (float(each[place]) for each in (curve.times, curve.values, curve.low, curve.high))
        point = Result(curve.element, curve.metric, time, values[0], values[1], values[2], curve.kind, "")
        show, digits = (wording.show_interval, 3) if curve.kind == "estimate" else (wording.show_value, 4)
        yield before + show_time(time, unit, 4, shown), show(point, unit, digits)


def cut_set_rows(found: CutSets) -> Iterator[tuple[int, str, str, str, str]]:
    for each in found.cutsets:
        chance = "not computed" if each.value is None else show_number(each.value, 4)
        events = ", ".join(map(spell, each.events)) or "(none)"
        yield len(each.events), events, chance, show_sequences(each), show_share(each)


def cut_set_metric(found: CutSets, unit: str | None) -> str:
    return show_metric(found, unit)


def bars(found: Importance, most: int) -> list[int]:
    """Each event's criticality or share, in percent of the whole risk."""
    values = (own.value if (own := getattr(each, found.ranked_by)) else 0 for each in found.events[:most])
    return [round(100 * min(max(value, 0), 1)) if math.isfinite(value) else 0 for value in values]


def prices(model: Model) -> Iterator[tuple[str, str, str, str]]:
    """For each element with a cost: its name, what is charged, the cost each time, and the cost rate."""
    for name, each in model.elements.items():
        if isinstance(each, Event | Gate):
            what, once, running = "failure", each.cost, each.downtime_cost
        elif isinstance(each, Inspection):
            what, once, running = "inspection", each.cost, 0.0
        elif isinstance(each, Stock):
            what, once, running = "part", each.cost, 0.0
        elif isinstance(each, Repair):
            what, once, running = "repair", each.cost, each.cost_rate
        else:
            continue
        if once or running:
            rate = show_number(running, _DIGITS) + (f"/{model.unit}" if model.unit else "")
            yield spell(name), what, show_number(once, _DIGITS) if once else "-", rate if running else "-"


def block_rules(model: Model, modes: Modes) -> list[tuple[str, tuple[str, ...]]]:
    """Each block's modes with their conditions, which the flow diagram shows only as tooltips."""
    stations = Flow(model, model.top, others=True).stations if model.top in modes.flowing else {}
    return [(spell(name), each.rules) for name, each in stations.items()]


def census(model: Model) -> str:
    """`12 basic events, 5 gates, 1 other element`."""
    inner = {name for part in model.parts for name in (part.name, part.no_mode, *modes_of(part))}
    counts = Counter(
        "basic event" if isinstance(each, Event) else "gate" if isinstance(each, Gate) else "other element"
        for name, each in model.elements.items()
        if name not in inner and (not is_helper(name) or isinstance(each, Event))
    )
    counts.update("block" if part.block else "component" for part in model.parts)
    nouns = ("component", "block", "basic event", "gate", "other element")
    return ", ".join(f"{n:,} {noun}{'s' if n > 1 else ''}" for noun in nouns if (n := counts[noun]))
