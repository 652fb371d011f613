"""The worker: takes one order at a time, and keeps its cache from one to the next."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from queue import SimpleQueue
from typing import IO

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.processes import become_child
from faultlens_analysis.core.results import BadQuestion, NoAnswer, TooLarge
from faultlens_language.base.options import BadOption
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.messages import GREETING, Order, Reply, Stop, receive, send

_PROGRESS_SECONDS = 0.2
_BATCH_SECONDS = 0.03
_PR_SET_PDEATHSIG = 1


class _Stopped(BaseException):
    """Not an `Exception`, so that no fallback in the engine takes it for a failed attempt."""


class _Line:
    """The worker's end of the pipes."""

    def __init__(self, orders: IO[bytes], replies: IO[bytes]) -> None:
        self.orders: SimpleQueue[Order | Reply] = SimpleQueue()
        self.running = 0
        self._replies = replies
        self._stopped = 0
        self._told = 0.0
        self._batch: list[object] = []
        self._lock = threading.RLock()
        self._filled = threading.Event()
        threading.Thread(target=self._listen, args=(orders,), daemon=True).start()
        threading.Thread(target=self._flush_regularly, daemon=True).start()

    def _listen(self, orders: IO[bytes]) -> None:
        while (data := receive(orders)) is not None:
            try:
                message = pickle.loads(data)
            except Exception:
                message = Reply("crashed", traceback.format_exc())
            if isinstance(message, Stop):
                self._stopped = message.number
            else:
                self.orders.put(message)
        os._exit(0)  # the server has gone, however that happened

    def _flush_regularly(self) -> None:
        """Cheap results travel together, yet none waits behind an expensive one."""
        while self._filled.wait():
            time.sleep(_BATCH_SECONDS)
            self.flush()

    def flush(self) -> None:
        with self._lock:
            self._filled.clear()
            batch, self._batch = self._batch, []
            if batch:
                send(self._replies, Reply("partial", batch))

    def reply(self, reply: Reply) -> None:
        with self._lock:
            self.flush()
            send(self._replies, reply)

    def emit(self, item: object) -> None:
        with self._lock:
            self._batch.append(item)
            self._filled.set()
        if self._stopped == self.running:
            raise _Stopped

    def progress(self, doing: str) -> None:
        if self._stopped == self.running:
            raise _Stopped
        if time.monotonic() - self._told > _PROGRESS_SECONDS:
            self._told = time.monotonic()
            self.reply(Reply("progress", doing))


def _work(line: _Line) -> None:
    from faultlens_analysis.planner.study import Cache, Study

    # An edit waits for the running job to stop: keep collections rare, and let the listener in soon.
    gc.freeze()
    gc.set_threshold(20_000, 20, 50)
    sys.setswitchinterval(0.001)
    cache, model, study = Cache(), None, None
    line.reply(Reply("ready"))
    while True:
        order = line.orders.get()
        if isinstance(order, Reply):
            line.reply(order)
            continue
        line.running = order.number
        try:
            if order.model is not None:
                model, study = order.model, None
            assert model is not None
            if study is None:
                study = Study(model, cache)
            budget = Budget(*order.limits, line.progress)
            bench = TaskContext(model, study, cache, budget, line.emit)
            line.reply(Reply("done", order.task(bench, *order.arguments)))
        except _Stopped:
            study = None  # it was interrupted, and only the cache is made to survive that
            line.reply(Reply("stopped"))
        except (NoAnswer, BadQuestion, BadOption) as refusal:
            line.reply(Reply("refused", refusal))
        except MemoryError:
            cache, study = Cache(), None
            line.reply(Reply("refused", TooLarge("the machine ran out of memory")))
        except Exception:
            cache, study = Cache(), None  # nothing that a faulty run left behind is trusted
            line.reply(Reply("crashed", traceback.format_exc()))


def main() -> None:
    orders, replies = become_child()
    if sys.platform == "linux":
        # The end of the pipe goes unnoticed while native code holds the interpreter's lock. This does not.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    replies.write(b"\n" + GREETING)
    replies.flush()
    line = _Line(orders, replies)
    try:
        _work(line)
    except Exception:
        line.reply(Reply("crashed", traceback.format_exc()))
    finally:
        os._exit(1)


if __name__ == "__main__":
    main()
