"""Keeps one file's diagnostics and numbers in step with its text."""

import asyncio
import contextlib
import itertools
import time
from collections.abc import Callable, Coroutine, Iterator, Sequence
from functools import partial
from typing import Any

from faultlens_analysis.core.results import BadQuestion, NoAnswer, Question, Result
from faultlens_analysis.questions.defaults import question_of, require_values
from faultlens_analysis.questions.sequences import is_chance
from faultlens_analysis.questions.wording import show_result, show_value
from faultlens_language.base.garbage import collection_paused
from faultlens_language.model.elements import Event, Gate, Model, is_helper
from faultlens_language.model.links import has_actions
from faultlens_language.model.names import spell
from faultlens_language.model.scenarios import ScenarioStep
from faultlens_server.worker import tasks
from faultlens_server.worker.findings import Answer, Details, Findings, Interim, Played
from faultlens_server.worker.jobs import Job, Priority
from faultlens_server.worker.messages import Limits
from faultlens_server.worker.queue import Worker
from faultlens_server.workspace import diagnostics
from faultlens_server.workspace.editor import Editor, State
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.progress import Progress
from faultlens_server.workspace.snapshot import Snapshot
from faultlens_server.workspace.uncertainty import Sampler

# Long enough for the next message to be read if it is already in the pipe.
_COALESCE_SECONDS = 0.001
# Analysis waits for a pause in the typing, and the longer the larger the file: sending a model takes time.
_PAUSE_FROM_ELEMENTS = 500
_PAUSE_SECONDS_EACH = 40e-6
_LONGEST_PAUSE_SECONDS = 1.0
_PROGRESS_AFTER_SECONDS = 1.0

# A hover cannot be updated once it is shown, so its content is prefetched, within these limits.
_PREFETCH_AFTER_SECONDS = 0.2
_PREFETCH_ELEMENTS = 300
_PREFETCH_SECONDS = 5.0
_PREFETCH_SECONDS_EACH = 1.0
_HOVER_SECONDS = 10.0
_SCENARIO_SECONDS = 3.0  # for all of a file's; its numbers wait for them

_Steps = tuple[ScenarioStep, ...]


def _named(model: Model, kind: type[Event | Gate]) -> Iterator[str]:
    """The gates or the events of the model, without those that the compiler made up."""
    return (name for name, each in model.elements.items() if type(each) is kind and not is_helper(name))


