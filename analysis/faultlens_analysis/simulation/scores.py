"""What a batch of runs scores, in cells of time. Cell j ends at `edges[j]`, which it includes."""

from collections import defaultdict
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.goals import AT_THE_START, Charge
from faultlens_analysis.simulation.engine import Step
from faultlens_analysis.simulation.runs import Runs, places

_ROUNDING = 1e-10  # a tick that is this much late, after many periods were added up, is on time


class Reading(Enum):
    FIRST_FAILURE = auto()  # a run ends at its first fall
    BEING_DOWN = auto()  # at the edges themselves
    TOTAL = auto()
    LIFE = auto()  # like the first; the time alive is kept too
    RATE = auto()  # like a total, of which the last cell counts


class Survey(NamedTuple):
    reading: Reading
    charges: tuple[Charge, ...]
    edges: Floats

    @property
    def ends_at_a_fall(self) -> bool:
        return self.reading in (Reading.FIRST_FAILURE, Reading.LIFE)


def _spans(first: Indices, beyond: Indices) -> tuple[Indices, Indices]:
    """All pairs of a case and a number from its `first` up to its `beyond`."""
    counts = beyond - first
    cases = np.repeat(np.arange(len(first)), counts)
    return cases, first[cases] + np.arange(len(cases)) - np.repeat(np.cumsum(counts) - counts, counts)


class Scores:
    """Copies score only the charges that they were made for, the `rare` ones. `causes` names each clock.

    If the runs are `weighted`, their time alive counts by their likelihood ratio.
    """

    def __init__(self, survey: Survey, size: int, rare: Flags, causes: list[str], weighted: bool) -> None:
        self._survey, self._rare, self._causes, self._weighted = survey, rare, causes, weighted
        self._edges, self._late = survey.edges, survey.edges * (1 + _ROUNDING)
        self.end = float(self._late[-1])
        count = len(survey.edges)
        self.cells = np.zeros((count, size))
        timed = survey.reading == Reading.LIFE or (survey.reading == Reading.RATE and count == 1)
        self.alive = np.zeros((count * timed, size))  # the time in each cell, of a life or of one cycle
        self.survived = np.zeros(size)  # to the last edge
        self.undecided = np.zeros(size)  # given up after the last finite edge
        self.parts: dict[str, Floats] = defaultdict(lambda: np.zeros(count))
        self.seen = np.zeros(len(survey.charges))  # how often each charge arose where it counts
        self.immortal = False  # a run can no longer fail
        self.thinned = False  # there was no room for some copies
        self.longest = 0.0  # of the lives
        self.steps = 0  # of all runs together
        self.rounds = self.last_score = 0

    def _shares(self, runs: Runs, number: int, columns: Indices) -> Floats:
        if self._rare[number]:
            return np.asarray(runs.weight[columns] / runs.crowd[columns])
        return np.asarray(runs.rank[columns] == 0, float)

    def add(self, number: int, cells: Indices, owners: Indices, amounts: Floats, heading: str | None) -> None:
        np.add.at(self.cells, (cells, owners), amounts)
        self.last_score = self.rounds
        counts = cells == len(self._edges) - 1 if self._survey.reading == Reading.RATE else True
        self.seen[number] += np.count_nonzero((amounts > 0) & counts)
        if heading:
            self.parts[heading] += np.bincount(cells, amounts, len(self._edges))

    def _overlaps(self, now: Floats, span: Floats) -> tuple[Indices, Indices, Floats]:
        """Each case once for each cell that it passes through, the cell, and the time in it."""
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
            columns = (runs.rank == 0).nonzero()[0]
            cases, cells, times = self._overlaps(runs.now[columns], wait[columns])
            self.longest = max(self.longest, float((runs.now + wait).max()))
            if self._weighted:
                times *= runs.weight[columns[cases]]
            np.add.at(self.alive, (cells, runs.owner[columns[cases]]), times)
        for number, (node, _, per_time, heading) in enumerate(self._survey.charges):
            if not per_time or not len(columns := runs.states.down[node].nonzero()[0]):
                continue
            now, span = runs.now[columns], wait[columns]
            if self._survey.reading == Reading.BEING_DOWN:
                cases, cells = _spans(
                    np.searchsorted(self._late, now), np.searchsorted(self._late, now + span)
                )
                times = np.ones(len(cases))
            else:
                cases, cells, times = self._overlaps(now, span)
            amounts = per_time * times * self._shares(runs, number, columns)[cases]
            self.add(number, cells, runs.owner[columns[cases]], amounts, heading)

    def count(self, step: Step) -> None:
        """Scores the falls of an instant."""
        runs, (numbers, fallen) = step.runs, places(step.falls > 0)
        for number in np.unique(numbers).tolist():
            _, per_fall, _, heading = self._survey.charges[number]
            if not per_fall:
                continue
            columns = fallen[numbers == number]
            falls = 1 if self._survey.ends_at_a_fall else step.falls[number, columns]
            amounts = per_fall * falls * self._shares(runs, number, columns)
            cells = np.minimum(np.searchsorted(self._late, runs.now[columns]), len(self._edges) - 1)
            self.add(number, cells, runs.owner[columns], amounts, heading)
            if heading is None:
                due = np.vstack((step.due[:, columns], np.ones(len(columns), bool)))
                rows = due.argmax(axis=0)
                for row in np.unique(rows).tolist():
                    cause = self._causes[row] if row < len(self._causes) else AT_THE_START
                    self.parts[cause] += np.bincount(
                        cells[rows == row], amounts[rows == row], len(self._edges)
                    )
