"""Computes the curves over time that plots show: under each recovery strategy, or of each mode."""

import contextlib
import math
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.analyses.attempts import equal_shares
from faultlens_analysis.analyses.fmeca.phrases import mean_life
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, Curve, NoAnswer, Question, Result, Strategy
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import has_spares, is_read_at_a_time, is_timeless
from faultlens_analysis.questions.given import proof_tests
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.questions.wording import show_result
from faultlens_language.model.elements import Event, Model

JUST_BEFORE = 1 - 1e-7  # times the time of a proof test

_STEPS = 80
_MOST_TESTS = 1000
_LIVES_SHOWN = 3  # by then, an exponential life has ended with probability 0.95


class Series(NamedTuple):
    """One line of a plot, with its entry in the legend."""

    label: str
    curve: Curve | None  # None if there is none, and then the remark says why
    remark: str = ""


def choose_horizon(model: Model, element: str, horizon: float | None) -> float | None:
    """The time at which a curve ends: the one given, or else the mission time. None if the MTTF decides."""
    if is_timeless(model):
        raise BadQuestion("nothing in this model changes with time, so it has no curve")
    horizon = model.mission if horizon is None else horizon
    if horizon is None and is_read_at_a_time(model, element):
        return horizon_for(longest_life(model))
    return horizon


def unreliability_curves(
    model: Model,
    element: str,
    horizon: float | None,
    strategy: Strategy | None,
    budget: Budget,
    cache: Cache | None,
) -> list[Series]:
    """The curves under the default rule, the file's automata and the strategy's, where those differ."""
    variants = {"With the default rule" if has_spares(model) else "The model": replace(model, automata=())}
    if model.automata:
        variants["With the file's recovery automaton"] = model
    if strategy and strategy.automata not in ((), model.automata):
        variants["With the synthesised recovery automaton"] = replace(model, automata=strategy.automata)
    studies = {label: Study(variant, cache) for label, variant in variants.items()}

    lives: dict[str, Result] = {}
    for label, study in studies.items():
        # Without a horizon, the first MTTF decides it. Otherwise an MTTF only adds to the legend.
        needed = horizon is None and not lives
        with contextlib.suppress(*() if needed else (NoAnswer,)):
            share = budget.share((0.5 if needed else 0.3) / len(studies))
            lives[label] = study.answer(Question(element, "mttf"), share)
    if horizon is None:
        horizon = horizon_for(next(iter(lives.values())).value)
    times, series, refusal = times_until(horizon), [], None
    for (label, study), share in equal_shares(list(studies.items()), budget):
        try:
            curve = study.curve(element, "unreliability", times, share)
            series.append(
                Series(label, curve, show_result(lives[label], model.unit) if label in lives else "")
            )
        except NoAnswer as error:
            refusal = error
            series.append(Series(label, None, f"no curve: {error}"))
    if refusal and not any(each.curve for each in series):
        raise refusal
    return series


def horizon_for(life: float) -> float:
    """A round time by which most items with this mean life have failed."""
    return float(f"{_LIVES_SHOWN * life:.1g}")


def longest_life(model: Model) -> float:
    """The longest finite mean life of an event, or 0. It sets the time scale of a model without an MTTF."""
    lives = [mean_life(each) for each in model.elements.values() if isinstance(each, Event)]
    return max((each for each in lives if each and each < math.inf), default=0)


def times_until(horizon: float | None) -> list[float]:
    """Equally spaced times from 0 to the horizon."""
    if horizon is None or not 1e-300 < horizon < math.inf:
        raise BadQuestion("a curve needs a finite time above 0 at which to end, such as a `mission` time")
    return [horizon * (step / _STEPS) for step in range(_STEPS + 1)]


def around_tests(times: list[float], model: Model) -> list[float]:
    """The times, with that of each proof test and one just before it. Even steps would miss the peaks."""
    if (tests := proof_tests(model, times[-1], _MOST_TESTS)) is None:
        return times
    return sorted({*times, *tests, *(test * JUST_BEFORE for test in tests)})


def mode_curves(study: Study, element: str, horizon: float | None, budget: Budget) -> list[tuple[str, Curve]]:
    """The unavailability of each mode of a block, with what it is called, such as PFD."""
    modes, times = Modes(study.model), around_tests(times_until(horizon), study.model)
    names = modes.shown_with(None if element == study.model.top else element)
    return [
        (
            modes.acronym(name, "unavailability") or "Unavailability",
            study.curve(name, "unavailability", times, share),
        )
        for name, share in equal_shares(names, budget)
    ]
