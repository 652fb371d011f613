"""Works out the curves that the plot compares: the default rule, and each set of automata; or each mode."""

import contextlib
import math
from dataclasses import replace

from faultlens_analysis.analyses.fmeca.phrases import mean_life
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Question, Result, Strategy
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import (
    choose_chance,
    fixed_periods,
    has_spares,
    is_read_at_a_time,
    is_timeless,
)
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.questions.wording import show_result
from faultlens_analysis.render.pictures.plot import Series, draw_curves, draw_each
from faultlens_language.model.elements import Event, Model

JUST_BEFORE = 1 - 1e-7

_STEPS = 80
_MOST_TESTS = 1000
_LIVES_SHOWN = 3  # by then, an exponential life has ended with probability 0.95


def curves_picture(
    model: Model,
    element: str,
    budget: Budget,
    horizon: float | None = None,
    strategy: Strategy | None = None,
    cache: Cache | None = None,
) -> str:
    """Up to `horizon`, or else the mission time, or else a few times the MTTF."""
    if is_timeless(model):
        raise BadQuestion("nothing in this model changes with time, so it has no curve")
    horizon = model.mission if horizon is None else horizon
    if horizon is None and is_read_at_a_time(model, element):
        horizon = horizon_for(longest_life(model))
    if choose_chance(model, element) == "unavailability":
        return _modes_picture(Study(model, cache), Modes(model), element, times_until(horizon), budget)
    variants = {"With the default rule" if has_spares(model) else "The model": replace(model, automata=())}
    if model.automata:
        variants["With the file's recovery automaton"] = model
    if strategy and strategy.automata not in ((), model.automata):
        variants["With the synthesised recovery automaton"] = replace(model, automata=strategy.automata)
    studies = {label: Study(variant, cache) for label, variant in variants.items()}

    lives: dict[str, Result] = {}
    for label, study in studies.items():
        # The first is needed to know where to stop. Otherwise an MTTF only adds to the legend.
        needed = horizon is None and not lives
        with contextlib.suppress(*() if needed else (NoAnswer,)):
            share = budget.share((0.5 if needed else 0.3) / len(studies))
            lives[label] = study.answer(Question(element, "mttf"), share)
    if horizon is None:
        horizon = horizon_for(next(iter(lives.values())).value)
    times, series, refusal = times_until(horizon), [], None
    for done, (label, study) in enumerate(studies.items()):
        try:
            curve = study.curve(element, "unreliability", times, budget.share(1 / (len(studies) - done)))
            series.append(
                Series(label, curve, show_result(lives[label], model.unit) if label in lives else "")
            )
        except NoAnswer as error:
            refusal = error
            series.append(Series(label, None, f"no curve: {error}"))
    if refusal and not any(each.curve for each in series):
        raise refusal
    return draw_curves(series, element, model.unit)


def horizon_for(life: float) -> float:
    return float(f"{_LIVES_SHOWN * life:.1g}")


def longest_life(model: Model) -> float:
    """The longest finite mean life of an event, or 0. A curve settles once the events have had their time."""
    lives = [mean_life(each) for each in model.elements.values() if isinstance(each, Event)]
    return max((each for each in lives if each and each < math.inf), default=0)


def times_until(horizon: float | None) -> list[float]:
    if horizon is None or not 1e-300 < horizon < math.inf:
        raise BadQuestion("a curve needs a finite time above 0 at which to end, such as a `mission` time")
    return [horizon * (step / _STEPS) for step in range(_STEPS + 1)]


def around_tests(times: list[float], model: Model) -> list[float]:
    """The times, with that of each proof test and one just before it. Even steps would miss the peaks."""
    counts = {period: times[-1] / period * (1 + 1e-11) for period in fixed_periods(model) if period > 0}
    if sum(counts.values()) > _MOST_TESTS:
        return times
    tests = [min(period * k, times[-1]) for period, count in counts.items() for k in range(1, int(count) + 1)]
    return sorted({*times, *tests, *(test * JUST_BEFORE for test in tests)})


def _modes_picture(study: Study, modes: Modes, element: str, times: list[float], budget: Budget) -> str:
    """The chance that each mode of a block holds. PFS is often a hundred times PFD, so each has a plot."""
    names, plots = modes.shown_with(None if element == study.model.top else element), []
    times = around_tests(times, study.model)
    for done, name in enumerate(names):
        curve = study.curve(name, "unavailability", times, budget.share(1 / (len(names) - done)))
        plots.append((modes.acronym(name, "unavailability") or "Unavailability", curve))
    return draw_each(plots, study.model.unit)
