"""Recompiles an open file when a file that it imports changes, in the editor or on disk."""

import asyncio

from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.project import disk_state
from faultlens_server.workspace.server import Server

# Not every editor reports changes on disk, and none does outside its workspace. So the files are polled.
_POLL_SECONDS = 0.5


class Dependents:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._timer: asyncio.TimerHandle | None = None

    def changed(self, file: OpenFile) -> None:
        """The file was opened, edited or closed."""
        for other in self._server.files.values():
            if other is not file and file.path in other.imported:
                self._outdate(other)
        if self._timer is None:
            self._poll_later()

    def _poll_later(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(_POLL_SECONDS, self._poll)

    def _poll(self) -> None:
        self._timer = None
        files = [file for file in self._server.files.values() if not file.closed]
        for file in files:
            if any(disk_state(path) != before for path, before in file.imported.items()):
                self._outdate(file)
        if files:
            self._poll_later()

    def _outdate(self, file: OpenFile) -> None:
        file.outdate()
        self._server.annotators[file.uri].edited()
        for feature in ("inlay_hint", "code_lens", "semantic_tokens"):
            self._server.editor.refresh_soon(feature)