class Annotator:
    """Publishes one file's diagnostics, and has the worker compute its hints and hovers."""

    def __init__(self, editor: Editor, worker: Worker, file: OpenFile) -> None:
        self._editor, self._worker, self.file = editor, worker, file
        self.settled = asyncio.Event()  # set while no number is still to come
        self._timer: asyncio.TimerHandle | None = None
        self._published: Snapshot | None = None
        self._target: object = None  # the findings and settings that the tasks work for
        self._tasks: set[asyncio.Task[None]] = set()
        self._hovered: set[str] = set()
        self._updated_at = 0.0
        self._playing: asyncio.Task[None] | None = None
        self._playing_for: object = None
        self._sampler = Sampler(worker, file, partial(editor.refresh_soon, "inlay_hint"))

    async def all_shown(self) -> None:
        """Waits until no inlay hint is still to come."""
        await self.settled.wait()
        if self._playing:
            await asyncio.wait([self._playing])

    def edited(self) -> None:
        """Schedules an update."""
        if self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_COALESCE_SECONDS, self.update)

    def catch_up(self) -> None:
        """Runs a scheduled update now."""
        if self._timer:
            self.update()

    def update(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if self.file.closed:
            return
        # To free the last version, and to collect garbage among the objects of this one, takes a fifth of a
        # keystroke's time. Both wait until the diagnostics are out.
        with collection_paused():
            snapshot = self.file.snapshot
            self._publish()
        self._published, self._updated_at = snapshot, time.monotonic()
        self._update_scenarios(snapshot)
        self._sampler.update()
        target = snapshot.findings, snapshot.settings
        if target == self._target and (self.settled.is_set() or self._tasks):
            return
        self._target = target
        self._hovered.clear()
        self._cancel()
        if snapshot.findings:
            self.settled.clear()
            self._spawn(self._annotate(snapshot, snapshot.findings))
        elif snapshot.has_errors:
            self._settle("failed", "The model has errors")
        elif snapshot.foreign:
            self._settle("idle", "")
        elif snapshot.file.outline.is_library:
            self._settle("idle", "Templates and parameters for other files")
        else:
            self._settle("idle", "No numbers for this version")

    def _update_scenarios(self, snapshot: Snapshot) -> None:
        """Plays the scenarios whose outcome is not known. An edit of one leaves all other results."""
        findings = snapshot.findings
        wanted = dict.fromkeys(each.steps for each in findings.model.scenarios) if findings else {}
        target = findings, [*wanted], snapshot.settings
        if self._playing and not self._playing.done():
            if target == self._playing_for and not self._playing.cancelling():
                return
            self._playing.cancel()
        if findings:
            findings.played = {steps: each for steps, each in findings.played.items() if steps in wanted}
            if unknown := [steps for steps in wanted if steps not in findings.played]:
                self._playing = asyncio.ensure_future(self._play(findings, unknown, snapshot.settings.limits))
                self._playing_for = target
                self.file.tasks.add(self._playing)
                self._playing.add_done_callback(self.file.tasks.discard)

    async def _play(self, findings: Findings, scenarios: list[_Steps], limits: Limits) -> None:
        def take(outcomes: list[tuple[_Steps, Played | NoAnswer]]) -> None:
            findings.played.update(outcomes)

        await self._pause(findings.model)
        brief = limits._replace(seconds=min(limits.seconds, _SCENARIO_SECONDS))
        job = Job(tasks.play_scenarios, (scenarios,), findings.model, brief, Priority.SCENARIOS, take)
        try:
            require_values(findings.model)
            await self._worker.run(job)
        except (NoAnswer, BadQuestion) as refusal:
            take([(steps, NoAnswer(str(refusal))) for steps in scenarios if steps not in findings.played])
        self._publish()
        self._editor.refresh("inlay_hint")

    async def _pause(self, model: Model) -> None:
        """Waits until the typing has paused for as long as the size of the model calls for."""
        if (size := len(model.elements)) > _PAUSE_FROM_ELEMENTS:
            seconds = min(size * _PAUSE_SECONDS_EACH, _LONGEST_PAUSE_SECONDS)
            while (left := self._updated_at + seconds - time.monotonic()) > 0:
                await asyncio.sleep(left)

    def _settle(self, state: State, text: str) -> None:
        self.settled.set()
        self._editor.status(self.file.uri, state, text)

    def hovered(self, element: str) -> None:
        """Computes what a hover on the element lacked, so that the next hover has it."""
        self._sampler.update(element)
        snapshot = self.file.snapshot
        findings = snapshot.findings
        details = findings.details.get(element) if findings else None
        if findings and not (details and details.complete) and element not in self._hovered:
            self._hovered.add(element)
            self._spawn(self._prepare_hovers(snapshot, findings, [element], Priority.HOVER))

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.ensure_future(work)
        for owner in (self._tasks, self.file.tasks):
            owner.add(task)
            task.add_done_callback(owner.discard)

    def _cancel(self) -> None:
        for task in self._tasks:
            task.cancel()
        self._tasks.clear()

    def _publish(self) -> None:
        snapshot, client = self.file.snapshot, self._editor.capability
        found = client.diagnostics(diagnostics.render(snapshot))
        self._editor.publish(snapshot.uri, found, client.diagnostics_version(snapshot.version))

    async def _annotate(self, snapshot: Snapshot, findings: Findings) -> None:
        model, limits = findings.model, snapshot.settings.limits
        self._editor.status(snapshot.uri, "analysing", "Analysing")
        await self._pause(model)
        # A member of an instance has no line of its own, and so no hint.
        gates = (name for name in _named(model, Gate) if not snapshot.document.symbols.is_member(name))
        shown = dict.fromkeys([*model.tops, *(each for name in gates for each in findings.shown_for(name))])
        has_hints = snapshot.settings.inlay_hints
        hints = [snapshot.hint_question(name) for name in (shown if has_hints else [model.top])]
        with Progress(self._editor, "Analysing", self._give_up, delay=_PROGRESS_AFTER_SECONDS) as bar:
            answer = partial(self._answer, findings, limits, Priority.HINTS, report=bar.report)
            await answer(hints)
            top = findings.answers.get(hints[0])
            self.file.note_top(top if isinstance(top, Result) else None)
            if has_hints and (cost := snapshot.cost_question):
                self._editor.refresh_soon("inlay_hint")
                await answer([cost])
            if has_hints:
                modes = findings.modes.shown_with(None)
                await answer(list(filter(None, [*map(snapshot.average, modes), *map(snapshot.peak, modes)])))
            if model.requirements:
                self._editor.refresh_soon("inlay_hint")
                await answer(list(map(question_of, model.requirements)))
                self._publish()
        self._editor.refresh("inlay_hint")
        if likeliest := snapshot.likeliest_sequence:
            self._editor.refresh("code_lens")  # which now name it
            top = findings.answers.get(snapshot.hint_question(likeliest), top)
        if isinstance(top, Result):
            if (band := snapshot.sil_band(top.element)) and (average := snapshot.average(top.element)):
                top = findings.result(average) or top  # the figure that the band is for
            called = findings.modes.acronym(top.element, top.metric)
            text = snapshot.as_availability(top) or show_result(top, model.unit, called=called)
            if top.element in findings.conditional and is_chance(top):
                text = f"{show_value(top, model.unit)} given the initiator"
            name = f"{spell(top.element)}{' leads' if likeliest else ''}: " if model.further_tops else ""
            self._settle("idle", name + band + text)
        else:
            self._settle("failed", str(top))

        await asyncio.sleep(_PREFETCH_AFTER_SECONDS)
        # These come last and get little time, since each may need a simulation of its own.
        acting = (name for name, each in model.elements.items() if has_hints and has_actions(each))
        written = (name for name in acting if not snapshot.document.symbols.is_member(name))
        if counts := [*map(snapshot.hint_question, itertools.islice(written, _PREFETCH_ELEMENTS))]:
            brief = limits._replace(seconds=min(limits.seconds, _PREFETCH_SECONDS))
            await self._answer(findings, brief, Priority.PREFETCH, counts)
            self._editor.refresh("inlay_hint")
        hoverable = dict.fromkeys([*shown, *_named(model, Event)])
        lacking = (name for name in hoverable if name not in findings.details)
        names = list(itertools.islice(lacking, _PREFETCH_ELEMENTS))
        await self._prepare_hovers(snapshot, findings, names, Priority.PREFETCH)

    def _give_up(self) -> None:
        self._cancel()
        self._settle("idle", "Cancelled")

    async def _prepare_hovers(
        self, snapshot: Snapshot, findings: Findings, names: list[str], priority: Priority
    ) -> None:
        await self._pause(findings.model)
        prefetch, asked = priority is Priority.PREFETCH, [snapshot.hover_questions(name) for name in names]
        limits = snapshot.settings.limits
        seconds = min(limits.seconds, _PREFETCH_SECONDS if prefetch else _HOVER_SECONDS)
        brief = limits._replace(seconds=seconds)
        await self._answer(findings, brief if prefetch else limits, priority, list(itertools.chain(*asked)))
        if known := [result for questions in asked if (result := findings.result(questions[0]))]:
            arguments = known, snapshot.time, _PREFETCH_SECONDS_EACH if prefetch else _HOVER_SECONDS
            take = partial(self._take, findings, priority)
            with contextlib.suppress(NoAnswer, BadQuestion):  # the hover goes without
                await self._worker.run(Job(tasks.describe, arguments, findings.model, brief, priority, take))

    async def _answer(
        self,
        findings: Findings,
        limits: Limits,
        priority: Priority,
        questions: Sequence[Question],
        report: Callable[[str], None] = lambda _: None,
    ) -> None:
        unknown = [question for question in questions if question not in findings.answers]
        if not unknown:
            return
        take = partial(self._take, findings, priority)
        job = Job(tasks.answer_all, (unknown,), findings.model, limits, priority, take, report)
        try:
            require_values(findings.model)
            await self._worker.run(job)
        except (NoAnswer, BadQuestion) as refusal:
            reason = NoAnswer(str(refusal))  # without the traceback, which would keep this frame alive
            take([(question, reason) for question in unknown if question not in findings.answers])

    def _take(
        self, findings: Findings, priority: Priority, items: list[Details | Interim | tuple[Question, Answer]]
    ) -> None:
        for item in items:
            if isinstance(item, Details):
                findings.details[item.element] = item
            elif isinstance(item, Interim):
                findings.note(item)
            # A prefetch has little time, so its lack of an answer proves nothing.
            elif priority is not Priority.PREFETCH or isinstance(item[1], Result):
                findings.record(*item)
                if isinstance(item[1], NoAnswer):  # a lens offers the explanation
                    self._editor.refresh_soon("code_lens")
        if priority is Priority.HINTS:
            self._editor.refresh_soon("inlay_hint")
