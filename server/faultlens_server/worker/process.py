"""One worker process. Threads read and write its pipes, so that the event loop never blocks."""

import asyncio
import contextlib
import os
import pickle
import threading
import traceback
from collections.abc import Callable
from queue import SimpleQueue
from typing import IO

from faultlens_analysis.core.processes import ONE_THREAD, start_child
from faultlens_server.worker.messages import GREETING, Reply, Request, Stop, receive, send


class Process:
    """Calls `on_reply` on the event loop with each reply, and with None when the process has ended."""

    def __init__(self, on_reply: Callable[["Process", Reply | None], None]) -> None:
        self.ready = False
        self._on_reply = on_reply
        self._loop = asyncio.get_running_loop()
        self._outbox: SimpleQueue[Request | Stop | None] = SimpleQueue()
        # `multiprocessing` would hand the editor's pipes to the worker, and to a resource tracker too.
        # One thread for linear algebra leaves a core to the editor.
        self._process = start_child("-m", "faultlens_server.worker", environment=ONE_THREAD | os.environ)
        threading.Thread(target=self._write, args=(self._process.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True).start()

    def send(self, message: Request | Stop) -> None:
        self._outbox.put(message)

    def kill(self) -> None:
        self._process.kill()

    def wait(self) -> None:
        self._process.wait()

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:  # the reader reports a death
            while (message := self._outbox.get()) is not None:
                try:
                    send(pipe, message)
                except (pickle.PicklingError, AttributeError, TypeError):
                    self._deliver(Reply("crashed", traceback.format_exc()))

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            with pipe:
                while pipe.readline() not in (GREETING, b""):
                    pass
                while (data := receive(pipe)) is not None:
                    self._deliver(pickle.loads(data))
        finally:
            self._outbox.put(None)
            self.kill()
            self.wait()
            self._deliver(None)

    def _deliver(self, reply: Reply | None) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._on_reply, self, reply)
