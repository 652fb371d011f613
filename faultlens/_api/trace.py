"""Plays scenarios, for the API and the command line."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from faultlens._api.arguments import checked
from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits, ready_model
from faultlens._api.records import Model
from faultlens._api.source import Source
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.displayed import Display, Displayed, with_display
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.render.notebook.markup import (
    MOST_ROWS,
    Context,
    display,
    few,
    heading,
    left_out,
    notes,
    table,
)
from faultlens_analysis.render.trace import show_effect
from faultlens_analysis.scenarios.records import Effect, Playback
from faultlens_analysis.scenarios.verdicts import scenario_diagnostic
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.units import show_given_time
from faultlens_language.model import elements
from faultlens_language.model.names import spell
from faultlens_language.model.steps import step_text, steps_for


@dataclass(frozen=True)
class Wave:
    """The changes of one wave. If the top event fails in it, `path` leads from the cause up to the top."""

    step: int | None  # its place in `Trace.steps`; None for what happens at time 0, before any step
    time: float
    effects: tuple[Effect, ...]
    path: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Trace(Displayed):
    """The steps that were played, their waves, and the state that they reach."""

    steps: tuple[str, ...]
    waves: tuple[Wave, ...]
    problem: str | None  # why the last step was impossible, or which expectation it missed
    time: float
    failed: tuple[str, ...]
    dormant: tuple[str, ...]
    uses: Mapping[str, str]  # the input that each spare gate uses
    levels: Mapping[str, int]  # the wear level of each event that has several
    automata: Mapping[str, str]  # the state of each


@checked
def trace(
    model: Model, *names: str, timeout: float = DEFAULT_SECONDS, memory: float = DEFAULT_GIGABYTES
) -> Trace:
    """Plays the names in order, from the new system. A name is a scenario, or an event to fail."""
    budget, _ = Limits.unsampled("exact", timeout, memory).start()
    found = as_trace(play_names(model._source, names, budget), model.unit)
    return with_display(found, partial(_display, ready_model(model._source)))


def _display(model: elements.Model, found: Trace) -> Display:
    """A row for each wave and for each step without one, and then the state."""
    top, unit = model.top, model.unit
    no_modes = {part.no_mode for part in model.parts}
    by_step: dict[int | None, list[Wave]] = {}
    for wave in found.waves:
        by_step.setdefault(wave.step, []).append(wave)
    rows = []
    for step, text in [(None, "at the start"), *enumerate(found.steps)]:
        if step is not None and step not in by_step:
            rows.append([text, "", "no change", ""])
        for place, wave in enumerate(by_step.get(step, ())):
            effects = few([show_effect(each, model) for each in wave.effects])
            path = few([*map(spell, wave.path)], " → ")
            rows.append(["" if place else text, show_given_time(wave.time, unit), effects, path])
    state = {
        "failed": [spell(name) for name in found.failed if name not in no_modes],
        "dormant": [*map(spell, found.dormant)],
        "spares": [f"{spell(gate)} uses {spell(used)}" for gate, used in found.uses.items()],
        "worn": [f"{spell(name)} at level {level}" for name, level in found.levels.items() if level],
        "automata": [f"{spell(name)} in {spell(place)}" for name, place in found.automata.items()],
    }
    after = f" after {show_given_time(found.time, unit)}" if found.time else ""
    return display(
        Context(unit),
        heading(f"{spell(top)} is {'failed' if top in found.failed else 'ok'}{after}"),
        notes(f"It stopped at `{found.steps[-1]}`: {found.problem}." if found.problem else ""),
        table(("step", "time", "wave", "path to the top"), rows),
        left_out(MOST_ROWS, len(rows), "rows"),
        table(("at the end", ""), ([name, few(items)] for name, items in state.items() if items)),
    )


def play_names(source: Source, names: Sequence[str], budget: Budget) -> Playback:
    model = ready_model(source)
    steps = steps_for(model, names)
    from faultlens_analysis.scenarios.player import play

    return play(model, steps, budget)


def as_trace(playback: Playback, unit: str | None) -> Trace:
    by_step = [(None, playback.start), *enumerate(each.waves for each in playback.steps)]
    state = playback.state
    return Trace(
        tuple(step_text(each.step, unit) for each in playback.steps),
        tuple(Wave(step, each.time, each.effects, each.path) for step, waves in by_step for each in waves),
        playback.problem.message if playback.problem else None,
        state.time,
        state.failed,
        state.dormant,
        state.uses,
        state.levels,
        state.automata,
    )


def scenario_diagnostics(source: Source, budget: Budget) -> Iterator[Diagnostic]:
    """A diagnostic for each scenario that is not known to pass."""
    if source.document is None or source.model is None or not source.model.scenarios:
        return
    model = ready_model(source)
    from faultlens_analysis.scenarios.player import play_each

    played = play_each(model, [each.steps for each in model.scenarios], budget)
    for scenario, outcome in zip(model.scenarios, played, strict=True):
        spans = source.document.scenario_spans[scenario.name]
        ending = outcome if isinstance(outcome, NoAnswer) else outcome.ending
        if found := scenario_diagnostic(ending, spans.name, [each.span for each in spans.steps]):
            yield found
