"""A job for a worker process, and which of several goes first."""

import asyncio
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from faultlens_analysis.core.results import NoAnswer
from faultlens_language.model.elements import Model
from faultlens_server.worker.messages import Limits


class Priority(IntEnum):
    """A more urgent job interrupts a less urgent one, which starts again later from the cache."""

    COMMAND = 0
    SCENARIOS = 1
    HINTS = 2
    HOVER = 3
    PREFETCH = 4  # hovers that nobody has asked for yet


class WorkerFailed(NoAnswer):
    """The worker crashed or could not start. The fault is the program's, not the model's."""


@dataclass(eq=False)
class Job:
    task: Callable[..., object]
    arguments: tuple[object, ...]
    model: Model
    limits: Limits
    priority: Priority
    on_partial: Callable[[list[Any]], None] = lambda _: None
    on_progress: Callable[[str], None] = lambda _: None
    outcome: asyncio.Future[Any] = field(default_factory=asyncio.Future, init=False)
    deaths: int = field(default=0, init=False)
    serial: int = field(default_factory=itertools.count().__next__, init=False)


def next_job(jobs: Sequence[Job]) -> Job | None:
    """The job to run next: commands in order, then the jobs of the model that was asked about last."""
    if commands := [job for job in jobs if job.priority is Priority.COMMAND]:
        return min(commands, key=lambda job: job.serial)
    if asked := [job for job in jobs if job.priority is not Priority.PREFETCH]:
        latest = max(asked, key=lambda job: job.serial)
        jobs = [job for job in asked if job.model is latest.model]
    return min(jobs, key=lambda job: (job.priority, -job.serial), default=None)
