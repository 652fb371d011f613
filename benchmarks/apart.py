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


class Run(NamedTuple):
    answer: Any  # None if there was none in time
    seconds: float
    megabytes: float  # what the process grew by


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)


def apart(work: Callable[[], Any], limit: float, warm_up: Callable[[], Any] = lambda: None) -> Run:
    """`warm_up` runs first, untimed: a forked process copies each page of memory when it first touches it."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)

    def child() -> None:
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        gc.freeze()  # as the command line does: a collection would copy every page of the imports
        warm_up()
        theirs.send("ready")
        before, began = _peak(), time.perf_counter()
        answer = work()
        theirs.send(Run(answer, time.perf_counter() - began, _peak() - before))

    process = context.Process(target=child)
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(limit) else Run(None, limit, 0)
    except EOFError:
        return Run(None, limit, 0)
    finally:
        process.kill()
        process.join()
