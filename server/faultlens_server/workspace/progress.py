"""A progress bar with a cancel button. No work ever waits for the editor to put it up."""

import asyncio
import uuid
from collections.abc import Callable
from concurrent.futures import Future

from lsprotocol import types as lsp

from faultlens_server.workspace.editor import Editor


class Progress:
    """A context manager. Without a `token` from the editor, the bar is asked for after `delay` seconds."""

    def __init__(
        self,
        editor: Editor,
        title: str,
        cancel: Callable[[], object],
        token: lsp.ProgressToken | None = None,
        delay: float = 0.0,
    ) -> None:
        self._editor, self._title, self._cancel, self._delay = editor, title, cancel, delay
        self._given = token is not None
        self._token = str(uuid.uuid4()) if token is None else token
        self._timer: asyncio.TimerHandle | None = None
        self._begun = self._over = False

    def __enter__(self) -> "Progress":
        self._editor.on_cancel[self._token] = self._cancel
        if self._given:
            self._begin()
        elif self._editor.capability("window.work_done_progress"):
            self._timer = asyncio.get_running_loop().call_later(self._delay, self._create)
        return self

    def __exit__(self, *_: object) -> None:
        self._editor.on_cancel.pop(self._token, None)
        self._over = True
        if self._timer:
            self._timer.cancel()
        if self._begun:
            self._send(lsp.WorkDoneProgressEnd())

    def report(self, doing: str) -> None:
        if self._begun and not self._over:
            self._send(lsp.WorkDoneProgressReport(message=doing))

    def _create(self) -> None:
        params = lsp.WorkDoneProgressCreateParams(self._token)
        self._editor.server.window_work_done_progress_create(params).add_done_callback(self._created)

    def _created(self, reply: Future[None]) -> None:
        if not reply.cancelled() and reply.exception() is None:
            self._begin()
            if self._over:  # the editor keeps a token until it has ended
                self._send(lsp.WorkDoneProgressEnd())

    def _begin(self) -> None:
        self._begun = True
        self._send(lsp.WorkDoneProgressBegin(self._title, cancellable=True))

    def _send(self, value: object) -> None:
        self._editor.server.progress(lsp.ProgressParams(self._token, value))
