"""The sufficient statistics of a chunk of runs. Each independent run gives one number for each column."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.simulation.scores import Experiment, Measure, Scores

# The columns of a rate and of a life: the score of the window that counts, and of the one before it.
LAST, EARLIER = 0, 1
# A life has these too: the time alive in those windows and in all, and whether the run outlived them.
ALIVE_LAST, ALIVE_EARLIER, ALIVE, SURVIVED = 2, 3, 4, 5
# Cycles have LAST, their score, and this.
LENGTH = 1


class Tally(NamedTuple):
    """Sums over runs, which add up across chunks. The fields from `hits` on are those of `Scores`."""

    runs: int
    sums: Floats
    products: Floats  # of each pair of columns; for a curve, of each column with itself
    largest: Floats
    parts: dict[str, Floats]  # sums by heading, for the same columns
    hits: Floats
    undecided: float = 0
    cannot_fail: bool = False
    thinned: bool = False
    steps: int = 0
    longest: float = 0  # of the lives
    others: tuple["Tally", ...] = ()  # of further experiments with the same runs

    @staticmethod
    def of(experiment: Experiment, scores: Scores) -> "Tally":
        if experiment.measure in (Measure.RATE, Measure.LIFE):
            columns, parts = _last_two(scores.cells), {k: _last_two(v) for k, v in scores.parts.items()}
            if experiment.measure == Measure.LIFE:
                alive = scores.alive
                columns = np.vstack((columns, _last_two(alive), alive.sum(axis=0), scores.survived))
            return Tally.from_columns(columns, parts, scores, pairs=True)
        if experiment.measure == Measure.BEING_DOWN:
            return Tally.from_columns(scores.cells, dict(scores.parts), scores, pairs=False)
        parts = {heading: np.cumsum(part) for heading, part in scores.parts.items()}
        return Tally.from_columns(np.cumsum(scores.cells, axis=0), parts, scores, pairs=False)

    @staticmethod
    def from_columns(columns: Floats, parts: dict[str, Floats], scores: Scores, pairs: bool) -> "Tally":
        # Not by BLAS, whose sums depend on how many threads it has.
        with np.errstate(invalid="ignore", over="ignore"):
            products = (columns[:, None] * columns if pairs else columns**2).sum(axis=-1)
        return Tally(
            columns.shape[1],
            columns.sum(axis=1),
            products,
            columns.max(axis=1),
            parts,
            scores.hits,
            float(scores.undecided.sum()),
            scores.cannot_fail,
            scores.thinned,
            scores.steps,
            scores.longest,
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
            self.hits + other.hits,
            self.undecided + other.undecided,
            self.cannot_fail or other.cannot_fail,
            self.thinned or other.thinned,
            self.steps + other.steps,
            max(self.longest, other.longest),
            tuple(map(Tally.plus, self.others, other.others)),
        )

    def part(self, place: int) -> "Tally":
        """The tally of one experiment."""
        return (self, *self.others)[place]

    @staticmethod
    def merged(tallies: Sequence["Tally"]) -> "Tally":
        return reduce(Tally.plus, tallies)

    @property
    def means(self) -> Floats:
        return self.sums / self.runs

    @property
    def variances(self) -> Floats:
        """The variance of each mean."""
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
