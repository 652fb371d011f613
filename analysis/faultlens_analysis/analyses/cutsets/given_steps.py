"""Carries the given steps over to the qualitative model, in which no repair or failure comes by itself."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.scenarios.player import play
from faultlens_analysis.scenarios.records import Playback
from faultlens_language.model.elements import Event, Model
from faultlens_language.model.scenarios import (
    ExpectStep,
    FailStep,
    Failure,
    RepairStep,
    ReportStep,
    ScenarioStep,
    WaitStep,
)
from faultlens_language.model.steps import event_of

# From an event and one of its wear levels to the level that the qualitative model has for that.
Rank = Callable[[str, int], int]


def with_given_steps(model: Model, qualitative: Model, rank: Rank, budget: Budget) -> Model:
    """The qualitative model, with steps that take it to the state that the model's own steps reach."""
    # What may be failed from the start is an event like any other to a cut set.
    elements = {
        name: each._replace(failed_at_start=0.0) if isinstance(each, Event) else each
        for name, each in model.elements.items()
    }
    own = [step for step in model.given if not isinstance(step, ExpectStep)]
    real = play(replace(model, elements=elements), own, budget)
    steps = tuple(_steps(model, real, rank))
    played = play(qualitative, steps, budget)
    states = [(each.state.failed, each.state.uses, each.state.automata) for each in (real, played)]
    if real.problem or played.problem or states[0] != states[1]:
        raise Unsupported("cut sets leave repair out, and without it the given steps reach another state")
    return replace(qualitative, given=steps)


def _steps(model: Model, playback: Playback, rank: Rank) -> Iterator[ScenarioStep]:
    """The steps, and one more for each repair and each failure that came by itself."""
    now = 0.0
    for step, waves, *_ in playback.steps:
        end = now + step.time if isinstance(step, WaitStep) else now
        if isinstance(step, FailStep):
            ranked = (
                Failure(each.event, each.level and rank(each.event, each.level)) for each in step.failures
            )
            yield FailStep(tuple(each for each in ranked if each.level != 0))
        elif isinstance(step, RepairStep) or (isinstance(step, ReportStep) and model.automata):
            yield step
        for time, effects, _ in waves:
            own = [each for each in effects if event_of(model, each.element)]
            repaired = tuple(each.element for each in own if each.kind == "repaired")
            failed = [each for each in own if each.kind == "failed" and each.source in (None, each.element)]
            if (repaired or failed) and time > now:
                yield WaitStep(time - now)
                now = time
            if repaired and not isinstance(step, RepairStep):
                yield RepairStep(repaired)
            if failed := [each for each in failed if each.source or isinstance(step, WaitStep)]:
                yield FailStep(tuple(Failure(each.element) for each in failed))
        if end > now:
            yield WaitStep(end - now)
        now = end
