"""An ordered, lazy map over jobs: in this process, in local processes too, or on a Dask cluster.

Local helpers are plain child interpreters that speak pickle over their pipes. `multiprocessing` would import
the caller's script again, which runs away without a main guard, and is barred to daemon processes.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from itertools import islice
from typing import Any, TypeVar

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.processes import ONE_THREAD, become_child, start_child
from faultlens_analysis.core.results import BadQuestion, Options, TooLarge

Job = TypeVar("Job")
Answer = TypeVar("Answer")

PATIENCE = 0.4  # seconds of work before helpers are started: about what starting one costs
_AHEAD = 3  # jobs in hand for each process, so that none waits for a slow neighbour
_POLL = 0.05
_GRACE = 1.0  # seconds for a job that ends at the deadline to send what it has
_CONNECT_SECONDS = 10.0
_HELPER = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from faultlens_analysis.core.workers import serve; serve()"
)


def cores() -> int:
    """How many processes can run at once."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(
    function: Callable[[Job, Budget], Answer],
    jobs: Iterable[Job],
    budget: Budget,
    options: Options,
    threads: bool = False,
) -> Generator[Answer, None, None]:
    """`function(job, budget)` for each job, in order. What a job raises is raised in its turn.

    The jobs may be endless. Close the generator (`contextlib.closing`) to end the work that runs ahead.
    Elsewhere than in this process, the function gets a budget with the same deadline but no hooks.
    `threads` says that it releases the interpreter's lock, so that threads do instead of local processes.
    """
    if options.cluster:
        return _on_cluster(function, jobs, budget, options.cluster)
    if options.jobs > 1 and threads:
        return _in_threads(function, jobs, budget, min(options.jobs, cores()))
    if options.jobs > 1:
        return _with_helpers(function, jobs, budget, options.jobs - 1)
    return (function(job, budget) for job in jobs)


def _wait(budget: Budget, doing: str) -> None:
    if budget.progress:
        budget.progress(doing)
    if budget.left < -_GRACE:
        raise budget.ended(doing)


def _in_threads(
    function: Callable[[Job, Budget], Answer], jobs: Iterable[Job], budget: Budget, count: int
) -> Generator[Answer, None, None]:
    source, futures = iter(jobs), deque[Future[Answer]]()
    own = Budget(budget.left, budget.memory)
    with ThreadPoolExecutor(count) as pool:
        try:
            while True:
                for job in islice(source, _AHEAD * count - len(futures)):
                    futures.append(pool.submit(copy_context().run, function, job, own))
                if not futures:
                    return
                if wait([futures[0]], _POLL).done:
                    yield futures.popleft().result()
                else:
                    _wait(budget, "waiting for the other threads")
        finally:
            own.interrupt()
            pool.shutdown(cancel_futures=True)


class _Task(Future[Any]):
    def __init__(self, job: object) -> None:
        super().__init__()
        self.job = job


def _with_helpers(
    function: Callable[[Job, Budget], Answer], jobs: Iterable[Job], budget: Budget, count: int
) -> Generator[Answer, None, None]:
    """Runs the jobs in `count` helpers and here too, so nothing is lost while they start, or if they die."""
    source, began = iter(jobs), time.monotonic()
    tasks: deque[_Task] = deque()
    free: deque[_Task] = deque()  # nobody has taken these yet
    helpers: list[_Helper] = []
    try:
        while True:
            fresh = [_Task(job) for job in islice(source, _AHEAD * (count + 1) - len(tasks))]
            tasks += fresh
            free += fresh
            if not tasks:
                return
            if time.monotonic() - began >= PATIENCE:
                while len(helpers) < min(count, len(free) - 1):
                    helpers.append(_Helper(function, free, budget))
            if tasks[0].done():
                yield tasks.popleft().result()
            elif (task := _take(free)) is not None:
                try:
                    task.set_result(function(task.job, budget))  # type: ignore[arg-type]
                except Exception as error:
                    task.set_exception(error)
            else:
                _wait(budget, "waiting for the other processes")
                with suppress(TimeoutError):
                    tasks[0].exception(_POLL)
    finally:
        for helper in helpers:
            helper.close()


def _take(free: deque[_Task]) -> _Task | None:
    try:
        return free.popleft()
    except IndexError:
        return None


