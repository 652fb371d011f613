"""The record of how a question was answered, or why it was not. `--explain` prints it. Needs no NumPy."""

from typing import Literal, NamedTuple

# The first three are the kinds of result.
Ending = Literal["exact", "bounds", "estimate", "failed", "skipped"]

_MOST_ATTEMPTS = 40  # in one list; a cost can have thousands of terms


class ModuleSize(NamedTuple):
    """A dynamic module: events that depend on each other, and so need one CTMC."""

    gates: tuple[str, ...]  # the gates, repairs and inspections that tie its events together
    events: int
    states: int  # of its CTMC, as far as it was explored; 0 for a closed form
    complete: bool  # whether all its states were explored
    copies: int  # modules with the same structure and rates, which are solved once


class Decomposition(NamedTuple):
    """How a tree was cut into dynamic modules and the static logic above them."""

    static_gates: int
    static_events: int
    bdd_nodes: int | None  # None if the BDD was not built
    module_count: int
    modules: tuple[ModuleSize, ...]  # only the largest
    stopped: str  # why exploration ended with bounds, if it did


class Attempt(NamedTuple):
    """One method, tried or skipped."""

    method: str
    goal: str  # what it was to compute, in words
    outcome: Ending
    reason: str  # why it failed or was skipped, or else how it got its result
    seconds: float
    allowed: float | None = None  # its share of the time, in seconds
    spread: float | None = None  # of bounds or an estimate: their width, as a share of the upper end
    decomposition: Decomposition | None = None
    attempts: tuple["Attempt", ...] = ()  # the methods that this one tried in turn
    omitted: int = 0  # how many more of those there were


class Explanation(NamedTuple):
    """The methods that were tried for one question, in order."""

    element: str
    metric: str
    time: float | None
    unit: str | None
    outcome: Ending
    reason: str  # why there is no answer, or else the result's method
    seconds: float
    attempts: tuple[Attempt, ...] = ()
    omitted: int = 0


class Log:
    """Collects what happens within one question or one attempt. The budget carries it to the solvers."""

    def __init__(self) -> None:
        self.attempts: list[Attempt] = []
        self.omitted = 0
        self.decomposition: Decomposition | None = None

    def add(self, attempt: Attempt) -> None:
        """Keeps the first attempts, and the latest ones, which say why the work ended."""
        self.attempts.append(attempt)
        if len(self.attempts) > _MOST_ATTEMPTS:
            del self.attempts[_MOST_ATTEMPTS // 2]
            self.omitted += 1
