"""The worker: takes one request at a time, and keeps its cache from one to the next."""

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
from faultlens_server.worker.messages import GREETING, Reply, Request, Stop, receive, send

_PROGRESS_SECONDS = 0.2
_BATCH_SECONDS = 0.03
_PR_SET_PDEATHSIG = 1


class _Stopped(BaseException):
    """Ends a stopped task. It is no `Exception`, so the planner cannot take it for a failed attempt."""


class _Channel:
    """The worker's end of the pipes."""

    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self.requests: SimpleQueue[Request | Reply] = SimpleQueue()
        self.running = 0
        self._replies = replies
        self._stopped = 0
        self._reported = 0.0
        self._batch: list[object] = []
        self._lock = threading.RLock()
        self._filled = threading.Event()
        threading.Thread(target=self._read_requests, args=(requests,), daemon=True).start()
        threading.Thread(target=self._flush_regularly, daemon=True).start()

    def _read_requests(self, requests: IO[bytes]) -> None:
        while (data := receive(requests)) is not None:
            try:
                message = pickle.loads(data)
            except Exception:
                message = Reply("crashed", traceback.format_exc())
            if isinstance(message, Stop):
                self._stopped = message.number
            else:
                self.requests.put(message)
        os._exit(0)  # the server has gone, however that happened

    def _flush_regularly(self) -> None:
        """Sends partial results in batches, soon enough that none waits behind an expensive one."""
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
        if time.monotonic() - self._reported > _PROGRESS_SECONDS:
            self._reported = time.monotonic()
            self.reply(Reply("progress", doing))


def _work(channel: _Channel) -> None:
    from faultlens_analysis.planner.study import Cache, Study

    # An edit waits for the running job to stop: keep collections rare, and let the listener in soon.
    gc.freeze()
    gc.set_threshold(20_000, 20, 50)
    sys.setswitchinterval(0.001)
    cache, model, study = Cache(), None, None
    channel.reply(Reply("ready"))
    while True:
        request = channel.requests.get()
        if isinstance(request, Reply):
            channel.reply(request)
            continue
        channel.running = request.number
        try:
            if request.model is not None:
                model, study = request.model, None
            assert model is not None
            if study is None:
                study = Study(model, cache)
            budget = Budget(*request.limits, channel.progress)
            context = TaskContext(model, study, cache, budget, channel.emit)
            channel.reply(Reply("done", request.task(context, *request.arguments)))
        except _Stopped:
            study = None  # it was interrupted, and only the cache is made to survive that
            channel.reply(Reply("stopped"))
        except (NoAnswer, BadQuestion, BadOption) as refusal:
            channel.reply(Reply("refused", refusal))
        except MemoryError:
            cache, study = Cache(), None
            channel.reply(Reply("refused", TooLarge("the machine ran out of memory")))
        except Exception:
            cache, study = Cache(), None  # nothing that a faulty run left behind is trusted
            channel.reply(Reply("crashed", traceback.format_exc()))


def main() -> None:
    requests, replies = become_child()
    if sys.platform == "linux":
        # The end of the pipe goes unnoticed while native code holds the interpreter's lock. This does not.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    replies.write(b"\n" + GREETING)
    replies.flush()
    channel = _Channel(requests, replies)
    try:
        _work(channel)
    except Exception:
        channel.reply(Reply("crashed", traceback.format_exc()))
    finally:
        os._exit(1)


if __name__ == "__main__":
    main()
