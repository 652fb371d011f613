"""Keeps one file's diagnostics and numbers in step with its text."""

import asyncio
import contextlib
import itertools
from collections.abc import Coroutine, Sequence
from functools import partial
from typing import Any

from lsprotocol import types as lsp

from faultlens_analysis.core.results import BadQuestion, NoAnswer, Question, Result
from faultlens_analysis.questions.defaults import question_of, require_values
from faultlens_analysis.questions.wording import show_result
from faultlens_language.model.elements import Event, Gate, is_helper
from faultlens_server.worker import tasks
from faultlens_server.worker.findings import Answer, Details, Findings, Interim
from faultlens_server.worker.jobs import Job, Urgency
from faultlens_server.worker.messages import Limits
from faultlens_server.worker.queue import Worker
from faultlens_server.workspace import diagnostics
from faultlens_server.workspace.editor import Editor
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.progress import Progress
from faultlens_server.workspace.snapshot import Snapshot

# Long enough for the next message to be read if it is already in the pipe.
_COALESCE_SECONDS = 0.001
# Analysis waits for a pause in the typing, and the longer the larger the file: sending a model takes time.
_PAUSE_FROM_SECONDS = 0.01
_LONGEST_PAUSE_SECONDS = 0.5
_BAR_AFTER_SECONDS = 1.0

# A hover cannot be updated once it is shown, so its content is worked out ahead, within these limits.
_AHEAD_AFTER_SECONDS = 0.2
_AHEAD_ELEMENTS = 300
_AHEAD_SECONDS = 5.0
_AHEAD_SECONDS_EACH = 1.0
_HOVER_SECONDS = 10.0


