"""The question that a sequence without a frequency answers, and its words. Needs no NumPy."""

import math

from faultlens_analysis.core.results import Question, Result
from faultlens_analysis.questions.defaults import is_timeless
from faultlens_analysis.questions.wording import show_question
from faultlens_language.model.elements import Model


def chance_of(model: Model, sequence: str, time: float | None) -> Question:
    """The probability of its condition. Without a time, Open-PSA is read at time 1."""
    if is_timeless(model):
        return Question(sequence, "unreliability", math.inf)
    return Question(sequence, "unavailability", 1.0 if time is None and model.pointwise else time)


def is_chance(asked: Question | Result) -> bool:
    """Whether it is of the kind that `chance_of` asks."""
    return asked.metric == "unavailability" or (asked.metric, asked.time) == ("unreliability", math.inf)


def show_sequence_question(asked: Question | Result, unit: str | None) -> str:
    """`probability at 24 h given the initiator`."""
    timed = asked.time is None or math.isfinite(asked.time)
    chance = show_question(asked.metric, asked.time, unit, "probability") if timed else "probability"
    return f"{chance} given the initiator"
