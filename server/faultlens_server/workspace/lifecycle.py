"""Start and end of the connection, the opening, changing and closing of files, settings and folders."""

import asyncio
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from faultlens_server.protocol.positions import Positions
from faultlens_server.protocol.uris import path_of
from faultlens_server.workspace.annotator import Annotator
from faultlens_server.workspace.dependents import Dependents
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.settings import SECTION, read_settings


def _section(given: Any) -> dict[str, object]:
    """The settings that have a value. Editors send either the section itself or the settings around it."""
    inner = given.get(SECTION, given) if isinstance(given, Mapping) else None
    items = inner.items() if isinstance(inner, Mapping) else ()
    return {key: value for key, value in items if value is not None}


def _paths(uris: Iterable[str | None]) -> list[Path]:
    return [path for uri in uris if uri and (path := path_of(uri))]


class _Lifecycle:
    def __init__(self, server: Server) -> None:
        self._server, self._dependents = server, Dependents(server)
        self._initial: dict[str, object] = {}
        self._pushed: dict[str, object] = {}
        self._complaints: list[str] = []
        self._pull: asyncio.Task[None] | None = None

    def initialize(self, params: lsp.InitializeParams) -> None:
        options = params.initialization_options
        self._initial = _section(options)
        self._server.set_client_capabilities(params.capabilities)
        editor, extensions = self._server.editor, options if isinstance(options, Mapping) else {}
        editor.wants_status = extensions.get("status") is True
        editor.has_input_box = extensions.get("input") is True
        self._server.worker.start()
        roots = [folder.uri for folder in params.workspace_folders or ()] or [self._server.workspace.root_uri]
        self._server.folders = _paths(roots)

    def folders_changed(self, params: lsp.DidChangeWorkspaceFoldersParams) -> None:
        added, removed = (_paths(f.uri for f in each) for each in (params.event.added, params.event.removed))
        self._server.folders = [*(each for each in self._server.folders if each not in removed), *added]

    def initialized(self, _: lsp.InitializedParams) -> None:
        self._configure({})
        self._ask_for_settings()
        if self._server.editor.capability("workspace.did_change_configuration.dynamic_registration"):
            method = lsp.WORKSPACE_DID_CHANGE_CONFIGURATION
            wish = lsp.Registration(method, method, lsp.DidChangeConfigurationRegistrationOptions(SECTION))
            self._server.client_register_capability(lsp.RegistrationParams([wish]))

    def settings_changed(self, params: lsp.DidChangeConfigurationParams) -> None:
        self._pushed = _section(params.settings)
        if self._pushed:
            self._configure({})
        self._ask_for_settings()

    def _ask_for_settings(self) -> None:
        if self._pull:
            self._pull.cancel()
        if self._server.editor.capability("workspace.configuration"):
            self._pull = asyncio.ensure_future(self._pull_settings())

    async def _pull_settings(self) -> None:
        params = lsp.ConfigurationParams([lsp.ConfigurationItem(section=SECTION)])
        try:
            sections = await asyncio.shield(self._server.workspace_configuration_async(params))
        except JsonRpcException:
            return
        self._configure(_section(sections[0] if sections else None))

    def _configure(self, pulled: dict[str, object]) -> None:
        server = self._server
        settings, complaints = read_settings(self._initial | pulled | self._pushed)
        for complaint in complaints:
            if complaint not in self._complaints:
                server.editor.tell(complaint, lsp.MessageType.Warning)
        self._complaints = complaints
        if settings != server.settings:
            server.settings = settings
            for annotator in server.annotators.values():
                annotator.file.configure(settings)
                annotator.update()
            server.editor.refresh("inlay_hint", "code_lens")

    def opened(self, params: lsp.DidOpenTextDocumentParams) -> None:
        server, item = self._server, params.text_document
        if item.uri in server.files:
            server.files[item.uri].close()
        positions = Positions(item.text, server.encoding)
        file = OpenFile(item.uri, item.version, positions, server.settings, server.project, item.language_id)
        if file.path:
            server.project.note_opened(file.path)
        server.files[item.uri] = file
        server.annotators[item.uri] = Annotator(server.editor, server.worker, file)
        server.annotators[item.uri].update()
        self._dependents.changed(file)
        if len(server.files) > 1:
            server.worker.start_standby()

    def changed(self, params: lsp.DidChangeTextDocumentParams) -> None:
        if annotator := self._server.annotators.get(params.text_document.uri):
            annotator.file.change(params)
            annotator.edited()
            self._dependents.changed(annotator.file)

    def closed(self, params: lsp.DidCloseTextDocumentParams) -> None:
        server, uri = self._server, params.text_document.uri
        if server.annotators.pop(uri, None):
            (file := server.files.pop(uri)).close()
            self._dependents.changed(file)
            server.editor.forget(uri)

    def progress_cancelled(self, params: lsp.WorkDoneProgressCancelParams) -> None:
        if cancel := self._server.editor.on_cancel.get(params.token):
            cancel()


def register(server: Server) -> None:
    life = _Lifecycle(server)
    server.on(lsp.INITIALIZE, life.initialize)
    server.on(lsp.INITIALIZED, life.initialized)
    server.on(lsp.SHUTDOWN, lambda _: server.close())
    server.on(lsp.WORKSPACE_DID_CHANGE_CONFIGURATION, life.settings_changed)
    # pygls forgets a root that came without a folder, and tells folders apart by their spelling.
    server.replace_builtin(lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS, life.folders_changed)
    # pygls's own copy of the text would count lines differently, and it keeps a future for each change.
    server.replace_builtin(lsp.TEXT_DOCUMENT_DID_OPEN, life.opened)
    server.replace_builtin(lsp.TEXT_DOCUMENT_DID_CHANGE, life.changed)
    server.replace_builtin(lsp.TEXT_DOCUMENT_DID_CLOSE, life.closed)
    server.replace_builtin(lsp.WINDOW_WORK_DONE_PROGRESS_CANCEL, life.progress_cancelled)