class Annotator:
    def __init__(self, editor: Editor, worker: Worker, file: OpenFile) -> None:
        self._editor, self._worker, self.file = editor, worker, file
        self.settled = asyncio.Event()  # set while no inlay hint is still to come
        self._timer: asyncio.TimerHandle | None = None
        self._target: object = None  # the findings and settings that the tasks work for
        self._tasks: set[asyncio.Task[None]] = set()
        self._hovered: set[str] = set()

    def edited(self) -> None:
        if self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_COALESCE_SECONDS, self.update)

    def catch_up(self) -> None:
        if self._timer:
            self.update()

    def update(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if self.file.closed:
            return
        snapshot = self.file.snapshot
        self._publish()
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
            self.settled.set()
            self._editor.status(self.file.uri, "failed", "The model has errors")
        elif snapshot.foreign:
            self.settled.set()
            self._editor.status(self.file.uri, "idle", "")
        else:
            self.settled.set()
            is_library = snapshot.file.outline.is_library
            text = "Templates and parameters for other files" if is_library else "No numbers for this version"
            self._editor.status(self.file.uri, "idle", text)

    def hovered(self, element: str) -> None:
        """Work out what a hover on the element lacked, for the next one."""
        snapshot = self.file.snapshot
        findings = snapshot.findings
        details = findings.details.get(element) if findings else None
        if findings and not (details and details.complete) and element not in self._hovered:
            self._hovered.add(element)
            self._spawn(self._prepare_hovers(snapshot, findings, [element], Urgency.HOVER))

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
        params = lsp.PublishDiagnosticsParams(
            snapshot.uri, found, client.diagnostics_version(snapshot.version)
        )
        self._editor.server.text_document_publish_diagnostics(params)

    async def _annotate(self, snapshot: Snapshot, findings: Findings) -> None:
        model, limits = findings.model, snapshot.settings.limits
        self._editor.status(snapshot.uri, "analysing", "Analysing")
        if self.file.compile_seconds > _PAUSE_FROM_SECONDS:
            await asyncio.sleep(min(4 * self.file.compile_seconds, _LONGEST_PAUSE_SECONDS))
        gates = [name for name, each in model.elements.items() if type(each) is Gate and not is_helper(name)]
        # What has no line of its own has no hint.
        symbols = snapshot.document.symbols
        written = (name for name in gates if not symbols.is_member(name))
        shown = dict.fromkeys([model.top, *(each for name in written for each in findings.shown_for(name))])
        hints = [
            snapshot.headline(name) for name in (shown if snapshot.settings.inlay_hints else [model.top])
        ]
        with Progress(self._editor, "Analysing", self._give_up, delay=_BAR_AFTER_SECONDS) as bar:
            await self._answer(findings, hints, limits, Urgency.HINTS, bar)
            top = findings.answers.get(hints[0])
            self.file.note_top(top if isinstance(top, Result) else None)
            if snapshot.settings.inlay_hints and (cost := snapshot.cost_question):
                self._editor.refresh_soon("inlay_hint")
                await self._answer(findings, [cost], limits, Urgency.HINTS, bar)
            if snapshot.settings.inlay_hints:
                ends = findings.modes.shown_with(None)
                beside = filter(None, [*map(snapshot.average, ends), *map(snapshot.peak, ends)])
                await self._answer(findings, list(beside), limits, Urgency.HINTS, bar)
            if model.requirements:
                self._editor.refresh_soon("inlay_hint")
                await self._answer(
                    findings, list(map(question_of, model.requirements)), limits, Urgency.HINTS, bar
                )
                self._publish()
        self.settled.set()
        self._editor.refresh("inlay_hint")
        if isinstance(top, Result):
            if (band := snapshot.sil_band(top.element)) and (average := snapshot.average(top.element)):
                top = findings.result(average) or top  # the figure that the band is for
            called = findings.modes.acronym(top.element, top.metric)
            text = snapshot.as_availability(top) or show_result(top, model.unit, called=called)
            self._editor.status(snapshot.uri, "idle", band + text)
        else:
            self._editor.status(snapshot.uri, "failed", str(top))

        await asyncio.sleep(_AHEAD_AFTER_SECONDS)
        events = (
            name for name, each in model.elements.items() if type(each) is Event and not is_helper(name)
        )
        names = (name for name in dict.fromkeys([*shown, *events]) if name not in findings.details)
        await self._prepare_hovers(
            snapshot, findings, list(itertools.islice(names, _AHEAD_ELEMENTS)), Urgency.AHEAD
        )

    def _give_up(self) -> None:
        self._cancel()
        self.settled.set()
        self._editor.status(self.file.uri, "idle", "Cancelled")

    async def _prepare_hovers(
        self, snapshot: Snapshot, findings: Findings, names: list[str], urgency: Urgency
    ) -> None:
        ahead, asked = urgency is Urgency.AHEAD, [snapshot.hover_questions(name) for name in names]
        limits = snapshot.settings.limits
        brief = limits._replace(seconds=min(limits.seconds, _AHEAD_SECONDS if ahead else _HOVER_SECONDS))
        await self._answer(findings, list(itertools.chain(*asked)), brief if ahead else limits, urgency)
        if known := [result for questions in asked if (result := findings.result(questions[0]))]:
            arguments = known, snapshot.time, _AHEAD_SECONDS_EACH if ahead else _HOVER_SECONDS
            take = partial(self._take, findings, urgency)
            with contextlib.suppress(NoAnswer, BadQuestion):  # the hover goes without
                await self._worker.run(Job(tasks.describe, arguments, findings.model, brief, urgency, take))

    async def _answer(
        self,
        findings: Findings,
        questions: Sequence[Question],
        limits: Limits,
        urgency: Urgency,
        bar: Progress | None = None,
    ) -> None:
        unknown = [question for question in questions if question not in findings.answers]
        if not unknown:
            return
        job = Job(
            tasks.answer_all,
            (unknown,),
            findings.model,
            limits,
            urgency,
            partial(self._take, findings, urgency),
        )
        if bar:
            job.on_progress = bar.report
        try:
            require_values(findings.model)
            await self._worker.run(job)
        except (NoAnswer, BadQuestion) as refusal:
            reason = NoAnswer(str(refusal))  # without the traceback, which would keep this frame alive
            job.on_partial([(question, reason) for question in unknown if question not in findings.answers])

    def _take(
        self, findings: Findings, urgency: Urgency, items: list[Details | Interim | tuple[Question, Answer]]
    ) -> None:
        for item in items:
            if isinstance(item, Details):
                findings.details[item.element] = item
            elif isinstance(item, Interim):
                findings.interim[item.question] = item.result
            elif urgency is not Urgency.AHEAD or isinstance(
                item[1], Result
            ):  # a glance proves nothing too hard
                findings.record(*item)
        if urgency is Urgency.HINTS:
            self._editor.refresh_soon("inlay_hint")