class _Helper:
    """A child process, and the thread that feeds it."""

    def __init__(self, function: object, free: deque[_Task], budget: Budget) -> None:
        self._closed = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        greeting = pickle.dumps(sys.path) + pickle.dumps(pickle.dumps(function))
        with suppress(OSError):  # the work is then done without this helper
            self._process = start_child("-c", _HELPER, environment=os.environ | ONE_THREAD)
            self._thread = threading.Thread(target=self._feed, args=(greeting, free, budget), daemon=True)
            self._thread.start()

    def _ask(self, message: bytes) -> Any:
        assert self._process and self._process.stdin and self._process.stdout
        self._process.stdin.write(message)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def _feed(self, greeting: bytes, free: deque[_Task], budget: Budget) -> None:
        task = None
        try:
            self._ask(greeting)
            while not self._closed.is_set():
                if (task := _take(free)) is None:
                    self._closed.wait(_POLL / 10)
                    continue
                worked, outcome = self._ask(
                    pickle.dumps(pickle.dumps((task.job, budget.left, budget.memory)))
                )
                (task.set_result if worked else task.set_exception)(outcome)
        except Exception:  # whatever broke this helper, another process can still do its job
            if task is not None and not task.done():
                free.appendleft(task)

    def close(self) -> None:
        self._closed.set()
        if self._process is not None:
            self._process.kill()
            self._thread.join()
            with suppress(OSError), self._process:
                pass


def serve() -> None:
    """The main loop of a helper. It ends when its input does, even in mid-job, so it ends with its parent."""
    packed = pickle.load(sys.stdin.buffer)  # no more is sent before the first reply, so no more is buffered
    orders, replies = become_child()
    messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                messages.put(pickle.load(orders))
        finally:
            os._exit(0)

    function = pickle.loads(packed)
    threading.Thread(target=listen, daemon=True).start()
    reply: tuple[bool, object] = (True, None)
    while True:
        replies.write(pickle.dumps(reply))
        replies.flush()
        job, seconds, memory = pickle.loads(messages.get())
        try:
            reply = (True, function(job, Budget(seconds, memory)))
        except Exception as error:
            reply = (False, error)


def _remote(function: bytes, job: bytes, seconds: float, memory: int) -> object:
    """Runs one job on a Dask worker, with a copy of the function that no other thread shares."""
    return pickle.loads(function)(pickle.loads(job), Budget(seconds, memory))


def _connect(address: str, budget: Budget) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise BadQuestion("a cluster needs Dask: pip install 'faultlens[cluster]'") from None
    # Made in two steps, because a client that never connected hangs in its destructor unless it is marked.
    client: Any = Client.__new__(Client)
    try:
        client.__init__(address, timeout=min(_CONNECT_SECONDS, max(budget.left, 1)), set_as_default=False)
    except (OSError, ValueError) as error:
        client.status = "closed"
        raise BadQuestion(f"no Dask scheduler answers at {address}: {error}") from None
    return client


def _on_cluster(
    function: Callable[[Job, Budget], Answer], jobs: Iterable[Job], budget: Budget, address: str
) -> Generator[Answer, None, None]:
    """Runs the jobs on Dask, which repeats those of a lost worker. No answer depends on where it ran."""
    source, packed = iter(jobs), pickle.dumps(function)
    futures: deque[Any] = deque()
    with _connect(address, budget) as client:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            while True:
                threads = sum(client.nthreads().values())
                for job in islice(source, max(_AHEAD * max(threads, 1) - len(futures), 0)):
                    arguments = (packed, pickle.dumps(job), budget.left, budget.memory)
                    futures.append(client.submit(_remote, *arguments, pure=False))
                if not futures:
                    return
                if futures[0].done():
                    # The answer is lost if its worker dies before it is fetched; Dask then makes it again.
                    with suppress(TimeoutError):
                        answer = futures[0].result(timeout=_GRACE)
                        futures.popleft()
                        yield answer
                        continue
                _wait(budget, f"waiting for {'the cluster' if threads else 'a worker'} at {address}")
                time.sleep(_POLL / 2)
        except (OSError, KilledWorker, FutureCancelledError) as error:
            raise TooLarge(f"the cluster at {address} stopped working: {error}") from None
