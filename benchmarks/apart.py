"""Runs one measurement in a process of its own, so that nothing is cached and anything can be stopped.

The process is forked, which leaves the imports out of the time. That needs Linux or macOS.
"""

import gc
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

_QUICK = 1.0  # seconds


class Run(NamedTuple):
    answer: Any  # None if there was none in time
    seconds: float
    megabytes: float  # what the process grew by


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)


def _timed(work: Callable[[], Any]) -> Run:
    before, began = _peak(), time.perf_counter()
    answer = work()
    return Run(answer, time.perf_counter() - began, _peak() - before)


def apart(work: Callable[[], Any], limit: float) -> Run:
    """Quick work runs twice, and the second time counts: a forked process copies each page of memory when
    it first touches it. `work` must keep nothing from one run to the next."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)

    def child() -> None:
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        gc.freeze()  # as the command line does
        theirs.send(first := _timed(work))
        if first.seconds < _QUICK:
            theirs.send(first._replace(seconds=_timed(work).seconds))

    process = context.Process(target=child)
    process.start()
    theirs.close()
    try:
        if not ours.poll(limit):
            return Run(None, limit, 0)
        first = ours.recv()
        return ours.recv() if first.seconds < _QUICK else first
    except EOFError:
        return Run(None, limit, 0)
    finally:
        process.kill()
        process.join()
