"""Keeps oxidd within a budget. One of its operations cannot be interrupted, but it can run out of nodes."""

import math
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

from faultlens_analysis.budget import Budget

T = TypeVar("T")

_BYTES_PER_NODE = 64
_NODES_PER_SECOND = 2_000_000
_FEWEST_NODES = 2**16
_TINY = 100
_STACK_PER_LEVEL = 1024
_MOST_STACK = 255  # MB, which is all that Windows allows
_GLANCE = 0.05  # seconds
_STARTING = threading.Lock()  # the stack size is a setting of the whole process


def capacities(least: int, budget: Budget, doing: str) -> Iterator[int]:
    """Ever larger numbers of nodes for a manager, since a large one is slow to make. Ends in TooLarge."""
    nodes, most = max(_FEWEST_NODES, least), budget.memory // _BYTES_PER_NODE
    while True:
        budget.check(doing)
        yield min(nodes, most)
        if nodes >= most:
            budget.check(doing, budget.memory + 1)
        nodes *= 8


def in_time(nodes: int, budget: Budget) -> int:
    """No more nodes than one operation could make before the deadline."""
    return int(min(nodes, _FEWEST_NODES + max(0.0, budget.left) * _NODES_PER_SECOND))


def with_enough_nodes(job: Callable[[int, Budget], T], size: int, budget: Budget, doing: str) -> T:
    """Runs `job(capacity, budget)` on a diagram of `size` nodes, with ever more room until it suffices."""
    from oxidd.util import DDMemoryError

    def attempts(budget: Budget) -> T:
        sizes = capacities(8 * size, budget, doing)
        while True:
            try:
                return job(in_time(next(sizes), budget), budget)
            except DDMemoryError:
                continue

    return guarded(attempts, size, budget, doing)


def guarded(job: Callable[[Budget], T], size: int, budget: Budget, doing: str) -> T:
    """Runs a job on a thread of its own, unless its input is tiny. `size` is at least its number of levels.

    oxidd recurses once for each level, and an overflow of the native stack would end the process. And an
    operation whose cache is too small can run for long without making a node: it is then left behind,
    and the job stops at its next look at the budget.
    """
    if size <= _TINY:
        return job(budget)
    results: list[T] = []
    errors: list[BaseException] = []
    own = Budget(budget.left, budget.memory)

    def run() -> None:
        try:
            results.append(job(own))
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    with _STARTING:
        usual = threading.stack_size(min(8 + size * _STACK_PER_LEVEL // 2**20, _MOST_STACK) * 2**20)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    try:
        thread.join(_GLANCE)
        while thread.is_alive():
            budget.check(doing)
            thread.join(_GLANCE)
    finally:
        own.deadline = -math.inf
    if errors:
        raise errors[0]
    return results[0]
