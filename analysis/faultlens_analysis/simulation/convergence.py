"""The stopping rule: simulates chunks of runs until the confidence interval is narrow enough.

A chunk is fixed by its run numbers, chunks are merged in order, and the rule is checked after each. So the
result does not depend on which process made them, unless the time runs out first.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain
from typing import Protocol

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.results import Options, TooLarge
from faultlens_analysis.core.workers import ordered_map
from faultlens_analysis.simulation.compiled.sampler import CompiledSampler
from faultlens_analysis.simulation.intervals import Estimate
from faultlens_analysis.simulation.sampler import Chunk
from faultlens_analysis.simulation.tally import Tally

_FIRST_CHUNK = 1024  # runs at least, where a batch holds that many
_STEPS_IN_A_CHUNK = 200_000
_HOPELESS = 2e7  # steps without any score, after which the upper bound is the answer
_HEAVY = 0.1  # if one run gives more than this share of the variance, the variance is not yet known


class Source(Protocol):
    """Anything that simulates a chunk of runs, `width` runs at a time."""

    doing: str

    @property
    def width(self) -> int: ...

    def __call__(self, chunk: Chunk, budget: Budget) -> Tally: ...


class NotStationary(Exception):
    """The last two windows differ, so the warm-up was too short."""


def first_chunk(source: Source) -> Chunk:
    return Chunk(0, max(min(_FIRST_CHUNK, source.width), source.width // 4))


def _chunks(source: Source, first: Tally) -> Iterator[Chunk]:
    batches = _STEPS_IN_A_CHUNK * first.runs // (max(first.steps, 1) * source.width)
    most = source.width * min(max(batches, 1), 16)
    done, growth = first.runs, 4
    if isinstance(source, CompiledSampler):
        most, growth = source.runs_in_a_chunk(first), 1
    while True:
        yield Chunk(done, size := min(growth * done, most))
        done += size


def is_enough(tally: Tally, found: Estimate, precision: float) -> bool:
    if math.isinf(found.low[-1]):
        return True
    if not (tally.hits.any() and found.values.any()) and not tally.undecided:
        return tally.steps + tally.runs > _HOPELESS
    if tally.undecided and found.high[-1] - found.low[-1] < 4 * tally.undecided / tally.runs:
        return True  # more runs would be given up just as often
    squares = tally.variances * tally.runs**2
    column = 0 if tally.products.ndim > 1 else int(found.values.argmax())
    heavy = (tally.largest[column] - tally.means[column]) ** 2 > _HEAVY * squares[column] > 0
    return found.error <= precision / (2 if heavy else 1)


def converge(
    source: Source,
    first: Tally,
    read: Callable[[Tally], Estimate],
    show: Callable[[Estimate, int, str], Figures],
    budget: Budget,
    options: Options,
    is_done: Callable[[Tally], bool] = lambda tally: True,
) -> Figures:
    """Simulates until the precision is reached, the budget ends or Ctrl-C is pressed.

    `read` makes an estimate from a tally. `show` takes an estimate, its number of runs and a remark.
    `is_done` sees each tally, and can ask for more runs.
    """
    done: tuple[Tally, Estimate] | None = None
    threads = isinstance(source, CompiledSampler)
    try:
        with closing(ordered_map(source, _chunks(source, first), budget, options, threads)) as tallies:
            for more in chain([first], tallies):
                tally = done[0].plus(more) if done else more
                found = read(tally)
                if found.drift > options.precision / 2:
                    raise NotStationary
                done = (tally, found)
                figures = show(found, tally.runs, "")
                if is_done(tally) and is_enough(tally, found, options.precision):
                    return figures
                source.doing = f"simulating, {tally.runs:,} runs so far"
                if budget.interim:
                    budget.interim(figures)
                budget.check(source.doing)
    except TooLarge:
        if done is None:
            raise
        remark = ", stopped early"
    except KeyboardInterrupt:
        if done is None:
            raise
        budget.interrupt()
        remark = ", interrupted"
    assert done is not None
    return show(done[1], done[0].runs, remark)
