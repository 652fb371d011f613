"""Stepping in the preview: plays steps, finds the metric from there on, and saves them as a scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import count
from typing import NamedTuple, TypedDict, TypeVar
from weakref import WeakKeyDictionary

from faultlens_analysis.core.results import BadQuestion, NoAnswer, Question, Result
from faultlens_analysis.questions.defaults import require_values
from faultlens_analysis.questions.given import show_assumed
from faultlens_analysis.questions.wording import Json, show_result, show_value
from faultlens_analysis.render.pictures.status import Statuses, occurring
from faultlens_analysis.render.trace import show_effect
from faultlens_analysis.scenarios.records import PlayedStep, State
from faultlens_language.base.text import insertion, line_end_of
from faultlens_language.base.units import show_time
from faultlens_language.model.elements import Model, inputs_of, is_helper, owner_of
from faultlens_language.model.names import spell
from faultlens_language.model.scenarios import ExpectState, ExpectStep, ExpectUse, ScenarioStep
from faultlens_language.model.steps import scenario_text, step_text
from faultlens_server.commands.dispatch import Call, CommandError
from faultlens_server.commands.steps import (
    AskedStep,
    Step,
    clicks,
    cut_set_steps,
    next_steps,
    read_steps,
    step_json,
)
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings

T = TypeVar("T")

_METRIC_SECONDS = 10.0  # the user has not asked for this number, so it may not occupy the worker for long
_REMEMBERED = 32
_MOST_EFFECTS = 24


class ShownStep(TypedDict):
    step: object
    text: str
    effects: list[str]
    refusal: str | None


class Played(TypedDict):
    """The key `played` of the preview's result."""

    steps: list[ShownStep]
    choices: list[Json]
    failed: bool
    verdict: str
    metric: str
    pending: bool


class Playing(NamedTuple):
    """The steps that were asked for, what each did, and the state that the possible ones reach."""

    asked: Sequence[AskedStep]
    played: Sequence[PlayedStep | None]  # None for a step that does not fit the model
    state: State
    subject: str  # the element that the verdict and the metric are about

    @property
    def taken(self) -> tuple[ScenarioStep, ...]:
        return tuple(each.step for each in self.played if each and not each.problem)

    def statuses(self, model: Model) -> Statuses:
        steps = {name: step_json(step, model.unit) for name, step in clicks(model, self.state).items()}
        return Statuses(model, self.state, steps)


# For each model, the latest results. Folding and undoing ask for the same steps again.
_plays: WeakKeyDictionary[Findings, dict[object, tuple[list[PlayedStep], State]]] = WeakKeyDictionary()
_metrics: WeakKeyDictionary[Findings, dict[object, tuple[Result, str] | str]] = WeakKeyDictionary()


def play_task(context: TaskContext, steps: Sequence[Step]) -> tuple[list[PlayedStep], State]:
    """Plays the steps, and skips each that is impossible. The state names the failed helpers too."""
    from faultlens_analysis.scenarios.player import Player

    player, left = Player(context.model, steps, context.budget), dict(enumerate(steps))
    outcomes: dict[int, PlayedStep] = {}
    while True:
        playback = player.play(list(left.values()))
        outcomes |= dict(zip(left, playback.steps, strict=False))
        if not playback.problem:
            break
        del left[list(left)[len(playback.steps) - 1]]
    down = player.states.down[:, 0]
    failed = tuple(name for name, node in player.translation.seen.items() if down[node])
    return [outcomes[place] for place in range(len(steps))], playback.state._replace(failed=failed)


def metric_task(
    context: TaskContext, steps: tuple[ScenarioStep, ...], question: Question
) -> tuple[Result, str]:
    """The result, and in words what the steps leave assumed."""
    from faultlens_analysis.planner.study import Study
    from faultlens_analysis.scenarios.assumptions import with_assumptions

    budget = context.budget.share(1, _METRIC_SECONDS)
    model = with_assumptions(replace(context.model, given=steps), budget)
    return Study(model, context.cache).answer(question, budget), show_assumed(model)


def _trimmed(known: dict[object, T]) -> dict[object, T]:
    for key in list(known)[:-_REMEMBERED]:
        del known[key]
    return known


def _subject(call: Call) -> str:
    """The option `element` as long as the model has it, or else the likeliest sequence or the top event."""
    if call.text("element") in call.model.elements:
        return call.element
    return call.snapshot.likeliest_sequence or call.model.top


async def _chosen_cut_set(call: Call) -> object:
    """One of the subject's known cut sets, for which the user is asked."""
    known = call.findings.cut_sets.get(_subject(call))
    if not known or not known.cutsets:
        raise CommandError("no cut set is known; find the cut sets first")
    choices = {", ".join(map(spell, each.events)) or "no failure": each for each in known.cutsets}
    chosen = await call.editor.choose("Play which cut set?", choices) if len(choices) > 1 else None
    return asdict(choices[chosen] if chosen else known.cutsets[0])


