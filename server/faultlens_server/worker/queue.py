"""The queue of jobs, and the two worker processes that serve it."""

import asyncio
from collections.abc import Callable
from typing import Any

from faultlens_server.worker.jobs import Job, Priority, WorkerFailed, next_job
from faultlens_server.worker.runner import Runner

# A command that is over sooner is not worth the start of another process.
_LONG_COMMAND_SECONDS = 0.3


class Worker:
    """The main process runs all jobs, so that they share one cache.

    While a command has it, the standby process runs scenarios, and the hints and hovers of other models.
    `on_death` is told whenever a process ends without having been killed.
    """

    def __init__(self, on_death: Callable[[], None]) -> None:
        self._main, self._standby = Runner(self._advance, on_death), Runner(self._advance, on_death)
        self._jobs: list[Job] = []  # waiting or running

    def start(self) -> None:
        """Start the main process ahead of the first job: its imports take longer than most jobs."""
        self._main.start()

    def start_standby(self) -> None:
        if not self._standby.failure:  # without it, jobs only wait longer
            self._standby.start()

    def close(self) -> None:
        self._main.close()
        self._standby.close()

    async def run(self, job: Job) -> Any:
        """The task's result, or its `NoAnswer` or `BadQuestion`. Cancelling the caller stops the job."""
        self._jobs.append(job)
        self._main.start()
        self._advance()
        try:
            if job.priority is Priority.COMMAND:
                done, _ = await asyncio.wait([job.outcome], timeout=_LONG_COMMAND_SECONDS)
                if not done:
                    self.start_standby()
            return await job.outcome
        finally:
            job.outcome.cancel()
            self._jobs.remove(job)
            self._advance()

    def _advance(self) -> None:
        main, standby = self._main, self._standby
        for job in self._jobs if main.failure else ():
            if not job.outcome.done():
                job.outcome.set_exception(WorkerFailed(main.failure))
        jobs = [job for job in self._jobs if not job.outcome.done()]
        first = next_job([job for job in jobs if job is not standby.job])
        main.turn_to(first)
        if first and first.priority is Priority.COMMAND:
            others = (
                job
                for job in jobs
                if job.priority is Priority.SCENARIOS
                or (job.priority is not Priority.COMMAND and job.model is not first.model)
            )
            standby.turn_to(next_job([job for job in others if job is not main.job]))
        elif standby.job not in jobs:
            standby.turn_to(None)
