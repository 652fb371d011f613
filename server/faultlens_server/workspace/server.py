"""The server object: the state that all features share, and the methods by which they register."""

import logging
from collections.abc import Callable
from functools import partial
from json import JSONDecodeError
from pathlib import Path
from typing import Any

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer

from faultlens_server.protocol.capabilities import Capabilities
from faultlens_server.protocol.connection import Protocol
from faultlens_server.worker.queue import Worker
from faultlens_server.workspace.annotator import Annotator
from faultlens_server.workspace.editor import Editor
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.project import Project
from faultlens_server.workspace.settings import Settings
from faultlens_server.workspace.snapshot import Snapshot

logger = logging.getLogger(__name__)


class Server(LanguageServer):
    protocol: Protocol

    def __init__(self, version: str) -> None:
        super().__init__("faultlens", version, protocol_cls=Protocol)
        self.editor = Editor(self)
        self.worker = Worker(self._worker_died)
        self.settings = Settings()
        self.files: dict[str, OpenFile] = {}
        self.annotators: dict[str, Annotator] = {}
        self.folders: list[Path] = []  # of the workspace
        self.project = Project(self._opened, lambda: self.folders)
        # A capability, a method and its options, which are announced only to a client with the capability.
        self.conditional_options: list[tuple[str, str, object]] = []
        self._told_of_death = False

    def _opened(self) -> dict[Path, tuple[str, int, str]]:
        trees = (each for each in self.files.values() if not each.is_markup)
        return {f.path: (f.uri, f.version, f.positions.text) for f in trees if f.path}

    @property
    def encoding(self) -> str:
        return lsp.PositionEncodingKind(self.workspace.position_encoding or "utf-16").value

    def snapshot(self, uri: str) -> Snapshot | None:
        file = self.files.get(uri)
        return file.snapshot if file else None

    def on(self, method: str, handle: Callable[[Any], object]) -> None:
        """Registers a plain function or a bound method, on which pygls could not set its attributes."""
        self.feature(method)(partial(handle))

    def on_file(
        self,
        method: str,
        answer: Callable[[Snapshot, Any], object],
        options: object = None,
        any_format: bool = False,
    ) -> None:
        """Answer a request about a file with `answer(snapshot, params)`.

        The answer is null if the file is not open, and without `any_format` if it is XML or JSON.
        """

        def handle(params: Any) -> object:
            snapshot = self.snapshot(params.text_document.uri)
            return answer(snapshot, params) if snapshot and (any_format or not snapshot.foreign) else None

        self.feature(method, options)(handle)

    def on_position(
        self,
        method: str,
        answer: Callable[[Snapshot, int], object],
        options: object = None,
        any_format: bool = False,
    ) -> None:
        """Answer a request about a position with `answer(snapshot, offset)`."""

        def at_position(snapshot: Snapshot, params: Any) -> object:
            return answer(snapshot, snapshot.positions.offset(params.position))

        self.on_file(method, at_position, options, any_format)

    def set_client_capabilities(self, declared: lsp.ClientCapabilities) -> None:
        """Take note of the client's capabilities, before the server announces its own."""
        self.editor.capability = Capabilities(declared)
        for capability, method, options in self.conditional_options:
            if self.editor.capability(capability):
                self.protocol.fm.feature_options[method] = options

    def replace_builtin(self, method: str, handle: Callable[[Any], object]) -> None:
        """Handle a message in place of pygls, and not after it."""
        self.on(method, handle)
        del self.protocol.fm.builtin_features[method]

    def report_server_error(self, error: Exception, source: Any) -> None:
        if isinstance(error, JSONDecodeError | UnicodeDecodeError):
            self.protocol.refuse_unreadable()
        else:
            super().report_server_error(error, source)

    def close(self) -> None:
        for file in self.files.values():
            file.close()
        self.worker.close()
        self.editor.pages.remove()

    def _worker_died(self) -> None:
        logger.warning("The analysis process died")
        if not self._told_of_death:
            self._told_of_death = True
            message = "The analysis process died, and is being restarted. It may have run out of memory."
            self.editor.tell(message, lsp.MessageType.Warning)
