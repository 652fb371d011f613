"""Has the worker sample a file's uncertain parameters, after all its other numbers."""

import asyncio
from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

from faultlens_analysis.core.results import BadQuestion, NoAnswer, Question
from faultlens_analysis.questions.defaults import question_of, require_values
from faultlens_language.compiler.sampling import TextBuilder
from faultlens_language.formats.foreign import XmlBuilder
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.formats.openpsa.uncertain import UncertainOrigin
from faultlens_language.model.elements import Event, Gate
from faultlens_language.model.tracing import Builder
from faultlens_server.worker.findings import Answer, Findings
from faultlens_server.worker.jobs import Job, Priority
from faultlens_server.worker.queue import Worker
from faultlens_server.worker.uncertainty import sample_all
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.snapshot import Snapshot

_PAUSE_SECONDS = 0.3
_SECONDS = 10.0

_SAMPLED: WeakKeyDictionary[Findings, tuple[object, dict[Question, Answer]]] = WeakKeyDictionary()


def sampled(snapshot: Snapshot) -> dict[Question, Answer]:
    """The results with their uncertainty that are known for this text.

    An edit can change a spread and leave every mean, and so the model, as it was. They belong to the text.
    """
    findings, document = snapshot.findings, snapshot.document
    if findings is None or not is_uncertain(snapshot):
        return {}
    texts = (
        [each.parsed.text for each in document.statements] or [document.text],
        dict(document.imports.texts),
    )
    if findings not in _SAMPLED or _SAMPLED[findings][0] != texts:
        _SAMPLED[findings] = texts, {}
    return _SAMPLED[findings][1]


def is_uncertain(snapshot: Snapshot) -> bool:
    """Whether the file has an uncertain parameter, or a random deviate."""
    if snapshot.foreign:
        return isinstance(snapshot.foreign.origin, UncertainOrigin)
    return bool(snapshot.document.uncertain)


def builder_of(snapshot: Snapshot) -> Builder | None:
    document = snapshot.document
    if snapshot.foreign and is_uncertain(snapshot):
        return XmlBuilder(document.text, {}, Files(document.imports.main.path, document.imports.frozen.read))
    builder = TextBuilder(document.text, snapshot.settings.dialect, {}, document.imports.frozen)
    return builder if document.uncertain else None


class Sampler:
    """Samples the requirements, the top event, and each element that is hovered over."""

    def __init__(self, worker: Worker, file: OpenFile, refresh: Callable[[], None]) -> None:
        self._worker, self._file, self._refresh = worker, file, refresh
        self._known: dict[Question, Answer] = {}  # that the tasks work for
        self._asked: set[Question] = set()
        self._tasks: set[asyncio.Task[None]] = set()

    def update(self, hovered: str | None = None) -> None:
        snapshot = self._file.snapshot
        if (known := sampled(snapshot)) is not self._known:
            self._known, self._asked = known, set()
            for task in self._tasks:
                task.cancel()
        if not (findings := snapshot.findings) or not is_uncertain(snapshot):
            return
        name = hovered or findings.model.top
        questions = [*map(question_of, findings.model.requirements)]
        if isinstance(findings.model.elements.get(name), Event | Gate):
            questions += snapshot.hover_questions(name)
        if wanted := [each for each in dict.fromkeys(questions) if each not in self._asked]:
            self._asked.update(wanted)
            task = asyncio.ensure_future(self._sample(snapshot, findings, wanted, known))
            for owner in (self._tasks, self._file.tasks):
                owner.add(task)
                task.add_done_callback(owner.discard)

    async def _sample(
        self,
        snapshot: Snapshot,
        findings: Findings,
        questions: Sequence[Question],
        known: dict[Question, Answer],
    ) -> None:
        def take(answers: list[tuple[Question, Answer]]) -> None:
            known.update(answers)
            self._refresh()

        await asyncio.sleep(_PAUSE_SECONDS + 4 * self._file.compile_seconds)
        limits = snapshot.settings.limits
        brief, arguments = (
            limits._replace(seconds=min(limits.seconds, _SECONDS)),
            (builder_of(snapshot), questions),
        )
        try:
            require_values(findings.model)
            await self._worker.run(Job(sample_all, arguments, findings.model, brief, Priority.PREFETCH, take))
        except (NoAnswer, BadQuestion) as refusal:
            take([(each, NoAnswer(str(refusal))) for each in questions if each not in known])
