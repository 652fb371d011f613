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


def most_urgent(jobs: Sequence[Job]) -> Job | None:
    """Commands run in order. Then come the jobs of the model asked about last: the user is looking at it."""
    if commands := [job for job in jobs if job.urgency is Urgency.COMMAND]:
        return min(commands, key=lambda job: job.serial)
    if asked := [job for job in jobs if job.urgency is not Urgency.AHEAD]:
        latest = max(asked, key=lambda job: job.serial)
        jobs = [job for job in asked if job.model is latest.model]
    return min(jobs, key=lambda job: (job.urgency, -job.serial), default=None)
