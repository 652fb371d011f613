"""The sums that the runs of a chunk come down to. Each independent run gives one number for each column."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.simulation.scores import Reading, Scores, Survey

# The columns of a rate and of a life: the score of the window that counts, and of the one before it.
LAST, EARLIER = 0, 1
# A life has these too: the time alive in those windows and in all, and whether the run outlived them.
ALIVE_LAST, ALIVE_EARLIER, ALIVE, SURVIVED = 2, 3, 4, 5
# Cycles have LAST, their score, and this.
LENGTH = 1


class Tally(NamedTuple):
    runs: int
    sums: Floats
    products: Floats  # of each pair of columns; for a curve, of each column with itself
    largest: Floats
    parts: dict[str, Floats]  # sums by heading, for the same columns
    seen: Floats
    undecided: float = 0
    immortal: bool = False
    thinned: bool = False
    steps: int = 0
    rounds: int = 0
    longest: float = 0  # of the lives

    @staticmethod
    def of(survey: Survey, sheet: Scores) -> "Tally":
        if survey.reading in (Reading.RATE, Reading.LIFE):
            columns, parts = _last_two(sheet.cells), {k: _last_two(v) for k, v in sheet.parts.items()}
            if survey.reading == Reading.LIFE:
                columns = np.vstack(
                    (columns, _last_two(sheet.alive), sheet.alive.sum(axis=0), sheet.survived)
                )
            return Tally.from_columns(columns, parts, sheet, pairs=True)
        if survey.reading == Reading.BEING_DOWN:
            return Tally.from_columns(sheet.cells, {}, sheet, pairs=False)
        parts = {heading: np.cumsum(part) for heading, part in sheet.parts.items()}
        return Tally.from_columns(np.cumsum(sheet.cells, axis=0), parts, sheet, pairs=False)

    @staticmethod
    def from_columns(columns: Floats, parts: dict[str, Floats], sheet: Scores, pairs: bool) -> "Tally":
        # Not by BLAS, whose sums depend on how many threads it has.
        with np.errstate(invalid="ignore", over="ignore"):
            products = (columns[:, None] * columns if pairs else columns**2).sum(axis=-1)
        return Tally(
            columns.shape[1],
            columns.sum(axis=1),
            products,
            columns.max(axis=1),
            parts,
            sheet.seen,
            float(sheet.undecided.sum()),
            sheet.immortal,
            sheet.thinned,
            sheet.steps,
            sheet.rounds,
            sheet.longest,
        )

    def plus(self, other: "Tally") -> "Tally":
        parts = dict(self.parts)
        for heading, part in other.parts.items():
            parts[heading] = parts[heading] + part if heading in parts else part
        return Tally(
            self.runs + other.runs,
            self.sums + other.sums,
            self.products + other.products,
            np.maximum(self.largest, other.largest),
            parts,
            self.seen + other.seen,
            self.undecided + other.undecided,
            self.immortal or other.immortal,
            self.thinned or other.thinned,
            self.steps + other.steps,
            self.rounds + other.rounds,
            max(self.longest, other.longest),
        )

    @staticmethod
    def merged(tallies: Sequence["Tally"]) -> "Tally":
        return reduce(Tally.plus, tallies)

    @property
    def means(self) -> Floats:
        return self.sums / self.runs

    @property
    def variances(self) -> Floats:
        """Of each mean."""
        squares = self.products if self.products.ndim == 1 else self.products.diagonal()
        return np.maximum(squares / self.runs - self.means**2, 0) / (self.runs - 1)

    def deviation(self, slopes: dict[int, float]) -> float:
        """The standard error of a smooth function of the means, from its slopes (the delta method)."""
        columns, gradient = list(slopes), np.array(list(slopes.values()))
        means = self.means[columns]
        covariance = self.products[np.ix_(columns, columns)] / self.runs - np.outer(means, means)
        return float(np.sqrt(max(((covariance * gradient).T * gradient).sum(), 0) / (self.runs - 1)))


def _last_two(cells: Floats) -> Floats:
    return np.array([cells[-1], cells[-2] if len(cells) > 1 else np.zeros_like(cells[-1])])
