"""The queue of jobs for the worker: who goes first, how a job is stopped, and what happens if it dies."""

import asyncio
import itertools
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from faultlens_analysis.results import NoAnswer, TooLarge
from faultlens_language.model import Model
from faultlens_server.worker.messages import Limits, Order, Reply, Stop
from faultlens_server.worker.process import Process

logger = logging.getLogger(__name__)

# How long a job that was told to stop may take to notice. Killing it costs the cache.
_GRACE_SECONDS = 2.0
# How long past its own deadline a job may run: it may still be putting its bounds together.
_OVERTIME_SECONDS = 5.0


class Urgency(IntEnum):
    """A more urgent job interrupts a less urgent one, which starts again later from the cache."""

    COMMAND = 0
    HINTS = 1
    HOVER = 2
    AHEAD = 3  # what nobody has asked for yet


class WorkerFailed(NoAnswer):
    """The fault is the program's, not the model's."""


def _ignore(_: Any) -> None:
    pass


@dataclass(eq=False)
class Job:
    task: Callable[..., object]
    arguments: tuple[object, ...]
    model: Model
    limits: Limits
    urgency: Urgency
    on_partial: Callable[[list[Any]], None] = _ignore
    on_progress: Callable[[str], None] = _ignore
    outcome: asyncio.Future[Any] = field(default_factory=asyncio.Future, init=False)
    deaths: int = field(default=0, init=False)
    serial: int = field(default_factory=itertools.count().__next__, init=False)

    @property
    def rank(self) -> tuple[int, int]:
        """Commands run in order. Of other jobs the latest goes first: it is about what the user looks at."""
        return self.urgency, self.serial if self.urgency is Urgency.COMMAND else -self.serial


class Worker:
    """Runs jobs one at a time. `on_death` is told whenever the process ends without having been killed."""

    def __init__(self, on_death: Callable[[], None]) -> None:
        self._on_death = on_death
        self._process: Process | None = None
        self._model: Model | None = None  # the one that the process has
        self._waiting: list[Job] = []
        self._running: Job | None = None
        self._numbers = itertools.count(1)
        self._number = 0
        self._stopping = False
        self._timer: asyncio.TimerHandle | None = None
        self._closed = False

    def start(self) -> None:
        """Start the process ahead of the first job: its imports take longer than most jobs."""
        if self._process is not None or self._closed:
            return
        try:
            self._process, self._model = Process(self._heard), None
        except OSError as error:
            self._fail_waiting(f"the analysis process cannot start: {error}")

    def close(self) -> None:
        self._closed = True
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()

    async def run(self, job: Job) -> Any:
        """The task's result, or its `NoAnswer` or `BadQuestion`. Cancelling the caller stops the job."""
        self._waiting.append(job)
        self._advance()
        try:
            return await job.outcome
        finally:
            if job in self._waiting:
                self._waiting.remove(job)
            self._advance()

    def _advance(self) -> None:
        self._waiting = [job for job in self._waiting if not job.outcome.done()]
        if self._waiting:
            self.start()
        if self._process is None or not self._process.ready:
            return
        first = min(self._waiting, key=lambda job: job.rank, default=None)
        if self._running is None and first:
            self._begin(first, self._process)
        elif self._running and not self._stopping:
            outranked = first and first.rank < self._running.rank
            if outranked or self._running.outcome.done():
                self._stopping = True
                self._process.send(Stop(self._number))
                self._set_timer(_GRACE_SECONDS)

    def _begin(self, job: Job, process: Process) -> None:
        self._waiting.remove(job)
        self._running, self._number = job, next(self._numbers)
        model = None if job.model is self._model else job.model
        self._model = job.model
        process.send(Order(self._number, job.task, job.arguments, model, job.limits))
        self._set_timer(job.limits.seconds + _OVERTIME_SECONDS)

    def _set_timer(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._kill)

    def _kill(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
        self._end(None if self._stopping else TooLarge("the time ran out"))
        self.start()
        self._advance()

    def _end(self, error: Exception | None) -> None:
        """Take the running job off the process. Without an outcome or an error, it waits for another turn."""
        job, self._running, self._stopping = self._running, None, False
        if self._timer:
            self._timer.cancel()
        if job and not job.outcome.done():
            if error:
                job.outcome.set_exception(error)
            else:
                self._waiting.append(job)

    def _heard(self, process: Process, reply: Reply | None) -> None:
        if process is not self._process:
            return
        job = self._running
        wanted = job if job and not job.outcome.done() else None
        match reply:
            case None:
                self._died(process)
            case Reply("ready"):
                process.ready = True
            case Reply("progress", doing) if wanted:
                wanted.on_progress(doing)
            case Reply("partial", items) if wanted:
                wanted.on_partial(items)
            case Reply("done", result):
                if wanted:
                    wanted.outcome.set_result(result)
                self._end(None)
            case Reply("stopped" | "refused", refusal):
                self._end(refusal)
            case Reply("crashed", trace):
                logger.error("The analysis failed:\n%s", trace)
                self._model = None
                self._end(WorkerFailed(f"faultlens has a bug here ({trace.strip().splitlines()[-1]})"))
        self._advance()

    def _died(self, process: Process) -> None:
        self._process = None
        self._on_death()
        if not process.ready:  # another would end the same way, so only a new job tries again
            self._fail_waiting("the analysis process cannot start; the server's log says why")
            return
        if self._running:
            self._running.deaths += 1
        twice = self._running and self._running.deaths > 1
        self._end(WorkerFailed("the analysis process died twice on this model") if twice else None)
        self.start()

    def _fail_waiting(self, reason: str) -> None:
        waiting, self._waiting = self._waiting, []
        for job in waiting:
            if not job.outcome.done():
                job.outcome.set_exception(WorkerFailed(reason))
