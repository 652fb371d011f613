"""Keeps oxidd within a budget. Its operations cannot be interrupted, so their nodes are limited."""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

from faultlens_analysis.core.address_space import free_bytes, share_one_heap
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge

T = TypeVar("T")

FAIR_TRY = 2**21  # nodes that a job gets before it may be given up

_BYTES_PER_NODE = 64
_ADDRESSES_PER_NODE = 96  # the last manager is freed in the background, and may still be there
_RESERVE = 32 * 2**20  # bytes of address space, for the threads of managers
_NODES_PER_SECOND = 2_000_000
_FEWEST_NODES = 2**16
_TINY = 100
_LEAST_STACK = 2 * 2**20
_STACK_PER_LEVEL = 512  # an operation takes about 150 bytes
_MOST_STACK = 255 * 2**20 if sys.platform == "win32" else math.inf
_POLL_INTERVAL = 0.05  # seconds
_STARTING = threading.Lock()  # the stack size is a setting of the whole process


def capacities(least: int, budget: Budget, doing: str) -> Iterator[int]:
    """Growing node capacities for a manager, since a large one is slow to make. Ends in `TooLarge`."""
    nodes, by_memory = max(_FEWEST_NODES, least), budget.memory // _BYTES_PER_NODE
    while True:
        budget.check(doing)
        # oxidd ends the process if it cannot allocate, so it must never ask for more than there is.
        if (by_addresses := (free_bytes() - _RESERVE) / _ADDRESSES_PER_NODE) < _FEWEST_NODES:
            raise _no_room(doing)
        yield (given := in_time(int(min(nodes, by_memory, by_addresses)), budget))
        if given >= by_memory:
            budget.check(doing, budget.memory + 1)
        if given + 1 > by_addresses:
            raise _no_room(doing)
        if given < nodes:  # a further attempt would have even fewer
            raise budget.ended(doing)
        nodes *= 8


def given_up(doing: str) -> TooLarge:
    """The error of a job that is not `patient`. It ends before the deadline, so time is left to try again."""
    return TooLarge(f"{doing} looked too slow to finish", reasons=["time"])


def _no_room(doing: str) -> TooLarge:
    return TooLarge(f"{doing} needs more address space than this process may use (ulimit -v)")


def in_time(nodes: int, budget: Budget) -> int:
    """Caps `nodes` at the number that one operation could make before the deadline."""
    return int(min(nodes, _FEWEST_NODES + max(0.0, budget.left) * _NODES_PER_SECOND))


def with_enough_nodes(
    job: Callable[[int, Budget], T], size: int, levels: int, budget: Budget, doing: str
) -> T:
    """Runs `job(capacity, budget)` on a diagram of `size` nodes, and again with more if they run out."""
    from oxidd.util import DDMemoryError

    def attempts(budget: Budget) -> T:
        sizes = capacities(8 * size, budget, doing)
        while True:
            try:
                return job(next(sizes), budget)
            except DDMemoryError:
                continue

    return guarded(attempts, size, levels, budget, doing)


def guarded(job: Callable[[Budget], T], size: int, levels: int, budget: Budget, doing: str) -> T:
    """Runs a job on a thread of its own, unless the `size` of its input is tiny.

    oxidd recurses once for each of the `levels`, and an overflow of the native stack would end the process.
    An operation can also run past the deadline. Its thread is then abandoned, and the job stops when it next
    checks the budget.
    """
    # Each manager starts a thread with a stack of 1 GiB by default. With one worker, that thread is idle.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_LEAST_STACK))
    share_one_heap()
    if max(size, levels) <= _TINY:
        return job(budget)
    results: list[T] = []
    errors: list[BaseException] = []
    own = Budget(budget.left, budget.memory)
    own.patient = budget.patient

    def run() -> None:
        try:
            results.append(job(own))
        except TooLarge as error:  # a copy has no traceback, which would keep the manager alive
            errors.append(TooLarge(error.message, error.elements, reasons=error.reasons))
        except BaseException as error:
            errors.append(error)

    try:
        thread = _started(run, levels, doing)
        thread.join(_POLL_INTERVAL)
        while thread.is_alive():
            budget.check(doing)
            thread.join(_POLL_INTERVAL)
    finally:
        own.deadline = -math.inf
    if errors:
        raise errors.pop()
    return results[0]


def _started(run: Callable[[], None], levels: int, doing: str) -> threading.Thread:
    """Starts a thread with enough stack for that many levels.

    It is no daemon, so Python waits for it at exit. A daemon that came back from oxidd while Python shuts
    down would be unwound through oxidd's frames, which is a segmentation fault.
    """
    stack = _LEAST_STACK + math.ceil(levels * _STACK_PER_LEVEL / 2**20) * 2**20
    if stack > _MOST_STACK:
        raise TooLarge(f"a decision diagram of {levels:,} variables is too deep for this system's stack")
    if stack > free_bytes() - _RESERVE:
        raise _no_room(doing)
    thread = threading.Thread(target=run, daemon=False)
    with _STARTING:
        usual = threading.stack_size(stack)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    return thread
