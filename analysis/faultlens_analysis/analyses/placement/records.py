"""A ranking of places for one more observer, in words and as JSON. Importing this costs no NumPy."""

import itertools
import math
import re
from dataclasses import dataclass, field

from faultlens_analysis.core.displayed import Displayed
from faultlens_analysis.core.results import Reason, Result, ResultKind, json_number
from faultlens_analysis.questions.wording import Json, metric_name, show_amount, show_value
from faultlens_analysis.synthesis.objectives import OBJECTIVES
from faultlens_language.base.units import show_number, show_time
from faultlens_language.model.elements import Model, Observer
from faultlens_language.model.names import listed, spell

DEFAULT_LIMIT = 10
_DIGITS = 5


@dataclass(frozen=True)
class Achieved:
    """The MTTF or the availability under a synthesised recovery."""

    value: float
    low: float
    high: float
    kind: ResultKind
    optimal: bool


@dataclass(frozen=True)
class Place:
    """An element that one more observer could watch, and what synthesis then achieves."""

    element: str
    statement: str  # the new observer, as source text
    rank: int  # one more than the number of places that are surely better
    gains: bool  # whether it is surely better than the tree as it is
    achieved: Achieved


@dataclass(frozen=True, repr=False)
class Placement(Displayed):
    """The ranking of the places."""

    objective: str
    rate: float  # of the new observer; 0 reports at once
    present: Achieved  # with the observers that the tree has
    fully_observed: float | None
    places: tuple[Place, ...]  # the best first
    tried: int
    unreached: tuple[str, ...]  # places without a figure, the most promising first
    remarks: tuple[str, ...]
    _reasons: frozenset[Reason] = field(default=frozenset(), repr=False)  # why places are unreached


def new_observer(model: Model, element: str, rate: float) -> Observer:
    stem = "Watch_" + re.sub(r"\W+", "_", element).strip("_")
    names = (f"{stem}_{count}" if count > 1 else stem for count in itertools.count(1))
    return Observer(next(name for name in names if name not in model.elements), (element,), rate, ())


def statement(observer: Observer, unit: str | None) -> str:
    rate = f"{observer.rate:.12g}" + (f"/{unit}" if unit and observer.rate else "")
    return f"{spell(observer.name)} observer {spell(observer.watched[0])} obsRate={rate};"


def beats(objective: str, one: Achieved, other: Achieved) -> bool:
    """Whether the first is better by more than rounding or sampling error."""
    low = one.value if one.kind == "exact" else one.low
    return OBJECTIVES[objective].beats(low, other.value if other.kind == "exact" else other.high)


def _shown(found: Placement, achieved: Achieved, unit: str | None) -> str:
    figures = achieved.value, achieved.low, achieved.high
    return show_value(Result("", found.objective, None, *figures, achieved.kind, ""), unit, _DIGITS)


def _quality(achieved: Achieved) -> str:
    return f"{achieved.kind}, {'optimal' if achieved.optimal else 'best found'}"


def show_gain(found: Placement, place: Place) -> str:
    old, new = found.present, place.achieved
    exact = old.kind == new.kind == "exact"
    about = "" if exact else "about "
    if not place.gains:
        return "none" if exact and new.optimal else "none found" if exact else "none certain"
    if OBJECTIVES[found.objective].complement:
        saved = (new.value - old.value) / (1 - old.value)
        share = "over 99" if 0.99 < saved < 1 else show_number(100 * saved, 2)
        objective = OBJECTIVES[found.objective]
        return f"{about}{share}% {'fewer' if objective.ends_at_failure else 'less'} {objective.loss}"
    if old.value == 0 or math.isinf(new.value):
        return "without limit"
    return f"{about}+{show_number(100 * (new.value / old.value - 1), 3 if exact else 2)}%"


def headline(found: Placement, unit: str | None) -> str:
    best = [place for place in found.places if place.rank == 1 and place.gains]
    if not best:
        if not found.tried:
            return "No place was tried" if found.unreached else "Every place is watched at once already"
        proven = sum(each.achieved.optimal for each in found.places)
        certain = proven == found.tried and not found.unreached and found.present.kind == "exact"
        return "No single observer gains anything" if certain else "No gain was found for a single observer"
    names = listed([place.element for place in best], "or", 3)
    step = f"{_shown(found, found.present, unit)} → {_shown(found, best[0].achieved, unit)}"
    return f"Watch {names}: {metric_name(found.objective)} {step} ({show_gain(found, best[0])})"


def setting(found: Placement, unit: str | None) -> list[str]:
    """Sentences on the present value, its upper bound, and the new observer."""
    name = metric_name(found.objective)
    now = f"{name} {_shown(found, found.present, unit)} ({_quality(found.present)})"
    lines = [f"With the present observers, synthesis gives {now}."]
    if found.fully_observed is not None:
        most = show_amount(found.objective, found.fully_observed, unit, _DIGITS)
        lines.append(f"With every change seen at once, at most {most}.")
    speed = f"after {show_time(1 / found.rate, unit)} on average" if found.rate else "at once"
    return [*lines, f"The new observer reports {speed}, and never fails."]


def rows(found: Placement, unit: str | None) -> list[list[str]]:
    """The table of the places, with its header row first."""
    table = [["rank", "watch", metric_name(found.objective), "gain", "kind"]]
    for place in found.places:
        value, gain = _shown(found, place.achieved, unit), show_gain(found, place)
        table.append([str(place.rank), spell(place.element), value, gain, _quality(place.achieved)])
    return table


def _achieved_json(achieved: Achieved) -> Json:
    numbers = {key: json_number(getattr(achieved, key)) for key in ("value", "low", "high")}
    return {**numbers, "kind": achieved.kind, "optimal": achieved.optimal}


def placement_json(found: Placement) -> Json:
    return {
        "objective": found.objective,
        "rate": found.rate,
        "present": _achieved_json(found.present),
        "fully_observed": json_number(found.fully_observed),
        "places": [vars(place) | {"achieved": _achieved_json(place.achieved)} for place in found.places],
        "tried": found.tried,
        "unreached": list(found.unreached),
        "remarks": list(found.remarks),
    }
