"""The scores of a batch of runs, by time interval (cell). Cell j ends at `edges[j]`, inclusive."""

from collections import defaultdict
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.goals import AT_THE_START, Charge
from faultlens_analysis.simulation.engine import Step
from faultlens_analysis.simulation.runs import Runs, nonzero_2d

_ROUNDING = 1e-10  # a tick that is this much late, after many periods were added up, is on time


class Measure(Enum):
    """What a simulation estimates."""

    FIRST_FAILURE = auto()  # unreliability: a run ends at its first failure
    BEING_DOWN = auto()  # unavailability at each edge
    TOTAL = auto()
    LIFE = auto()  # MTTF: like the first, and the time alive is recorded too
    RATE = auto()  # a long-run rate: like a total, of which only the last cell counts


class Experiment(NamedTuple):
    """The measure, the nodes that score, and the time grid of one simulation."""

    measure: Measure
    charges: tuple[Charge, ...]
    edges: Floats
    from_now: bool = False  # see `Total`

    @property
    def ends_at_failure(self) -> bool:
        return self.measure in (Measure.FIRST_FAILURE, Measure.LIFE)


def _spans(first: Indices, beyond: Indices) -> tuple[Indices, Indices]:
    """All pairs of a case and a number from its `first` up to its `beyond`."""
    counts = beyond - first
    cases = np.repeat(np.arange(len(first)), counts)
    return cases, first[cases] + np.arange(len(cases)) - np.repeat(np.cumsum(counts) - counts, counts)


class Scores:
    """Accumulates the scores of each run. `causes` names each clock.

    Split copies score only the `rare` charges. If runs are `weighted`, their time alive is multiplied by
    their likelihood ratio.
    """

    def __init__(
        self, experiment: Experiment, size: int, rare: Flags, causes: list[str], weighted: bool
    ) -> None:
        self._experiment, self._rare, self._causes, self._weighted = experiment, rare, causes, weighted
        self._edges, self.late = experiment.edges, experiment.edges * (1 + _ROUNDING)
        self.end = float(self.late[-1])
        count = len(experiment.edges)
        self.cells = np.zeros((count, size))
        timed = experiment.measure == Measure.LIFE or (experiment.measure == Measure.RATE and count == 1)
        self.alive = np.zeros((count if timed else 0, size))  # of a life or a cycle: its time in each cell
        self.survived = np.zeros(size)  # to the last edge
        self.undecided = np.zeros(size)  # given up after the last finite edge
        self.parts: dict[str, Floats] = defaultdict(lambda: np.zeros(count))
        self.hits = np.zeros(len(experiment.charges))  # how often each charge arose where it counts
        self.cannot_fail = False  # a run can no longer fail
        self.thinned = False  # there was no room for some copies
        self.longest = 0.0  # of the lives
        self.steps = 0  # of all runs together
        self.rounds = self.last_score = 0

    def _shares(self, runs: Runs, number: int, columns: Indices) -> Floats:
        if self._rare[number]:
            return np.asarray(runs.weight[columns] / runs.split_factor[columns])
        return np.asarray(runs.threshold[columns] == 0, float)

    def add(self, number: int, cells: Indices, owners: Indices, amounts: Floats, heading: str | None) -> None:
        np.add.at(self.cells, (cells, owners), amounts)
        self.last_score = self.rounds
        counts = cells == len(self._edges) - 1 if self._experiment.measure == Measure.RATE else True
        self.hits[number] += np.count_nonzero((amounts > 0) & counts)
        if heading:
            self.parts[heading] += np.bincount(cells, amounts, len(self._edges))

    def _overlaps(self, now: Floats, span: Floats) -> tuple[Indices, Indices, Floats]:
        """For each overlap of a time span with a cell: the span's number, the cell, and its length."""
        edges, then = self._edges, now + span
        first, last = (np.minimum(np.searchsorted(edges, each), len(edges) - 1) for each in (now, then))
        cases, cells = _spans(first, last + 1)
        starts = np.where(cells == first[cases], now[cases], edges[cells - 1])
        inside = (first == last) & (then <= edges[-1])  # then the span itself has more digits
        times = np.where(inside[cases], span[cases], np.minimum(then[cases], edges[cells]) - starts)
        return cases, cells, np.maximum(times, 0)

    def dwell(self, runs: Runs, wait: Floats) -> None:
        """Scores the time until the next event."""
        self.steps, self.rounds = self.steps + runs.size, self.rounds + 1
        if len(self.alive):
            columns = (runs.threshold == 0).nonzero()[0]
            cases, cells, times = self._overlaps(runs.now[columns], wait[columns])
            self.longest = max(self.longest, float((runs.now + wait).max()))
            if self._weighted:
                times *= runs.weight[columns[cases]]
            np.add.at(self.alive, (cells, runs.owner[columns[cases]]), times)
        for number, (node, _, per_time, heading) in enumerate(self._experiment.charges):
            if not per_time or not len(columns := runs.states.down[node].nonzero()[0]):
                continue
            now, span = runs.now[columns], wait[columns]
            if self._experiment.measure == Measure.BEING_DOWN:
                cases, cells = _spans(*np.searchsorted(self.late, [now, now + span]))
                times = np.ones(len(cases))
            else:
                cases, cells, times = self._overlaps(now, span)
            amounts = per_time * times * self._shares(runs, number, columns)[cases]
            self.add(number, cells, runs.owner[columns[cases]], amounts, heading)

    def finish(self, begins: Floats, ends: Floats, failed: Flags) -> None:
        """Scores the lives of whole runs, each of which ends at its failure or its first event too late."""
        self.survived[:], self.cannot_fail = ~failed, bool(np.isinf(ends).any())
        if len(self.alive):
            cases, cells, times = self._overlaps(begins, ends - begins)
            self.alive[cells, cases], self.longest = times, float(ends.max())

    def count(self, step: Step) -> None:
        """Scores the failures of one step."""
        runs, (numbers, failed_runs) = step.runs, nonzero_2d(step.failures > 0)
        for number in np.unique(numbers).tolist():
            _, per_failure, _, heading = self._experiment.charges[number]
            if not per_failure:
                continue
            columns = failed_runs[numbers == number]
            failures = 1 if self._experiment.ends_at_failure else step.failures[number, columns]
            amounts = per_failure * failures * self._shares(runs, number, columns)
            cells = np.minimum(np.searchsorted(self.late, runs.now[columns]), len(self._edges) - 1)
            self.add(number, cells, runs.owner[columns], amounts, heading)
            if heading is None:
                due = np.vstack((step.due[:, columns], np.ones(len(columns), bool)))
                rows = due.argmax(axis=0)
                for row in np.unique(rows).tolist():
                    cause = self._causes[row] if row < len(self._causes) else AT_THE_START
                    own = rows == row
                    self.parts[cause] += np.bincount(cells[own], amounts[own], len(self._edges))
