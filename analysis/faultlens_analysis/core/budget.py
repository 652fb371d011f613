"""The time and memory that a job may use, and its hooks for progress reports."""

import math
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sized
from typing import TYPE_CHECKING, TypeVar

from faultlens_analysis.core.explanation import Log
from faultlens_analysis.core.results import Reason, TooLarge

if TYPE_CHECKING:
    from faultlens_analysis.core.figures import Figures

T = TypeVar("T")

DEFAULT_SECONDS = 60.0
DEFAULT_MEMORY = 2 * 2**30


class Budget:
    """A deadline and a memory limit. Long loops call `check` often.

    `progress` is told what is being done, and may raise to end the job. `interim` sees each estimate of a
    simulation while it narrows. `log`, if set, records the methods that are tried. Unless it is `patient`, a
    decision diagram that grows too fast is given up before the time is out.
    """

    def __init__(
        self,
        seconds: float = DEFAULT_SECONDS,
        memory: int = DEFAULT_MEMORY,
        progress: Callable[[str], None] | None = None,
        interim: Callable[["Figures"], None] | None = None,
    ) -> None:
        self.deadline = time.monotonic() + seconds
        self.memory = memory
        self.progress = progress
        self.interim = interim
        self.log: Log | None = None
        self.patient = True
        self._whole: Budget | None = None
        self._interrupted = False

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def whole(self) -> "Budget":
        """The budget of the whole job, of which this may be a share."""
        return self._whole.whole if self._whole else self

    def share(self, fraction: float, most: float = math.inf) -> "Budget":
        """A budget with that fraction of the time left, and `most` seconds at most."""
        share = Budget(min(self.left * fraction, most), self.memory, self.progress, self.interim)
        share.log, share._whole, share._interrupted = self.log, self, self._interrupted
        share.patient = self.patient
        return share

    def impatient(self) -> "Budget":
        """The same budget, for a job that has a cheaper method to fall back on."""
        share = self.share(1)
        share.patient = False
        return share

    def interrupt(self) -> None:
        """Ends this budget and those that it is a share of, so that one Ctrl-C ends the whole job."""
        self.deadline, self._interrupted = min(self.deadline, time.monotonic() - 1), True
        if self._whole:
            self._whole.interrupt()

    def excuse(self, seconds: float) -> None:
        """Gives back time spent on loading or compiling, to this budget and those that it is a share of."""
        if not self._interrupted:
            self.deadline += seconds
        if self._whole:
            self._whole.excuse(seconds)

    def check(self, doing: str, memory: float = 0) -> None:
        """`doing` is a phrase such as "exploring 20,000 states"; `memory` is the bytes that it needs."""
        if self.progress:
            self.progress(doing)
        if memory > self.memory:
            message = f"{doing} needs more than {self.memory / 2**30:.3g} GB of memory"
            raise TooLarge(message, reasons=["memory"])
        if self.left < 0:
            raise self.ended(doing)

    def paced(self, items: Iterable[T], doing: str, every: int = 512) -> Iterable[T]:
        """The items, with a `check` after each `every` of them. A short loop is never checked."""
        if isinstance(items, Sized) and len(items) <= every:
            return items
        return self._paced(items, doing, every)

    def _paced(self, items: Iterable[T], doing: str, every: int) -> Iterator[T]:
        for done, item in enumerate(items):
            if done and not done % every:
                self.check(doing)
            yield item

    def ended(self, doing: str) -> TooLarge:
        """The error for a job that is past the deadline."""
        if self._interrupted:
            return TooLarge(f"interrupted while {doing}", reasons=["interrupted"])
        return TooLarge(f"the time ran out while {doing}", reasons=["time"])


UNLIMITED = Budget(math.inf, sys.maxsize)


def with_advice(
    message: str, reasons: Collection[Reason], timeout: str = "--timeout", memory: str = "--memory"
) -> str:
    """The message, and the limits that are worth raising, if any. `timeout` and `memory` name them."""
    limits = [name for reason, name in (("time", timeout), ("memory", memory)) if reason in reasons]
    if not limits or "interrupted" in reasons:
        return message
    return f"{message} (a higher {' or '.join(limits)} may help)"
