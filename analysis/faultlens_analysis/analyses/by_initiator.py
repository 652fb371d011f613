"""Divides a question about a frequency into cases: one for each initiating event, given that it occurs."""

import math
from dataclasses import replace
from typing import NamedTuple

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
        self.element, self.time = element, math.inf if time is None else time
        is_steady = self.time == math.inf or is_timeless(model)
        self.chance = "unavailability" if is_steady else "mean-unavailability"
        translation = Study(model).translated(budget)
        if between(element) in translation.seen:
            raise Unsupported(
                f"{spell(element)} has both initiating events and lasting failures among its causes, "
                "which cannot be ranked together: ask about the gates below it",
                (element,),
            )
        self.cases = [
            Case(name, frequency, _given(model, name))
            for name, frequency in initiators_below(model, translation, element).items()
            if exposed(element, name) in translation.seen
        ]


def _given(model: Model, occurring: str) -> Model:
    constants = {
        name: Gate(name, GateKind.AND if name == occurring else GateKind.OR, ())
        for name in initiators(model.elements.values())
    }
    return replace(model, elements={**model.elements, **constants}, event_trees=())
