"""A pytest-lsp client that talks to a real server process, and waits on conditions."""

import asyncio
import contextlib
import os
import sys
from pathlib import Path

from lsprotocol import types as lsp
from pygls.uris import to_fs_path
from pytest_lsp import ClientServerConfig, client_capabilities

from faultlens_language.base.text import Edit, apply_edits
from faultlens_server.protocol.positions import Positions

SERVER = [sys.executable, "-c", "from faultlens.cli.app import main; main()", "lsp"]
UNRULY = [sys.executable, "-c", "from server.unruly import main; main()"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
EVERYTHING = lsp.Range(lsp.Position(0, 0), lsp.Position(10**6, 0))

# Only a test that has failed ever waits this long.
PATIENCE_SECONDS = 90


async def until(condition):
    """The first true value of a function, which may be a coroutine function."""
    async with asyncio.timeout(PATIENCE_SECONDS):
        while True:
            value = condition()
            if value := await value if asyncio.iscoroutine(value) else value:
                return value
            await asyncio.sleep(0.01)


def capabilities(encoding: str = "utf-16") -> lsp.ClientCapabilities:
    """Those of Neovim with this project's configuration."""
    found = client_capabilities("neovim@v0.11")
    found.general = lsp.GeneralClientCapabilities(position_encodings=[encoding])
    found.workspace.code_lens = lsp.CodeLensWorkspaceClientCapabilities(refresh_support=True)
    found.workspace.workspace_edit.document_changes = True
    return found


class File:
    def __init__(self, session: "Session", uri: str, text: str) -> None:
        self.session, self.client = session, session.client
        self.uri, self.text, self.version = uri, text, 1
        self.id = lsp.TextDocumentIdentifier(uri)

    def position(self, piece: str, after: bool = False) -> lsp.Position:
        return Positions(self.text, self.session.encoding).position(
            self.text.index(piece) + after * len(piece)
        )

    def replace(self, old: str, new: str) -> None:
        change = lsp.TextDocumentContentChangePartial(
            lsp.Range(self.position(old), self.position(old, True)), new
        )
        self.changed(self.text.replace(old, new, 1), change)

    def changed(self, text: str, change) -> None:
        self.text, self.version = text, self.version + 1
        target = lsp.VersionedTextDocumentIdentifier(version=self.version, uri=self.uri)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(target, [change]))

    def apply(self, edits) -> None:
        positions = Positions(self.text, self.session.encoding)
        text = apply_edits(self.text, [Edit(positions.span(each.range), each.new_text) for each in edits])
        self.changed(text, lsp.TextDocumentContentChangeWholeDocument(text))

    async def diagnostics(self, having: str | None = None) -> list[lsp.Diagnostic]:
        def current():
            published = self.session.published.get(self.uri)
            fresh = published and published.version == self.version
            return fresh and (having is None or having in [each.code for each in published.diagnostics])

        await until(current)
        return list(self.session.published[self.uri].diagnostics)

    async def hints(self) -> dict[int, str]:
        found = await self.client.text_document_inlay_hint_async(lsp.InlayHintParams(self.id, EVERYTHING))
        return {hint.position.line: hint.label for hint in found}

    async def hint(self, line: int) -> str:
        async def label():
            return (await self.hints()).get(line)

        return await until(label)

    async def hover(self, piece: str, having: str = "") -> str:
        async def content():
            found = await self.client.text_document_hover_async(
                lsp.HoverParams(self.id, self.position(piece))
            )
            return found.contents.value if having in found.contents.value else None

        return await until(content)

    async def lenses(self) -> dict[str, lsp.Command]:
        found = await self.client.text_document_code_lens_async(lsp.CodeLensParams(self.id))
        return {lens.command.title: lens.command for lens in found}

    async def menu(self) -> dict[str, lsp.Command]:
        found = (await self.execute("faultlens.more"))["commands"]
        return {each["title"]: lsp.Command(**each) for each in found}

    async def actions(self, piece: str) -> dict[str, lsp.CodeAction]:
        where = lsp.Range(self.position(piece), self.position(piece))
        params = lsp.CodeActionParams(self.id, where, lsp.CodeActionContext([]))
        return {each.title: each for each in await self.client.text_document_code_action_async(params)}

    def execute(self, command: str, request: str | None = None, **options) -> asyncio.Future:
        params = lsp.ExecuteCommandParams(command, [{"uri": self.uri, **options}])
        return asyncio.wrap_future(
            self.client.protocol.send_request(lsp.WORKSPACE_EXECUTE_COMMAND, params, msg_id=request)
        )

    def click(self, command: lsp.Command) -> asyncio.Future:
        return self.execute(command.command, **command.arguments[0])


class Session:
    def __init__(self, client, encoding: str) -> None:
        self.client, self.encoding = client, encoding
        self.files: dict[str, File] = {}
        self.published: dict[str, lsp.PublishDiagnosticsParams] = {}
        self.statuses: list = []
        self.refreshes: list[str] = []
        # lsprotocol takes a code action that has a command for a bare command.
        converter = client.protocol._converter
        converter.register_structure_hook(
            lsp.Command | lsp.CodeAction, lambda raw, _: converter.structure(raw, lsp.CodeAction)
        )
        self.on(
            lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS, lambda params: self.published.update({params.uri: params})
        )
        self.on("faultlens/status", lambda params: self.statuses.append(params))
        self.on(lsp.WORKSPACE_INLAY_HINT_REFRESH, lambda _: self.refreshes.append("hints"))
        self.on(lsp.WORKSPACE_CODE_LENS_REFRESH, lambda _: self.refreshes.append("lenses"))
        self.on(lsp.WORKSPACE_APPLY_EDIT, lambda params: self._apply(params.edit))

    def on(self, method: str, handle) -> None:
        self.client.protocol.fm.features.pop(method, None)
        self.client.feature(method)(handle)

    def _apply(self, edit: lsp.WorkspaceEdit) -> lsp.ApplyWorkspaceEditResult:
        [change] = edit.document_changes
        file = self.files[change.text_document.uri]
        if current := change.text_document.version == file.version:
            file.apply(change.edits)
        return lsp.ApplyWorkspaceEditResult(applied=current)

    def open(self, text: str, uri: str = "") -> File:
        uri = uri or f"file:///models/tree%20{len(self.files)}.dft"
        self.files[uri] = File(self, uri, text)
        item = lsp.TextDocumentItem(uri, "faulttree", 1, text)
        self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        return self.files[uri]

    def configure(self, **settings) -> None:
        """As VS Code does it: the notification is empty, and the server has to ask."""
        self.client.set_configuration(settings, section="faultlens")
        self.client.workspace_did_change_configuration(lsp.DidChangeConfigurationParams(None))

    async def page(self, name: str) -> str:
        shown = await until(lambda: [each.uri for each in self.client.shown_documents if name in each.uri])
        return Path(to_fs_path(shown[-1])).read_text(encoding="utf-8")

    @property
    def messages(self) -> list[str]:
        return [each.message for each in self.client.messages]


@contextlib.asynccontextmanager
async def started(command=SERVER, can: lsp.ClientCapabilities | None = None, **options):
    can = can or capabilities()
    client = await ClientServerConfig(command, server_env=ENVIRONMENT).start()
    session = Session(client, can.general.position_encodings[0])
    try:
        await client.initialize_session(lsp.InitializeParams(can, initialization_options=options))
        yield session
        assert client.error is None
    finally:
        if client._server.returncode is None:
            await asyncio.wait_for(client.shutdown_session(), PATIENCE_SECONDS)
        await client.stop()
