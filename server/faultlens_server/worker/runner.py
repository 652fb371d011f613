"""Runs jobs in one worker process: how a job is stopped, and what happens if the process dies."""

import asyncio
import itertools
import logging
from collections.abc import Callable

from faultlens_analysis.core.results import TooLarge
from faultlens_language.model.elements import Model
from faultlens_server.worker.jobs import Job, WorkerFailed
from faultlens_server.worker.messages import Reply, Request, Stop
from faultlens_server.worker.process import Process

logger = logging.getLogger(__name__)

# How long a job that was told to stop may take to notice. Killing it costs the cache.
_GRACE_SECONDS = 2.0
# How long past its own deadline a job may run: it may still be putting its bounds together.
_OVERTIME_SECONDS = 5.0


class Runner:
    """Runs one job at a time. A job that ends without an outcome is run again.

    `on_change` is called when it may be free, and `on_death` when the process ends but was not killed.
    """

    def __init__(self, on_change: Callable[[], None], on_death: Callable[[], None]) -> None:
        self.job: Job | None = None
        self.failure = ""  # why the last process could not start
        self._on_change, self._on_death = on_change, on_death
        self._process: Process | None = None
        self._model: Model | None = None  # the one that the process has
        self._numbers = itertools.count(1)
        self._number = 0
        self._stopping = False
        self._timer: asyncio.TimerHandle | None = None
        self._closed = False

    def start(self) -> None:
        if self._process is not None or self._closed:
            return
        try:
            self._process, self._model, self.failure = Process(self._on_reply), None, ""
        except OSError as error:
            self.failure = f"the analysis process cannot start: {error}"

    def close(self) -> None:
        self._closed = True
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()

    def turn_to(self, job: Job | None) -> None:
        """Begin the job if the process is free. If it runs another, stop that."""
        if self._process is None or not self._process.ready or job is self.job:
            return
        if self.job is None and job:
            self.job, self._number = job, next(self._numbers)
            model = None if job.model is self._model else job.model
            self._model = job.model
            self._process.send(Request(self._number, job.task, job.arguments, model, job.limits))
            self._set_timer(job.limits.seconds + _OVERTIME_SECONDS)
        elif not self._stopping:
            self._stopping = True
            self._process.send(Stop(self._number))
            self._set_timer(_GRACE_SECONDS)

    def _set_timer(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._kill)

    def _kill(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
        self._end(None if self._stopping else TooLarge("the time ran out", reasons=["time"]))
        self.start()
        self._on_change()

    def _end(self, error: Exception | None) -> None:
        job, self.job, self._stopping = self.job, None, False
        if self._timer:
            self._timer.cancel()
        if job and error and not job.outcome.done():
            job.outcome.set_exception(error)

    def _on_reply(self, process: Process, reply: Reply | None) -> None:
        if process is not self._process:
            return
        wanted = self.job if self.job and not self.job.outcome.done() else None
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
        self._on_change()

    def _died(self, process: Process) -> None:
        self._process = None
        self._on_death()
        if not process.ready:  # another would end the same way, so only a new job tries again
            self.failure = "the analysis process cannot start; the server's log says why"
            return
        if self.job:
            self.job.deaths += 1
        twice = self.job and self.job.deaths > 1
        self._end(WorkerFailed("the analysis process died twice on this model") if twice else None)
        self.start()
