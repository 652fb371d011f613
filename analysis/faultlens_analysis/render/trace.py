"""Words for what the steps of a scenario caused. This module needs no NumPy."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import assert_never

from faultlens_analysis.scenarios.records import Effect, Playback, PlayedStep, PlayedWave, State
from faultlens_language.base.units import show_given_time
from faultlens_language.model.elements import Event, Model, inputs_of, owner_of
from faultlens_language.model.names import spell
from faultlens_language.model.scenarios import ExpectStep, FailStep, RepairStep, ReportStep, WaitStep
from faultlens_language.model.steps import step_text

_SUMMARY_WIDTH = 60  # editors cut a long hint short
_CHANGES = "failed", "repaired", "recovered"


def _event_tree_verbs(name: str, model: Model) -> tuple[str, str] | None:
    """The words for the start and the end of an initiating event or a sequence, which do not fail."""
    tree = next((each for each in model.event_trees if name == each.name or name in each.sequences), None)
    start = model.elements.get(tree.initiator if tree else name)
    if isinstance(start, Event) and start.frequency is not None:
        return "occurs", "is over"
    return ("holds", "no longer holds") if tree and name in tree.sequences else None


def show_effect(effect: Effect, model: Model) -> str:
    """`Left claims Memory3`, and the like."""
    name, source, target = (spell(each or "") for each in (effect.element, effect.source, effect.target))
    if effect.kind in _CHANGES and (verbs := _event_tree_verbs(effect.element, model)):
        return f"{name} {verbs[effect.kind != 'failed']}"
    match effect.kind:
        case "failed" if effect.source:
            return f"{name} failed on demand" if source == name else f"{name} failed through {source}"
        case "failed":
            return f"{name} failed"
        case "repaired":
            return f"{name} repaired"
        case "recovered":
            return f"{name} works again"
        case "worn":
            return f"{name} at level {effect.number}"
        case "claimed":
            return f"{name} claims {target}"
        case "released":
            return f"{name} releases {target}"
        case "transition":
            return f"{name}: {source} → {target}"
        case "reported":
            return f"{name} reported failed"
        case "reported-repair":
            return f"{name} reported working"
        case "tick":
            return f"{name} ticks" if effect.number == 1 else f"{name} ticks {effect.number:,} times"
        case "started":
            return f"the repair of {target} starts" if effect.target else f"{name} starts"
        case "finished":
            return f"{name} is done"
        case "served":
            return f"{source} takes {name}"
        case "supplied":
            return f"{name} takes a part from {source}"
        case "delivered":
            return f"{name} gets a part"
        case "queued":
            return f"{name} waits for {source}"
        case _:
            assert_never(effect.kind)


def _is_the_step(effect: Effect, played: PlayedStep) -> bool:
    """Whether the effect only repeats what the step says."""
    match step := played.step:
        case FailStep():
            names = [owner_of(each.event) for each in step.failures]
            return effect.kind in ("failed", "worn") and effect.element in names
        case RepairStep():
            return effect.kind in ("repaired", "worn") and effect.element in map(owner_of, step.events)
        case ReportStep():
            return effect.kind in ("reported", "reported-repair") and effect.element in step.elements
        case WaitStep() | ExpectStep():
            return False
        case _:
            assert_never(step)


def summary(played: PlayedStep, model: Model) -> str:
    """One short line: what the step caused, or whether an expectation is met."""
    if played.problem:
        return f"✗ {played.problem.instead or played.problem.message}"
    if isinstance(played.step, ExpectStep):
        return "✓"
    return _waves_summary(played.waves, model, played) or "nothing changes"


def start_summary(playback: Playback, model: Model) -> str:
    """What happens at time 0, before the first step. Mostly that is nothing."""
    text = _waves_summary(playback.start, model, None)
    return text and f"at the start: {text}"


def _waves_summary(waves: Sequence[PlayedWave], model: Model, played: PlayedStep | None) -> str:
    everything = [effect for wave in waves for effect in wave.effects]
    effects = [each for each in everything if not (played and _is_the_step(each, played))] or everything
    ticks = Counter[str]()
    for each in effects:
        if each.kind == "tick":
            ticks[each.element] += each.number or 0
    phrases: dict[str, int] = {}
    moves, top = list[str](), ""
    for each in effects:
        if each.kind == "transition":
            move = f"{spell(each.source or '')} → {spell(each.target or '')}"
            moves.append(move if len(model.automata) == 1 else show_effect(each, model))
        elif each.element == model.top and each.kind in _CHANGES:
            was_down = top and each.kind != "failed" and not _event_tree_verbs(model.top, model)
            top = f"{spell(model.top)} failed and works again" if was_down else show_effect(each, model)
        elif each.kind == "tick":
            phrases[show_effect(replace(each, number=ticks[each.element]), model)] = 2
        elif each.kind != "finished" or each.element not in ticks:
            phrases[show_effect(each, model)] = int(each.kind != "claimed")
    # Where not all fits, claims go first and ticks last.
    fits = len(", ".join(phrases)) <= _SUMMARY_WIDTH
    text = _shortened([*phrases] if fits else sorted(phrases, key=phrases.__getitem__))
    if moves:
        shown = _shortened([*dict.fromkeys(moves)])
        text = f"{text} ({shown})" if text else shown
    # The top event matters most, so it leads where the end might be cut off.
    return ", ".join(filter(None, (text, top) if len(text) <= _SUMMARY_WIDTH else (top, text)))


def _shortened(phrases: Sequence[str]) -> str:
    count, width = 0, 0
    while count < len(phrases) and (not count or width + len(phrases[count]) <= _SUMMARY_WIDTH):
        count, width = count + 1, width + len(phrases[count]) + 2
    more = f" and {len(phrases) - count:,} more" if count < len(phrases) else ""
    return ", ".join(phrases[:count]) + more


def wave_lines(waves: Sequence[PlayedWave], model: Model, since: float | None = None) -> Iterator[str]:
    """A line for each wave, numbered within its instant, and one for each path to the top.

    In a wait that began at `since`, each line says how much later it is.
    """
    time, number = None, 0
    for wave in waves:
        number, time = number + 1 if wave.time == time else 1, wave.time
        when = "" if since is None else f"after {show_given_time(time - since, model.unit)}, "
        yield f"{when}wave {number}: {', '.join(show_effect(each, model) for each in wave.effects)}"
        if wave.path:
            yield f"path to the top: {' → '.join(map(spell, wave.path))}"


def steps_with_lines(playback: Playback, model: Model) -> Iterator[tuple[PlayedStep, Iterator[str]]]:
    """Each step, with the lines of its waves."""
    now = 0.0
    for played in playback.steps:
        if isinstance(played.step, WaitStep):
            yield played, wave_lines(played.waves, model, now)
            now += played.step.time
        else:
            yield played, wave_lines(played.waves, model)


def trace_lines(playback: Playback, model: Model) -> Iterator[str]:
    """Each step with its waves, and then the state that they reach."""
    if playback.start:
        yield "at the start"
        yield from (f"  {line}" for line in wave_lines(playback.start, model))
    for played, waves in steps_with_lines(playback, model):
        yield step_text(played.step, model.unit)
        lines = [*waves]
        if played.problem or not lines:
            lines.append(summary(played, model))
        yield from (f"  {line}" for line in lines)
    yield ""
    yield from _state_lines(playback.state, model)


def _state_lines(state: State, model: Model) -> Iterator[str]:
    after = f" after {show_given_time(state.time, model.unit)}" if state.time else ""
    yield f"{spell(model.top)} is {'failed' if model.top in state.failed else 'ok'}{after}"
    spares = {gate: used for gate, used in state.uses.items() if used != inputs_of(model.elements[gate])[0]}
    no_mode = {part.no_mode for part in model.parts}
    rows = {
        "failed": [spell(name) for name in state.failed if name not in no_mode],
        "spares": [f"{spell(gate)} uses {spell(used)}" for gate, used in spares.items()],
        "worn": [f"{spell(name)} at level {level}" for name, level in state.levels.items() if level],
        "queued": [*map(spell, state.queued)],
        "reported": [*map(spell, state.reported)],
        "automata": [f"{spell(name)} in {spell(place)}" for name, place in state.automata.items()],
    }
    yield from (f"  {title:<8}  {', '.join(items)}" for title, items in rows.items() if items)
