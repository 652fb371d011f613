"""The server's requests and notifications to the editor. Each is sent only if the editor supports it."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Literal

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from faultlens_language.base.text import Edit
from faultlens_server.protocol.capabilities import Capabilities
from faultlens_server.workspace.pages import Pages
from faultlens_server.workspace.snapshot import Snapshot

STATUS = "faultlens/status"
INPUT = "faultlens/input"
State = Literal["analysing", "idle", "failed"]

_REFRESH_SECONDS = 0.15
_REFRESHES = {
    "inlay_hint": lsp.WORKSPACE_INLAY_HINT_REFRESH,
    "code_lens": lsp.WORKSPACE_CODE_LENS_REFRESH,
    "semantic_tokens": lsp.WORKSPACE_SEMANTIC_TOKENS_REFRESH,
}


def _without_links(message: str) -> str:
    """VS Code makes a link of `[text](address)` in a message, and a name in the file may look like one."""
    return message.replace("](", "] (")


class Cancelled(Exception):
    """The user has dismissed a question. It ends a command without a message."""


class Editor:
    def __init__(self, server: LanguageServer) -> None:
        self.server = server
        self.capability = Capabilities()
        self.wants_status = self.has_input_box = False
        self._statuses: dict[str, tuple[State, str]] = {}
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self.pages = Pages()
        self.on_cancel: dict[lsp.ProgressToken, Callable[[], object]] = {}  # for each open progress bar

    def tell(self, message: str, level: lsp.MessageType = lsp.MessageType.Info) -> None:
        self.server.window_show_message(lsp.ShowMessageParams(level, _without_links(message)))

    @property
    def can_ask(self) -> bool:
        return self.capability("window.show_message") is not None

    async def choose(
        self, question: str, choices: Iterable[str], level: lsp.MessageType = lsp.MessageType.Info
    ) -> str | None:
        """The choice that the user picks. None if the editor cannot ask. Raises `Cancelled`."""
        if not self.can_ask:
            return None
        actions = [lsp.MessageActionItem(choice) for choice in choices]
        params = lsp.ShowMessageRequestParams(level, _without_links(question), actions)
        try:
            chosen = await asyncio.shield(self.server.window_show_message_request_async(params))
        except JsonRpcException:
            return None
        if chosen is None or chosen.title not in (each.title for each in actions):
            raise Cancelled
        return str(chosen.title)

    async def ask_for_text(self, prompt: str, value: str) -> str | None:
        """The text that the user enters. None if the editor has no input box. Raises `Cancelled`."""
        if not self.has_input_box:
            return None
        params = {"prompt": _without_links(prompt), "value": value}
        try:
            typed = await asyncio.shield(self.server.protocol.send_request_async(INPUT, params))
        except JsonRpcException:
            return None
        if not isinstance(typed, str) or not typed.strip():
            raise Cancelled
        return typed

    def publish(self, uri: str, diagnostics: list[lsp.Diagnostic], version: int | None = None) -> None:
        self.server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, diagnostics, version))

    def status(self, uri: str, state: State, text: str) -> None:
        if self.wants_status and self._statuses.get(uri) != (state, text):
            self._statuses[uri] = state, text
            self.server.protocol.notify(STATUS, {"uri": uri, "state": state, "text": text})

    def forget(self, uri: str) -> None:
        """Clears the status and the diagnostics of a file that was closed."""
        self.status(uri, "idle", "")
        self._statuses.pop(uri, None)
        self.publish(uri, [])

    def refresh(self, *features: str) -> None:
        """Have the editor ask again for `inlay_hint`, `code_lens` or `semantic_tokens`."""
        for feature in features:
            if timer := self._timers.pop(feature, None):
                timer.cancel()
            if self.capability(f"workspace.{feature}.refresh_support"):
                self.server.protocol.send_request(_REFRESHES[feature])

    def refresh_soon(self, feature: str) -> None:
        """Refreshes after a short delay, so that results which arrive one by one cause one refresh."""
        if feature not in self._timers:
            loop = asyncio.get_running_loop()
            self._timers[feature] = loop.call_later(_REFRESH_SECONDS, self.refresh, feature)

    def workspace_edit(self, snapshot: Snapshot, edits: Iterable[Edit]) -> lsp.WorkspaceEdit:
        """An edit of one file. It carries the version, so that the editor refuses to edit any other text."""
        return self.edit_of_files({(snapshot.uri, snapshot.version): [*map(snapshot.positions.edit, edits)]})

    def edit_of_files(
        self, changes: Mapping[tuple[str, int | None], list[lsp.TextEdit]]
    ) -> lsp.WorkspaceEdit:
        """An edit of several files, each given by URI and version. A file that is not open has no version."""
        if not self.capability("workspace.workspace_edit.document_changes"):
            return lsp.WorkspaceEdit(changes={uri: edits for (uri, _), edits in changes.items()})
        file = lsp.OptionalVersionedTextDocumentIdentifier
        found = (
            lsp.TextDocumentEdit(file(uri=uri, version=at), edits) for (uri, at), edits in changes.items()
        )
        return lsp.WorkspaceEdit(document_changes=[*found])

    async def apply(self, snapshot: Snapshot, edits: Iterable[Edit], label: str) -> bool:
        if not self.capability("workspace.apply_edit"):
            return False
        params = lsp.ApplyWorkspaceEditParams(self.workspace_edit(snapshot, edits), label)
        try:
            # The edit changes the model, which cancels the work on it; the reply must still be read.
            reply = await asyncio.shield(self.server.workspace_apply_edit_async(params))
        except JsonRpcException:
            return False
        return bool(reply.applied)

    def show_page(self, name: str, content: str) -> bool:
        """Opens a read-only page of results. False if the editor cannot."""
        page = self.pages.write(name, content) if self._opens_files else None
        return page is not None and self.open(page, focus=True)

    @property
    def _opens_files(self) -> bool:
        return bool(self.capability("window.show_document.support"))

    def open(self, file: Path, external: bool = False, focus: bool = False) -> bool:
        """Opens a file, or returns False if the editor cannot. Without `focus`, the model keeps it."""
        if self._opens_files:
            params = lsp.ShowDocumentParams(file.as_uri(), external, take_focus=focus)
            self.server.window_show_document(params)
        return self._opens_files
