"""What the given steps mean for the questions, and their words. Needs no NumPy."""

import math
from collections.abc import Sequence

from faultlens_analysis.questions.defaults import fixed_timers
from faultlens_language.model.elements import Model
from faultlens_language.model.scenarios import ExpectStep, WaitStep
from faultlens_language.model.steps import step_text

_MOST_SHOWN = 8  # steps
_MOST_ASSUMED = 4


def show_steps(model: Model) -> str:
    """`fail Gyro; wait 3mo`. The expectations are left out, unless there is nothing else."""
    own = [step for step in model.given if not isinstance(step, ExpectStep)] or model.given
    steps = [step_text(step, model.unit).rstrip(";") for step in own]
    if len(steps) > _MOST_SHOWN:
        steps[_MOST_SHOWN - 1 :] = [f"and {len(steps) - _MOST_SHOWN + 1:,} more steps"]
    return "; ".join(steps) + (f", {assumed}" if (assumed := show_assumed(model)) else "")


def show_assumed(model: Model) -> str:
    """`assuming that Standby does not fail on demand`. Nothing if the steps left nothing to chance."""
    return show_assumptions(model.assumed)


def show_assumptions(assumed: Sequence[str]) -> str:
    phrases = list(assumed)
    if len(phrases) > _MOST_ASSUMED:
        phrases[_MOST_ASSUMED - 1 :] = [
            f"{len(phrases) - _MOST_ASSUMED + 1:,} more chances go the likelier way"
        ]
    return f"assuming that {' and that '.join(phrases)}" if phrases else ""


def show_given(model: Model) -> str:
    """The sentences that say what was given. Nothing for a new system."""
    return f"Given: {show_steps(model)}. Times count from there." if model.given else ""


def show_names(names: Sequence[str]) -> str:
    """The same by the names of the scenarios or failures, where their steps differ from model to model."""
    return f"Given: {', '.join(names)}. Times count from there." if names else ""


def time_passed(model: Model) -> float:
    """How long the system has run at time 0."""
    return sum(step.time for step in model.given if isinstance(step, WaitStep))


def proof_tests(model: Model, end: float, most: int) -> list[float] | None:
    """The times of the proof tests after time 0 and up to the end. None if there are more than `most`."""
    age, timers = time_passed(model), [each for each in fixed_timers(model) if each[1] > 0]
    if sum(end / period for _, period in timers) > most:
        return None

    def ticks_by(time: float, first: float, period: float) -> int:
        return max(math.floor((time * (1 + 1e-11) - first) / period) + 1, 0)

    return [
        min(first + period * count - age, end)
        for first, period in timers
        for count in range(ticks_by(age, first, period), ticks_by(age + end, first, period))
    ]
