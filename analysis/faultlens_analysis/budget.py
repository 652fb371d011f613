"""The time and memory that a job may use, and its line for progress reports."""

import math
import time
from collections.abc import Callable

from faultlens_analysis.results import TooLarge

DEFAULT_SECONDS = 60.0
DEFAULT_MEMORY = 2 * 2**30


class Budget:
    """Long loops call `check` often. `progress` may raise to end the job."""

    def __init__(
        self,
        seconds: float = DEFAULT_SECONDS,
        memory: int = DEFAULT_MEMORY,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.deadline = time.monotonic() + seconds
        self.memory = memory
        self.progress = progress

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def share(self, fraction: float, most: float = math.inf) -> "Budget":
        """A budget for one attempt, which leaves time for the next."""
        return Budget(min(self.left * fraction, most), self.memory, self.progress)

    def check(self, doing: str, memory: float = 0) -> None:
        """`doing` is a phrase such as "exploring 20,000 states"; `memory` is the bytes that it needs."""
        if self.progress:
            self.progress(doing)
        if memory > self.memory:
            raise TooLarge(f"{doing} needs more than {self.memory / 2**30:.3g} GB of memory")
        if self.left < 0:
            raise TooLarge(f"the time ran out while {doing}")
