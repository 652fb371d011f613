"""Runs the parts of an analysis under one budget, so that a part without an answer leaves the others."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Unsupported

T = TypeVar("T")


def attempt(work: Callable[[], T]) -> T | NoAnswer:
    """The result of the work, or the reason why there is none."""
    try:
        return work()
    except NoAnswer as refusal:
        return refusal
    except BadQuestion as refusal:
        return Unsupported(str(refusal))


def equal_shares(items: Sequence[T], budget: Budget) -> Iterator[tuple[T, Budget]]:
    """Each item with an equal share of the time that those before it have left."""
    for done, item in enumerate(items):
        yield item, budget.share(1 / (len(items) - done))