async def _asked(call: Call) -> list[AskedStep] | None:
    """The steps of the option `scenario` if the model has it, or else `cutSet`, or else `steps`."""
    model, scope, name = call.model, call.snapshot.document.scope, call.text("scenario")
    if scenario := next((each for each in model.scenarios if each.name == name), None):
        steps = (each for each in scenario.steps if not isinstance(each, ExpectStep))
        return [AskedStep(step_json(each, model.unit), step_text(each, model.unit), each) for each in steps]
    if (cut_set := call.options.get("cutSet")) is not None:
        cut_set = await _chosen_cut_set(call) if cut_set is True else cut_set
        return call.option("cutSet", lambda _: read_steps(cut_set_steps(cut_set, model), model, scope))
    if call.options.get("steps") is not None:
        return call.option("steps", lambda given: read_steps(given, model, scope))
    if name is not None:
        raise CommandError(f"the model has no scenario {spell(name)}")
    return None


async def play(call: Call) -> Playing | None:
    """Plays the steps that the options name. None if they name none, not even an empty list."""
    if (asked := await _asked(call)) is None:
        return None
    require_values(call.model)
    steps = tuple(each.step for each in asked if each.step)
    known = _trimmed(_plays.setdefault(call.findings, {}))
    outcomes, state = known[steps] = known.get(steps) or await call.work(play_task, steps)
    played = iter(outcomes)
    return Playing(asked, [next(played) if each.step else None for each in asked], state, _subject(call))


async def _metric(call: Call, playing: Playing) -> str | None:
    """The subject's hint from here on. None if it is not known yet, and the option `quick` is set."""
    question, unit = call.snapshot.hint_question(playing.subject), call.model.unit
    known = _trimmed(_metrics.setdefault(call.findings, {}))
    key, new = (playing.taken, question, call.snapshot.settings.limits), call.findings.result(question)
    found = known.get(key) if playing.taken or not new else (new, "")
    if found is None:
        if call.options.get("quick"):
            return None
        try:
            found = known[key] = await call.work(metric_task, playing.taken, question)
        except (NoAnswer, BadQuestion) as refusal:
            found = known[key] = f"No number from here on: {refusal}."
    if isinstance(found, str):
        return found
    result, assumed = found
    shown = show_result(result, unit, called=call.findings.modes.acronym(question.element, question.metric))
    compared = f"; when new: {show_value(new, unit)}" if new and playing.taken else ""
    return f"From here on: {shown} ({', '.join(filter(None, (result.kind, assumed)))}){compared}"


def _effects(played: PlayedStep, model: Model) -> list[str]:
    effects = [effect for wave in played.waves for effect in wave.effects]
    more = [f"and {len(effects) - _MOST_EFFECTS:,} more"] if effects[_MOST_EFFECTS:] else []
    return [*(show_effect(each, model) for each in effects[:_MOST_EFFECTS]), *more] or ["nothing changes"]


def _verdict(call: Call, playing: Playing) -> str:
    """The state of the subject. If that is ok, a top event that is not must not pass unseen."""
    model, state = call.model, playing.state
    occurs = occurring(model, state)

    def words(name: str) -> str:
        good, bad = (
            ("does not hold", "holds") if name in call.findings.conditional else ("is ok", "is failed")
        )
        return (
            f"{spell(owner_of(name))} {'occurs' if name in occurs else bad if name in state.failed else good}"
        )

    other = next((name for name in (playing.subject, *model.tops) if name in state.failed), playing.subject)
    when = f" at {show_time(state.time, model.unit)}" if state.time else ""
    return ", but ".join(map(words, dict.fromkeys((playing.subject, other)))) + when


async def played_json(call: Call, playing: Playing) -> Played:
    model, state, metric = call.model, playing.state, await _metric(call, playing)
    steps: list[ShownStep] = [
        {
            "step": asked.json,
            "text": asked.text,
            "effects": _effects(played, model) if played and not played.problem else [],
            "refusal": played.problem.message if played and played.problem else asked.refusal,
        }
        for asked, played in zip(playing.asked, playing.played, strict=True)
    ]
    choices: list[Json] = [
        {"step": step_json(each, model.unit), "text": step_text(each, model.unit)}
        for each in next_steps(model, state)
    ]
    return {
        "steps": steps,
        "choices": choices,
        "failed": playing.subject in state.failed,
        "verdict": _verdict(call, playing),
        "metric": metric or "",
        "pending": metric is None,
    }


def _outcome(model: Model, state: State, subject: str) -> Iterator[ExpectStep]:
    """Expects each spare that a working gate uses, and the state of the subject."""
    for gate, spare in state.uses.items():
        is_spare = spare != inputs_of(model.elements[gate])[0] and spare not in state.failed
        if is_spare and not is_helper(gate) and not is_helper(spare):
            yield ExpectStep((ExpectUse(gate, spare),))
    yield ExpectStep((ExpectState(owner_of(subject), subject in state.failed),))


async def insert(call: Call, playing: Playing | None) -> Json:
    """Adds the possible steps to the end of the file, as a scenario that expects their outcome."""
    call.require_own_format()
    call.require_same_text()
    if not playing or not playing.taken:
        raise CommandError("there is no step to save")
    model, text = call.model, call.snapshot.document.text
    taken = {*model.elements, *(each.name for each in model.scenarios)}
    name = next(each for number in count(1) if (each := f"Scenario{number}") not in taken)
    block = scenario_text(
        name, [*playing.taken, *_outcome(model, playing.state, playing.subject)], model.unit
    )
    block = ("\n" if text.endswith(("\n", "\r")) else "\n\n") + block
    await call.apply([insertion(len(text), block.replace("\n", line_end_of(text)))], "Save as scenario")
    if not call.options.get("quiet"):
        call.editor.tell(f"Added {name} at the end of the file.")
    return {"applied": True, "scenario": name}
